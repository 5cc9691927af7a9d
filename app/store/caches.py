"""Machines, fits and checks, each stamped with the answers that it covers."""

from typing import Any, NamedTuple

from sqlalchemy import delete, select

from app.store.database import Transaction, upsert
from app.store.tables import caches


class Stamp(NamedTuple):
    revision: int
    seq: int


class Cached(NamedTuple):
    stamp: Stamp
    body: Any


def put(tx: Transaction, study_id: str, name: str, stamp: Stamp, body: object) -> None:
    statement = upsert(tx, caches).values(study_id=study_id, name=name, body=body, **stamp._asdict())
    replaced = {column: statement.excluded[column] for column in ("revision", "seq", "body")}
    tx.execute(statement.on_conflict_do_update(index_elements=["study_id", "name"], set_=replaced))


def get(tx: Transaction, study_id: str, name: str) -> Cached | None:
    row = tx.execute(select(caches).where(caches.c.study_id == study_id, caches.c.name == name)).first()
    return Cached(Stamp(row.revision, row.seq), row.body) if row else None


def stamp_of(tx: Transaction, study_id: str, name: str) -> Stamp | None:
    query = select(caches.c.revision, caches.c.seq).where(caches.c.study_id == study_id, caches.c.name == name)
    row = tx.execute(query).first()
    return Stamp(*row) if row else None


def clear(tx: Transaction, study_id: str) -> None:
    tx.execute(delete(caches).where(caches.c.study_id == study_id))
