from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import xlogy

from app.choice.classic.chaining import Orders, pooled


def counts_by_hand(wins, order):
    subsets = [(left_out, [item for item in order if item != left_out]) for left_out in order]
    return np.sum([wins[left_out, subset] for left_out, subset in subsets], axis=0)


def score(wins, order):
    counts = counts_by_hand(wins, order)
    return xlogy(counts, counts).sum()


@settings(deadline=None, derandomize=True, max_examples=30)
@given(st.integers(3, 5), st.integers(0, 10**6))
def test_the_likeliest_order_and_the_plausible_counts_match_brute_force(size, seed):
    wins = np.random.default_rng(seed).integers(12, size=(size, size)) * (1 - np.eye(size))
    best, everyone = Orders(wins).likeliest(), list(permutations(range(size)))
    assert pooled(wins, best).tolist() == counts_by_hand(wins, best).tolist()
    assert score(wins, best) == pytest.approx(max(score(wins, order) for order in everyone))
    plausible = [
        counts_by_hand(wins, order)
        for order in everyone
        if order.index(best[0]) < order.index(best[-1]) and score(wins, order) >= score(wins, best) - 2
    ]
    ranges = list(zip(np.min(plausible, axis=0), np.max(plausible, axis=0), strict=True))
    assert Orders(wins).count_ranges(best, 2) == ranges
