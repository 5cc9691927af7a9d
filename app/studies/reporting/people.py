"""Looking through a study's participants."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from app.store import answers, participants
from app.store.answers import Purpose
from app.store.participants import Order, Participant
from app.store.studies import Study
from app.studies.backend import Backend, find_participant
from app.studies.design.design import Design
from app.studies.errors import NotFound
from app.studies.participation import admission
from app.studies.question_types import Pick
from app.studies.reporting import lookup, personal
from app.studies.results.base import PersonResults
from app.studies.stored_part import StoredPart

Listed = tuple[Participant, PersonResults]
_ANSWERS_SHOWN = 500


@dataclass(frozen=True)
class AnswerOnRecord:
    options: list[str]
    choice: str | None
    worst: str | None
    anchor: str | None
    purpose: Purpose
    rt_ms: float | None


@dataclass(frozen=True)
class Places:
    filled: int
    held: int
    excluded: int  # of those who finished


class Roster:
    """A study's people, each with their results in one part, or with none named, in the study as a whole."""

    def __init__(self, backend: Backend, study: Study, part: StoredPart | None) -> None:
        self._backend, self._study_id = backend, study.id
        self._read = lookup.reader(backend, part) if part else lambda person: personal.basics(person, None)
        # With one part, its list is the study's, and so also holds those who have not come so far.
        self._within = part.number if part and len(part.design.goals) > 1 else None

    def _listed(self, people: Iterable[Participant]) -> Iterator[Listed]:
        return ((person, self._read(person)) for person in people)

    def page(self, after: int, limit: int) -> list[Listed]:
        with self._backend.db.read() as tx:
            return list(self._listed(participants.page(tx, self._study_id, after, limit, self._within)))

    def search(self, text: str, limit: int) -> list[Listed]:
        with self._backend.db.read() as tx:
            return list(self._listed(participants.search(tx, self._study_id, text, limit, self._within)))

    def flagged(self, after: int, limit: int) -> list[Listed]:
        everyone = self._listed(self._backend.people_of(self._study_id, after, self._within))
        return list(islice(((person, found) for person, found in everyone if found.flags or found.excluded), limit))

    def in_order(self, order: Order, descending: bool, skip: int, limit: int) -> list[Listed]:
        with self._backend.db.read() as tx:
            found = participants.sorted_page(tx, self._study_id, order, descending, skip, limit, self._within)
        return list(self._listed(found))


def one(backend: Backend, study: Study, participant_id: str) -> Participant:
    with backend.db.read() as tx:
        return find_participant(tx, study.id, participant_id)


def one_in_part(backend: Backend, part: StoredPart, participant_id: str) -> Participant:
    person = one(backend, part.study, participant_id)
    if not part.design.parts[part.number].is_for(person.condition):
        raise NotFound(f"The part “{part.name}” is not for this participant’s condition.")
    return person


def to_approve(backend: Backend, study: Study) -> list[str]:
    with backend.db.read() as tx:
        return participants.ids_to_approve(tx, study.id)


def missing_ids(backend: Backend, study: Study, design: Design) -> int:
    """How many came with no id, in a study whose people should each have one."""
    if study.kind != "live" or not (design.platform or design.id_parameter):
        return 0
    with backend.db.read() as tx:
        return participants.count_without_id(tx, study.id)


def places(backend: Backend, study: Study, design: Design) -> Places:
    with backend.db.read() as tx:
        excluded = participants.count_excluded_finishers(tx, study.id)
        return Places(admission.places_filled(tx, study, design), admission.places_held(tx, study, design), excluded)


def answers_of(backend: Backend, part: StoredPart, person: Participant) -> list[AnswerOnRecord]:
    with backend.db.read() as tx:
        given = answers.given_by(tx, part.state, person.number, _ANSWERS_SHOWN)
    kind, found = part.goal.question_type, []
    for each in given:
        shown, reply = (
            [part.goal.options.ids[option] for option in answers.split(each.options)],
            kind.reply(part.goal.options, Pick.of(each.choice, each.worst)),
        )
        anchor = shown[0] if kind.anchors else None
        found.append(
            AnswerOnRecord(
                kind.options_of(shown), reply["choice"], reply.get("worst"), anchor, each.purpose, each.rt_ms
            )
        )
    return found


def exclusions(backend: Backend, part: StoredPart) -> list[str]:
    """One reason for each excluded person."""
    with backend.db.read() as tx:
        return list(participants.excluded(tx, part.study.id, part.number).values())
