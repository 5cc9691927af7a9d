"""The default plan for a population: how long it takes, where the time goes, and what its shortcuts change."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import product
from types import SimpleNamespace
from typing import Any, cast
from unittest.mock import patch

import numpy as np

from app.choice import fitting
from app.choice.log import no_progress
from app.choice.machine import Estimate, Machine
from app.store.studies import Document
from app.studies.analysis import fits
from app.studies.design.design import Design
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.simulated import TrialOutcome, widest
from app.studies.running_job import RunningJob
from app.studies.simulation import planning
from app.studies.simulation.planning import PlanRequest
from app.studies.simulation.trial import Trial

Row = tuple[object, ...]
Run = list[TrialOutcome]  # by size

DESIGN = Design.checked({"goal": "population", "items": [f"item {item}" for item in range(12)]})
SIZES = [2, 4, 8, 17, 36, 73, 150]
FIRST_SEED = 81_000
# Each with its number of runs, and whether it stands for the opposite people, of whom only the claim is wanted.
PEOPLE = {
    "take positions": (PlanRequest(), 5, False),
    "30% compromise among ideal points": (PlanRequest(people="ideal_points", compromisers=0.3), 3, True),
    "ideal points": (PlanRequest(people="ideal_points"), 3, True),
}


class TimedPlan:
    """Stands in for the background job of a default plan, with processor time for its clock."""

    def __init__(self, runs: int) -> None:
        self.job, self.began = SimpleNamespace(payload={"runs": runs}), time.process_time()
        self.answers: list[tuple[float, Document]] = []

    @property
    def seconds(self) -> float:
        return time.process_time() - self.began

    def load_part(self) -> Design:
        return DESIGN

    def report(self, share: float, outcome: Document | None = None) -> None:
        if outcome:
            self.answers.append((self.seconds, outcome))


def plans(quick: bool) -> Iterator[Row]:
    fitting.warm_up()
    seconds, calls = Counter[str](), Counter[str]()

    def timed(work: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*args: Any, **kwargs: Any) -> Any:
            began, found = time.process_time(), work(*args, **kwargs)
            seconds[work.__name__] += time.process_time() - began
            calls[work.__name__] += 1
            return found

        return counted

    job = TimedPlan(1 if quick else PlanRequest().runs)
    with patch.multiple(fitting, check_model=timed(fitting.check_model), fit_positions=timed(fitting.fit_positions)):
        planning.run(cast(RunningJob, job))
    (began, first), (ended, last) = job.answers[0], job.answers[-1]
    runs = last["runs"]
    yield "", "s", "count", "people recommended"
    yield "first answer", f"{began:.1f}", "1 run", first["recommended"]
    yield "last answer", f"{ended:.1f}", f"{runs} runs", last["recommended"]
    for name in calls:
        yield f"{name}, in one run", f"{seconds[name] / runs:.1f}", f"{calls[name] / runs:.1f} calls", ""
    yield "the rest, in one run", f"{(ended - seconds.total()) / runs:.1f}", "", ""


class FullTrial(Trial):
    """With no shortcut: the machine never rests, and every size gets the results that a closed study would show."""

    def _may_rest(self, machine: Machine) -> bool:
        return False

    def _judge(self, estimate: Estimate, earlier: Run) -> TrialOutcome:
        seen = self.log()
        numbered = NumberedLog.of(seen.ids, seen.log, aimed=seen.aimed)
        found = self.goal.described(fits.analyse(numbered, self.goal, no_progress, {}).results)
        return TrialOutcome(
            right=bool(self.people.compare(found).order_right),
            width=widest(found.pi_interval) if found.pi_interval else 1.0,
            compromise=found.explanation == "position" or found.tells_pull,
            rival_ahead=found.rival_ahead,
        )


def paired_runs(request: PlanRequest, seed: int, claim_only: bool) -> tuple[Run, Run]:
    """The same people, as a plan runs them and in full."""
    goal = type(DESIGN.goal)(DESIGN.goal.settings, seed, DESIGN.goal.value_name)
    people = request.model_copy(update={"seed": seed})
    planned, full = Trial(goal, people, claim_only), FullTrial(goal, people)
    return [outcome for _, outcome in planned.outcomes(SIZES)], [outcome for _, outcome in full.outcomes(SIZES)]


def plan_shortcuts(quick: bool) -> Iterator[Row]:
    yield "people", "runs", "figure", "by", *SIZES
    for name, (request, runs, claim_only) in PEOPLE.items():
        pairs = [paired_runs(request, FIRST_SEED + run, claim_only) for run in range(1 if quick else runs)]
        sides = {"plan": [planned for planned, _ in pairs], "in full": [full for _, full in pairs]}
        for figure, side in product(["compromise"] if claim_only else ["compromise", "right", "width"], sides):
            table = np.array([[getattr(outcome, figure) for outcome in run] for run in sides[side]])
            cells = table.mean(axis=0).round(3) if figure == "width" else table.sum(axis=0)
            yield name, len(pairs), figure, side, *cells.tolist()
