"""Who may start or carry on, and signing up."""

import hashlib
import secrets
import time
from base64 import urlsafe_b64encode
from dataclasses import dataclass

from app.store import accounts, participants, studies
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.design import Design
from app.studies.errors import NotSignedIn, NotTakingPart, TooMany
from app.studies.lab import Lab, no_study
from app.studies.recruitment import Arrival

SIGNUP_WINDOW_SECONDS = 600


@dataclass(frozen=True, slots=True)
class Place:
    """Where one person stands in a study."""

    study: Study
    design: Design
    person: Participant


@dataclass(frozen=True)
class SignUp:
    arrival: Arrival
    consented_at: float | None = None
    nonce: str | None = None  # the same nonce gives the same participant, so pressing Start twice does no harm
    address: str | None = None  # counted against the sign-up limit, if given
    simulated: bool = False


def study_of(token: str) -> str:
    return token.partition(".")[0]


def unknown_token() -> NotSignedIn:
    return NotSignedIn("This is not a participant’s token. Send the `token` that signing up gave as a Bearer token.")


def locate(lab: Lab, token: str) -> Place:
    with lab.db.read() as tx:
        person = participants.by_tokens(tx, [token]).get(token)
        study = studies.get(tx, person.study_id) if person else None
        if person is None or study is None or study.status == "hidden":
            raise unknown_token()
        return Place(study, lab.design(tx, study), person)


def returning(lab: Lab, study: Study, external_id: str | None) -> Participant | None:
    if external_id is None or study.kind != "live":
        return None
    with lab.db.read() as tx:
        return participants.by_external_id(tx, study.id, external_id)


def look_in(lab: Lab, study: Study, design: Design, external_id: str | None) -> Participant | None:
    """Changes nothing. Returns the visitor if they have been here before; raises if a newcomer could not start."""
    if person := returning(lab, study, external_id):
        return person
    if study.kind != "live":
        raise NotTakingPart("closed")
    with lab.db.read() as tx:
        _require_room(tx, study, design)
    if study.ended:
        raise NotTakingPart("full")
    return None


def admit(lab: Lab, study_id: str, sign_up: SignUp) -> Place:
    """Signs someone up, with no question yet, or finds them again by their external id."""
    digest = hashlib.sha256(f"{study_id}/{sign_up.nonce or secrets.token_hex()}".encode(errors="replace")).digest()
    token, external_id = f"{study_id}.{urlsafe_b64encode(digest[:18]).decode()}", sign_up.arrival.external_id
    with lab.db.write() as tx:
        study, design = lab.lock(tx, study_id)
        if (study.kind == "simulated") != sign_up.simulated:
            raise no_study(study_id) if sign_up.simulated else NotTakingPart("closed")
        person = participants.by_external_id(tx, study_id, external_id) if external_id else None
        if person := person or participants.by_tokens(tx, [token]).get(token):
            _refresh_fields(tx, person, sign_up.arrival)
            return Place(study, design, person)
        _require_room(tx, study, design)
        _count_sign_up(lab, tx, study_id, sign_up.address)
        study.last_participant += 1
        study.participants += 1
        now, number = time.time(), study.last_participant
        person = Participant(
            study_id, number, f"p{number}", token, external_id, sign_up.arrival.fields, sign_up.consented_at, now, now
        )
        participants.add(tx, [person])
        studies.save(tx, study, "last_participant", "participants")
    return Place(study, design, person)


def _refresh_fields(tx: Transaction, person: Participant, arrival: Arrival) -> None:
    """Someone who comes back unfinished may do so on a new assignment, and must be credited on that one."""
    if person.finished_at is None and arrival.fields:
        person.fields = (person.fields or {}) | arrival.fields
        participants.save(tx, person, "fields")


def _count_sign_up(lab: Lab, tx: Transaction, study_id: str, address: str | None) -> None:
    if address is None:
        return
    key = hashlib.sha256(f"signup/{study_id}/{address}".encode()).hexdigest()
    if accounts.count_hit(tx, key, SIGNUP_WINDOW_SECONDS) > lab.settings.signup_limit:
        raise TooMany("Too many people have signed up from this address. Try again in ten minutes.")


def _require_open(study: Study) -> None:
    if study.status == "draft":
        raise NotTakingPart("not_open")
    if study.status == "paused":
        raise NotTakingPart("paused")
    if study.status != "open":
        raise NotTakingPart("full" if study.closed_reason else "closed")


def _require_room(tx: Transaction, study: Study, design: Design) -> None:
    _require_open(study)
    if design.max_participants:
        under_way = participants.count_under_way(tx, study.id, _abandoned_before(design))
        if study.finished + under_way >= design.max_participants:
            raise NotTakingPart("full")


def _abandoned_before(design: Design) -> float:
    return time.time() - 60 * design.abandon_minutes


def has_left(design: Design, person: Participant) -> bool:
    return (person.seen_at or 0) < _abandoned_before(design)


def require_not_held_up(lab: Lab, place: Place) -> None:
    """Raises if an answer to the open question would be refused, so that nobody is asked in vain."""
    if place.person.question is not None:
        with lab.db.read() as tx:
            require_may_go_on(tx, place)


def require_may_go_on(tx: Transaction, place: Place) -> None:
    """People under way may finish a study that closed itself, unless they left and their place was given away."""
    study, design = place.study, place.design
    if design.max_participants and has_left(design, place.person):
        _require_room(tx, study, design)
    elif not (study.status == "closed" and study.closed_reason):
        _require_open(study)
