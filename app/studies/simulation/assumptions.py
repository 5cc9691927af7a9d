"""Simulated people for a design, built from what the researcher assumes about real ones."""

from collections.abc import Sequence
from itertools import combinations
from math import dist

import numpy as np
from pydantic import Field

from app.choice.people import Crowd, pure
from app.choice.similarity import MapCrowd
from app.files.limits import MAX_SET_SIZE
from app.studies.design.fields import Design, Strict
from app.studies.errors import Invalid

MAP_GOALS = ("similarity", "distances")


class Assumptions(Strict):
    position: int | None = Field(None, ge=1, le=MAX_SET_SIZE, description="ℓ, if everyone takes the same.")
    pi: list[float] | None = Field(None, max_length=MAX_SET_SIZE, description="The share who take each position.")
    redraw: bool = Field(False, description="Whether each answer draws its position anew from π.")
    lapse: float = Field(0, ge=0, le=1, description="The share of answers given at random.")
    noise: float = Field(0, ge=0, le=1000, description="How far items are misplaced, in ranks.")
    seed: int = Field(0, ge=0, lt=2**63)

    def shares(self, k: int) -> tuple[float, ...]:
        if self.position and self.pi:
            raise Invalid("Give either one position for everyone, or the shares π, but not both.")
        if self.position:
            if self.position > k:
                raise Invalid(f"There is no position {self.position} in a set of {k}.")
            return pure(k, self.position)
        if self.pi is None:
            return usual_shares(k)
        if len(self.pi) != k or min(self.pi) < 0 or abs(sum(self.pi) - 1) > 0.011:
            raise Invalid(f"π needs {k} shares, one for each position, that are not negative and add up to 1 (100%).")
        return tuple(share / sum(self.pi) for share in self.pi)


def usual_shares(k: int) -> tuple[float, ...]:
    """A lopsided liking for the middle."""
    if k <= 3:
        return (0.15, 0.6, 0.25) if k == 3 else (0.2, 0.8)
    weights = 0.5 ** np.abs(np.arange(k) - (k // 2 + 0.3))
    percents = np.round(100 * weights / weights.sum())
    percents[k // 2] += 100 - percents.sum()
    return tuple((percents / 100).tolist())


class SimulatedPeople:
    """Each answer depends only on the seed, the person and the question's number, so a run can be resumed."""

    def __init__(self, design: Design, assumed: Assumptions) -> None:
        self._design, self._seed = design, assumed.seed
        rng, n = np.random.default_rng([assumed.seed, 0]), len(design.items)
        self._pairs = list(combinations(range(n), 2)) if design.goal == "distances" else []
        self.points = rng.random((n, design.dimensions)).tolist()
        ordering = rng.permutation(n).tolist()
        if design.goal == "distances":
            ordering = np.argsort([dist(self.points[a], self.points[b]) for a, b in self._pairs]).tolist()
        elif len(design.values) == n:
            ordering.sort(key=lambda item: design.values[design.items[item].id])
        shares = pure(design.k, design.k) if design.goal in MAP_GOALS else assumed.shares(design.k)
        self.crowd = Crowd(tuple(ordering), shares, not assumed.redraw, assumed.lapse, assumed.noise)
        self.on_map = MapCrowd(tuple(map(tuple, self.points)), assumed.lapse, assumed.noise)

    def position_of(self, person: int) -> int:
        return self.crowd.draw_position(np.random.default_rng([self._seed, 1, person]))

    def choose(self, person: int, question: int, options: Sequence[int]) -> int:
        rng = np.random.default_rng([self._seed, 2, person, question])
        if self._design.goal == "similarity":
            return self.on_map.choose(tuple(options), self._design.rule, rng)
        if self._design.goal == "distances":
            return options[self.on_map.least_similar([self._pairs[option] for option in options], rng)]
        return self.crowd.choose(options, self.position_of(person), rng)
