"""Leaving someone out of the results, or erasing them, in a study and in all its parts."""

from collections.abc import Sequence

from app.store import answers, participants, studies
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.lifecycle.editing import start_over


def mark(tx: Transaction, study: Study, parts: Sequence[Study], person: Participant, reason: str | None) -> None:
    """None lets them count again. Their answers are kept either way. The study and its parts must be locked."""
    for each, theirs in _rows(tx, study, parts, person):
        changed, theirs.excluded = (theirs.excluded is None) != (reason is None), reason
        participants.save(tx, theirs, "excluded")
        if changed:
            start_over(tx, each)


def erase(tx: Transaction, study: Study, parts: Sequence[Study], person: Participant) -> None:
    """The person, their answers, and every model that learnt from them."""
    forms = sum(bool(form["values"]) for form in (person.forms or {}).values())
    study.counted -= forms
    for each, theirs in _rows(tx, study, parts, person)[::-1]:
        removed = answers.remove_of(tx, each.id, person.number)
        for holder in {each.id: each, study.id: study}.values():
            holder.answers -= len(removed)
            holder.counted -= sum(purpose in answers.COUNTED for purpose in removed)
        each.participants -= 1
        each.finished -= theirs.outcome == "completed" or each.kind == "imported"
        participants.remove_between(tx, each.id, person.number, person.number)
        studies.save(tx, each, "answers", "counted", "participants", "finished")
        start_over(tx, each)


def _rows(
    tx: Transaction, study: Study, parts: Sequence[Study], person: Participant
) -> list[tuple[Study, Participant]]:
    found = ((part, participants.by_numbers(tx, part.id, [person.number])) for part in parts)
    return [(study, person), *((part, theirs) for part, people in found for theirs in people.values())]
