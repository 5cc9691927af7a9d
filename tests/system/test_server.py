"""Nothing that one study or one setting does stalls the rest. These run on real processes."""

import csv
import io
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import exc

from app.store.database import Database, StoreUnavailable
from tests.support.api import Api, clean_log
from tests.support.pages import Page
from tests.support.server import COMMAND, Server, choicelab, environment, free_port
from tests.support.waiting import eventually

pytestmark = pytest.mark.slow

SMALL_PLAN = {"runs": 1, "most_participants": 4}


@pytest.fixture
def server(tmp_path):
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path) as running:
        yield running


def test_small_work_passes_the_largest_which_can_be_cancelled_or_erased(server):
    api = Api(server.client())
    large = api.draft(goal="population", strategy="adaptive", items=list(map(str, range(2000))), k=10)
    api.post(f"{large}/plan", {"most_participants": 2000, "runs": 200})
    copies = [api.post(f"{large}/simulations", {"participants": 50_000})["id"] for _ in range(2)]
    eventually(lambda: api.get(f"{large}/plan")["progress"] > 0)
    small = api.crowd()
    api.post(f"{small}/plan", SMALL_PLAN)
    assert api.get(api.simulate(small, participants=3))["answers"] == 30
    eventually(lambda: api.get(f"{small}/plan")["runs"])
    assert api.get(f"{large}/plan")["running"] and all(
        api.get(f"/studies/{each}")["status"] == "open" for each in copies
    )

    api.http.get(server.sign_in_link())
    assert "It was cancelled" in Page.get(api.http, f"/admin{large}/plan").press("Cancel").text
    api.post(f"{large}/plan", {"most_participants": 2000})
    for study in (large, *(f"/studies/{each}" for each in copies)):
        api.call("DELETE", study)
    worker = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children").read_text().split()[0]
    states = Path(f"/proc/{worker}/task")
    eventually(lambda: all(each.read_text().split()[2] == "S" for each in states.glob("*/stat")))


def test_an_import_can_be_cancelled_and_leaves_nothing(tmp_path):
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path, background="off") as server:
        api = Api(server.client())
        api.http.get(server.sign_in_link())
        page = Page.get(api.http, "/admin/import")
        page = page.press(page.forms[-1]["buttons"][0]["text"].strip(), {"file": ("log.csv", clean_log())})
        button = next(each for form in page.forms for each in form["buttons"] if each.get("value") == "import")
        page.press(button["text"].strip()).press("Cancel")
    with closing(sqlite3.connect(tmp_path / "test.db")) as stored:
        assert [stored.execute(f"SELECT count(*) FROM {name}").fetchone() for name in ("jobs", "uploads")] == [
            (0,),
            (0,),
        ]


def test_erasing_waits_for_no_reader_and_the_data_goes_once_the_reader_has(server, tmp_path):
    api = Api(server.client())
    study, other, imported = api.crowd(), api.crowd(), api.upload(clean_log(), "title=SECRET-TITLE")
    api.take_part(study, external_id="SECRET-PERSON")
    api.results(imported)

    def is_on_disk():
        return any(b"SECRET" in file.read_bytes() for file in tmp_path.glob("test.db*") if file.suffix != ".db-shm")

    # In a process of its own: closing any file of the database would drop this one's locks on it.
    reading = "import sqlite3; db = sqlite3.connect('test.db'); db.execute('BEGIN'); db.execute('SELECT * FROM users')"
    command = [sys.executable, "-c", f"{reading}; print(flush=True); input()"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        api.http.timeout = 12  # less than the store would wait for a lock
        api.call("DELETE", f"{study}/participants/p1")
        api.call("DELETE", imported)
        assert api.take_part(other)["state"] == "done" and is_on_disk()
        reader.communicate(b"\n")
    eventually(lambda: not is_on_disk())


def test_the_longest_id_is_stored_and_only_outages_are_tried_again(postgres, tmp_path):
    rng, url = random.Random(0), postgres.new_database()
    longest = "".join(chr(rng.randrange(0x4E00, 0x9FFF)) for _ in range(1000))
    with Server(url, tmp_path) as server:
        api = Api(server.client())
        study = api.upload(clean_log().replace(b"s0,", longest.encode() + b","))
        assert api.table(study)[0]["participant"] == longest
    with closing(Database(url)) as database, pytest.raises(exc.OperationalError), database.write() as tx:
        tx.exec_driver_sql("INSERT INTO leases VALUES (%s, '', 0)", (longest,))
    with closing(Database(url)) as database, pytest.raises(StoreUnavailable), database.write() as tx:
        tx.exec_driver_sql("SELECT pg_terminate_backend(pg_backend_pid())")


@pytest.fixture
def pgbouncer(postgres):
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("PgBouncer is not installed")
    port = free_port()
    with tempfile.NamedTemporaryFile("w", suffix=".ini") as settings:
        settings.write(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=choicelab\n[pgbouncer]\nlisten_addr "
            "= 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = "
            "transaction\ndefault_pool_size = 3\n"
        )
        settings.flush()
        Path(settings.name).chmod(0o644)
        user = "postgres" if os.geteuid() == 0 else None
        with subprocess.Popen([program, "--quiet", settings.name], user=user, cwd="/") as process:
            yield postgres.new_database().replace(str(postgres.port), str(port), 1)
            process.kill()


def test_it_works_behind_pgbouncer_in_transaction_mode(pgbouncer, tmp_path):
    with Server(pgbouncer, tmp_path) as server:
        api = Api(server.client())
        study = api.crowd(strategy="adaptive")
        for _ in range(8):
            api.take_part(study)
        assert (api.results(study)["answers"], api.results(api.upload(clean_log()))["answers"]) == (80, 300)
        assert choicelab(pgbouncer, "backup", tmp_path / "backup.db").returncode == 0
    assert "Traceback" not in server.log.read_text()


def test_no_formula_appears_whichever_separator_a_spreadsheet_expects(server):
    api, hostile = Api(server.client()), ["x;=1+1;y", 'x;"=1+1"', "x;'=1", "a;b", "x; @a"]
    study = api.crowd(items=hostile)
    api.take_part(study, fields={"note": hostile[0]})
    for name in ("participants.csv", "results.csv", "answers-long.csv", "answers.csv"):
        text = api.send("GET", f"{study}/{name}").content.decode("utf-8-sig")
        for separator in ",;":
            cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
            assert [cell for cell in cells if cell.lstrip('" ').startswith(("=", "@"))] == []
    assert {item["id"] for item in api.get(api.upload(text.encode()))["items"]} == set(hostile)


def test_a_first_start_serves_while_it_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path, background="off") as server:
        api = Api(server.client())
        own = api.launch(strategy="adaptive")
        assert api.http.get("/readyz").status_code == 503
        assert "being prepared" in api.http.get(api.get(own)["participant_url"]).text
        assert "preparing its calculations" in Page.get(api.http, server.sign_in_link()).text
        assert api.take_part(api.crowd())["state"] == "done"
        eventually(lambda: api.http.get("/readyz").is_success, longest_pause=2)
        assert api.results(own, api.take_part(own))["settled"]


def test_a_narrow_code_page_and_no_cache_folder_are_no_obstacle(tmp_path):
    (log := tmp_path / "log.csv").write_bytes(clean_log(items=list("αβγδεζηθ")))
    settings = environment("") | {"PYTHONIOENCODING": "cp1252"}
    for arguments in (["fit", "--help"], ["fit", log]):
        assert subprocess.run([COMMAND, *arguments], env=settings, capture_output=True, check=False).returncode == 0
    nowhere = "from numba.core.caching import CacheImpl; CacheImpl._locator_classes = []"
    script = f"{nowhere}; from app.cli import main; main()"
    assert (
        subprocess.run([sys.executable, "-c", script, "fit", "--help"], capture_output=True, check=False).returncode
        == 0
    )


def test_an_ascii_database_is_refused_in_one_line(postgres):
    postgres.execute("CREATE DATABASE plain ENCODING SQL_ASCII TEMPLATE template0")
    said = choicelab(postgres.url("plain"), "user", "list").stderr
    assert (said.count("\n"), "-E UTF8" in said) == (1, True)


def test_help_imports_nothing_heavy():
    script = "import sys; from app.cli.commands import command_line; command_line([]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "sqlalchemy", "pydantic", "fastapi"}.isdisjoint(loaded)
