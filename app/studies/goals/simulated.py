"""Simulated people for a design, and how a result is compared with their truth."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import dist
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel, Field

from app.choice.fitting.mixing import LEAST_SHARE
from app.choice.fitting.rows import Floats
from app.choice.fitting.story import Explanation
from app.choice.functions import PositionChoice
from app.choice.kinds import RationalCrowd
from app.choice.machine import random_set
from app.choice.people import Crowd
from app.choice.similarity import MapCrowd, align
from app.choice.statistics import order_agreement
from app.studies.errors import Invalid
from app.studies.goals.assumptions import Assumptions
from app.studies.question_types import Pick
from app.studies.results.fields import Interval, Results

if TYPE_CHECKING:
    from app.studies.design.fields import Design

_TRIPLETS_COMPARED = 500
_WORLD, _PERSON, _ANSWER, _KIND = range(4)  # separate streams of randomness
_EXPLANATIONS: dict[str, Explanation] = {"ranking": "ranking", "screen": "screen", "random": "none"}


class Recovery(BaseModel):
    """The hidden truth, facing the same way as the results, and how near they came."""

    explanation: Explanation | None = None
    compromise_share: float | None = None
    shift: float | None = Field(None, description="Of every effect in a `context` study.")
    ordering: list[str] | None = None
    pi: list[float] | None = None
    coordinates: dict[str, list[float]] | None = None
    order_agreement: float | None = Field(None, description="Kendall’s tau between the truth and the result.")
    order_right: bool | None = Field(None, description="Whether the order is right as far as answers can tell.")
    top_found: int | None = Field(None, description="How many of the true top items are in the result’s.")
    segments: int | None = None
    triplets_right: float | None = Field(None, description="The share of sets on which both maps agree.")


@dataclass(frozen=True)
class TrialOutcome:
    """How one run of a plan did. None stands for what the goal does not measure."""

    right: bool | float | None = None  # whether the result was right, or else what share of it was
    width: float | None = None  # of π's widest interval
    compromise: bool | None = None  # whether a compromise effect was claimed
    rival_ahead: bool = False


def widest(intervals: Sequence[Interval]) -> float:
    return max(high - low for low, high in intervals)


class SimulatedPeople(ABC):
    """Each answer depends only on the seed, the person and the question's number, so a run can be resumed."""

    pi: tuple[float, ...] | None = None
    compromise_share = 0.0

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        self.design, self.assumed = design, assumed
        rng, n = np.random.default_rng([assumed.seed, _WORLD]), len(design.items)
        self._points = rng.random((n, design.dimensions))
        self._shuffled = tuple(rng.permutation(n).tolist())

    def choose(self, person: int, number: int, question: Mapping[str, Any]) -> Pick:
        """The answer to their open question, which is their `number`-th."""
        return self._pick(person, question, np.random.default_rng([self.assumed.seed, _ANSWER, person, number]))

    def _pick(self, person: int, question: Mapping[str, Any], rng: np.random.Generator) -> Pick:
        return Pick(self._choose(person, question, rng))

    @abstractmethod
    def _choose(self, person: int, question: Mapping[str, Any], rng: np.random.Generator) -> int: ...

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

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        super().__init__(design, assumed)
        ordering = list(self._shuffled)
        if len(design.values) == len(ordering):
            ordering.sort(key=lambda item: design.values[design.items[item].id])
        self._crowd = Crowd(tuple(ordering), assumed.shares(design.k), not assumed.redraw, assumed.lapse, assumed.noise)
        self._others = None
        if assumed.people == "positions":
            self.pi, self.compromise_share = self._crowd.pi, sum(self._crowd.pi[1:-1])
        else:
            self._others = RationalCrowd(assumed.people, tuple(ordering), assumed.seed, assumed.lapse)
            self.compromise_share = assumed.compromisers

    @property
    def explanation(self) -> Explanation:
        """The true story."""
        if self.compromise_share >= LEAST_SHARE:
            return "position"
        if self.pi:  # people at both ends have opposite tastes
            return "tastes" if min(self.pi[0], self.pi[-1]) > 0 and not self.assumed.redraw else "ranking"
        return _EXPLANATIONS.get(self.assumed.people, "tastes")

    def _utilities(self, person: int) -> Floats | None:
        """None for someone who takes a position."""
        rng = np.random.default_rng([self.assumed.seed, _KIND, person])
        return self._others.draw_utilities(rng) if self._others and rng.random() >= self.compromise_share else None

    def _own_position(self, person: int) -> int:
        return self._crowd.draw_position(np.random.default_rng([self.assumed.seed, _PERSON, person]))

    def _choose(self, person: int, question: Mapping[str, Any], rng: np.random.Generator) -> int:
        options: list[int] = question["options"]
        if self._others and (utilities := self._utilities(person)) is not None:
            return self._others.choose(options, utilities, rng)
        return self._crowd.choose(options, self._own_position(person), rng)

    def _is_mirrored(self, found: Results) -> bool:
        if found.ordering:
            return order_agreement(found.ordering, [self.design.option_ids[item] for item in self._crowd.ordering]) < 0
        pi = np.array(self._crowd.pi)
        return bool(found.pi and np.abs(pi[::-1] - found.pi).max() < np.abs(pi - found.pi).max())

    def position_of(self, person: int, facing: Results) -> int | None:
        if self.assumed.redraw or self._utilities(person) is not None:
            return None
        position = self._own_position(person)
        mirror = self.design.k + 1 - position
        return min(position, mirror) if facing.folded else mirror if self._is_mirrored(facing) else position

    def is_recovered(self, person: int, ordering: Sequence[int] | None, position: int | None) -> bool:
        if self._utilities(person) is not None:
            return position in (None, 1, self.design.k)
        if position is None or ordering is None:
            return position is not None and position == self.position_of(person, Results(folded=True))
        return self._chooses_alike(ordering, position, self._own_position(person))

    def _chooses_alike(self, ordering: Sequence[int], position: int, true_position: int) -> bool:
        truth = PositionChoice(self._crowd.ordering, true_position)
        return PositionChoice(tuple(ordering), position).agrees_with(truth, self.design.k)

    def order_is_right(self, ordering: Sequence[int]) -> bool:
        """With one position for everyone, the order within each never-chosen end cannot be known."""
        if 1.0 not in self._crowd.pi:
            return tuple(ordering) in (self._crowd.ordering, self._crowd.ordering[::-1])
        true = self._crowd.pi.index(1.0) + 1
        return any(self._chooses_alike(ordering, position, true) for position in (true, self.design.k + 1 - true))

    def compare(self, found: Results) -> Recovery:
        if self._others and self.design.aim.explains:  # then the spectrum is what claims to be the true line
            found = found.model_copy(update={"ordering": found.spectrum})
        way = -1 if self._is_mirrored(found) and not found.folded else 1
        has_line = self.pi or self.compromise_share or self.assumed.people == "ideal_points"
        ordered = self.design.aim.learns_order and has_line
        recovery = self._compare_order(found, self._crowd.ordering[::way]) if ordered else Recovery()
        recovery.explanation, recovery.compromise_share = self.explanation, self.compromise_share
        if self.pi:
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
        if assumed.people != "positions" or assumed.compromisers:
            raise Invalid("In this study simulated people judge a shared map, so their kind cannot be chosen.")
        self._crowd = MapCrowd(tuple(map(tuple, self._points.tolist())), assumed.lapse, assumed.noise)

    def _choose(self, person: int, question: Mapping[str, Any], rng: np.random.Generator) -> int:
        options: list[int] = question["options"]
        return self._crowd.choose(tuple(options), self.design.rule, rng)

    def triplets_right(self, points: Sequence[Sequence[float]]) -> float:
        rng, rule = np.random.default_rng(0), self.design.rule
        true, found = MapCrowd(self._crowd.points), MapCrowd(tuple(map(tuple, points)))
        triplets = [
            random_set(rng, len(points), self.design.k if "rule" in self.design.aim.uses else 3)
            for _ in range(_TRIPLETS_COMPARED)
        ]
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

    def _choose(self, person: int, question: Mapping[str, Any], rng: np.random.Generator) -> int:
        options: list[int] = question["options"]
        return options[self._crowd.least_similar([self._pairs[option] for option in options], rng)]

    def is_recovered(self, person: int, ordering: Sequence[int] | None, position: int | None) -> bool:
        return ordering is not None and self.order_is_right(ordering)

    def order_is_right(self, ordering: Sequence[int]) -> bool:
        return PositionChoice(tuple(ordering), self.design.k).agrees_with(self._function, self.design.k)

    def compare(self, found: Results) -> Recovery:
        on_map = super().compare(found).model_dump(exclude_none=True)
        return self._compare_order(found, self._function.ordering).model_copy(update=on_map)
