"""Signing up and coming back. Like answers, the visits that arrive together share one transaction."""

import hashlib
import secrets
import time
from base64 import urlsafe_b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from app.store import accounts, participants, studies
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.backend import Backend, no_study
from app.studies.design import balance
from app.studies.design.design import Design
from app.studies.errors import NotTakingPart, Refusal, TooMany
from app.studies.participation import admission, earlier_people, links, recruitment, second_tries, timeline
from app.studies.participation.admission import ParticipantState
from app.studies.participation.allocation import Allocation
from app.studies.participation.batch import Batch
from app.studies.participation.links import Arrival

SIGNUP_WINDOW_SECONDS = 600
_PAUSE_FOR_A_THOUSAND, _LONGEST_PAUSE = 0.04, 1.0  # seconds; reading a thousand people takes a tenth of that
_PAUSE_WHEN_FULL = 0.02
_TOO_MANY = "Too many people have signed up from this address. Try again in ten minutes."


@dataclass(frozen=True)
class SignUp:
    arrival: Arrival
    consented_at: float | None = None
    nonce: str | None = None  # the same nonce gives the same participant, so pressing Start twice does no harm
    address: str | None = None  # counted against the sign-up limit, if given
    simulated: bool = False
    mark: str | None = None  # what their browser kept of an earlier visit
    consent_version: int | None = None  # of the text that they were shown


def join_all(backend: Backend, study_id: str, sign_ups: Sequence[SignUp]) -> list[ParticipantState | Refusal]:
    """Signs people up, or finds them again by their external ids. A refusal does not affect the others."""
    tokens = [_token(study_id, sign_up.nonce) for sign_up in sign_ups]
    with backend.db.write() as tx:
        batch = Batch(tx, *backend.lock(tx, study_id))
        newcomers = _SignUps(batch, backend.settings.signup_limit, sign_ups, tokens)
        outcomes = [newcomers.outcome_of(sign_up, token) for sign_up, token in zip(sign_ups, tokens, strict=True)]
        batch.store()
    return with_questions(backend, outcomes)


def pause_after(outcomes: Sequence[object]) -> float:
    """Seconds before a study's next batch of sign-ups.

    Counting places and balancing read all of its people under its lock. In a large study sign-ups therefore gather
    for a moment, or they would leave the lock no time for answers.
    """
    for each in outcomes:
        if isinstance(each, ParticipantState) and (each.design.max_participants or balance.needs_slots(each.design)):
            return min(each.study.participants // 1000 * _PAUSE_FOR_A_THOUSAND, _LONGEST_PAUSE)
    is_full = any(isinstance(each, NotTakingPart) and each.reason == "full" for each in outcomes)
    return _PAUSE_WHEN_FULL if is_full else 0


def resume_all(backend: Backend, study_id: str, tokens: Sequence[str]) -> list[ParticipantState | Refusal]:
    with backend.db.snapshot() as tx:
        people, study = participants.by_tokens(tx, tokens), studies.get(tx, study_id)
        if study is None or study.status == "hidden":
            raise admission.unknown_token()
        design = backend.design(tx, study)
        places = {token: _state(tx, study, design, person) for token, person in people.items()}
    return with_questions(backend, [places.get(token) or admission.unknown_token() for token in tokens])


def _token(study_id: str, nonce: str | None) -> str:
    """A personal code follows from the token, so a token whose code would read as a number is passed over."""
    digest = f"{study_id}/{nonce or secrets.token_hex()}".encode(errors="replace")
    while True:
        digest = hashlib.sha256(digest).digest()
        if recruitment.gives_a_safe_code(token := f"{study_id}.{urlsafe_b64encode(digest[:18]).decode()}"):
            return token


def _state(tx: Transaction, study: Study, design: Design, person: Participant) -> ParticipantState:
    return ParticipantState(study, design, person, admission.barrier_to_going_on(tx, study, design, person))


class _SignUps:
    def __init__(self, batch: Batch, limit: int, sign_ups: Sequence[SignUp], tokens: Sequence[str]) -> None:
        self.batch, self.tx, self.study, self.design, self.limit = batch, batch.tx, batch.study, batch.design, limit
        external_ids = [each.arrival.external_id for each in sign_ups if each.arrival.external_id]
        self.by_id = participants.by_external_ids(self.tx, self.study.id, external_ids)
        self.by_token = participants.by_tokens(self.tx, tokens)
        self.by_folded_id = participants.first_with_folded_ids(self.tx, self.study.id, external_ids)

    @cached_property
    def _allocation(self) -> Allocation:
        return admission.allocation_now(self.tx, self.study, self.design)

    @cached_property
    def _free_places(self) -> int | None:
        """Counted once, before the batch's first newcomer."""
        return admission.free_places(self.tx, self.study, self.design)

    def outcome_of(self, sign_up: SignUp, token: str) -> ParticipantState | Refusal:
        if (self.study.kind == "simulated") != sign_up.simulated:
            return no_study(self.study.id) if sign_up.simulated else NotTakingPart("closed")
        if person := self.by_id.get(sign_up.arrival.external_id or "") or self.by_token.get(token):
            if person.token != token and self._is_one_too_many(sign_up):  # it could be a guess at someone's id
                return TooMany(_TOO_MANY)
            self._refresh_fields(person, sign_up.arrival)
            return _state(self.tx, self.study, self.design, person)
        if barrier := admission.barrier_of_status(self.study):
            return NotTakingPart(barrier)
        room = admission.conditions_with_room(self.design, self.batch.parts.values(), sign_up.arrival.condition)
        if not room or self._free_places == 0:
            return NotTakingPart("full")
        if self._is_one_too_many(sign_up):
            return TooMany(_TOO_MANY)
        earlier = self._earlier_visit(sign_up)
        if earlier and self.design.second_tries == "refuse":
            return NotTakingPart("second_try")
        return ParticipantState(self.study, self.design, self._add(sign_up, token, room, earlier))

    def _earlier_visit(self, sign_up: SignUp) -> str | None:
        """The participant whom a newcomer seems to be. People with ids of their own may share a browser."""
        if self.design.second_tries == "ignore":
            return None
        if external_id := sign_up.arrival.external_id:
            return self.by_folded_id.get(participants.folded(external_id))
        return second_tries.marked_by(self.tx, self.study.id, sign_up.mark)

    def _refresh_fields(self, person: Participant, arrival: Arrival) -> None:
        """Someone who comes back unfinished may do so on a new assignment, and must be credited on that one."""
        if person.finished_at is None and arrival.fields:
            person.fields = links.merged(person.fields, arrival.fields)
            participants.save(self.tx, person, "fields")

    def _is_one_too_many(self, sign_up: SignUp) -> bool:
        key = hashlib.sha256(f"signup/{self.study.id}/{sign_up.address}".encode()).hexdigest()
        return bool(sign_up.address) and accounts.count_hit(self.tx, key, SIGNUP_WINDOW_SECONDS) > self.limit

    def _add(self, sign_up: SignUp, token: str, room: set[str | None], earlier: str | None) -> Participant:
        study, arrival, now = self.study, sign_up.arrival, time.time()
        number = study.last_participant + 1
        person = Participant(
            study.id, number, f"p{number}", token, arrival.external_id, arrival.fields, sign_up.consented_at, now, now
        )
        person.second_try_of, person.consent_version = earlier, sign_up.consent_version
        if arrival.condition:
            person.condition, person.forced = arrival.condition, True
            person.slot = self._allocation.forced_slot(arrival.condition)
        elif balance.needs_slots(self.design):
            person.condition, person.slot = self._allocation.assign(room, self._free_places)
        if self._free_places:
            self._free_places -= 1
        if arrival.external_id:
            person.folded_id = participants.folded(arrival.external_id)
            self.by_folded_id.setdefault(person.folded_id, person.id)
        self.batch.admit(person)
        self.by_token[token] = person = timeline.go_on(self.batch, person)
        if arrival.external_id:
            self.by_id[arrival.external_id] = person
        return person


def with_questions(
    backend: Backend, outcomes: Sequence[ParticipantState | Refusal]
) -> list[ParticipantState | Refusal]:
    """Issues each first question that was too slow to choose under the lock, or that a change of design took back."""
    found = []
    for outcome in outcomes:
        while isinstance(outcome, ParticipantState) and outcome.person.awaits_question:
            outcome = _begun(backend, outcome)
        found.append(outcome)
    return found


def _begun(backend: Backend, state: ParticipantState) -> ParticipantState | Refusal:
    token = state.person.token or ""
    others = earlier_people.to_start_from(backend, state)
    prepared = timeline.prepare(state.study.id, state.design, state.person, None, None, others)
    with backend.db.write() as tx:
        study, design = backend.lock(tx, state.study.id)
        person = participants.by_tokens(tx, [token]).get(token)
        if person is None:
            return admission.unknown_token()
        if person.awaits_question:
            still_valid = (study.design_version, person.asked) == (state.study.design_version, state.person.asked)
            if others and study.revision != state.study.revision:  # one of them may be excluded or erased by now
                still_valid = False
            batch = Batch(tx, study, design)
            person = timeline.go_on(batch, person, prepared if still_valid else None)
            batch.store()
        return _state(tx, study, design, person)
