"""One shared ranking, segments that each have one, and a habit of place on the screen."""

import numpy as np

from app.choice.fitting.model import resize
from app.choice.fitting.rivals.base import Training, chosen_places
from app.choice.fitting.rivals.discrete import Peak, Shape, Types, climb
from app.choice.fitting.rows import Floats, commonest_size
from app.choice.log import MOST_OPTIONS, ChoiceLog

# Assumptions, kept broad: standard deviations of Gaussian priors.
_FIRST_SPREAD, _LEAST_SPREAD, _MOST_SPREAD = 2.0, 0.2, 8.0  # of a ranking's utilities
_SEGMENT_SPREAD = 2.5
_WEIGHT_SPREAD = 2.0  # of the log weights of types

MOST_SEGMENTS = 6
_SEGMENT_PRICE = 4.0  # in nats, which a further segment must gain beyond one for each item (Akaike's rule)
_HABITS = (0.2, 0.5, 0.95)  # how often someone with a habit follows it
_STEPS = 60


def ranking_of(training: Training) -> Floats:
    ranking = training.earlier["logit"]
    assert isinstance(ranking, Types)
    return ranking.utilities[:, 0]


def fit_ranking(training: Training) -> Types:
    """A multinomial logit with lapses. How far its utilities spread is learnt too (empirical Bayes)."""
    log = training.log
    shown = log.options >= 0
    information = np.bincount(log.options[shown], np.repeat((log.sizes - 1) / log.sizes**2, log.sizes), log.n)
    utilities, spread = np.zeros((log.n, 1)), _FIRST_SPREAD
    for _ in range(3):
        types = _climb_free(log, utilities, np.zeros(1), spread).types
        utilities = types.utilities
        learnt = information / (information + spread**-2)
        spread = float(np.clip(np.sqrt((utilities**2).sum() / learnt.sum()), _LEAST_SPREAD, _MOST_SPREAD))
    return types


def fit_segments(training: Training) -> Types:
    """A latent-class logit. Segments are split in two for as long as that pays."""
    log, rng = training.log, training.rng
    best: Peak | None = None
    utilities, weights = ranking_of(training)[:, None], np.ones(1)
    while len(weights) < MOST_SEGMENTS:
        peaks = []
        for split in np.resize(np.argsort(-weights), 2):
            apart, halves = rng.normal(0, 0.5, log.n), np.append(weights, weights[split] / 2)
            start = np.column_stack([utilities, utilities[:, split] + apart])
            start[:, split] -= apart
            halves[split] /= 2
            peaks.append(_climb_free(log, start, np.log(halves), max(_SEGMENT_SPREAD, float(utilities.std()))))
        peak = max(peaks, key=lambda each: each.posterior)
        if best and peak.likelihood - best.likelihood < log.n + _SEGMENT_PRICE:
            break
        best, utilities, weights = peak, peak.types.utilities, peak.types.weights
    assert best is not None
    return best.types


def _climb_free(log: ChoiceLog, utilities: Floats, log_weights: Floats, spread: float) -> Peak:
    count = len(log_weights)
    precision = np.append(np.full(utilities.size, spread**-2), np.full(count, _WEIGHT_SPREAD**-2))

    def shape_of(parameters: Floats) -> Shape:
        return Shape(
            parameters[:-count].reshape(-1, count),
            parameters[-count:],
            float(precision @ parameters**2 / 2),
            lambda on_utilities, on_weights: np.append(on_utilities, on_weights) - precision * parameters,
        )

    return climb(log, shape_of, np.append(utilities, log_weights - log_weights.mean()), _STEPS)


def fit_screen(training: Training) -> Types | None:
    """One ranking, and people who more or less often click a place of their own without looking."""
    if not training.shown_order:
        return None
    log, ranking = training.log, ranking_of(training)
    k = commonest_size(log)
    clicks = np.bincount(chosen_places(log)[log.sizes == k], minlength=k) + 1.0
    favourites = [np.zeros(k), *(often * place for often in _HABITS for place in (*np.eye(k), clicks / clicks.sum()))]
    count, habits = len(favourites), np.zeros((MOST_OPTIONS + 1, MOST_OPTIONS, len(favourites)))
    for size in range(2, MOST_OPTIONS + 1):
        habits[size, :size] = np.array([resize(each, size) for each in favourites]).T
    spread = max(1.5 * float(ranking.std()), _LEAST_SPREAD)
    precision = np.append(np.full(log.n, spread**-2), np.full(count, _WEIGHT_SPREAD**-2))
    usual = np.append(np.log(count), np.zeros(count - 1))  # half of all people have no habit

    def shape_of(parameters: Floats) -> Shape:
        return Shape(
            np.repeat(parameters[:-count, None], count, axis=1),
            usual + parameters[-count:],
            float(precision @ parameters**2 / 2),
            lambda on_utilities, on_weights: np.append(on_utilities.sum(axis=1), on_weights) - precision * parameters,
        )

    return climb(log, shape_of, np.append(ranking, np.zeros(count)), _STEPS, habits).types
