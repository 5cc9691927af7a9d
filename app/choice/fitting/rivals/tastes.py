"""Correlated tastes: each person's utilities are Gaussian, and they choose by a logit (a mixed logit)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import coo_array

from app.choice.fitting.rivals.base import Predictor, Training, chosen_places
from app.choice.fitting.rivals.logits import ranking_of
from app.choice.fitting.rivals.taste_filter import Moments, filter_people, gaussian_draws
from app.choice.fitting.rows import Floats, Ints
from app.choice.log import ChoiceLog

FULL_COVARIANCE_ITEMS = 30  # with more, tastes are a few shared directions and a part of each item's own
_MOST_DIRECTIONS = 8
_BEYOND_NOISE = 1.3  # noise spreads eigenvalues evenly, so a real one is this much further up than any is down
_FIRST_SPREAD, _SHARPER = 1.5, 1.3  # of the start: tastes of that spread blur a ranking by about this factor
_MEAN_SPREAD = 5.0  # an assumption, kept broad: of the Gaussian prior on mean utilities
_USUAL_LAPSE, _LAPSE_ANSWERS = 0.02, 30  # likewise: the prior's lapse rate, and how many answers it is worth
# Tuned on simulated tastes: longer or slower fits predicted no better.
_ROUNDS = 20
_HASTE = 1.8  # each step of expectation-maximisation is stretched by this, which below 2 still converges


@dataclass(frozen=True)
class Tastes(Predictor):
    """A person's utilities are mean + loadings·z + e, where z is standard Gaussian and e has variance `own`."""

    mean: Floats
    loadings: Floats
    own: float
    lapse: float

    def predict(self, log: ChoiceLog, signs: Ints | None = None) -> Floats:
        """A row whose sign is -1 is a choice of the worst."""
        return self._filter(log, signs)[0]

    def utilities_of(self, log: ChoiceLog, signs: Ints) -> Floats:
        """The posterior mean for the one person whose rows these are."""
        moments = self._filter(log, signs)[1]
        return np.asarray(self.mean + self.loadings @ moments.shared + moments.own[1])

    def main_direction(self) -> Floats:
        """How each item's utility changes along the direction in which people differ most."""
        vectors, sizes, _ = np.linalg.svd(self.loadings - self.loadings.mean(axis=0), full_matrices=False)
        return np.asarray(vectors[:, 0] * sizes[0])

    def _filter(self, log: ChoiceLog, signs: Ints | None) -> tuple[Floats, Moments]:
        n, directions = self.loadings.shape
        chances = np.zeros(log.options.shape)
        moments = Moments(np.zeros(directions), np.zeros((directions, directions)), np.zeros((3, n)))
        parts = log.options, chosen_places(log), np.ones(len(log)) if signs is None else signs, log.person
        options, places, signs, person = (np.require(part, np.int32, ["C", "W"]) for part in parts)
        model = self.mean.copy(), np.array(self.loadings, order="C"), float(self.own), float(self.lapse)
        filter_people(options, places, signs, person, *model, *gaussian_draws(), chances, moments)
        return chances, moments

    def improved(self, log: ChoiceLog, signs: Ints | None = None) -> "Tastes":
        """One step of expectation-maximisation."""
        (chances, moments), people, directions = self._filter(log, signs), log.people, self.loadings.shape[1]
        centre = moments.shared / people
        spread = moments.shared_squares / people - np.outer(centre, centre)
        # As if a few more people had shown tastes of the same strength with no correlation.
        gram, prior_people = self.loadings.T @ self.loadings, directions + 3
        plain = np.trace(spread @ gram) / directions * np.linalg.inv(gram)
        sizes, axes = np.linalg.eigh((people * spread + prior_people * plain) / (people + prior_people))
        loadings = self.loadings @ (axes * np.clip(sizes, 0.3, 3) ** (_HASTE / 2))

        seen, total, squares = moments.own
        pull = self.own / _MEAN_SPREAD**2
        step = self.loadings @ centre + (total - pull * self.mean) / (seen + pull + 1)
        own = self.own and self.own * float(squares.sum() / seen.sum() / self.own) ** _HASTE
        lapses = (self.lapse / log.sizes / chances[np.arange(len(log)), chosen_places(log)]).sum()
        lapse = (lapses + _USUAL_LAPSE * _LAPSE_ANSWERS) / (len(log) + _LAPSE_ANSWERS)
        # With both parts, a full step in each could overshoot.
        return Tastes(self.mean + (1 if self.own else _HASTE) * step, loadings, own, float(lapse))


def fit_tastes(training: Training) -> Tastes | None:
    """None where everyone answers once, since there is then nobody to learn."""
    log = training.log
    if log.people == len(log):
        return None
    tastes = first_guess(log, ranking_of(training), lambda: training.earlier["logit"].predict(log))
    for _ in range(_ROUNDS):
        tastes = tastes.improved(log)
    return tastes


def first_guess(log: ChoiceLog, ranking: Floats, expected: Callable[[], Floats], signs: Ints | None = None) -> Tastes:
    """From one shared `ranking`, and the chances that it gives by row and place."""
    if log.n <= FULL_COVARIANCE_ITEMS:
        return Tastes(_SHARPER * ranking, _FIRST_SPREAD * np.eye(log.n), 0.0, _USUAL_LAPSE)
    surprise = ((log.options == log.chosen[:, None]) - expected()) * (1 if signs is None else signs[:, None])
    return Tastes(_SHARPER * ranking, _shared_directions(log, surprise), _FIRST_SPREAD**2 / 2, _USUAL_LAPSE)


def _shared_directions(log: ChoiceLog, surprise: Floats) -> Floats:
    """Principal components of what people chose beyond the shared ranking, as far as they stand out from noise."""
    shown = log.options >= 0
    surprise = surprise[shown]
    rows, items = np.nonzero(shown)[0], log.options[shown]
    by_answer = coo_array((surprise, (rows, items)), (len(log), log.n)).tocsr()
    by_people = coo_array((surprise, (log.person[rows], items)), (log.people, log.n)).tocsr()
    # Products within one answer say nothing of taste.
    together = (by_people.T @ by_people - by_answer.T @ by_answer).toarray()
    scale = 1 / np.sqrt(np.bincount(items, surprise**2, log.n) + 1)
    sizes, vectors = eigh((together * scale * scale[:, None]).astype(np.float32), driver="evd")
    middle = np.median(sizes)
    count = int(np.clip((sizes - middle > _BEYOND_NOISE * (middle - sizes[0])).sum(), 1, _MOST_DIRECTIONS))
    return np.asarray(vectors[:, -count:] * np.sqrt(log.n / count), np.float64)
