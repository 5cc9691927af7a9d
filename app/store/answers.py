"""The answer log. It is only appended to, unless someone asks to be erased."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Row, delete, func, insert, select

from app.store.database import Transaction
from app.store.tables import answers, participants

# "chosen" by the strategy or "random"; a "check" is predicted and never learnt from; a "repeat" was asked before.
Purpose = Literal["practice", "chosen", "random", "check", "repeat", "attention", "imported"]
COUNTED: tuple[Purpose, ...] = ("chosen", "random", "attention", "imported")


class StoredAnswer(NamedTuple):
    study_id: str
    seq: int
    participant: int
    question: int
    options: str
    choice: int
    purpose: Purpose
    rt_ms: float | None
    answered_at: float | None
    set_number: int | None = None
    worst: int | None = None


class Answerer(NamedTuple):
    """What an export needs of the person who gave an answer. Far quicker to read than a `Row`."""

    id: str
    external_id: str | None
    fields: dict[str, str] | None
    excluded: str | None
    condition: str | None


_columns = answers.c
_ADD = insert(answers)


def joined(options: Sequence[int]) -> str:
    return ",".join(map(str, options))


def split(options: str) -> tuple[int, ...]:
    return tuple(map(int, options.split(",")))


def append(tx: Transaction, new: Sequence[StoredAnswer]) -> None:
    if new:
        tx.execute(_ADD, [answer._asdict() for answer in new])


def _between(study_id: str, after: int, last: int) -> ColumnElement[bool]:
    return (_columns.study_id == study_id) & _columns.seq.between(after + 1, last)


def between(
    tx: Transaction, study_id: str, after: int, last: int
) -> Sequence[Row[int, str, int, int, str, int | None]]:
    """Participant, options, choice, worst choice or -1, purpose and set number, in order."""
    worst = func.coalesce(_columns.worst, -1)
    wanted = select(
        _columns.participant, _columns.options, _columns.choice, worst, _columns.purpose, _columns.set_number
    )
    return tx.execute(wanted.where(_between(study_id, after, last)).order_by(_columns.seq)).all()


def with_people(
    tx: Transaction, study_id: str, people_of: str, after: int, last: int
) -> list[tuple[StoredAnswer, Answerer]]:
    """In order. Their participants are those of the study `people_of`."""
    who, cut = participants.c, len(_columns)
    theirs = (who.study_id == people_of) & (who.number == _columns.participant)
    query = select(answers, *(who[name] for name in Answerer._fields)).join_from(answers, participants, theirs)
    rows = tx.execute(query.where(_between(study_id, after, last)).order_by(_columns.seq)).all()
    return [(StoredAnswer._make(row[:cut]), Answerer._make(row[cut:])) for row in rows]


def choice_made(tx: Transaction, study_id: str, participant: int, question: int) -> StoredAnswer | None:
    theirs = (_columns.study_id == study_id, _columns.participant == participant, _columns.question == question)
    row = tx.execute(select(answers).where(*theirs)).first()
    return StoredAnswer(*row) if row else None


def given_by(tx: Transaction, study_id: str, participant: int, limit: int) -> list[StoredAnswer]:
    query = select(answers).where(_columns.study_id == study_id, _columns.participant == participant)
    return [StoredAnswer(*row) for row in tx.execute(query.order_by(_columns.question).limit(limit))]


def remove_of(tx: Transaction, study_id: str, participant: int) -> list[Purpose]:
    """Returns the purpose of each answer removed."""
    theirs = delete(answers).where(_columns.study_id == study_id, _columns.participant == participant)
    return list(tx.scalars(theirs.returning(_columns.purpose)))


def remove_between(tx: Transaction, study_id: str, after: int, last: int) -> None:
    tx.execute(delete(answers).where(_between(study_id, after, last)))
