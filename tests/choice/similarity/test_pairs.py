import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.spatial.distance import pdist
from scipy.stats import kendalltau

from app.choice.similarity import all_pairs, map_from_order
from app.choice.similarity.pairs import _Order


def test_pairs_come_in_the_order_of_combinations():
    assert all_pairs(4) == [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]


@pytest.mark.parametrize(("n", "dimensions"), [(4, 2), (6, 1), (6, 2), (12, 2), (20, 2), (10, 3)])
def test_the_map_reproduces_the_order_and_the_true_distances(n, dimensions):
    for seed in range(2):
        lengths = pdist(np.random.default_rng(seed).random((n, dimensions)))
        ordering = lengths.argsort().tolist()
        found = pdist(map_from_order(n, ordering, 2, dimensions))
        assert kendalltau(found[ordering[1:]], lengths[ordering[1:]]).statistic > 0.99
        assert n < 10 or np.corrcoef(found, lengths)[0, 1] > 0.99


def test_the_order_among_tied_pairs_leaves_no_trace():
    ordering = pdist(np.random.default_rng(0).random((6, 2))).argsort().tolist()
    assert map_from_order(6, ordering, 3) == map_from_order(6, ordering[2::-1] + ordering[3:], 3)


@pytest.mark.parametrize(("n", "tied", "dimensions"), [(1, 0, 2), (2, 0, 2), (3, 3, 2), (3, 1, 10), (8, 2, 2)])
def test_any_order_gives_a_finite_map(n, tied, dimensions):
    ordering = np.random.default_rng(0).permutation(len(all_pairs(n))).tolist()
    assert np.isfinite(map_from_order(n, ordering, tied, dimensions)).sum() == n * dimensions


def test_an_incomplete_order_is_refused():
    with pytest.raises(ValueError, match="each pair"):
        map_from_order(3, [0, 1], 1)


def test_the_gradient_is_right():
    rng = np.random.default_rng(0)
    order, flat = _Order(5, rng.permutation(10).tolist(), 2), rng.normal(size=10)
    assert order.loss(flat, 3)[1] == pytest.approx(approx_fprime(flat, lambda x: order.loss(x, 3)[0]), abs=1e-4)
