"""Simulated participants. They answer through the same code as people, in a copy of the study."""

import random
from contextlib import suppress

from pydantic import Field

from app.store import jobs, studies
from app.store.database import StoreUnavailable
from app.store.jobs import Job
from app.store.studies import Study
from app.studies.analysis import fit_schedule, fits
from app.studies.analysis.shared_model import SharedModel
from app.studies.backend import Backend
from app.studies.design.cost import cost_of
from app.studies.design.design import Design
from app.studies.design.runnable import require_runnable
from app.studies.errors import Invalid, NotTakingPart, Refusal
from app.studies.goals.abilities import Fitted
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.base import AnyGoal
from app.studies.lifecycle import editing, status
from app.studies.participation import admission, answering, joining, sequence, timeline
from app.studies.participation.admission import ParticipantState
from app.studies.participation.answering import Submission
from app.studies.participation.joining import SignUp
from app.studies.participation.links import Arrival
from app.studies.question_types import Reply
from app.studies.running_job import Interrupted, RunningJob
from app.studies.simulation.forms import simulated_value
from app.studies.stored_part import StoredPart

MAX_SIMULATED_ANSWERS = 2_000_000


class Simulation(Assumptions):
    participants: int = Field(20, ge=1, le=50_000)


def start(
    backend: Backend, owner_id: str, design: Design, simulation: Simulation, source: Study | None = None
) -> Study:
    """Returns the copy at once; a background job fills it."""
    require_runnable(design)
    refusals = [_refusal(goal, simulation) for goal in design.goals.values()]
    if refusals[0] and all(refusals):
        raise refusals[0]
    if simulation.participants * cost_of(design).answers_each > MAX_SIMULATED_ANSWERS:
        raise Invalid(f"That would be more than {MAX_SIMULATED_ANSWERS:,} answers. Simulate fewer participants.")
    copy = design.changed(max_participants=None, seed=simulation.seed if design.seed is None else design.seed)
    with backend.db.write() as tx:
        study = editing.add(
            tx, owner_id, copy, "simulated", "open", simulation.model_dump(), source.id if source else None
        )
        jobs.request(tx, f"simulate:{study.id}", "simulate", study.id, {})
    backend.wake("jobs")
    return study


def _refusal(goal: AnyGoal, simulation: Simulation) -> Invalid | None:
    try:
        goal.simulated_people(simulation)
    except Invalid as refusal:
        return refusal
    return None


def settings_of(backend: Backend, part: StoredPart) -> Simulation:
    """Parts differ in their goals and sizes, so one that the settings do not suit gets its own usual people."""
    with backend.db.read() as tx:
        given = Simulation.model_validate(studies.origin_of(tx, part.study.id))
    own = given.model_copy(update={"seed": (given.seed + part.number) % 2**63})
    if _refusal(part.goal, own):
        return Simulation.model_validate(own.model_dump(include={"participants", "lapse", "noise", "seed"}))
    return own


def job_of(backend: Backend, study: Study) -> Job | None:
    with backend.db.read() as tx:
        return jobs.get(tx, f"simulate:{study.id}")


def run(running: RunningJob) -> None:
    try:
        with suppress(NotTakingPart):  # the researcher stopped it
            _Run(running).to_the_end()
    except (Interrupted, StoreUnavailable):
        raise  # it stays open for whoever takes over
    except Exception:
        _close(running)
        raise
    _close(running)


def _close(running: RunningJob) -> None:
    with running.backend.db.write() as tx:
        study, _ = running.backend.lock(tx, running.study_id)
        status.finish(tx, study)


def _unrefused(outcomes: list[ParticipantState | Refusal]) -> list[ParticipantState]:
    for outcome in outcomes:
        if isinstance(outcome, Refusal):
            raise outcome
    return [outcome for outcome in outcomes if isinstance(outcome, ParticipantState)]


class _Run:
    def __init__(self, running: RunningJob) -> None:
        self.running, self.backend = running, running.backend
        parts = running.backend.load_parts(running.study_id)
        self.study, self.design, self.settings = parts[0].study, parts[0].design, settings_of(self.backend, parts[0])
        self.people = {part.number: part.goal.simulated_people(settings_of(self.backend, part)) for part in parts}
        self.models = [SharedModel(self.backend, self.study.id, part.number, running.lease.require) for part in parts]
        self.answers = {part.number: part.state.answers for part in parts}

    def to_the_end(self) -> None:
        total = self.settings.participants
        # A few take part at once, as they would from a panel; this also shares the cost of each commit.
        at_once = min(50, 1 + total // 20)
        self._catch_up()
        for first in range(1, total + 1, at_once):
            parts = self.backend.load_parts(self.study.id)
            if parts[0].study.status != "open" or not admission.conditions_with_room(self.design, parts):
                break
            wave = self._arrive(range(first, min(first + at_once, total + 1)))
            size = len(wave)
            while wave := [place for place in wave if place.person.question]:
                wave = self._answer(wave)
                shares = [timeline.progress(self.design, place.person)[1] for place in wave]
                self.running.report((first - 1 + size - len(wave) + sum(shares)) / total)
        for part in self.backend.load_parts(self.study.id):
            if isinstance(part.goal, Fitted):
                fits.refit(self.running, self.running.pulse, part)

    def _arrive(self, numbers: range) -> list[ParticipantState]:
        """The external id finds a person again when another process takes the run over."""
        sign_ups = [SignUp(Arrival(f"simulated-{number}", {}), simulated=True) for number in numbers]
        return _unrefused(joining.join_all(self.backend, self.study.id, sign_ups))

    def _answer(self, wave: list[ParticipantState]) -> list[ParticipantState]:
        submissions = [
            Submission(each.person.token or "", sequence.question_id(each.person), self._reply(each)) for each in wave
        ]
        moved = _unrefused(answering.answer_all(self.backend, self.study.id, submissions))
        self._catch_up()
        for part in self.backend.load_parts(self.study.id):
            if fit_schedule.at_checkpoint(part, self.answers[part.number]):
                fits.refit(self.running, self.running.pulse, part)
            self.answers[part.number] = part.state.answers
        return moved

    def _reply(self, state: ParticipantState) -> Reply:
        person, question = state.person, state.person.question or {}
        if state.form is not None:
            rng = random.Random(f"{self.settings.seed}/{person.number}/{person.asked}")
            return {"values": {field.name: simulated_value(field, self.settings.lapse, rng) for field in state.form}}
        pick = self.people[question["part"]].choose(person.number, person.asked, question)
        return state.goal.question_type.reply(state.goal.options, pick)

    def _catch_up(self) -> None:
        for model in self.models:
            model.catch_up()
