"""Items lie on a line, and each person likes those near an ideal point of their own (Coombs, 1950)."""

from dataclasses import replace

import numpy as np

from app.choice.fitting.rivals.base import Training
from app.choice.fitting.rivals.discrete import Peak, Shape, Types, climb
from app.choice.fitting.rivals.logits import ranking_of
from app.choice.fitting.rivals.tastes import Tastes
from app.choice.fitting.rows import Floats
from app.choice.log import ChoiceLog

IDEALS = np.linspace(-2.5, 2.5, 32)  # where a person's ideal can lie, in standard deviations
_USUAL_WEIGHTS = -(IDEALS**2) / 2

# Assumptions, kept broad: standard deviations of Gaussian priors.
_SLOPE_SPREAD = 4.0  # of the utilities and slopes of the straight model
_PLACE_SPREAD = 2.0  # of the items along the line
_APPEAL_SPREAD = 1.0  # of how much an item is liked wherever one's ideal lies
_WEIGHT_SPREAD = 0.7  # of the log weights of the ideals, about a Gaussian's
_STEEPNESS, _ROUNDNESS, _SHAPE_SPREAD = 3.0, 0.5, 1.0  # the medians of the peak's shape, and the spread of their logs
_STEPS = 70


def fit_ideal_points(training: Training) -> Types:
    """First utility a + θx, which has few false peaks and finds the line; then a peak at each ideal along it."""
    log, ranking, tastes = training.log, ranking_of(training), training.earlier.get("tastes")
    slopes = [training.rng.normal(0, 0.5, log.n)]
    slopes.append(tastes.main_direction() if isinstance(tastes, Tastes) else training.rng.normal(0, 0.5, log.n))
    straight = max((_straight(log, ranking, each) for each in slopes), key=lambda peak: peak.posterior)
    line = straight.parameters[log.n : 2 * log.n]
    peaked = _peaked(log, 4 * (np.argsort(np.argsort(line)) + 0.5) / log.n - 2)
    # The peaked model's appeals are held near zero, so it spends fewer parameters on the same fit.
    if peaked.likelihood + log.n / 2 > straight.likelihood:
        return replace(peaked.types, line=peaked.parameters[log.n : 2 * log.n])
    return replace(straight.types, line=line)


def _straight(log: ChoiceLog, appeal: Floats, slopes: Floats) -> Peak:
    n = log.n
    precision = np.append(np.full(2 * n, _SLOPE_SPREAD**-2), np.full(len(IDEALS), _WEIGHT_SPREAD**-2))

    def shape_of(parameters: Floats) -> Shape:
        def gradient(pulls: Floats, on_weights: Floats) -> Floats:
            return np.asarray(np.r_[pulls.sum(axis=1), pulls @ IDEALS, on_weights] - precision * parameters)

        utilities = parameters[:n, None] + parameters[n : 2 * n, None] * IDEALS
        return Shape(utilities, _USUAL_WEIGHTS + parameters[2 * n :], float(precision @ parameters**2 / 2), gradient)

    return climb(log, shape_of, np.concatenate([appeal, slopes, np.zeros(len(IDEALS))]), _STEPS)


def _peaked(log: ChoiceLog, line: Floats) -> Peak:
    """Utility falls as √(distance² + roundness²), which spans a sharp cone and a parabola."""
    n, spreads = log.n, (_APPEAL_SPREAD, _PLACE_SPREAD, _WEIGHT_SPREAD, _SHAPE_SPREAD)
    precision = np.repeat(spreads, (n, n, len(IDEALS), 2)) ** -2.0

    def shape_of(parameters: Floats) -> Shape:
        steepness, roundness = np.exp(np.clip(parameters[-2:], -5, 5)) * (_STEEPNESS, _ROUNDNESS)
        gaps = parameters[n : 2 * n, None] - IDEALS
        distances = np.hypot(gaps, roundness)

        def gradient(pulls: Floats, on_weights: Floats) -> Floats:
            scaled = -steepness * pulls / distances
            on_shape = (scaled * distances**2).sum(), scaled.sum() * roundness**2
            own = np.concatenate([pulls.sum(axis=1), (scaled * gaps).sum(axis=1), on_weights, on_shape])
            return np.asarray(own - precision * parameters)

        utilities, penalty = parameters[:n, None] - steepness * distances, float(precision @ parameters**2 / 2)
        return Shape(utilities, _USUAL_WEIGHTS + parameters[2 * n : -2], penalty, gradient)

    return climb(log, shape_of, np.concatenate([np.zeros(n), line, np.zeros(len(IDEALS) + 2)]), _STEPS)
