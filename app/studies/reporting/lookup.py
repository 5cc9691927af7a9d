"""The latest results of a study, and of each person in it."""

import hashlib
from collections.abc import Callable

from app.choice.machine import Estimate
from app.choice.statistics import order_agreement
from app.store import caches, jobs, participants
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.analysis import fits, freshness
from app.studies.analysis.fit_schedule import FITTED_GOALS
from app.studies.analysis.model_check import CHECKED_GOALS, ModelCheck
from app.studies.backend import Backend
from app.studies.design.fields import PERSONAL_GOALS, Design
from app.studies.errors import Conflict, NotFound
from app.studies.reporting import personal
from app.studies.reporting.personal import PersonalResults
from app.studies.results import sentences
from app.studies.results.fields import PersonResults, Results


def latest(backend: Backend, study: Study, design: Design) -> Results:
    """Never waits. If a fit is behind, a new one is started."""
    if design.personal:
        found = PersonalResults(backend, study, design).together()
        found.settled = is_settled(backend, study)
    elif design.goal == "mixture":
        found = _mixture(backend, study, design).with_flip(study.flipped)
    else:
        found = _fitted(backend, study, design).with_flip(study.flipped)
    return sentences.described(found, design.goal, design.labels)


def is_settled(backend: Backend, study: Study) -> bool:
    if study.goal not in PERSONAL_GOALS:
        return study.settled
    with backend.db.read() as tx:
        return participants.all_settled(tx, study.id)


def version(backend: Backend, study: Study) -> str:
    """Changes whenever the dashboard would."""
    with backend.db.read() as tx:
        work = [jobs.get(tx, f"{kind}:{study.id}") for kind in ("fit", "simulate")]
        stamp = caches.stamp_of(tx, study.id, "fit")
    return hashlib.sha256(repr((study, work, stamp)).encode()).hexdigest()[:12]


def lacks_fit(backend: Backend, study: Study) -> bool:
    with backend.db.read() as tx:
        return study.goal in FITTED_GOALS and study.answers > 0 and caches.stamp_of(tx, study.id, "fit") is None


def certainty_trace(backend: Backend, study: Study) -> list[tuple[int, float]]:
    with backend.db.read() as tx:
        fit = caches.get(tx, study.id, "fit")
    return [(answers, certainty) for answers, certainty in fit.body["trace"]] if fit else []


def _classic_estimate(backend: Backend, study: Study) -> Estimate:
    with backend.db.read() as tx:
        saved = caches.get(tx, study.id, "estimate")
    return Estimate(**saved.body) if saved else Estimate()


def _mixture(backend: Backend, study: Study, design: Design) -> Results:
    estimate, found = _classic_estimate(backend, study), Results(k=design.k)
    for person in personal.everyone(backend, study.id):
        counted = sum((person.tally or {}).get("places", ()))
        found.excluded += person.excluded is not None
        found.participants += person.excluded is None and counted > 0
        found.answers += counted if person.excluded is None else 0
    found.up_to_date = max(study.modelled_seq or 0, 0) >= study.last_seq
    found.settled, found.problem, found.phase = estimate.settled, estimate.problem, estimate.phase or None
    if estimate.pi and estimate.pi_interval:
        found.pi, found.position = list(estimate.pi), estimate.pi.index(max(estimate.pi)) + 1
        found.pi_interval = [(low, high) for low, high in estimate.pi_interval]
    # With no ordering, the position is the smaller of ℓ and k+1-ℓ.
    return found.mirrored() if found.position and 2 * found.position > design.k + 1 else found


def _fitted(backend: Backend, study: Study, design: Design) -> Results:
    job = freshness.nudge(backend, study, "fit") if study.last_seq else None
    with backend.db.read() as tx:
        fit = caches.get(tx, study.id, "fit")
    found = Results.model_validate(fit.body["results"]) if fit else Results(k=design.k)
    found.up_to_date = fit.stamp >= fits.stamp_of(study) if fit else not study.last_seq
    if job and job.state == "failed":
        found.problem = job.error
    found.progress = job.progress if job and job.state == "waiting" else None
    if design.goal == "similarity":
        found.settled = study.settled and bool(found.structure)
    elif design.strategy == "classic":
        found = _with_classic(found, _classic_estimate(backend, study), design)
    return found


def _with_classic(found: Results, estimate: Estimate, design: Design) -> Results:
    """Once Theorem 3.2 has settled, its ordering and π are the result. Until then, or if it gives up, the fit's are."""
    found.settled, found.phase = estimate.settled, estimate.phase or None
    found.problem = estimate.problem or found.problem
    if not (estimate.settled and estimate.ordering and estimate.pi and estimate.pi_interval):
        return found
    classic = Results(
        k=design.k,
        ordering=[design.option_ids[item] for item in estimate.ordering],
        position=estimate.pi.index(max(estimate.pi)) + 1,
        pi=list(estimate.pi),
        pi_interval=[(low, high) for low, high in estimate.pi_interval],
    )
    if order_agreement(classic.ordering or [], found.ordering or design.option_ids) < 0:
        classic = classic.mirrored()
    if classic.ordering != found.ordering:
        found.rank_intervals = found.order_probability = None
    found.structure, found.pi_by_size = True, {design.k: classic.pi or []}
    taken = {name: getattr(classic, name) for name in ("ordering", "position", "pi", "pi_interval")}
    return found.model_copy(update=taken)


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
    stored = fits.stored_model(backend, study.id)

    def read(person: Participant) -> PersonResults:
        index = stored.index_of(person.number) if stored else None
        if stored is None or index is None:
            return personal.basics(person, None)
        found = personal.basics(person, stored.chance_of_random[index] if stored.chance_of_random else None)
        if beliefs := stored.model.positions_of(index):
            found.k, found.position_probabilities = len(beliefs), beliefs
            found.position, found.position_probability = beliefs.index(max(beliefs)) + 1, max(beliefs)
            found.settled = max(beliefs) >= design.confidence
        return found.with_flip(study.flipped)

    return read


def of_person(backend: Backend, study: Study, design: Design, person: Participant) -> PersonResults:
    if design.personal:
        found = PersonalResults(backend, study, design).in_full(person)
    else:
        found, shared = reader(backend, study, design)(person), latest(backend, study, design)
        common = ("ordering", "rank_intervals", "oriented_by", "groups", "never_compared", "up_to_date")
        found = found.model_copy(update={name: getattr(shared, name) for name in common})
    return sentences.described(found, design.goal, design.labels)


def require_checkable(design: Design) -> None:
    if design.goal not in CHECKED_GOALS:
        raise Conflict(f"The model check is for choices along a spectrum, and this study’s goal is {design.goal}.")


def latest_check(backend: Backend, study: Study) -> ModelCheck | None:
    with backend.db.read() as tx:
        saved = caches.get(tx, study.id, "check")
    return (
        ModelCheck.model_validate(saved.body | {"up_to_date": saved.stamp >= fits.stamp_of(study)}) if saved else None
    )
