"""How often each method finds a position in someone who takes none."""

from dataclasses import dataclass
from functools import cache
from math import comb

import numpy as np

from app.choice.classic.individual import ClassicIndividual
from app.choice.machine import Answer, Plan

# Two sets that differ in one outer item put two shared neighbours at the same inner position. Fixed preferences cannot
# take the one from the first set and the other from the second, so the two shares add up to at most 1.
MOST_INNER_SHARE_BY_TASTES = 0.5

_RUNS = 300
_MOST_ITEMS = 12  # with more, a false result is rarer still
_SPREADS = (1.0, 2.5, 6.0)  # of utilities, in units of the logit's noise: from careless to nearly certain


@dataclass(frozen=True)
class FalseResults:
    any_by_chance: float  # a random clicker gets a clear position
    inner_by_chance: float  # and it is an inner one
    inner_by_tastes: float  # the most often that someone with a noisy ranking gets a clear inner one


def of_the_belief(k: int, cut_short: bool = False) -> FalseResults:
    """For the adaptive and random strategies: bounds on the rates in docs/benchmarks/explanations.md.

    Measuring them anew would take minutes. People who are `cut_short` stop while their items are still being sorted,
    when random answers look much like careful ones.
    """
    any_by_chance, inner_by_chance = (0.5, 0.25) if cut_short else (0.05, 0.05)
    return FalseResults(any_by_chance, inner_by_chance, max(inner_by_chance, min(0.1 * (k - 2), 0.5)))


def of_position_only(k: int) -> FalseResults:
    """Exact, for Proposition 2.2. Any two of the k+1 items can be the winners, and k-1 sets hold both.

    Tastes do most where someone is torn evenly between two favourites.
    """
    pairs, patterns = comb(k + 1, 2), k ** (k + 1)
    return FalseResults(pairs * 2 ** (k - 1) / patterns, pairs * (2 ** (k - 1) - 2) / patterns, 1 - 2.0 ** (2 - k))


@cache
def of_classic_order(n: int, k: int) -> FalseResults:
    """By simulation, for Theorem 2.1."""
    n = min(n, max(_MOST_ITEMS, k + 1))

    def rates(spread: float) -> tuple[float, float]:
        rng, positions = np.random.default_rng(0), []
        for seed in range(_RUNS):
            machine, utilities = ClassicIndividual(Plan(n, k, seed)), rng.normal(0, spread, n)
            while asked := machine.ask():
                options = asked[0].options
                machine.tell([Answer(options, options[np.argmax(utilities[list(options)] + rng.gumbel(size=k))])])
            if (found := machine.estimate()).settled:
                positions.append(found.position or 0)
        return len(positions) / _RUNS, sum(1 < position < k for position in positions) / _RUNS

    clear, inner = rates(0.0)
    return FalseResults(clear, inner, max(inner, *(rates(spread)[1] for spread in _SPREADS)))
