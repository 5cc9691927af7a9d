"""Real processes die and disks fail. Every acknowledged answer is stored exactly once, and people carry on."""

import itertools
import os
import resource
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import httpx2
import pytest
from sqlalchemy import select

from app.store import tables
from app.store.database import Database
from tests.support.api import Api, clean_log, middle
from tests.support.pages import Page
from tests.support.postgres import Cluster
from tests.support.server import Server, choicelab
from tests.support.waiting import HANG_SECONDS, eventually

pytestmark = pytest.mark.slow

ENDLESS = {"goal": "population", "strategy": "adaptive", "answers_per_participant": 100_000}


class Panel:
    """People who answer as fast as they can, at any server, and send again whatever got no reply."""

    def __init__(self, servers, study, size=6):
        self.servers, self.acknowledged, self.statuses = servers, [], Counter()
        self._people = [Api(servers[0].client()).join(study) for _ in range(size)]
        self._stop, self._deadline = threading.Event(), time.monotonic() + HANG_SECONDS

    @contextmanager
    def answering(self):
        with ThreadPoolExecutor(len(self._people)) as threads:
            running = [threads.submit(self._answer, person) for person in self._people]
            try:
                yield
            finally:
                self._stop.set()
            for each in running:
                each.result()

    def _answer(self, person):
        apis = itertools.cycle([Api(server.client()) for server in self.servers])
        while not self._stop.is_set():
            body = {"question": person["question"]["id"], "choice": middle(person["question"]["options"])}
            while not (step := self._try(next(apis), body, person["token"])):
                assert time.monotonic() < self._deadline
                time.sleep(0.05)
            self.acknowledged.append((body["question"], body["choice"]))
            person |= step
            time.sleep(0.06)

    def _try(self, api, body, token):
        try:
            reply = api.send("POST", "/me/answers", body, token)
        except httpx2.TransportError:
            return None
        self.statuses[reply.status_code] += 1
        assert reply.status_code in (200, 503), reply.text
        return reply.is_success and reply.json()

    def carries_on(self, answers=40):
        goal = len(self.acknowledged) + answers
        eventually(lambda: len(self.acknowledged) >= goal)

    def assert_all_stored_once(self, api, study):
        stored = [(f"{row['participant']}q{row['question']}", row["choice"]) for row in api.table(study)]
        assert sorted(stored) == sorted(self.acknowledged)
        eventually(lambda: api.get(study)["answers_modelled"] == len(stored))


def test_after_sigkill_everyone_sees_the_question_that_they_had(database_url, tmp_path):
    with Server(database_url, tmp_path, background="threads") as server:
        api = Api(server.client())
        designs = (
            {},
            {"strategy": "adaptive"},
            {"goal": "position"},
            ENDLESS,
            {"goal": "similarity", "strategy": None},
        )
        people = [api.take_part(api.launch(**design), limit=2) for design in designs]
        server.kill()
        api = Api(server.launch().wait().client())
        for person in people:
            assert api.call("GET", "/me", token=person["token"])["question"] == person["question"]
            api.answer(person)
            assert person["answered"] == 3


def test_two_servers_start_at_once_and_are_killed_in_turn_under_load(database_url, tmp_path):
    servers = [Server(database_url, tmp_path, lease_seconds=2).launch() for _ in range(2)]
    try:
        apis = [Api(server.wait().client()) for server in servers]
        study = apis[0].launch(**ENDLESS)
        panel = Panel(servers, study)
        with panel.answering():
            panel.carries_on()
            servers[0].kill()
            panel.carries_on()
            servers[0].launch().wait()
            servers[1].kill()
            panel.carries_on()
        panel.assert_all_stored_once(Api(servers[0].client()), study)
    finally:
        for server in servers:
            server.kill()


def test_a_simulation_and_an_import_are_taken_over_when_their_process_dies(postgres, tmp_path):
    url = postgres.new_database()
    with Server(url, tmp_path, lease_seconds=2) as server, closing(Database(url)) as database:
        api = Api(server.client())
        copy = "/studies/" + api.post(f"{api.draft()}/simulations", {"participants": 150, "position": 2})["id"]

        def half_imported():
            with database.read() as tx:
                return tx.scalar(select(tables.answers.c.seq).where(tables.answers.c.purpose == "imported").limit(1))

        with ThreadPoolExecutor(1) as threads:
            importing = threads.submit(Api(server.client()).upload, clean_log(30_000))
            eventually(half_imported, longest_pause=0.02)
            [worker] = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children").read_text().split()
            os.kill(int(worker), signal.SIGKILL)
            assert len(api.table(importing.result())) == 30_000
        eventually(lambda: api.get(copy)["status"] == "closed")
        assert api.get(f"{copy}/simulation")["people_right"] == {"asked": 150, "matched": 150}
        assert "starting another" in server.log.read_text()


def test_postgresql_crashes_and_then_turns_read_only(postgres, tmp_path):
    with Cluster(durable=True) as cluster, Server(url := cluster.new_database(), tmp_path, lease_seconds=2) as server:
        api, name = Api(server.client()), url.rpartition("/")[2]
        study = api.launch(**ENDLESS)
        panel = Panel([server], study)

        def refused():
            before = panel.statuses[503]
            eventually(lambda: panel.statuses[503] > before + 8)

        def set_read_only(value):
            cluster.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
            cluster.execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")

        with panel.answering():
            panel.carries_on()
            cluster.crash()
            refused()
            assert [api.http.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
            cluster.start()
            panel.carries_on()
            set_read_only("on")
            refused()
            set_read_only("off")
            panel.carries_on()
        panel.assert_all_stored_once(api, study)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="limiting another process's writes needs Linux")
def test_a_disk_that_takes_no_more_gives_503_and_a_form_to_send_again(tmp_path):
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path, background="off") as server:
        api = Api(server.client())
        study = api.launch()
        page = Page.get(api.http, api.get(study)["participant_url"]).press("Start")
        unlimited = resource.RLIM_INFINITY
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1, unlimited))  # the kernel now fails its writes
        refused = page.press(page.options[0])
        assert (refused.reply.status_code, refused.reply.headers["retry-after"]) == (503, "2")
        assert api.table(study) == []
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        assert refused.press("Try again").options
        assert [row["choice"] for row in api.table(study)] == page.options[:1]


def test_a_backup_under_load_restores_from_sqlite_into_postgresql(postgres, tmp_path):
    source, target = f"sqlite:///{tmp_path}/test.db", postgres.new_database()
    with Server(source, tmp_path, background="off") as server:
        api = Api(server.client())
        study, alone = api.launch(**ENDLESS), api.take_part(api.launch(strategy="adaptive"), limit=3)
        panel = Panel([server], study)
        with panel.answering():
            panel.carries_on()
            before = list(panel.acknowledged)
            assert choicelab(source, "backup", tmp_path / "backup.db").returncode == 0
        everything = api.table(study)
    assert choicelab(target, "restore", tmp_path / "backup.db").returncode == 0
    with Server(target, tmp_path, background="off") as server:
        api = Api(server.client())
        restored = api.table(study)
        assert len(before) <= len(restored) == api.get(study)["answers"]
        assert restored == everything[: len(restored)]
        api.answer(alone)
        assert api.take_part(study, limit=2)["answered"] == 2


def test_sigterm_stops_every_process_cleanly_and_the_log_holds_no_token(tmp_path):
    with Server(f"sqlite:///{tmp_path}/test.db", tmp_path, "--workers", "2", log_level="debug") as server:
        api, link = Api(server.client()), server.sign_in_link()
        study = api.launch(**ENDLESS)
        page = Page.get(api.http, api.get(study)["participant_url"] + "?PROLIFIC_PID=private").press("Start")
        page.press(page.options[0])
        api.http.get(link)
        eventually(lambda: api.get(study)["answers_modelled"] == 1)
        server.process.terminate()
        assert server.process.wait(HANG_SECONDS) == 0
        with pytest.raises(ProcessLookupError):
            eventually(lambda: os.killpg(server.process.pid, 0))
    log = server.log.read_text()
    assert "/p/…" in log and "Traceback" not in log
    assert not any(secret in log for secret in (page.reply.url.path.rpartition(".")[2], "private", api.token))
    assert log.count(link.rpartition("/")[2]) == 1  # where it was printed
    with closing(Database(f"sqlite:///{tmp_path}/test.db")) as database, database.read() as tx:
        assert tx.execute(select(tables.leases)).all() == []
