"""Simulated people for a design, and how a result is compared with their truth."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import dist
from typing import TYPE_CHECKING

import numpy as np
from pydantic import BaseModel, Field

from app.choice.functions import PositionChoice
from app.choice.machine import random_set
from app.choice.people import Crowd
from app.choice.similarity import MapCrowd, align
from app.choice.statistics import order_agreement
from app.studies.goals.assumptions import Assumptions
from app.studies.results.fields import Interval, Results

if TYPE_CHECKING:
    from app.studies.design.fields import Design

_TRIPLETS_COMPARED = 500
_WORLD, _PERSON, _ANSWER = range(3)  # separate streams of randomness


class Recovery(BaseModel):
    """The hidden truth, facing the same way as the results, and how near they came."""

    ordering: list[str] | None = None
    pi: list[float] | None = None
    coordinates: dict[str, list[float]] | None = None
    order_agreement: float | None = Field(None, description="Kendall’s tau between the truth and the result.")
    order_right: bool | None = Field(None, description="Whether the order is right as far as answers can tell.")
    triplets_right: float | None = Field(None, description="The share of triplets on which both maps agree.")


@dataclass(frozen=True)
class TrialOutcome:
    """How one run of a plan did. None stands for what the goal does not measure."""

    right: bool | float | None = None  # whether the result was right, or else what share of it was
    width: float | None = None  # of π's widest interval


def widest(intervals: Sequence[Interval]) -> float:
    return max(high - low for low, high in intervals)


class SimulatedPeople(ABC):
    """Each answer depends only on the seed, the person and the question's number, so a run can be resumed."""

    pi: tuple[float, ...] | None = None

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        self.design, self.assumed = design, assumed
        rng, n = np.random.default_rng([assumed.seed, _WORLD]), len(design.items)
        self._points = rng.random((n, design.dimensions))
        self._shuffled = tuple(rng.permutation(n).tolist())

    def choose(self, person: int, question: int, options: Sequence[int]) -> int:
        return self._choose(person, options, np.random.default_rng([self.assumed.seed, _ANSWER, person, question]))

    @abstractmethod
    def _choose(self, person: int, options: Sequence[int], rng: np.random.Generator) -> int: ...

    @abstractmethod
    def compare(self, found: Results) -> Recovery: ...

    def position_of(self, person: int, facing: Results) -> int | None:
        """Their true position, counted as in `facing`; None if they have none of their own."""
        return None

    def is_recovered(self, person: int, ordering: Sequence[int] | None, position: int | None) -> bool:
        """For a personal goal: whether this is the person's own result, as far as answers can tell."""
        raise NotImplementedError

    def _compare_order(self, found: Results, truth: Sequence[int]) -> Recovery:
        recovery = Recovery(ordering=[self.design.option_ids[option] for option in truth])
        if found.ordering and recovery.ordering:
            recovery.order_agreement = order_agreement(found.ordering, recovery.ordering)
            recovery.order_right = self.order_is_right([self.design.option_numbers[each] for each in found.ordering])
        return recovery

    def order_is_right(self, ordering: Sequence[int]) -> bool:
        raise NotImplementedError


class SpectrumPeople(SimulatedPeople):
    """The true order follows the item values, if every item has one."""

    pi: tuple[float, ...]

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        super().__init__(design, assumed)
        ordering = list(self._shuffled)
        if len(design.values) == len(ordering):
            ordering.sort(key=lambda item: design.values[design.items[item].id])
        self.pi = assumed.shares(design.k)
        self._crowd = Crowd(tuple(ordering), self.pi, not assumed.redraw, assumed.lapse, assumed.noise)

    def _own_position(self, person: int) -> int:
        return self._crowd.draw_position(np.random.default_rng([self.assumed.seed, _PERSON, person]))

    def _choose(self, person: int, options: Sequence[int], rng: np.random.Generator) -> int:
        return self._crowd.choose(options, self._own_position(person), rng)

    def _is_mirrored(self, found: Results) -> bool:
        if found.ordering:
            return order_agreement(found.ordering, [self.design.option_ids[item] for item in self._crowd.ordering]) < 0
        pi = np.array(self.pi)
        return bool(found.pi and np.abs(pi[::-1] - found.pi).max() < np.abs(pi - found.pi).max())

    def position_of(self, person: int, facing: Results) -> int | None:
        if self.assumed.redraw:
            return None
        position = self._own_position(person)
        mirror = self.design.k + 1 - position
        return min(position, mirror) if facing.folded else mirror if self._is_mirrored(facing) else position

    def is_recovered(self, person: int, ordering: Sequence[int] | None, position: int | None) -> bool:
        if position is None or ordering is None:
            return position is not None and position == self.position_of(person, Results(folded=True))
        return self._chooses_alike(ordering, position, self._own_position(person))

    def _chooses_alike(self, ordering: Sequence[int], position: int, true_position: int) -> bool:
        truth = PositionChoice(self._crowd.ordering, true_position)
        return PositionChoice(tuple(ordering), position).agrees_with(truth, self.design.k)

    def order_is_right(self, ordering: Sequence[int]) -> bool:
        """With one position for everyone, the order within each never-chosen end cannot be known."""
        if 1.0 not in self.pi:
            return tuple(ordering) in (self._crowd.ordering, self._crowd.ordering[::-1])
        true = self.pi.index(1.0) + 1
        return any(self._chooses_alike(ordering, position, true) for position in (true, self.design.k + 1 - true))

    def compare(self, found: Results) -> Recovery:
        way = -1 if self._is_mirrored(found) and not found.folded else 1
        ordered = self.design.aim.learns_order
        recovery = self._compare_order(found, self._crowd.ordering[::way]) if ordered else Recovery()
        recovery.pi = _folded(self.pi) if found.folded else list(self.pi[::way])
        return recovery


def _folded(pi: tuple[float, ...]) -> list[float]:
    shares = [0.0] * len(pi)
    for index, share in enumerate(pi):
        shares[min(index, len(pi) - 1 - index)] += share
    return shares


class MapPeople(SimulatedPeople):
    """They share a map of uniform random points, and judge triplets on it."""

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        super().__init__(design, assumed)
        self._crowd = MapCrowd(tuple(map(tuple, self._points.tolist())), assumed.lapse, assumed.noise)

    def _choose(self, person: int, options: Sequence[int], rng: np.random.Generator) -> int:
        return self._crowd.choose(tuple(options), self.design.rule, rng)

    def triplets_right(self, points: Sequence[Sequence[float]]) -> float:
        rng, rule = np.random.default_rng(0), self.design.rule
        true, found = MapCrowd(self._crowd.points), MapCrowd(tuple(map(tuple, points)))
        triplets = [random_set(rng, len(points), 3) for _ in range(_TRIPLETS_COMPARED)]
        return float(np.mean([true.choose(each, rule, rng) == found.choose(each, rule, rng) for each in triplets]))

    def compare(self, found: Results) -> Recovery:
        ids, points, right = [item.id for item in self.design.items], self._points - self._points.mean(axis=0), None
        if found.coordinates:
            fitted = [found.coordinates.get(item, [0.0] * self.design.dimensions) for item in ids]
            points, right = np.array(align(points.tolist(), fitted)), self.triplets_right(fitted)
        return Recovery(coordinates=dict(zip(ids, points.tolist(), strict=True)), triplets_right=right)


class PairPeople(MapPeople):
    """They pick the pair that lies farthest apart on the map."""

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        super().__init__(design, assumed)
        self._pairs = list(combinations(range(len(design.items)), 2))
        lengths = [dist(self._points[a], self._points[b]) for a, b in self._pairs]
        self._function = PositionChoice(tuple(np.argsort(lengths).tolist()), design.k)

    def _choose(self, person: int, options: Sequence[int], rng: np.random.Generator) -> int:
        return options[self._crowd.least_similar([self._pairs[option] for option in options], rng)]

    def is_recovered(self, person: int, ordering: Sequence[int] | None, position: int | None) -> bool:
        return ordering is not None and self.order_is_right(ordering)

    def order_is_right(self, ordering: Sequence[int]) -> bool:
        return PositionChoice(tuple(ordering), self.design.k).agrees_with(self._function, self.design.k)

    def compare(self, found: Results) -> Recovery:
        on_map = super().compare(found).model_dump(exclude_none=True)
        return self._compare_order(found, self._function.ordering).model_copy(update=on_map)
