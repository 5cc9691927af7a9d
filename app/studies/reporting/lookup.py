"""The latest results of a study, and of each person in it."""

import hashlib
from collections.abc import Callable

from app.choice.machine import Estimate
from app.store import caches, jobs, participants
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.analysis import fits, freshness
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.errors import Conflict, NotFound
from app.studies.lifecycle import settled
from app.studies.reporting import personal
from app.studies.reporting.personal import PersonalResults
from app.studies.results.check import CheckReport
from app.studies.results.fields import PersonResults, Results
from app.studies.results.quality import Tally


def latest(backend: Backend, study: Study, design: Design) -> Results:
    """Never waits. If a fit is behind, a new one is started."""
    if design.personal:
        found = PersonalResults(backend, study, design).together()
    else:
        found = _fitted(backend, study, design) if design.aim.fitted else _counted(backend, study, design)
        if design.classic:
            found = design.aim.with_estimate(found, _classic_estimate(backend, study), design)
        found = found.with_flip(study.flipped)
    if not settled.fit_decides(design):  # a fit that decides has said so itself, and may be newer than `study`
        found.settled = settled.of_study(backend, study)
    return design.aim.described(found, design)


def version(backend: Backend, study: Study) -> str:
    """Changes whenever the dashboard would."""
    with backend.db.read() as tx:
        work = [jobs.get(tx, f"{kind}:{study.id}") for kind in ("fit", "simulate")]
        stamp = caches.stamp_of(tx, study.id, "fit")
    return hashlib.sha256(repr((study, work, stamp)).encode()).hexdigest()[:12]


def lacks_fit(backend: Backend, study: Study, design: Design) -> bool:
    with backend.db.read() as tx:
        return design.aim.fitted and study.answers > 0 and caches.stamp_of(tx, study.id, "model") is None


def certainty_trace(backend: Backend, study: Study) -> list[tuple[int, float]]:
    with backend.db.read() as tx:
        fit = caches.get(tx, study.id, "fit")
    return [(answers, certainty) for answers, certainty in fit.body["trace"]] if fit else []


def _classic_estimate(backend: Backend, study: Study) -> Estimate:
    with backend.db.read() as tx:
        saved = caches.get(tx, study.id, "estimate")
    return Estimate(**saved.body) if saved else Estimate()


def _counted(backend: Backend, study: Study, design: Design) -> Results:
    found = Results(k=design.k)
    for person in personal.everyone(backend, study.id):
        tally = Tally(**(person.tally or {}))
        counted = sum(tally.places) - tally.repeats
        found.excluded += person.excluded is not None
        found.participants += person.excluded is None and counted > 0
        found.answers += counted if person.excluded is None else 0
    found.up_to_date = max(study.modelled_seq or 0, 0) >= study.last_seq
    return found


def _fitted(backend: Backend, study: Study, design: Design) -> Results:
    job = freshness.nudge(backend, study, "fit") if study.last_seq else None
    with backend.db.read() as tx:
        fit = caches.get(tx, study.id, "fit")
    found = Results.model_validate(fit.body["results"]) if fit else Results(k=design.k)
    found.up_to_date = fit.stamp >= fits.stamp_of(study) if fit else not study.last_seq
    if job and job.state == "failed":
        found.problem = job.error
    found.progress = job.progress if job and job.state == "waiting" else None
    return found


def find_participant(tx: Transaction, study_id: str, participant_id: str) -> Participant:
    if person := participants.by_id(tx, study_id, participant_id):
        return person
    raise NotFound(f"This study has no participant “{participant_id[:100]}”.")


def participant(backend: Backend, study: Study, participant_id: str) -> Participant:
    with backend.db.read() as tx:
        return find_participant(tx, study.id, participant_id)


def reader(backend: Backend, study: Study, design: Design) -> Callable[[Participant], PersonResults]:
    """Gives brief results for many people, reading what they have in common once."""
    if design.personal:
        return PersonalResults(backend, study, design).of
    stored = fits.stored_model(backend, study)

    def read(person: Participant) -> PersonResults:
        index = stored.index_of(person.number) if stored else None
        if stored is None or index is None:
            return personal.basics(person, None)
        found = personal.basics(person, stored.chance_of_random[index] if stored.chance_of_random else None)
        found.explanation = stored.explanation
        found.compromise_probability = stored.chance_of_compromise[index] if stored.chance_of_compromise else None
        if beliefs := stored.model.positions_of(index):
            found.k, found.position_probabilities = len(beliefs), beliefs
            found.position, found.position_probability = beliefs.index(max(beliefs)) + 1, max(beliefs)
            found.settled = max(beliefs) >= design.confidence and stored.follows_positions
        return found.with_flip(study.flipped)

    return read


def of_person(backend: Backend, study: Study, design: Design, person: Participant) -> PersonResults:
    if design.personal:
        found = PersonalResults(backend, study, design).in_full(person)
    else:
        found, shared = reader(backend, study, design)(person), latest(backend, study, design)
        common = ("ordering", "spectrum", "rank_intervals", "oriented_by", "groups", "never_compared", "up_to_date")
        found = found.model_copy(update={name: getattr(shared, name) for name in common})
    return design.aim.described(found, design)


def require_checkable(design: Design) -> None:
    if not design.aim.by_position:
        raise Conflict(f"The model check is for choices along a spectrum, and this study’s goal is {design.goal}.")


def latest_check(backend: Backend, study: Study) -> CheckReport | None:
    with backend.db.read() as tx:
        saved = caches.get(tx, study.id, "check")
    return (
        CheckReport.model_validate(saved.body | {"up_to_date": saved.stamp >= fits.stamp_of(study)}) if saved else None
    )
