"""Each person's own preferences: the model of tastes, fitted to picks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit

from app.choice.fitting.rivals.base import UNANSWERED, log_chances
from app.choice.fitting.rivals.tastes import Tastes, first_guess
from app.choice.fitting.rows import Floats
from app.choice.log import ChoiceLog, Progress, no_progress
from app.choice.machine import Answer, Options
from app.choice.preference.picks import Picks

_MOST_ROWS, _MOST_ROWS_AN_ITEM = 40_000, 100  # tastes are fitted to a sample of a larger log's people
_ROUNDS = 20  # tuned on simulated tastes: more predicted no better
_WIDEST_SPREAD = 6.0  # of one person's utilities. Answers with no noise at all would drive it up without end
_NONE_SPREAD = 1.5  # of the start: how much people differ in wanting anything at all


@dataclass(frozen=True)
class Preferences:
    tastes: Tastes
    allow_none: bool

    @classmethod
    def fit(cls, picks: Picks, ranking: Floats, rng: np.random.Generator, progress: Progress = no_progress) -> Self:
        sample, allow_none = (
            picks.some(max(_MOST_ROWS, _MOST_ROWS_AN_ITEM * picks.items), rng),
            picks.log.n > picks.items,
        )
        tastes = first_guess(sample.log, ranking, lambda: sample.chances(ranking), sample.signs)
        if allow_none and tastes.own:
            threshold = _NONE_SPREAD * (np.arange(sample.log.n) == picks.items)
            tastes = replace(tastes, loadings=np.column_stack([tastes.loadings, threshold]))
        for done in range(_ROUNDS):
            tastes = _bounded(tastes.improved(sample.log, sample.signs))
            progress((done + 1) / _ROUNDS)
        return cls(tastes, allow_none)

    @property
    def items(self) -> int:
        return len(self.tastes.mean) - self.allow_none

    def fits(self, picks: Picks) -> Floats:
        """By person: the log likelihood."""
        return np.asarray(
            np.bincount(picks.log.person, log_chances(self.tastes.predict(picks.log, picks.signs), picks.log)),
            np.float64,
        )

    def predict(self, sets: Sequence[Options], history: Sequence[Answer] = ()) -> list[list[float]]:
        """Each option's chance of being picked as the best, then that of "none" where it is offered.

        It is for someone who has given the answers in `history`, or else for a stranger.
        """
        picks = self._picks([*history, *(Answer(options, options[0]) for options in sets)])
        asked = slice(len(picks.log) - len(sets), None)
        picks.log.chosen[asked] = UNANSWERED
        chances = self.tastes.predict(picks.log, picks.signs)[asked].tolist()
        return [row[: len(options) + self.allow_none] for row, options in zip(chances, sets, strict=True)]

    def scores(self, history: Sequence[Answer]) -> list[float]:
        """By item: this person's chance of picking it over what is an average item for them."""
        picks = self._picks(history)
        utilities = self.tastes.utilities_of(picks.log, picks.signs)[: self.items]
        return list(expit(utilities - utilities.mean()).tolist())

    def wanted(self) -> list[float] | None:
        """By item: the share of people who would take it, if it were the only option beside "none"."""
        return [each[0] for each in self.predict([(item,) for item in range(self.items)])] if self.allow_none else None

    def _picks(self, answers: Sequence[Answer]) -> Picks:
        return Picks.of(ChoiceLog.of(self.items, [replace(each, person=0) for each in answers]), self.allow_none)

    def save(self) -> dict[str, Any]:
        return {"tastes": self.tastes.save(), "allow_none": self.allow_none}

    @classmethod
    def load(cls, data: dict[str, Any]) -> Self:
        return cls(Tastes.load(data["tastes"]), data["allow_none"])


def _bounded(tastes: Tastes) -> Tastes:
    spread = np.sqrt(tastes.mean.var() + tastes.loadings.var(axis=0).sum() + tastes.own)
    scale = min(1.0, _WIDEST_SPREAD / max(spread, 1e-9))
    return replace(tastes, mean=scale * tastes.mean, loadings=scale * tastes.loadings, own=scale**2 * tastes.own)
