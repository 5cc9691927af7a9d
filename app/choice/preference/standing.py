"""Where the items stand with everyone together: one logit, and a Gaussian posterior that takes people as the unit."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from app.choice.compiled import compiled
from app.choice.fitting.rows import Floats, Ints
from app.choice.preference.picks import Picks

# Assumptions, kept broad: the spread of the items' utilities, and how many items that guess is worth.
_USUAL_SPREAD, _SPREAD_ITEMS = 1.0, 2.0
_NONE_SPREAD = 5.0
_OWN_TASTE = 1.0  # likewise: the variance of a person's own liking for an item, until enough people show it
_TASTE_PEOPLE = 5  # how many people that guess is worth
_SETTLED_STEP = 0.02  # in standard errors


@dataclass(frozen=True)
class Standing:
    utilities: Floats  # with any "none" last
    spread: float
    precision: Floats

    @classmethod
    def unknown(cls, n: int) -> "Standing":
        return cls(np.zeros(n), _USUAL_SPREAD, np.eye(n) / _USUAL_SPREAD**2)

    def covariance(self, items: int) -> Floats:
        """Of the items' utilities, less their mean."""
        own = cho_solve(cho_factor(self.precision), np.eye(len(self.precision)))[:items, :items]
        return np.asarray(own - own.mean(axis=0) - own.mean(axis=1)[:, None] + own.mean())


def fit_standing(
    picks: Picks, utilities: Floats | None = None, spread: float = _USUAL_SPREAD, steps: int = 30
) -> Standing:
    """The posterior mode under a Gaussian prior whose spread is learnt too (empirical Bayes), by Newton's method.

    One person's answers about one item are alike, so each item's information is divided by its design effect: how much
    more people's summed surprises vary than independent answers would. A posterior does not depend on how the sets were
    chosen, which is why its intervals also hold for adaptive ones.
    """
    log, n, items = picks.log, picks.log.n, picks.items
    utilities = np.zeros(n) if utilities is None else utilities.copy()
    for _ in range(steps):
        slope, information, people = np.zeros(n), np.zeros((n, n)), np.zeros((3, n))
        _add_up(log.options, log.chosen, picks.signs, log.person, utilities, slope, information, people)
        known = np.diag(information)
        effect = _design_effects(known, *people)
        prior = np.where(np.arange(n) < items, spread**-2, _NONE_SPREAD**-2)
        factor = cho_factor(information + np.diag(prior * effect))
        step = cho_solve(factor, slope - prior * effect * utilities)
        utilities += step / max(1, np.abs(step).max() / 2)
        learnt = (known / (known + prior * effect))[:items].sum() * (1 - 1 / items)
        before, spread = (
            spread,
            float(
                np.sqrt(((utilities[:items] ** 2).sum() + _SPREAD_ITEMS * _USUAL_SPREAD**2) / (learnt + _SPREAD_ITEMS))
            ),
        )
        if (np.abs(step) * np.sqrt(known + prior)).max() < _SETTLED_STEP and abs(spread / before - 1) < 0.02:
            break
    # Scaling the links, and not the matrix, keeps it true that answers say nothing of the common level.
    links = -information / np.sqrt(effect) / np.sqrt(effect)[:, None]
    np.fill_diagonal(links, 0)
    return Standing(utilities, spread, np.diag(links.sum(axis=1) + prior) - links)


def _design_effects(known: Floats, seen_by: Floats, squares: Floats, overlaps: Floats) -> Floats:
    """`squares` sums each person's squared total surprise, and `overlaps` the products of their different answers'
    information."""
    counted = seen_by.max(initial=0) - 1
    measured = (squares - known).sum() / max(overlaps.sum(), 1e-9)
    taste = max(0.0, (counted * measured + _TASTE_PEOPLE * _OWN_TASTE) / (counted + _TASTE_PEOPLE))
    usual = 1 + taste * overlaps / np.maximum(known, 1e-9)
    # An item that divides people shows it in its own surprises, once enough have seen it.
    own = (np.maximum(seen_by - 1, 0) * squares / np.maximum(known, 1e-9) + 4 * _TASTE_PEOPLE * usual) / (
        np.maximum(seen_by - 1, 0) + 4 * _TASTE_PEOPLE
    )
    return np.asarray(np.maximum(usual, own))


@compiled
def _add_up(
    options: Ints,
    chosen: Ints,
    signs: Ints,
    person: Ints,
    utilities: Floats,
    slope: Floats,
    information: Floats,
    people: Floats,
) -> None:
    n, width = len(utilities), options.shape[1]
    chances, surprise, known = np.empty(width), np.zeros(n), np.zeros(n)
    seen, seen_count = np.empty(n, np.int32), 0
    for row in range(len(chosen)):
        size, total = 0, 0.0
        while size < width and options[row, size] >= 0:
            chances[size] = np.exp(signs[row] * utilities[options[row, size]])
            total += chances[size]
            size += 1
        for one in range(size):
            item, chance = options[row, one], chances[one] / total
            if known[item] == 0:
                seen[seen_count] = item
                seen_count += 1
            own = max(chance * (1 - chance), 1e-12)
            people[2, item] += 2 * known[item] * own
            known[item] += own
            surprise[item] += signs[row] * ((item == chosen[row]) - chance)
            information[item, item] += chance
            for other in range(size):
                information[item, options[row, other]] -= chance * chances[other] / total
        if row == len(chosen) - 1 or person[row] != person[row + 1]:
            for item in seen[:seen_count]:
                slope[item] += surprise[item]
                people[0, item] += 1
                people[1, item] += surprise[item] ** 2
                surprise[item] = known[item] = 0.0
            seen_count = 0
