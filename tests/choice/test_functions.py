from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from app.choice.functions import MixedChoice, PositionChoice, information_floor
from app.choice.people import Crowd
from app.choice.statistics import binomial_tail, order_agreement, wilson_interval


@pytest.mark.parametrize(("n", "k"), [(4, 2), (4, 3), (5, 3), (5, 4)])
def test_agreement_of_two_functions_matches_brute_force(n, k):
    sets = list(combinations(range(n), k))
    for ordering, mine, theirs in product(permutations(range(n)), range(1, k + 1), range(1, k + 1)):
        first, second = PositionChoice(tuple(range(n)), mine), PositionChoice(ordering, theirs)
        if first.agrees_with(second, k):
            assert all(first(s) == second(s) for s in sets)
        elif n > k + 1:  # with only k+1 items, unrelated descriptions can coincide
            assert any(first(s) != second(s) for s in sets)


def test_simulated_people_follow_the_mixture():
    ordering, pi, rng = (3, 0, 2, 1), (0.2, 0.7, 0.1), np.random.default_rng(0)
    choices = [Crowd(ordering, pi, fixed=False).choose((0, 1, 3), 1, rng) for _ in range(3000)]
    shares = [choices.count(item) / 3000 for item in (0, 1, 3)]
    assert shares == pytest.approx(MixedChoice(ordering, pi).chances((0, 1, 3)), abs=0.03)
    assert {Crowd(ordering, pi).choose((0, 1, 3), 3, rng) for _ in range(20)} == {1}


def test_the_information_floor():
    assert information_floor(20, 3) == pytest.approx(32.5, abs=0.05)


def test_statistics_agree_with_scipy():
    assert wilson_interval(7, 20) == pytest.approx(tuple(stats.binomtest(7, 20).proportion_ci(method="wilson")))
    assert binomial_tail(12, 20, 1 / 3) == pytest.approx(stats.binom.sf(11, 20, 1 / 3))
    shuffled = np.random.default_rng(0).permutation(12).tolist()
    assert order_agreement(shuffled, range(12)) == pytest.approx(stats.kendalltau(shuffled, range(12)).statistic)
