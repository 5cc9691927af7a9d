"""Who may start, and who may carry on."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

from app.store import participants, studies
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Document, Study
from app.studies.backend import Backend, existing, stored_parts
from app.studies.design.design import Design
from app.studies.design.parts import Part
from app.studies.errors import Barrier, Invalid, NotSignedIn
from app.studies.goals.abilities import ShowsWrittenSets
from app.studies.goals.base import AnyGoal
from app.studies.materials.forms import FormField
from app.studies.materials.item import Item
from app.studies.materials.options import Card
from app.studies.participation import links
from app.studies.participation.allocation import Allocation
from app.studies.participation.dropout import dispositions
from app.studies.participation.links import Arrival, LinkFields
from app.studies.stored_part import StoredPart


@dataclass(frozen=True, slots=True)
class ParticipantState:
    """Where one person stands in a study."""

    study: Study
    design: Design
    person: Participant
    barrier: Barrier | None = None  # why an answer would be refused just now, so that nobody is asked in vain

    @property
    def _question(self) -> Document:
        assert self.person.question is not None
        return self.person.question

    @property
    def part(self) -> Part:
        """That of the open question."""
        return self.design.parts[self._question["part"]]

    @property
    def goal(self) -> AnyGoal:
        """That of the open question, or else the study's first."""
        return self.part.goal if self.person.question and self.part.goal else self.design.goal

    @property
    def form(self) -> Sequence[FormField] | None:
        """The fields of the open question, if it is a page and not a choice."""
        return self.part.form if self._question["purpose"] == "page" else None

    @property
    def prompt(self) -> str:
        goal, set_number = self.goal, (self.person.question or {}).get("set")
        own = goal.prompt_of(set_number) if set_number is not None and isinstance(goal, ShowsWrittenSets) else None
        return own or self.design.words.prompt(goal.settings.prompt)

    @property
    def cards(self) -> dict[str, Card]:
        """By option id: what the open choice offers, with attributes in this person's order."""
        return self._cards(self.goal.question_type.options_of(self._question["options"]))

    @property
    def anchor(self) -> Item | None:
        anchors = self._cards(self._question["options"][: self.goal.question_type.anchors])
        return next(chain(*anchors.values()), None)

    def _cards(self, options: list[int]) -> dict[str, Card]:
        goal = self.goal
        cards = {goal.options.ids[option]: goal.options.cards[option] for option in options}
        if not goal.settings.shuffle_attributes:
            return cards
        order = goal.attribute_order(chain(*cards.values()), self.person.number)
        return {name: tuple(item.with_attributes_in(order) for item in items) for name, items in cards.items()}

    @property
    def debrief(self) -> str | None:
        """Not for those screened out, who saw nothing to explain and might tell others what is tested."""
        return self.design.debrief if self.person.outcome in ("completed", "failed_attention") else None


@dataclass(frozen=True, slots=True)
class Landing:
    """What someone who opens a study's link finds."""

    study: Study
    design: Design
    arrival: Arrival
    known: Participant | None
    barrier: Barrier | None
    may_come_free: bool  # whether it is full only because of people who have started and might still leave

    def consent_shown(self, claimed: str | None) -> int | None:
        """The version of the consent text that a page says it showed, if the study has had such a version."""
        latest = self.study.consent_version
        if claimed is None and latest == 1:  # a page from before an upgrade names none
            claimed = "1"
        shown = range(1, latest + 1 if self.design.consent else latest)
        return next((version for version in shown if str(version) == claimed), None)


def study_of(token: str) -> str:
    return token.partition(".")[0]


def unknown_token() -> NotSignedIn:
    return NotSignedIn("This is not a participant’s token. Send the `token` that signing up gave as a Bearer token.")


def open_links(backend: Backend, study_id: str, queries: Sequence[LinkFields]) -> list[Landing | Invalid]:
    """Changes nothing."""
    with backend.db.snapshot() as tx:
        study = existing(studies.get(tx, study_id), study_id)
        design, live = backend.design(tx, study), study.kind == "live"
        barrier = _barrier_to_starting(tx, study, design) if live else "closed"
        parts = stored_parts(tx, study, design) if design.can_be_spent else []
        arrivals = [_arrival_or_fault(design, fields) for fields in queries]
        ids = [each.external_id for each in arrivals if live and isinstance(each, Arrival) and each.external_id]
        returning = participants.by_external_ids(tx, study_id, ids)

    def landing(arrival: Arrival) -> Landing:
        if known := returning.get(arrival.external_id or ""):
            return Landing(study, design, arrival, known, None, False)
        if parts and not conditions_with_room(design, parts, arrival.condition):
            return Landing(study, design, arrival, None, barrier or "full", False)
        return Landing(study, design, arrival, None, barrier, barrier == "full" and study.status == "open")

    return [landing(each) if isinstance(each, Arrival) else each for each in arrivals]


def _arrival_or_fault(design: Design, fields: LinkFields) -> Arrival | Invalid:
    try:
        return links.arrival(design, fields)
    except Invalid as fault:
        return fault


def barrier_of_status(study: Study) -> Barrier | None:
    if study.status == "open":
        return None
    if study.status == "draft":
        return "not_open"
    return "paused" if study.status == "paused" else "full" if study.closed_reason else "closed"


def _barrier_to_starting(tx: Transaction, study: Study, design: Design) -> Barrier | None:
    """A newcomer also needs one of `conditions_with_room`."""
    return barrier_of_status(study) or _barrier_of_cap(tx, study, design)


def conditions_with_room(design: Design, parts: Collection[StoredPart], forced: str | None = None) -> set[str | None]:
    """Those in which a newcomer would be asked to choose. None stands for everyone, in a study without conditions.

    A condition with no choices of its own is open for as long as any other is.
    """

    def has_room(condition: str | None) -> bool:
        theirs = [part for part in parts if design.parts[part.number].is_for(condition)]
        return not all(part.is_spent for part in theirs or parts)

    candidates: list[str | None] = [forced] if forced or not design.conditions else [*design.conditions]
    return set(filter(has_room, candidates))


def places_filled(tx: Transaction, study: Study, design: Design) -> int:
    return study.finished - (participants.count_excluded_finishers(tx, study.id) if design.replace_excluded else 0)


def places_held(tx: Transaction, study: Study, design: Design) -> int:
    return participants.count_under_way(tx, study.id, abandoned_before(design), not design.replace_excluded)


def free_places(tx: Transaction, study: Study, design: Design) -> int | None:
    """None where there is no cap."""
    if not design.max_participants:
        return None
    return max(0, design.max_participants - places_filled(tx, study, design) - places_held(tx, study, design))


def allocation_now(tx: Transaction, study: Study, design: Design) -> Allocation:
    people = participants.assigned(tx, study.id)
    return Allocation(design, people, dispositions(people, time.time(), design.abandon_minutes))


def _barrier_of_cap(
    tx: Transaction, study: Study, design: Design, returning: Participant | None = None
) -> Barrier | None:
    """Someone who comes back needs a place in their own condition."""
    if returning is None and study.participants < (design.max_participants or 0):
        return None  # whoever holds a place, there is one left
    free = free_places(tx, study, design)
    if free and returning and returning.condition and not returning.forced:
        return None if allocation_now(tx, study, design).has_room(returning.condition, free) else "full"
    return "full" if free == 0 else None


def barrier_to_going_on(tx: Transaction, study: Study, design: Design, person: Participant) -> Barrier | None:
    """People under way may finish a study that closed itself, unless they left and their place was given away."""
    if person.question is None:
        return None
    if design.max_participants and has_left(design, person):
        return barrier_of_status(study) or _barrier_of_cap(tx, study, design, person)
    return None if study.status == "closed" and study.closed_reason else barrier_of_status(study)


def abandoned_before(design: Design) -> float:
    return time.time() - 60 * design.abandon_minutes


def has_left(design: Design, person: Participant) -> bool:
    return (person.seen_at or 0) < abandoned_before(design)
