"""The latest results of a part, and of each person in it."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from app.choice.machine import Estimate
from app.store import caches, jobs, participants
from app.store.participants import Participant, PartRecord
from app.studies.analysis import fit_schedule, fits, freshness, logs, shared_model
from app.studies.analysis.subsets import EVERYONE, Subset
from app.studies.backend import Backend
from app.studies.errors import Conflict
from app.studies.goals.abilities import (
    DescribesPeople,
    Fitted,
    Flippable,
    OnSpectrum,
    Personal,
    RunsClassic,
    ScoresPeople,
)
from app.studies.goals.base import AnyGoal
from app.studies.goals.common.looks import described_at_look
from app.studies.lifecycle import settled
from app.studies.lifecycle.certainty_curve import Curve
from app.studies.reporting import personal
from app.studies.results.base import PersonResults, Results
from app.studies.results.check import CheckReport
from app.studies.results.order import OrderResults, PersonOrder
from app.studies.stored_part import StoredPart

Found = TypeVar("Found", bound=Results)

_FIRST_FINISHERS = 100  # they show which way everyone's order is turned, and how common near ties are


def latest(backend: Backend, part: StoredPart, subset: Subset = EVERYONE) -> Results:
    """Never waits. If a fit is behind, a new one is started."""
    return described_at_look(part.goal.in_condition(subset.condition), figures(backend, part, subset))


def is_provisional(part: StoredPart) -> bool:
    return part.study.kind == "live" and part.study.status != "closed"


def figures(backend: Backend, part: StoredPart, subset: Subset) -> Results:
    """The latest results, before they get their verdicts and words."""
    goal = part.goal.in_condition(subset.condition)
    if isinstance(goal, Personal):
        found = goal.together(map(_own_reader(backend, part, goal), _people_in(backend, part, subset)))
    else:
        found = (_fitted if isinstance(goal, Fitted) else _counted)(backend, part, subset)
    if goal.is_classic and isinstance(goal, RunsClassic) and not (subset and isinstance(goal, Fitted)):
        estimate = _classic_estimate(backend, part, subset)
        found = goal.with_estimate(found, estimate)
        found.settled = estimate.settled
    if not (subset or settled.fit_decides(goal)):  # a fit that decides has said so
        now = backend.load_part(part.study.id, part.number).state  # the machine may have caught up since
        with backend.db.read() as tx:
            found.settled = settled.of_part(tx, now)
    found.provisional = is_provisional(part)
    return _as_faced(found, part)


def _people_in(backend: Backend, part: StoredPart, subset: Subset) -> Iterator[Participant]:
    members = subset.members(backend, part)
    everyone = backend.people_of(part.study.id, part=part.number)
    return (person for person in everyone if members is None or person.number in members)


def _as_faced(found: Found, part: StoredPart) -> Found:
    if part.state.flipped and isinstance(goal := part.goal, Flippable) and isinstance(found, OrderResults):
        return goal.flip(found)
    return found


def _own_reader(backend: Backend, part: StoredPart, goal: Personal) -> Callable[[Participant], PersonOrder]:
    with backend.db.read() as tx:
        first = participants.first_finishers(tx, part.study.id, part.number, _FIRST_FINISHERS)
    read = goal.reader(personal.own_run(person, part.number) for person in first)
    return lambda person: read(personal.own_run(person, part.number))


def _classic_estimate(backend: Backend, part: StoredPart, subset: Subset) -> Estimate:
    if subset:
        return shared_model.replayed(backend, part, subset).estimate()
    with backend.db.read() as tx:
        saved = caches.get(tx, part.state, "estimate")
    return Estimate(**saved.body) if saved else Estimate()


def _counted(backend: Backend, part: StoredPart, subset: Subset) -> Results:
    modelled = backend.load_part(part.study.id, part.number).state.modelled_seq or 0
    found = part.goal.results_type(k=part.goal.settings.k, up_to_date=max(modelled, 0) >= part.state.last_seq)
    for person in _people_in(backend, part, subset):
        theirs = personal.basics(person, person.in_part(part.number))
        if theirs.excluded:
            found.excluded += 1
        elif counted := theirs.answers - (theirs.repeats.asked if theirs.repeats else 0):
            found.participants, found.answers = found.participants + 1, found.answers + counted
    return found


def _fitted(backend: Backend, part: StoredPart, subset: Subset) -> Results:
    job = freshness.nudge(backend, part, "fit", subset) if part.state.last_seq else None
    with backend.db.read() as tx:
        fit = caches.get(tx, part.state, f"fit{subset.key}")
    found = part.goal.results_type.model_validate(fit.body["results"] if fit else {"k": part.goal.settings.k})
    found.up_to_date = fit.stamp >= subset.stamp(part) if fit else not part.state.last_seq
    if job and job.error:
        found.problem = freshness.failure_of(job)
    found.progress = job.progress if job and job.state == "waiting" else None
    return found


def version(backend: Backend, part: StoredPart, subsets: Sequence[Subset]) -> str:
    """Changes whenever the dashboard would."""
    with backend.db.read() as tx:
        fits = [
            (fit_schedule.job_of(tx, part, "fit", subset), caches.stamp_of(tx, part.state, f"fit{subset.key}"))
            for subset in subsets
        ]
        others = jobs.get(tx, f"simulate:{part.study.id}"), caches.stamp_of(tx, part.state, "curve")
    return hashlib.sha256(repr((part.study, part.state, fits, others)).encode()).hexdigest()[:12]


def lacks_fit(backend: Backend, part: StoredPart, subset: Subset) -> bool:
    """Whether a first fit is still to come."""
    if not (isinstance(part.goal, Fitted) and part.state.answers):
        return False
    with backend.db.read() as tx:
        stamp = caches.stamp_of(tx, part.state, f"fit{subset.key}" if subset else "model")
    return stamp is None and not freshness.fit_is_cancelled(backend, part, subset)


def certainty_trace(backend: Backend, part: StoredPart) -> list[tuple[int, float]]:
    with backend.db.read() as tx:
        return [(answers, certainty) for answers, certainty, _ in Curve.of(tx, part.state).points]


def reader(backend: Backend, part: StoredPart) -> Callable[[Participant], PersonResults]:
    """Gives brief results for many people, reading what they have in common once."""
    goal = part.goal
    if isinstance(goal, Personal):
        read_own = _own_reader(backend, part, goal)
        return lambda person: _as_faced(read_own(person), part)
    stored = fits.stored_model(backend, part)

    def read(person: Participant) -> PersonResults:
        index = stored.index_of(person.number) if stored else None
        at_random = stored.chance_of_random[index] if stored and stored.chance_of_random and index is not None else None
        found = personal.basics(person, person.in_part(part.number) or PartRecord(), at_random)
        if isinstance(goal, DescribesPeople):
            found = goal.person_results(found, stored and stored.model, index)
        return _as_faced(found, part)

    return read


def of_person(backend: Backend, part: StoredPart, person: Participant) -> PersonResults:
    goal, found = part.goal, reader(backend, part)(person)
    if isinstance(goal, Personal):
        assert isinstance(found, PersonOrder)
        return goal.described_person(goal.in_full(found))
    shared = latest(backend, part)
    found.groups, found.never_compared, found.up_to_date = shared.groups, shared.never_compared, shared.up_to_date
    if isinstance(goal, DescribesPeople):
        found = goal.person_in_full(found, shared, own_scores(backend, part, person))
    return goal.described_person(found)


def own_scores(backend: Backend, part: StoredPart, person: Participant) -> dict[str, float] | None:
    if isinstance(goal := part.goal, ScoresPeople) and (stored := fits.stored_model(backend, part)):
        history = logs.history_of(backend, part, person.number)
        return goal.own_scores(stored.model, history) if history else None
    return None


def require_checkable(goal: AnyGoal) -> None:
    if not isinstance(goal, OnSpectrum):
        raise Conflict(f"The model check is for choices along a spectrum, and this study’s goal is {goal.name}.")


def latest_check(backend: Backend, part: StoredPart) -> CheckReport | None:
    with backend.db.read() as tx:
        saved = caches.get(tx, part.state, "check")
    return CheckReport.model_validate(saved.body | {"up_to_date": saved.stamp >= part.stamp}) if saved else None
