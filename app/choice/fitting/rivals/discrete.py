"""People of a few types, each of which chooses by a logit. Rankings, segments, ideal points and habits are this."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from app.choice.compiled import compiled
from app.choice.fitting.rivals.base import Predictor, chosen_places, follow_types
from app.choice.fitting.rows import Floats, Ints
from app.choice.log import MOST_OPTIONS, ChoiceLog

# An assumption, kept broad: the log odds of a lapse are Gaussian about 3%.
_LAPSE_MEAN, _LAPSE_SPREAD = -3.5, 1.2
_DEEPEST = 200.0  # utilities further below a type's best than this are cut off, so that no strength underflows


@dataclass(frozen=True)
class Types(Predictor):
    utilities: Floats  # by item and type
    weights: Floats  # by type
    lapse: float
    habits: Floats  # by set size, place and type: the chance of clicking there without looking
    line: Floats  # for ideal points: each item's place on the line, and otherwise empty

    def by_type(self, log: ChoiceLog) -> Floats:
        shown, sizes = log.options[..., None] >= 0, log.sizes
        chances = _strengths(self.utilities)[log.options] * shown
        chances *= ((1 - self.habits.sum(axis=1))[sizes] / chances.sum(axis=1))[:, None]
        chances += self.habits[sizes, : shown.shape[1]]
        return np.asarray((1 - self.lapse) * chances + shown * (self.lapse / sizes)[:, None, None])

    def predict(self, log: ChoiceLog) -> Floats:
        return follow_types(self.by_type(log), self.weights, log)


@dataclass(frozen=True)
class Shape:
    """What a model's parameters stand for."""

    utilities: Floats
    log_weights: Floats  # up to a constant
    penalty: float  # minus the log prior
    gradient: Callable[[Floats, Floats], Floats]  # of the log posterior, from those of the likelihood in the first two


@dataclass(frozen=True)
class Peak:
    parameters: Floats
    types: Types
    likelihood: float  # its log
    posterior: float  # its log, up to a constant


def climb(
    log: ChoiceLog, shape_of: Callable[[Floats], Shape], start: Floats, steps: int, habits: Floats | None = None
) -> Peak:
    """The nearest mode of the posterior, by L-BFGS. The lapse rate is fitted along with the model's own parameters."""
    options, person = (np.require(part, np.int32, ["C", "W"]) for part in (log.options, log.person))
    places = chosen_places(log)
    if habits is None:
        habits = np.zeros((MOST_OPTIONS + 1, MOST_OPTIONS, len(shape_of(start).log_weights)))
    looking = 1 - habits.sum(axis=1)

    def evaluate(point: Floats) -> tuple[Peak, Floats]:
        shape, lapse = shape_of(point[:-1]), float(np.clip(expit(point[-1]), 1e-6, 1 - 1e-6))
        weights = np.exp(np.maximum(shape.log_weights - shape.log_weights.max(), -50))
        weights /= weights.sum()
        pulls, members = np.zeros(shape.utilities.shape), np.zeros(len(weights))
        likelihood, pull_on_lapse = _likelihood(
            options, places, person, _strengths(shape.utilities), weights, habits, looking, lapse, pulls, members
        )
        stray = (point[-1] - _LAPSE_MEAN) / _LAPSE_SPREAD
        own = shape.gradient(pulls, members - members.sum() * weights)
        types = Types(shape.utilities, weights, lapse, habits, np.empty(0))
        peak = Peak(point[:-1], types, likelihood, likelihood - shape.penalty - stray**2 / 2)
        return peak, np.append(own, pull_on_lapse * lapse * (1 - lapse) - stray / _LAPSE_SPREAD)

    def cost(point: Floats) -> tuple[float, Floats]:
        peak, gradient = evaluate(point)
        return -peak.posterior, -gradient

    limits = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 2e-6}
    return evaluate(minimize(cost, np.append(start, _LAPSE_MEAN), jac=True, method="L-BFGS-B", options=limits).x)[0]


def _strengths(utilities: Floats) -> Floats:
    return np.ascontiguousarray(np.exp(np.maximum(utilities - utilities.max(axis=0), -_DEEPEST)))


@compiled
def _likelihood(
    options: Ints,
    places: Ints,
    person: Ints,
    strengths: Floats,
    weights: Floats,
    habits: Floats,
    looking: Floats,
    lapse: float,
    pulls: Floats,
    members: Floats,
) -> tuple[float, float]:
    """The log likelihood and its slope in the lapse rate.

    `pulls` receives its slopes in the utilities, and `members` the expected number of people of each type.
    """
    count, rows = len(weights), len(places)
    belief, total, pull = np.empty(count), np.empty(count), np.empty(count)
    likelihood, on_lapse, first = 0.0, np.zeros(count), 0
    while first < rows:
        last = first + 1
        while last < rows and person[last] == person[first]:
            last += 1
        for kind in range(count):
            belief[kind] = weights[kind]
        for slopes in (False, True):  # the slopes need the person's type, and so a second pass
            for row in range(first, last):
                size = 0
                for kind in range(count):
                    total[kind] = 0.0
                while size < options.shape[1] and options[row, size] >= 0:
                    item = options[row, size]
                    for kind in range(count):
                        total[kind] += strengths[item, kind]
                    size += 1
                place, even = places[row], 1 / size
                chosen = options[row, place]
                if slopes:
                    for kind in range(count):
                        total[kind] = 1 / total[kind]
                        share = looking[size, kind] * strengths[chosen, kind] * total[kind]
                        meant = share + habits[size, place, kind]
                        weight = belief[kind] / (meant + lapse * (even - meant))
                        on_lapse[kind] += weight * (even - meant)
                        pull[kind] = weight * (1 - lapse) * share
                    for kind in range(count):
                        pulls[chosen, kind] += pull[kind]
                    for slot in range(size):
                        item = options[row, slot]
                        for kind in range(count):
                            pulls[item, kind] -= pull[kind] * strengths[item, kind] * total[kind]
                    continue
                for kind in range(count):
                    meant = looking[size, kind] * strengths[chosen, kind] / total[kind] + habits[size, place, kind]
                    belief[kind] *= meant + lapse * (even - meant)
                if row == last - 1 or (row - first) % 12 == 11:  # before the products could underflow
                    evidence = 0.0
                    for kind in range(count):
                        evidence += belief[kind]
                    likelihood += np.log(evidence)
                    for kind in range(count):
                        belief[kind] = belief[kind] / evidence + 1e-100
        for kind in range(count):
            members[kind] += belief[kind]
        first = last
    return likelihood, float(on_lapse.sum())
