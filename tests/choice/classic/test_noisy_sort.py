from math import log

import numpy as np

from app.choice.classic.noisy_sort import NoisySort


def run(n, higher_wins, lead):
    sort, comparisons = NoisySort(np.random.default_rng(n).permutation(n).tolist()), 0
    sort.advance(log(3), lead)
    while pairs := sort.searching()[:4] or sort.unconfirmed(lead)[:4]:
        for pair in pairs:
            sort.record(*(pair if higher_wins(*pair) else pair[::-1]))
        comparisons += len(pairs)
        sort.advance(log(3), lead)
    return sort, comparisons


def test_it_sorts_with_a_quarter_of_comparisons_wrong_at_nearly_the_same_cost_an_item():
    rng, costs = np.random.default_rng(0), []
    for n in (20, 80):
        sort, comparisons = run(n, lambda a, b: (a > b) == (rng.random() < 0.75), lead=10)
        assert sort.chain == list(range(n))
        assert not sort.contradicted(10)
        costs.append(comparisons / n)
    assert costs[1] < 1.8 * costs[0]


def test_comparisons_that_go_round_in_a_circle_are_noticed():
    sort = NoisySort([0, 1, 2])
    for item in range(3):
        sort.record((item + 1) % 3, item, 5)
    sort.advance(log(3), 5)
    assert not sort.searching()
    assert sort.contradicted(5)
