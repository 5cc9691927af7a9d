"""The same task in oTree. It gets an environment of its own, as its pinned libraries clash with ours."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx2

from tests.support.server import free_port
from tests.support.waiting import eventually

ENVIRONMENT = Path(__file__).parents[2] / ".venv-otree"

_SETTINGS = """
SESSION_CONFIGS = [dict(name="choose", app_sequence=["choose"], num_demo_participants=1)]
SESSION_CONFIG_DEFAULTS = dict(real_world_currency_per_point=1, participation_fee=0)
LANGUAGE_CODE = "en"
ADMIN_USERNAME = "admin"
SECRET_KEY = "only for this benchmark"
"""
_APP = """
import random
from otree.api import *

class C(BaseConstants):
    NAME_IN_URL = "choose"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = {rounds}

class Subsession(BaseSubsession):
    pass

class Group(BaseGroup):
    pass

class Player(BasePlayer):
    shown = models.StringField()
    choice = models.StringField()
    rt_ms = models.FloatField()

class Pick(Page):
    form_model = "player"
    form_fields = ["choice", "rt_ms"]

    @staticmethod
    def vars_for_template(player):
        if player.field_maybe_none("shown") is None:
            player.shown = ",".join("item%03d" % item for item in random.sample(range(100), 4))
        return dict(options=player.shown.split(","))

page_sequence = [Pick]
"""
_PAGE = """
{{ block title }}Which would you choose?{{ endblock }}
{{ block content }}
<input type="hidden" name="rt_ms" value="">
{{ for option in options }}<button name="choice" value="{{ option }}">{{ option }}</button>{{ endfor }}
{{ endblock }}
"""


def install() -> str:
    """Returns the version."""
    uv = Path(sys.executable).with_name("uv")
    if not (ENVIRONMENT / "bin/otree").exists():
        subprocess.run([uv, "venv", "--quiet", "--clear", "--python", sys.executable, ENVIRONMENT], check=True)
        packages = ["otree==6.*", "psycopg2-binary", "requests"]
        subprocess.run([uv, "pip", "install", "--quiet", "--python", ENVIRONMENT / "bin/python", *packages], check=True)
    return next(ENVIRONMENT.glob("lib/*/site-packages/otree-*.dist-info")).stem.removeprefix("otree-")


@contextmanager
def session(folder: Path, postgres_url: str | None, people: int, rounds: int) -> Iterator[list[str]]:
    """Runs oTree's production server, and gives each participant's link."""
    for name in ("choose", "_static"):
        (folder / name).mkdir()
    (folder / "settings.py").write_text(_SETTINGS)
    (folder / "choose/__init__.py").write_text(_APP.format(rounds=rounds + 1))
    (folder / "choose/Pick.html").write_text(_PAGE)
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    environment = os.environ | {"PATH": f"{ENVIRONMENT}/bin:{os.environ['PATH']}", "OTREE_PRODUCTION": "1"}
    environment["DATABASE_URL"] = postgres_url or "sqlite:///db.sqlite3"
    with (folder / "log").open("wb") as log:
        command = ["otree", "prodserver", f"127.0.0.1:{port}"]
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)

    def started() -> bool:
        assert server.poll() is None, (folder / "log").read_text()
        with suppress(httpx2.TransportError):
            return httpx2.get(f"{address}/api/otree_version").is_success
        return False

    try:
        eventually(started)
        wish = {"session_config_name": "choose", "num_participants": people}
        code = httpx2.post(f"{address}/api/sessions", json=wish, timeout=300).json()["code"]
        made = httpx2.post(f"{address}/api/get_session/{code}", json={}, timeout=300).json()
        yield [f"{address}/InitializeParticipant/{each['code']}" for each in made["participants"]]
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()
