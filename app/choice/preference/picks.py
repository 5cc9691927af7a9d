"""Best, worst and "none of these" as one kind of row: a pick from a set, for the highest utility or the lowest."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from app.choice.fitting.rows import Floats, Ints
from app.choice.log import ChoiceLog
from app.choice.machine import NOTHING


@dataclass(frozen=True)
class Picks:
    """Each person's rows are together, and people are numbered from 0 with no gaps."""

    log: ChoiceLog  # where "none" is offered, it is one more item, with the highest number
    signs: Ints  # -1 for the worst, which is picked from what the best has left
    items: int

    @classmethod
    def of(cls, log: ChoiceLog, allow_none: bool) -> Self:
        options, chosen = log.options, log.chosen
        if allow_none:
            options = np.column_stack([options, np.full(len(log), -1, np.int32)])
            options[np.arange(len(log)), log.sizes] = log.n
            chosen = np.where((chosen == NOTHING), log.n, chosen)
        worst = np.full(len(log), NOTHING) if log.worst is None else log.worst
        twice = np.flatnonzero((worst != NOTHING) & (log.sizes > 2))  # of two, the worst says nothing more
        left = np.where((options[twice] == chosen[twice, None]) | (options[twice] == log.n), -1, options[twice])
        rows = np.append(np.arange(len(log)), twice)
        order = np.lexsort((rows, log.person[rows]))
        parts = (
            np.vstack([options, -np.sort(-left, axis=1)]),
            np.append(chosen, worst[twice]),
            np.unique(log.person, return_inverse=True)[1][rows],
            np.repeat([1, -1], [len(log), len(twice)]),
        )
        options, chosen, person, signs = (np.ascontiguousarray(part[order], np.int32) for part in parts)
        return cls(ChoiceLog(log.n + allow_none, options, chosen, person), signs, log.n)

    def of_people(self, kept: NDArray[np.bool_]) -> Self:
        rows = kept[self.log.person]
        log, numbers = self.log.take(rows), (np.cumsum(kept) - 1).astype(np.int32)
        return type(self)(ChoiceLog(log.n, log.options, log.chosen, numbers[log.person]), self.signs[rows], self.items)

    def some(self, rows: int, rng: np.random.Generator) -> Self:
        """Random people, with about that many rows at most."""
        if len(self.log) <= rows:
            return self
        return self.of_people(rng.permutation(self.log.people) < max(1, self.log.people * rows // len(self.log)))

    def chances(self, utilities: Floats) -> Floats:
        """By row and place, under one logit."""
        options = self.log.options
        return np.asarray(softmax(np.where(options >= 0, self.signs[:, None] * utilities[options], -np.inf), axis=1))

    @property
    def by_chance(self) -> Floats:
        """By person: the log likelihood of clicking at random."""
        return np.asarray(-np.bincount(self.log.person, np.log(self.log.sizes)), np.float64)
