"""A fitted map, as plain values."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from app.choice.machine import Rule
from app.choice.similarity.geometry import Coordinates, Floats
from app.choice.similarity.likelihood import SIGNS, chances, opposite_sides


@dataclass(frozen=True)
class MapFit:
    rule: Rule
    coordinates: Coordinates  # by item; an unseen item is at the origin
    unseen: tuple[int, ...]
    groups: tuple[tuple[int, ...], ...]  # items linked by answers, largest first; distances across them mean nothing
    sharpness: float  # β, lowered to allow for the doubt about the map
    lapse: float
    structure: bool  # false when the answers look like random clicking

    @cached_property
    def _points(self) -> Floats:
        return np.array(self.coordinates, float)

    @cached_property
    def _group(self) -> NDArray[np.intp]:
        """By item. Each unseen item is alone in a group of its own."""
        group = -1 - np.arange(len(self.coordinates))
        for number, items in enumerate(self.groups):
            group[list(items)] = number
        return group

    def neighbours(self, count: int = 5) -> list[tuple[int, ...]]:
        """By item, the nearest others in its group, nearest first."""
        nearest: list[tuple[int, ...]] = [()] * len(self.coordinates)
        for items in map(np.array, self.groups):
            distances = cdist(self._points[items], self._points[items])
            np.fill_diagonal(distances, -1)
            for item, others in zip(items, distances.argsort(axis=1, kind="stable")[:, 1 : count + 1], strict=True):
                nearest[item] = tuple(items[others].tolist())
        return nearest

    def predict(self, sets: Sequence[Sequence[int]]) -> list[list[float] | None]:
        """Each option's chance. None without structure, and for anything but a triplet from one group."""
        known = [self.structure and len(each) == 3 and len(set(self._group[list(each)])) == 1 for each in sets]
        if not any(known):
            return [None] * len(sets)
        found = iter(self.chances(np.array([each for each, ok in zip(sets, known, strict=True) if ok])).tolist())
        return [next(found) if ok else None for ok in known]

    def chances(self, triplets: NDArray[np.integer]) -> Floats:
        """`predict` for an array of triplets that are known to be on the map."""
        return chances(opposite_sides(self._points, triplets), SIGNS[self.rule] * self.sharpness, self.lapse)

    def save(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def load(cls, data: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {name: tuple(map(tuple, data[name])) for name in ("coordinates", "groups")}
        nested["unseen"] = tuple(data["unseen"])
        return cls(**data | nested)
