"""How long the server works on the list of studies, when there are many."""

import argparse
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from statistics import median

from starlette.testclient import TestClient

from app.settings import Settings
from app.store import studies
from app.store.database import Database
from app.store.migrate import migrate
from app.studies import accounts
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.lifecycle import editing
from app.web.application import create_api, serving
from benchmarks.studies_with_truth import print_table

TOKEN = "a-token-for-benchmarks"
WORDS = ["coffee", "Café", "decoy", "pilot", "wave", "prices", "headphones", "Größen", "replication", "panel"]
ADDRESSES = [
    "/admin",
    "/admin?search=cafe+prices",
    "/api/v1/studies?order=live_first&limit=50",
    "/api/v1/studies",
]


def fill(backend: Backend, count: int) -> None:
    """A tenth are simulations. Of the rest, one in twenty is open and half are closed. None holds real answers."""
    rng, owner, source = random.Random(0), accounts.first_account(backend).id, None
    with backend.db.write() as tx:
        for number in range(count):
            goal = "individual" if rng.random() < 0.2 else "population"
            design = Design.checked({"title": " ".join(rng.sample(WORDS, 4)), "goal": goal, "items": [*"abcdef"]})
            if number % 10 == 9:
                study = editing.add(tx, owner, design, "simulated", "closed", source_id=source)
            else:
                (status,) = rng.choices(["open", "closed", "draft"], [5, 50, 45])
                study = editing.add(tx, owner, design, "live", status)
                source = study.id
            study.participants = 0 if study.status == "draft" else 100
            studies.save(tx, study, "participants")


def rows(count: int, runs: int) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        settings, api = (
            Settings(database_url=f"sqlite:///{folder}/list.db", api_token=TOKEN, background="off"),
            create_api(),
        )
        with closing(Database(settings.database_url)) as database:
            migrate(database)
        with TestClient(serving(api, settings), headers={"Authorization": f"Bearer {TOKEN}"}) as http:
            backend = api.state.site.backend
            fill(backend, count)
            http.get(accounts.new_link(backend, accounts.first_account(backend)))
            for address in ADDRESSES:
                seconds = []
                for _ in range(runs):
                    started = time.process_time()
                    reply = http.get(address).raise_for_status()
                    seconds.append(time.process_time() - started)
                yield [address, round(1000 * median(seconds)), round(len(reply.content) / 1000)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one request each, and not nine")
    runs = 1 if parser.parse_args().quick else 9
    print_table("2,000 studies", ["address", "processor ms", "kB"], rows(2000, runs))


if __name__ == "__main__":
    main()
