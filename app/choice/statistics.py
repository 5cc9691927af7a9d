"""Small statistics that results need outside any fit."""

from collections.abc import Sequence
from math import comb, sqrt

import numpy as np

Z95 = 1.959964


def wilson_interval(successes: float, trials: int) -> tuple[float, float]:
    """A 95% interval for a share (Wilson, 1927)."""
    if not trials:
        return 0.0, 1.0
    share, pull = successes / trials, Z95**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = Z95 * sqrt(share * (1 - share) / trials + pull / (4 * trials)) / (1 + pull)
    return max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half))


def trend(values: Sequence[float]) -> float:
    """Kendall's tau between the values and their places: 1 if they rise, -1 if they fall. Ties do not count."""
    array = np.asarray(values, float)
    signs = np.sign(np.triu(array[None, :] - array[:, None]))
    untied = np.count_nonzero(signs)
    return float(signs.sum() / untied) if untied else 0.0


def order_agreement(first: Sequence[object], second: Sequence[object]) -> float:
    """Kendall's tau between two orderings of the same items."""
    place = {item: index for index, item in enumerate(second)}
    return trend([place[item] for item in first])


def binomial_tail(at_least: int, trials: int, chance: float) -> float:
    """The chance of that many successes or more. Counted in proportion past 500 trials, which only raises it."""
    if trials > 500:
        at_least, trials = at_least * 500 // trials, 500
    return sum(
        comb(trials, hits) * chance**hits * (1 - chance) ** (trials - hits) for hits in range(at_least, trials + 1)
    )
