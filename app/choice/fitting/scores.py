"""How much each item is liked overall, with intervals that take people as the unit."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, softmax, stdtrit

from app.choice.fitting.rows import Floats, some_people, without_unseen
from app.choice.log import ChoiceLog

_MOST_ROWS = 300_000  # a larger log is scored on a sample of its people
_SPREAD = 5.0  # of a broad Gaussian prior, which keeps an item that always wins finite
_LEAST_PEOPLE = 10  # with fewer, their spread cannot be measured, and answers are the unit
_STEPS = 30


@dataclass(frozen=True)
class Liking:
    item: int
    score: float  # the chance of being chosen over an item of average strength
    interval: tuple[float, float]
    leads: bool  # whether it is the best, or not clearly behind it


def item_scores(log: ChoiceLog) -> list[Liking]:
    """Best first, for the items that were shown: a multinomial logit with a sandwich covariance."""
    log, seen = without_unseen(some_people(log, _MOST_ROWS, np.random.default_rng(0)))
    shown, utilities = log.options >= 0, np.zeros(log.n)
    starts = np.append(0, np.cumsum(log.sizes))

    def by_item(values: Floats) -> csr_array:
        return csr_array((values[shown], log.options[shown], starts), (len(log), log.n))

    for _ in range(_STEPS):
        chances = softmax(np.where(shown, utilities[log.options], -np.inf), axis=1)
        expected, surprise = by_item(chances), by_item((log.options == log.chosen[:, None]) - chances)
        information = np.diag(expected.sum(axis=0) + _SPREAD**-2) - (expected.T @ expected).toarray()
        step = np.linalg.solve(information, surprise.sum(axis=0) - utilities / _SPREAD**2)
        utilities += step / max(1, np.abs(step).max() / 2)
        if np.abs(step).max() < 1e-3:
            break
    plain = np.linalg.inv(information)
    covariances, (people, person) = [plain], np.unique(log.person, return_inverse=True)
    units = len(people) if len(people) >= _LEAST_PEOPLE else max(len(log), 2)
    if len(people) >= _LEAST_PEOPLE:
        totals = csr_array((np.ones(len(log)), (person, np.arange(len(log))))) @ surprise
        covariances.append(plain @ (totals.T @ totals).toarray() @ plain * units / (units - 1))

    def margins(reference: Floats) -> Floats:
        """Of each utility less a weighted mean of them. The wider covariance counts, as either can be too narrow."""
        variances = [np.diag(each) - 2 * each @ reference + reference @ each @ reference for each in covariances]
        return np.asarray(stdtrit(units - 1, 0.975) * np.sqrt(np.max(variances, axis=0).clip(0)))

    utilities -= utilities.mean()
    own, behind = margins(np.full(log.n, 1 / log.n)), margins(1.0 * (np.arange(log.n) == utilities.argmax()))
    low, score, high = (expit(utilities + side * own).tolist() for side in (-1, 0, 1))
    leads = (utilities.max() - utilities <= behind).tolist()
    order = np.argsort(-utilities, kind="stable").tolist()
    return [Liking(int(seen[item]), score[item], (low[item], high[item]), leads[item]) for item in order]
