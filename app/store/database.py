"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import json
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

import pydantic_core
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

Transaction = Connection
WAIT_SECONDS = 15
_POLL_SECONDS = 0.001
_SCRUB_PATIENCE_SECONDS, _SCRUB_AGAIN_SECONDS = 0.03, 0.5
# A host that is cut off inside a transaction holds a study's lock until PostgreSQL gives up on it: between statements,
# while sending it rows, or midway through a statement. This is set in each transaction, as PgBouncer refuses it as an
# option of the connection.
_GUARD = (
    "SET LOCAL idle_in_transaction_session_timeout = '10s'; SET LOCAL tcp_user_timeout = '10s'; "
    "SET LOCAL tcp_keepalives_idle = 5; SET LOCAL tcp_keepalives_interval = 1"
)
# That host in turn must notice, so that it refuses requests and does not keep them waiting.
_NOTICING_SILENCE = {"tcp_user_timeout": 5000, "keepalives_idle": 3, "keepalives_interval": 1, "keepalives_count": 3}
# PostgreSQL's error classes for a lost connection, a state such as read-only, a login, a missing database, a deadlock,
# a full disk, a lock, a shutdown and a failing disk.
_OUTAGES = ("08", "25", "28", "3D", "40", "53", "55", "57", "58")

to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def from_json(text: str | bytes) -> Any:
    """Several times as fast as Python's own reader, which is left with what only it takes, such as a lone surrogate."""
    try:
        return pydantic_core.from_json(text)
    except ValueError:
        return json.loads(text)


class StoreUnavailable(Exception):
    """The database is down, full or read-only. The transaction may be tried again."""


class UnusableDatabase(Exception):
    """The database cannot be used as it is set up. The message names the fix."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parse(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(self.url, WAIT_SECONDS) if self.is_sqlite else _postgresql_engine(self.url)
        # SQLite has a blocked writer sleep for ever longer. So threads take turns at one connection, which also keeps
        # its cache warm, and a process asks again at short intervals.
        self._writer = _sqlite_engine(self.url, _POLL_SECONDS) if self.is_sqlite else self._engine
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()
        self._scrubber = _sqlite_engine(self.url, _SCRUB_PATIENCE_SECONDS) if self.is_sqlite else self._engine
        self._scrubbing, self._unscrubbed, self._closed = threading.Lock(), threading.Event(), threading.Event()

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def read(self) -> AbstractContextManager[Transaction]:
        return _transaction(self._engine, "BEGIN" if self.is_sqlite else None)

    def snapshot(self) -> AbstractContextManager[Transaction]:
        """A read whose statements all see the same moment."""
        opening = "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        return _transaction(self._engine, opening)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Durably committed when the block ends. Never nest two."""
        with self._turn, _transaction(self._writer, "BEGIN IMMEDIATE" if self.is_sqlite else _GUARD) as transaction:
            yield transaction

    @contextmanager
    def bulk_write(self) -> Iterator[Transaction]:
        """One piece of a long run of writes. SQLite has one writer, so a pause after each lets answers in."""
        started = time.monotonic()
        with self.write() as transaction:
            yield transaction
        if self.is_sqlite:
            time.sleep(min(0.1, (time.monotonic() - started) / 3))

    def scrub(self) -> None:
        """Empties SQLite's write-ahead log, which would otherwise keep a copy of erased rows.

        A reader that began earlier still needs the log. Nobody waits for it: this is tried again until it has gone.
        """
        if self.is_sqlite and not self._emptied_the_log():
            self._unscrubbed.set()
            if self._scrubbing.acquire(blocking=False):
                threading.Thread(target=self._keep_scrubbing, daemon=True).start()

    def _keep_scrubbing(self) -> None:
        while self._unscrubbed.wait() and not self._closed.wait(_SCRUB_AGAIN_SECONDS):
            self._unscrubbed.clear()
            if not self._emptied_the_log():
                self._unscrubbed.set()

    def _emptied_the_log(self) -> bool:
        with suppress(StoreUnavailable), _transaction(self._scrubber, None) as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()  # the bulk of it, with no lock
            with self._turn:
                return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one().busy
        return False

    def close(self) -> None:
        self._closed.set()
        self._unscrubbed.set()
        for engine in (self._engine, self._writer, self._scrubber):
            engine.dispose()


@contextmanager
def _transaction(engine: Engine, opening: str | None) -> Iterator[Transaction]:
    try:
        with engine.begin() as connection:
            if opening:
                _once_unlocked(partial(connection.exec_driver_sql, opening))
            yield connection
    except (exc.OperationalError, exc.InterfaceError, exc.InternalError) as error:
        if not _is_outage(error.orig):
            raise
        raise StoreUnavailable(str(error.orig).partition("\n")[0]) from error
    except exc.TimeoutError as error:
        raise StoreUnavailable("every connection is busy") from error


def _is_outage(error: BaseException | None) -> bool:
    """Whether the same statement could work later. One that is wrong in itself must not be tried for ever."""
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_ERROR
    state = getattr(error, "sqlstate", None)
    return state is None or state.startswith(_OUTAGES)


def _once_unlocked(attempt: Callable[[], object]) -> None:
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            attempt()
            return
        except (sqlite3.OperationalError, exc.OperationalError) as error:
            if "database is locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(_POLL_SECONDS)


def upsert(transaction: Transaction, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that takes ON CONFLICT."""
    return sqlite.insert(table) if transaction.dialect.name == "sqlite" else postgresql.insert(table)


def _parse(text: str) -> URL:
    examples = "such as sqlite:///choicelab.db or postgresql://user:password@host/name"
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise UnusableDatabase(f"CHOICELAB_DATABASE_URL is not a database address, {examples}.") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise UnusableDatabase(f"CHOICELAB_DATABASE_URL must name a SQLite file or a PostgreSQL database, {examples}.")
    return url.set(drivername="sqlite")


def _engine(url: URL, **options: Any) -> Engine:
    # Parameters stay out of error messages, as they hold tokens and people's ids.
    options |= {"json_serializer": to_json, "json_deserializer": from_json}
    return create_engine(url, hide_parameters=True, pool_size=8, pool_timeout=WAIT_SECONDS, **options)


def _postgresql_engine(url: URL) -> Engine:
    # No prepared statements: behind PgBouncer, each transaction may run on another connection.
    settings = {"connect_timeout": 5, "prepare_threshold": None, "client_encoding": "utf8"}
    return _engine(url, max_overflow=4, pool_pre_ping=True, connect_args=settings | _NOTICING_SILENCE)


def _sqlite_engine(url: URL, patience: float) -> Engine:
    engine = _engine(url, max_overflow=40, connect_args={"timeout": patience, "isolation_level": None})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
            # Two processes that switch a new file at once get "locked" without the usual wait.
            _once_unlocked(partial(connection.execute, f"PRAGMA {pragma}"))

    return engine
