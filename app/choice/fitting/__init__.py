"""The soft likelihood fit of the position model to a log of choices, and the checks that go with it."""

import numpy as np

from app.choice.fitting.agreement import agreement
from app.choice.fitting.check import ModelCheck, Score, check_model
from app.choice.fitting.effects import ScreenBias, SetEffect
from app.choice.fitting.fit import fit_positions, fit_with_effort
from app.choice.fitting.result import PositionFit
from app.choice.log import ChoiceLog, no_progress
from app.choice.machine import Answer

__all__ = [
    "ModelCheck",
    "PositionFit",
    "Score",
    "ScreenBias",
    "SetEffect",
    "agreement",
    "check_model",
    "fit_positions",
    "warm_up",
]


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    log = ChoiceLog.of(4, [Answer((0, 1, 2), 1), Answer((1, 2, 3), 2)])
    fit_with_effort(log, 0.01, np.random.default_rng(0), no_progress).predict([(0, 1)])
