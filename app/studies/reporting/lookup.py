"""The latest results of a study, and of each person in it."""

import hashlib
from collections.abc import Callable, Sequence

from app.choice.machine import Estimate
from app.store import caches, jobs, participants, studies
from app.store.database import Transaction
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.analysis import fit_schedule, fits, freshness, shared_model
from app.studies.analysis.subsets import EVERYONE, Subset
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.errors import Conflict, NotFound
from app.studies.lifecycle import settled
from app.studies.lifecycle.parts import root_id
from app.studies.reporting import personal
from app.studies.reporting.personal import PersonalResults
from app.studies.results.check import CheckReport
from app.studies.results.fields import PersonResults, Results
from app.studies.results.quality import Tally


def latest(backend: Backend, study: Study, design: Design, subset: Subset = EVERYONE) -> Results:
    """Never waits. If a fit is behind, a new one is started."""
    design = design.for_condition(subset.condition)
    if design.personal:
        found = PersonalResults(backend, study, design).together(subset.members(backend, study))
    else:
        found = (_fitted if design.aim.fitted else _counted)(backend, study, design, subset)
        if design.classic and not (subset and design.aim.fitted):
            estimate = _classic_estimate(backend, study, design, subset)
            found = design.aim.with_estimate(found, estimate, design)
            found.settled = estimate.settled
        found = found.with_flip(study.flipped)
    if not (subset or settled.fit_decides(design)):  # a fit that decides has said so, and may be newer than `study`
        found.settled = settled.of_study(backend, study)
    return design.aim.described(found, design)


def version(backend: Backend, study: Study, subsets: Sequence[Subset]) -> str:
    """Changes whenever the dashboard would."""
    with backend.db.read() as tx:
        whole = studies.get(tx, root_id(study)), jobs.get(tx, f"simulate:{root_id(study)}")
        work = [
            (fit_schedule.job_of(tx, study.id, "fit", subset), caches.stamp_of(tx, study.id, f"fit{subset.key}"))
            for subset in subsets
        ]
    return hashlib.sha256(repr((study, whole, work)).encode()).hexdigest()[:12]


def lacks_fit(backend: Backend, study: Study, design: Design, subset: Subset) -> bool:
    """Whether a first fit is still to come."""
    with backend.db.read() as tx:
        lacks = (
            design.aim.fitted
            and study.answers > 0
            and caches.stamp_of(tx, study.id, f"fit{subset.key}" if subset else "model") is None
        )
    return lacks and not freshness.fit_is_cancelled(backend, study, subset)


def certainty_trace(backend: Backend, study: Study) -> list[tuple[int, float]]:
    with backend.db.read() as tx:
        fit = caches.get(tx, study.id, "fit")
    return [(answers, certainty) for answers, certainty in fit.body["trace"]] if fit else []


def _classic_estimate(backend: Backend, study: Study, design: Design, subset: Subset) -> Estimate:
    if subset:
        return shared_model.replayed(backend, study, design, subset).estimate()
    with backend.db.read() as tx:
        saved = caches.get(tx, study.id, "estimate")
    return Estimate(**saved.body) if saved else Estimate()


def _counted(backend: Backend, study: Study, design: Design, subset: Subset) -> Results:
    found, members = Results(k=design.k), subset.members(backend, study)
    for person in (each for each in backend.people_of(study.id) if members is None or each.number in members):
        tally = Tally(**(person.tally or {}))
        counted = tally.answers - tally.repeats
        found.excluded += person.excluded is not None
        found.participants += person.excluded is None and counted > 0
        found.answers += counted if person.excluded is None else 0
    found.up_to_date = max(study.modelled_seq or 0, 0) >= study.last_seq
    return found


def _fitted(backend: Backend, study: Study, design: Design, subset: Subset) -> Results:
    job = freshness.nudge(backend, study, "fit", subset) if study.last_seq else None
    with backend.db.read() as tx:
        fit, wanted = caches.get(tx, study.id, f"fit{subset.key}"), subset.stamp(tx, study)
    found = Results.model_validate(fit.body["results"]) if fit else Results(k=design.k)
    found.up_to_date = fit.stamp >= wanted if fit else not study.last_seq
    if job and job.error:
        found.problem = freshness.failure_of(job)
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
    if design.stages:  # results belong to the parts
        return lambda person: personal.basics(person, None)
    if design.personal:
        return PersonalResults(backend, study, design).of
    stored = fits.stored_model(backend, study)

    def read(person: Participant) -> PersonResults:
        index = stored.index_of(person.number) if stored else None
        if stored is None or index is None:
            return personal.basics(person, None)
        found = personal.basics(person, stored.chance_of_random[index] if stored.chance_of_random else None)
        found.explanation, found.segment = stored.explanation, stored.model.segment_of(index)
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
        if scores := own_scores(backend, study, design, person):
            found.own_scores, found.ordering, found.position, found.rank_intervals = scores, list(scores), 1, None
    return design.aim.described(found, design)


def own_scores(backend: Backend, study: Study, design: Design, person: Participant) -> dict[str, float] | None:
    """Best first."""
    stored = fits.stored_model(backend, study) if design.aim.scores_people else None
    history = fits.history_of(backend, study, design, person.number) if stored else []
    if not (stored and history and (scores := stored.model.scores(history))):
        return None
    return dict(sorted(zip(sorted(design.option_ids), scores, strict=True), key=lambda each: -each[1]))


def require_checkable(design: Design) -> None:
    if not design.aim.by_position:
        raise Conflict(f"The model check is for choices along a spectrum, and this study’s goal is {design.goal}.")


def latest_check(backend: Backend, study: Study) -> CheckReport | None:
    with backend.db.read() as tx:
        saved = caches.get(tx, study.id, "check")
    return (
        CheckReport.model_validate(saved.body | {"up_to_date": saved.stamp >= fits.stamp_of(study)}) if saved else None
    )
