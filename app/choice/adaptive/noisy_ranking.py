"""A noisy ranking as a rival: to random clicking where no order is found, and to an inner position where one is.

Adaptive questions hold near items, between which weak tastes look like chance. And in large sets of few items, someone
who wavers between their favourites looks as if they took the second. A logit tells these apart.
"""

from math import log

import numpy as np
from scipy.special import expit, logsumexp, softmax

from app.choice.adaptive.belief import EVIDENCE_RANGE, Belief
from app.choice.adaptive.model import Floats, Items
from app.choice.machine import Options

_SPREADS = (1.0, 2.0, 4.0)  # of one person's utilities, in logits: equally likely beforehand
_MOST_STEPS, _TOLERANCE = 30, 1e-3
_MOST_EVIDENCE = EVIDENCE_RANGE[1] - 20  # a belief with more may have met its bound, and would then be undersold


def log_bayes_factor(options: Items, n: int) -> float:
    """For a logit with normal utilities against random clicking, by Laplace's approximation.

    Parameters
    ----------
    options
        A row for each of one person's answers, with the chosen item first.
    n
        The number of items.
    """
    factors = []
    for spread in _SPREADS:
        utilities, precision = _posterior(options, n, spread)
        log_likelihood_ratio = np.log(softmax(utilities[options], axis=1)[:, 0] * options.shape[1]).sum()
        log_occam_factor = -(utilities @ utilities / spread**2 + np.linalg.slogdet(precision * spread**2)[1]) / 2
        factors.append(log_likelihood_ratio + log_occam_factor)
    return float(logsumexp(factors) - log(len(factors)))


def chance_against(belief: Belief) -> float:
    """That one person's `belief` is right and a logit is not. Beforehand, a logit is as likely as all positions."""
    if belief.evidence > _MOST_EVIDENCE:
        return 1.0
    for_ranking = log_bayes_factor(belief.record.options, belief.particles.rank.shape[1])
    return float(expit(belief.evidence - log(belief.structure_probability) - for_ranking))


def easy_set(options: Items, n: int, rng: np.random.Generator) -> Options:
    """A liked item among disliked ones, where even weak tastes show. Parameters as in `log_bayes_factor`."""
    k = options.shape[1]
    liked_first = np.argsort(-_posterior(options, n, _SPREADS[0])[0])
    disliked = max(k, n // 3)
    liked = min(n - disliked, max(2, n // 5))
    return int(rng.choice(liked_first[:liked])), *rng.choice(liked_first[-disliked:], k - 1, replace=False).tolist()


def _posterior(options: Items, n: int, spread: float) -> tuple[Floats, Floats]:
    """The likeliest utilities and their precision matrix, by damped Newton steps."""
    utilities, wins = np.zeros(n), np.bincount(options[:, 0], minlength=n)
    for _ in range(_MOST_STEPS):
        chances = softmax(utilities[options], axis=1)
        expected_wins = np.bincount(options.ravel(), chances.ravel(), n)
        precision = np.diag(expected_wins + 1 / spread**2)
        np.subtract.at(precision, (options[:, :, None], options[:, None]), chances[:, :, None] * chances[:, None])
        step = np.linalg.solve(precision, wins - expected_wins - utilities / spread**2)
        largest = np.abs(step).max()
        utilities += step / max(1, largest)
        if largest < _TOLERANCE:
            break
    return utilities, np.asarray(precision, np.float64)
