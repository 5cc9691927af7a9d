"""Signing up and coming back. Like answers, the visits that arrive together share one transaction."""

import hashlib
import secrets
import time
from base64 import urlsafe_b64encode
from collections.abc import Sequence
from dataclasses import dataclass

from app.store import accounts, participants, studies
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.backend import Backend, no_study
from app.studies.design import strategies
from app.studies.design.fields import Design
from app.studies.errors import NotTakingPart, Refusal, TooMany
from app.studies.participation import admission, sequence
from app.studies.participation.admission import ParticipantState
from app.studies.participation.recruitment import Arrival

SIGNUP_WINDOW_SECONDS = 600


@dataclass(frozen=True)
class SignUp:
    arrival: Arrival
    consented_at: float | None = None
    nonce: str | None = None  # the same nonce gives the same participant, so pressing Start twice does no harm
    address: str | None = None  # counted against the sign-up limit, if given
    simulated: bool = False


def join_all(backend: Backend, study_id: str, sign_ups: Sequence[SignUp]) -> list[ParticipantState | Refusal]:
    """Signs people up, or finds them again by their external ids. A refusal does not affect the others."""
    tokens = [_token(study_id, sign_up.nonce) for sign_up in sign_ups]
    with backend.db.write() as tx:
        landing = _SignUpBatch(backend, tx, *backend.lock(tx, study_id), sign_ups, tokens)
        outcomes = [landing.outcome_of(sign_up, token) for sign_up, token in zip(sign_ups, tokens, strict=True)]
        landing.store()
    return _all_begun(backend, outcomes)


def resume_all(backend: Backend, study_id: str, tokens: Sequence[str]) -> list[ParticipantState | Refusal]:
    with backend.db.read() as tx:
        people, study = participants.by_tokens(tx, tokens), studies.get(tx, study_id)
        if study is None or study.status == "hidden":
            raise admission.unknown_token()
        design = backend.design(tx, study)
        places = {token: _place(tx, study, design, person) for token, person in people.items()}
    return _all_begun(backend, [places.get(token) or admission.unknown_token() for token in tokens])


def _token(study_id: str, nonce: str | None) -> str:
    digest = hashlib.sha256(f"{study_id}/{nonce or secrets.token_hex()}".encode(errors="replace")).digest()
    return f"{study_id}.{urlsafe_b64encode(digest[:18]).decode()}"


def _place(tx: Transaction, study: Study, design: Design, person: Participant) -> ParticipantState:
    return ParticipantState(study, design, person, admission.barrier_to_going_on(tx, study, design, person))


class _SignUpBatch:
    def __init__(
        self,
        backend: Backend,
        tx: Transaction,
        study: Study,
        design: Design,
        sign_ups: Sequence[SignUp],
        tokens: Sequence[str],
    ) -> None:
        self.tx, self.study, self.design, self.limit = tx, study, design, backend.settings.signup_limit
        external_ids = [each.arrival.external_id for each in sign_ups if each.arrival.external_id]
        self.by_id = participants.by_external_ids(tx, study.id, external_ids)
        self.by_token = participants.by_tokens(tx, tokens)
        self.new: list[Participant] = []

    def outcome_of(self, sign_up: SignUp, token: str) -> ParticipantState | Refusal:
        if (self.study.kind == "simulated") != sign_up.simulated:
            return no_study(self.study.id) if sign_up.simulated else NotTakingPart("closed")
        if person := self.by_id.get(sign_up.arrival.external_id or "") or self.by_token.get(token):
            self._refresh_fields(person, sign_up.arrival)
            return _place(self.tx, self.study, self.design, person)
        if self.design.max_participants:
            self.store()  # the count of places must see those just ahead
        if barrier := admission.barrier_to_starting(self.tx, self.study, self.design):
            return NotTakingPart(barrier)
        if sign_up.address and self._count_sign_up(sign_up.address) > self.limit:
            return TooMany("Too many people have signed up from this address. Try again in ten minutes.")
        return ParticipantState(self.study, self.design, self._add(sign_up, token))

    def _refresh_fields(self, person: Participant, arrival: Arrival) -> None:
        """Someone who comes back unfinished may do so on a new assignment, and must be credited on that one."""
        if person.finished_at is None and arrival.fields:
            person.fields = (person.fields or {}) | arrival.fields
            participants.save(self.tx, person, "fields")

    def _count_sign_up(self, address: str) -> int:
        key = hashlib.sha256(f"signup/{self.study.id}/{address}".encode()).hexdigest()
        return accounts.count_hit(self.tx, key, SIGNUP_WINDOW_SECONDS)

    def _add(self, sign_up: SignUp, token: str) -> Participant:
        study, arrival, now = self.study, sign_up.arrival, time.time()
        study.last_participant += 1
        study.participants += 1
        number = study.last_participant
        person = Participant(
            study.id, number, f"p{number}", token, arrival.external_id, arrival.fields, sign_up.consented_at, now, now
        )
        if not strategies.thinks_hard(self.design):
            person = _counted(study, sequence.begin(self.design, study, person))
        self.new.append(person)
        self.by_token[token] = person
        if arrival.external_id:
            self.by_id[arrival.external_id] = person
        return person

    def store(self) -> None:
        if self.new:
            participants.add(self.tx, self.new)
            studies.save(self.tx, self.study, "last_participant", "participants", "queue_taken", "finished")
            self.new = []


def _counted(study: Study, begun: Participant) -> Participant:
    if begun.question is None:  # the run ended just before they came
        begun.finished_at = time.time()
        study.finished += 1
    return begun


def _all_begun(backend: Backend, outcomes: Sequence[ParticipantState | Refusal]) -> list[ParticipantState | Refusal]:
    return [
        _begun(backend, each) if isinstance(each, ParticipantState) and each.person.sequence is None else each
        for each in outcomes
    ]


def _begun(backend: Backend, place: ParticipantState) -> ParticipantState | Refusal:
    """Issues a first question that was too slow to choose under the lock, or that a change of design took back."""
    token = place.person.token or ""
    early = sequence.begin(place.design, place.study, place.person) if place.design.personal else None
    with backend.db.write() as tx:
        study, design = backend.lock(tx, place.study.id)
        person = participants.by_tokens(tx, [token]).get(token)
        if person is None:
            return admission.unknown_token()
        if person.sequence is None:
            still_valid = study.design_version == place.study.design_version
            person = _counted(study, early if early and still_valid else sequence.begin(design, study, person))
            participants.save_progress(tx, [person])
            studies.save(tx, study, "queue_taken", "finished")
        return _place(tx, study, design, person)
