"""Backups are SQLite files, whichever database they come from or go into."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import delete, exists, insert, inspect, select

from app.store.database import Database, Transaction, UnusableDatabase
from app.store.migrate import migrate
from app.store.tables import caches, images, leases, metadata, studies, uploads, users


def back_up(database: Database, target: Path) -> None:
    """Copies one moment of the database, so it is safe while servers write. No half-written file is left."""
    if target.exists():
        raise UnusableDatabase(f"{target} already exists. Choose another name, or remove it first.")
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        draft = Path(folder, "backup.db")
        with closing(Database(f"sqlite:///{draft}")) as copy:
            migrate(copy)
            with database.snapshot() as source, copy.write() as destination:
                _copy(source, destination)
        draft.chmod(0o600)
        draft.replace(target)


def restore(database: Database, backup: Path) -> None:
    """Fills an empty database, all or nothing. An older backup is migrated on the way; its file stays as it is."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "backup.db")
        for suffix in ("", "-wal"):  # a server's own file, as opposed to a backup, may have a log beside it
            if Path(f"{backup}{suffix}").exists():
                shutil.copyfile(f"{backup}{suffix}", f"{draft}{suffix}")
        with closing(Database(f"sqlite:///{draft}")) as copy:
            if not _is_ours(copy, draft):
                raise UnusableDatabase(f"{backup} is not a choicelab backup.")
            migrate(copy)
            with copy.snapshot() as source, database.write() as destination:
                _make_room(destination, database)
                _copy(source, destination)


def _is_ours(copy: Database, path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(15) != b"SQLite format 3":
            return False
    with copy.read() as tx:
        return {"alembic_version", "studies", "answers"} <= set(inspect(tx).get_table_names())


def _make_room(tx: Transaction, database: Database) -> None:
    """A database that was only started once holds a first account with no password, which may go."""
    in_use = exists(studies.select()) | exists().where(users.c.password_hash.is_not(None))
    if tx.scalar(select(in_use)):
        raise UnusableDatabase(f"{database} is in use. Point CHOICELAB_DATABASE_URL at a new, empty database.")
    for table in reversed(metadata.sorted_tables):
        tx.execute(delete(table))


def _copy(source: Transaction, destination: Transaction) -> None:
    for table in metadata.sorted_tables:
        if table is not leases:
            at_once = 8 if table in (images, uploads, caches) else 1000
            for rows in source.execute(select(table), execution_options={"yield_per": at_once}).partitions():
                destination.execute(insert(table), [dict(zip(table.c.keys(), row, strict=True)) for row in rows])
