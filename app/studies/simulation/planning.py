"""Plan before paying: how many participants a design needs, from simulated runs that store nothing."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from statistics import mean

import numpy as np
from pydantic import BaseModel, Field

from app.choice import fitting, similarity
from app.choice.functions import PositionChoice
from app.choice.log import ChoiceLog
from app.choice.machine import Answer, Estimate, Machine
from app.choice.statistics import wilson_interval
from app.store import jobs
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.analysis import question_queue
from app.studies.backend import Backend
from app.studies.design import strategies
from app.studies.design.fields import Design
from app.studies.errors import Conflict, NotFound
from app.studies.participation import sequence
from app.studies.results.fields import Interval
from app.studies.simulation import truth
from app.studies.simulation.assumptions import Assumptions, SimulatedPeople
from app.studies.task import Task

# Once it has the least number of runs, planning stops after this long.
PATIENCE_SECONDS = 120
LEAST_RUNS = 3
_POINTS = 7
_PEOPLE_PER_PERSONAL_RUN = 4


class PlanRequest(Assumptions):
    lapse: float = Field(0.05, ge=0, le=1, description="The share of answers given at random.")
    noise: float = Field(0.5, ge=0, le=1000, description="How far items are misplaced, in ranks.")
    most_participants: int = Field(150, ge=2, le=2000)
    runs: int = Field(12, ge=1, le=200)
    wanted_right: float = Field(0.9, gt=0, le=1, description="The chance of the right order that would be enough.")
    wanted_precision: float = Field(
        0.1, gt=0, le=0.5, description="Half the width of π’s interval that would be enough."
    )


class PlanPoint(BaseModel):
    participants: int
    right: float | None = Field(description="The chance of the right order; for a map, the share of triplets right.")
    right_interval: Interval | None = Field(description="95%, for the limited number of runs.")
    width: float | None = Field(description="Of the widest 95% interval of π, averaged over runs.")


class Plan(BaseModel):
    request: PlanRequest
    running: bool = True
    progress: float = 0
    error: str | None = None
    runs: int = 0
    points: list[PlanPoint] = []
    answers_each: float | None = None
    minutes_each: float | None = None
    recommended: int | None = Field(None, description="The fewest participants who meet both wishes.")


@dataclass(frozen=True)
class _Outcome:
    participants: int
    right: float | None
    width: float | None


def start(backend: Backend, study: Study, design: Design, request: PlanRequest) -> Plan:
    strategies.require_runnable(design)
    SimulatedPeople(design, request)  # refuses settings that do not suit the design
    with backend.db.write() as tx:
        backend.lock(tx, study.id)
        if (job := jobs.get(tx, f"plan:{study.id}")) and job.state == "waiting":
            raise Conflict("A plan for this study is still being worked out. Wait for it to finish.")
        jobs.request(tx, f"plan:{study.id}", "plan", study.id, request.model_dump())
    backend.wake("jobs")
    return Plan(request=request)


def latest(backend: Backend, study: Study) -> Plan:
    with backend.db.read() as tx:
        job = jobs.get(tx, f"plan:{study.id}")
    if job is None:
        raise NotFound("This study has no plan yet.")
    state = {"request": job.payload, "running": job.state == "waiting", "progress": job.progress, "error": job.error}
    return Plan.model_validate((job.outcome or {}) | state)


def run(task: Task) -> None:
    _, design = task.backend.load(task.study_id)
    extra = design.practice_questions + design.check_questions + design.repeat_questions
    design = design.changed(practice_questions=0, check_questions=0, repeat_questions=0)
    request, started = PlanRequest.model_validate(task.job.payload), time.monotonic()
    sizes = sorted({round(size) for size in np.geomspace(2, request.most_participants, _POINTS)})
    outcomes: dict[int, list[_Outcome]] = defaultdict(list)
    lengths: list[int] = []
    for number in range(1, request.runs + 1):
        seed = (request.seed + number) % 2**63
        trial = _Trial(design.changed(seed=seed), request.model_copy(update={"seed": seed}))
        for outcome in trial.one_by_one(sizes) if design.personal else trial.together(sizes):
            outcomes[outcome.participants].append(outcome)
            task.report(max((number - 1) / request.runs, min(0.95, (time.monotonic() - started) / PATIENCE_SECONDS)))
        lengths += trial.lengths
        plan = _summarise(design, request, outcomes, mean(lengths) + extra)
        task.report(number / request.runs, plan.model_copy(update={"runs": number}).model_dump(mode="json"))
        if number >= LEAST_RUNS and time.monotonic() - started > PATIENCE_SECONDS:
            break


def _summarise(design: Design, request: PlanRequest, outcomes: dict[int, list[_Outcome]], answers: float) -> Plan:
    points = []
    for size, seen in sorted(outcomes.items()):
        rights = [each.right for each in seen if each.right is not None]
        widths = [each.width for each in seen if each.width is not None]
        yes_or_no = rights and design.goal != "similarity"
        points.append(
            PlanPoint(
                participants=size,
                right=mean(rights) if rights else None,
                right_interval=wilson_interval(sum(rights), len(rights)) if yes_or_no else None,
                width=mean(widths) if widths else None,
            )
        )
    return Plan(
        request=request,
        points=points,
        answers_each=answers,
        minutes_each=strategies.minutes_for(design, answers),
        # More people do not make one person's result surer, so with no π to sharpen there is nothing to recommend.
        recommended=None if design.goal == "distances" else recommend(points, request, design.personal),
    )


def recommend(points: list[PlanPoint], request: PlanRequest, personal: bool) -> int | None:
    """The fewest participants from which on both wishes are met."""
    widest, fewest = 2 * request.wanted_precision, None
    for index in reversed(range(len(points))):
        point = points[index]
        if not personal and point.right is not None and point.right < request.wanted_right:
            break
        if point.width is not None and point.width > widest:
            if fewest is None:
                break
            # Widths fall as a power of the number of people, so the crossing lies on a line in logarithms.
            steps = points[index + 1], point
            widths, sizes = (
                np.log([each.width or 1e-9 for each in steps]),
                np.log([each.participants for each in steps]),
            )
            return min(fewest, ceil(np.exp(np.interp(np.log(widest), widths, sizes))))
        fewest = point.participants
    return fewest


class _Trial:
    """One run of the design in memory, with the real question sequence and machines."""

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        self.design, self.people = design, SimulatedPeople(design, assumed)
        self.study = Study("plan", "", "simulated", "", design.goal, "open", 0)
        self.answers: list[Answer] = []
        self.lengths: list[int] = []

    def _arrive(self, number: int) -> Participant:
        return sequence.begin(self.design, self.study, Participant("plan", number, f"p{number}"))

    def _answer(self, person: Participant) -> Participant:
        options = (person.question or {})["options"]
        choice = self.people.choose(person.number, person.asked, options)
        self.answers.append(Answer(tuple(options), choice, person.number - 1))
        person = sequence.advance(self.design, self.study, person, choice, None)
        if person.question is None:
            self.lengths.append(person.answered)
        return person

    def one_by_one(self, sizes: list[int]) -> Iterator[_Outcome]:
        """People are independent here, so a few give the chance of being right, and π's interval is binomial."""
        k, crowd = self.design.k, self.people.crowd
        for number in range(1, _PEOPLE_PER_PERSONAL_RUN + 1):
            person = self._arrive(number)
            while person.question:
                person = self._answer(person)
            found, position = Estimate(**(person.estimate or {})), self.people.position_of(number)
            if found.ordering and found.position:
                right = truth.same_function(
                    list(found.ordering), found.position, PositionChoice(crowd.ordering, position), k
                )
            else:
                right = found.position == min(position, k + 1 - position)
            for size in sizes:
                spans = [wilson_interval(share * size, size) for share in crowd.pi]
                yield _Outcome(size, right, None if self.design.goal == "distances" else _widest(spans))

    def together(self, sizes: list[int]) -> Iterator[_Outcome]:
        kind = strategies.machine_for(self.design)
        machine, arrived = kind(strategies.plan_for(self.design)) if kind else None, 0
        for size in sizes:
            while arrived < size and not self.study.ended:
                at_once = min(size - arrived, 1 + arrived // 2)
                self._fill_queue(machine, [], at_once)
                wave = [self._arrive(arrived + 1 + each) for each in range(at_once)]
                arrived += at_once
                while wave := [person for person in wave if person.question]:
                    self._fill_queue(machine, wave, at_once)
                    wave = [self._answer(person) for person in wave]
                    if machine:
                        machine.tell(self.answers[-len(wave) :])
            yield self._judge(size, machine.estimate() if machine else Estimate())

    def _fill_queue(self, machine: Machine | None, wave: list[Participant], count: int) -> None:
        if machine:
            pending = [tuple((person.question or {})["options"]) for person in wave]
            questions = machine.ask(64 if machine.reusable_questions else count + 1, pending)
            self.study.queue = question_queue.packed(questions)
            self.study.queue_taken, self.study.ended = 0, not questions

    def _judge(self, size: int, estimate: Estimate) -> _Outcome:
        design, log = self.design, ChoiceLog.of(len(self.design.items), self.answers)
        if design.goal == "similarity":
            points = [list(point) for point in similarity.fit_map(log, design.rule, design.dimensions).coordinates]
            return _Outcome(size, truth.triplets_right(points, self.people, design), None)
        if design.goal == "mixture":
            return _Outcome(size, None, _widest(estimate.pi_interval or [(0.0, 1.0)]))
        if design.strategy == "classic" and estimate.settled and estimate.ordering and estimate.pi_interval:
            return _Outcome(
                size, truth.order_is_right(list(estimate.ordering), self.people), _widest(estimate.pi_interval)
            )
        fit = fitting.fit_positions(log)
        if not fit.structure:
            return _Outcome(size, False, 1.0)
        return _Outcome(size, truth.order_is_right(list(fit.ordering), self.people), _widest(fit.pi_interval))


def _widest(intervals: Sequence[Interval]) -> float:
    return max(high - low for low, high in intervals)
