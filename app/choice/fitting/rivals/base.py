"""What every fitted model offers, so that all are scored alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.choice.compiled import compiled
from app.choice.fitting.rows import Floats, Ints
from app.choice.log import ChoiceLog
from app.choice.packing import pack, unpack

UNANSWERED = -1  # as a row's choice: predict it, and learn nothing from it
LEAST_CHANCE = 1e-12


@dataclass(frozen=True)
class Predictor(ABC):
    """Its fields are arrays and plain values, which is all that saving needs."""

    @abstractmethod
    def predict(self, log: ChoiceLog) -> Floats:
        """By row and place: each option's chance, given the same person's earlier rows.

        A person's rows must be consecutive. Everyone starts as a stranger, whoever was in the fit.
        """

    def save(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: pack(value) if isinstance(value, np.ndarray) else value for name, value in values.items()}

    @classmethod
    def load(cls, data: dict[str, Any]) -> Self:
        return cls(**{name: unpack(value) if isinstance(value, dict) else value for name, value in data.items()})


@dataclass
class Training:
    """What a model is fitted to. People are numbered from 0 with no gaps, and their rows are consecutive."""

    log: ChoiceLog
    rng: np.random.Generator
    shown_order: bool  # whether options may be listed as they were on the screen
    earlier: dict[str, Predictor] = field(default_factory=dict)  # the models fitted so far, to start from


@dataclass(frozen=True)
class Chance(Predictor):
    def predict(self, log: ChoiceLog) -> Floats:
        return np.asarray((log.options >= 0) / log.sizes[:, None])


def may_be_the_screens(log: ChoiceLog, shown_order: bool) -> bool:
    """Whether the options may have been shown as they are listed. One fixed order may well have been the screen's too,
    unless it is just that the winner is written first."""
    return shown_order or (log.has_fixed_order() and bool(chosen_places(log).any()))


def by_person(log: ChoiceLog) -> ChoiceLog:
    """Each person's rows together and in their own order, with people numbered anew from 0."""
    log = log.take(np.argsort(log.person, kind="stable"))
    return replace(log, person=np.unique(log.person, return_inverse=True)[1].astype(np.int32))


def unanswered(log: ChoiceLog) -> ChoiceLog:
    return replace(log, chosen=np.full(len(log), UNANSWERED, np.int32))


def chosen_places(log: ChoiceLog) -> Ints:
    places = (log.options == log.chosen[:, None]).argmax(axis=1)
    return np.where(log.chosen == UNANSWERED, UNANSWERED, places).astype(np.int32)


def log_chances(chances: Floats, log: ChoiceLog) -> Floats:
    """Of what was chosen in each row."""
    return np.asarray(np.log(np.maximum(chances[np.arange(len(log)), chosen_places(log)], LEAST_CHANCE)))


def follow_types(by_type: NDArray[np.floating[Any]], weights: Floats, log: ChoiceLog) -> Floats:
    """Predictions for people who each keep one type, from chances by row, place and type."""
    chances = np.zeros(by_type.shape[:2])
    person = np.require(log.person, np.int32, ["C", "W"])
    _follow(np.ascontiguousarray(by_type, np.float64), weights / weights.sum(), chosen_places(log), person, chances)
    return chances


@compiled
def _follow(by_type: Floats, weights: Floats, places: Ints, person: Ints, chances: Floats) -> None:
    belief = np.empty(len(weights))
    for row in range(len(places)):
        if row == 0 or person[row] != person[row - 1]:
            for kind in range(len(belief)):
                belief[kind] = weights[kind]
        for place in range(by_type.shape[1]):
            for kind in range(len(belief)):
                chances[row, place] += belief[kind] * by_type[row, place, kind]
        if places[row] >= 0:
            for kind in range(len(belief)):
                belief[kind] = belief[kind] * by_type[row, places[row], kind] / chances[row, places[row]] + 1e-200
