import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from app.store import answers, jobs, participants, studies
from app.store.answers import StoredAnswer
from app.store.backup import back_up, restore
from app.store.database import Database, StoreUnavailable, UnusableDatabase, from_json, to_json
from app.store.migrate import migrate
from app.store.participants import Participant
from app.store.tables import metadata
from tests.support.api import clean_log


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as database:
        migrate(database)
        yield database


def test_the_migrations_give_the_tables_that_the_code_uses(database):
    with database.read() as tx:
        # Each kind of database indexes participants' ids in its own way.
        others = {"sqlite": "ix_participants_id", "postgresql": "uq_participants_study_id_id"}[tx.dialect.name]
        context = MigrationContext.configure(tx, opts={"include_object": lambda _, name, *__: name != others})
        assert compare_metadata(context, metadata) == []


@pytest.mark.parametrize("value", ["é\0😀", "a lone \ud800", 2**80, 0.1 + 0.2, 5e-324, 1.0, {"a": [None, True]}])
def test_json_is_read_as_it_was_written(value):
    assert repr(from_json(to_json([value]))) == repr([value])


def test_a_format_from_the_future_is_refused_with_the_fix(database):
    with database.write() as tx:
        tx.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(UnusableDatabase, match="Upgrade choicelab"):
        migrate(database)


def test_commits_are_durable(database):
    with database.read() as tx:
        setting = tx.scalar(text("PRAGMA synchronous" if database.is_sqlite else "SHOW synchronous_commit"))
    assert setting in (2, "on")


def test_a_locked_study_loses_no_update(api, http):
    study_id, db = api.draft().rpartition("/")[2], http.backend.db

    def add_one(_):
        with db.write() as tx:
            study = studies.lock(tx, study_id)
            study.finished += 1
            studies.save(tx, study, "finished")

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(add_one, range(200)))
    assert http.backend.load(study_id)[0].finished == 200


@pytest.mark.slow
@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_server_that_falls_silent_loses_its_lock(api, http):
    study_id, db = api.draft().rpartition("/")[2], http.backend.db
    with pytest.raises(StoreUnavailable), db.write() as silent:
        studies.lock(silent, study_id)
        with db.write() as other:
            assert studies.lock(other, study_id).id == study_id
        studies.get(silent, study_id)


def test_many_rows_are_stored_exactly_and_only_in_their_study(api, http):
    db, rng = http.backend.db, random.Random(0)
    ours, other = (api.draft().rpartition("/")[2] for _ in range(2))
    numbers = range(1, 1003)
    people = {study: [Participant(study, number, f"p{number}") for number in numbers] for study in (ours, other)}
    given = [StoredAnswer(ours, n, n, 1, "1,2", 2**62 + n, "random", rng.random(), None, worst=n) for n in numbers]
    with db.write() as tx:
        participants.add(tx, people[ours] + people[other])
        for person in people[ours][1:]:
            person.seen_at, person.question = 2e9 * rng.random(), {"options": [person.number], "%s": "?'"}
        participants.save_progress(tx, ours, people[ours][1:])
        answers.append(tx, given)
    with db.read() as tx:
        assert {study: participants.page(tx, study) for study in people} == people
        assert answers.in_order(tx, ours, [0], 0, len(numbers)) == given


def test_a_lease_has_one_holder_until_it_runs_out(database):
    with database.write() as tx:
        assert jobs.claim(tx, "work", "first", 60)
        assert not jobs.claim(tx, "work", "second", 60)
        assert jobs.extend(tx, "work", "first", -1)
        assert jobs.claim(tx, "work", "second", 60)
        assert not jobs.extend(tx, "work", "first", 60)


@pytest.mark.parametrize("url", ["nonsense", "mysql://host/db", "sqlite://", "sqlite:///:memory:"])
def test_other_addresses_are_refused(url):
    with pytest.raises(UnusableDatabase, match="CHOICELAB_DATABASE_URL"):
        Database(url)


def test_the_address_that_hosts_hand_out_works_and_its_password_is_not_shown():
    assert str(Database("postgres://me:secret@127.0.0.1/db")) == "postgresql+psycopg://me:***@127.0.0.1/db"


@pytest.mark.slow
def test_a_backup_holds_every_row_and_restores_only_into_an_empty_database(api, http, tmp_path):
    api.take_part(api.launch())
    api.results(api.upload(clean_log(50)))
    back_up(http.backend.db, tmp_path / "backup.db")
    with closing(sqlite3.connect(tmp_path / "backup.db")) as copy, http.backend.db.read() as tx:
        for table in ("answers", "participants", "studies", "designs", "users"):
            query = f"SELECT count(*) FROM {table}"
            assert copy.execute(query).fetchone()[0] == tx.scalar(text(query)) > 0
    with pytest.raises(UnusableDatabase, match="already exists"):
        back_up(http.backend.db, tmp_path / "backup.db")
    with pytest.raises(UnusableDatabase, match="in use"):
        restore(http.backend.db, tmp_path / "backup.db")


def test_a_file_that_is_no_backup_is_refused(database, tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    with pytest.raises(UnusableDatabase, match="not a choicelab backup"):
        restore(database, tmp_path / "notes.txt")
