"""A simulation's hidden truth, beside what was recovered."""

import numpy as np
from pydantic import BaseModel, Field

from app.choice.functions import PositionChoice
from app.choice.machine import random_set
from app.choice.similarity import MapCrowd, align
from app.choice.statistics import order_agreement
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.errors import NotFound
from app.studies.reporting import lookup, personal
from app.studies.results.fields import Count, PersonResults, Results
from app.studies.simulation import runs
from app.studies.simulation.assumptions import MAP_GOALS, SimulatedPeople
from app.studies.simulation.runs import Simulation

_TRIPLETS_COMPARED = 500


class Truth(BaseModel):
    """It faces the same way as the results."""

    settings: Simulation
    running: bool
    progress: float
    error: str | None
    ordering: list[str] | None = None
    pi: list[float] | None = None
    coordinates: dict[str, list[float]] | None = None
    order_agreement: float | None = Field(None, description="Kendall’s tau between the truth and the result.")
    order_right: bool | None = Field(None, description="Whether the order is right as far as answers can tell.")
    people_right: Count | None = Field(None, description="Finished people, and how many were recovered exactly.")
    triplets_right: float | None = Field(None, description="The share of triplets on which both maps agree.")


def same_function(found: list[int], position: int, truth: PositionChoice, k: int) -> bool:
    return PositionChoice(tuple(found), position).agrees_with(truth, k)


def order_is_right(found: list[int], people: SimulatedPeople) -> bool:
    """With one position for everyone, the order within each never-chosen end cannot be known and does not count."""
    crowd, k = people.crowd, len(people.crowd.pi)
    if 1.0 not in crowd.pi:
        return tuple(found) in (crowd.ordering, crowd.ordering[::-1])
    truth = PositionChoice(crowd.ordering, crowd.pi.index(1.0) + 1)
    return any(same_function(found, position, truth, k) for position in (truth.position, k + 1 - truth.position))


def triplets_right(points: list[list[float]], people: SimulatedPeople, design: Design) -> float:
    rng = np.random.default_rng(0)
    true, found = MapCrowd(people.on_map.points), MapCrowd(tuple(map(tuple, points)))
    triplets = [random_set(rng, len(points), 3) for _ in range(_TRIPLETS_COMPARED)]
    return float(np.mean([true.choose(s, design.rule, rng) == found.choose(s, design.rule, rng) for s in triplets]))


class Comparison:
    def __init__(self, backend: Backend, study: Study, design: Design) -> None:
        if study.kind != "simulated":
            raise NotFound("This study is not a simulation.")
        self._backend, self._study, self._design = backend, study, design
        self._settings = runs.settings_of(backend, study)
        self._people = SimulatedPeople(design, self._settings)
        self._ordering = [design.option_ids[option] for option in self._people.crowd.ordering]

    def _is_mirrored(self, found: Results) -> bool:
        if found.ordering:
            return order_agreement(found.ordering, self._ordering) < 0
        pi = np.array(self._people.crowd.pi)
        return bool(found.pi and np.abs(pi[::-1] - found.pi).max() < np.abs(pi - found.pi).max())

    def position_of(self, person: Participant, facing: Results) -> int | None:
        """Their true position, counted as in `facing`; None if they have none of their own."""
        if self._settings.redraw or self._design.goal in MAP_GOALS:
            return None
        position = self._people.position_of(person.number)
        mirror = self._design.k + 1 - position
        return min(position, mirror) if facing.folded else mirror if self._is_mirrored(facing) else position

    def is_right(self, person: Participant, found: PersonResults) -> bool:
        """For goals in which each person has their own result."""
        if found.position is None or found.ordering is None:
            return found.position is not None and found.position == self.position_of(person, found)
        truth = PositionChoice(self._people.crowd.ordering, self._people.position_of(person.number))
        numbers = [self._design.option_numbers[option] for option in found.ordering]
        return same_function(numbers, found.position, truth, self._design.k)

    def facing(self, found: Results) -> Truth:
        design, study = self._design, self._study
        job = runs.job_of(self._backend, study)
        running = job is not None and job.state == "waiting"
        progress = job.progress if job and running else 1.0
        truth = Truth(settings=self._settings, running=running, progress=progress, error=job and job.error)
        way = -1 if self._is_mirrored(found) and not found.folded else 1
        if design.goal in ("individual", "population", "distances"):
            truth.ordering = self._ordering[::way]
            if found.ordering:
                truth.order_agreement = order_agreement(found.ordering, truth.ordering)
                truth.order_right = order_is_right(
                    [design.option_numbers[each] for each in found.ordering], self._people
                )
        if design.goal in MAP_GOALS:
            self._add_map(truth, found)
        else:
            truth.pi = _folded(self._people.crowd.pi) if found.folded else list(self._people.crowd.pi[::way])
        return truth

    def with_results(self, found: Results) -> Truth:
        truth = self.facing(found)
        if self._design.personal:
            read = lookup.reader(self._backend, self._study, self._design)
            done = [person for person in personal.everyone(self._backend, self._study.id) if person.finished_at]
            truth.people_right = Count(asked=len(done), matched=sum(self.is_right(each, read(each)) for each in done))
        return truth

    def _add_map(self, truth: Truth, found: Results) -> None:
        ids, points = [item.id for item in self._design.items], np.array(self._people.points)
        points -= points.mean(axis=0)
        if found.coordinates:
            fitted = [found.coordinates.get(item, [0.0] * self._design.dimensions) for item in ids]
            points = np.array(align(points.tolist(), fitted))
            truth.triplets_right = triplets_right(fitted, self._people, self._design)
        truth.coordinates = dict(zip(ids, points.tolist(), strict=True))


def _folded(pi: tuple[float, ...]) -> list[float]:
    shares = [0.0] * len(pi)
    for index, share in enumerate(pi):
        shares[min(index, len(pi) - 1 - index)] += share
    return shares
