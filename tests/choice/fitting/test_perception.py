import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from app.choice.fitting.perception import LANES, places_seen


def all_places(x, noise):
    """By item and place, for the one set that holds every item."""
    items = np.arange(len(x), dtype=np.int32)
    return places_seen(items, np.array([np.delete(items, i) for i in items]), np.array(x, float), noise)


def by_fine_integration(x, noise):
    z = np.linspace(-6, 6, 61)
    found = np.zeros((len(x), len(x)))
    for item in range(len(x)):
        for shift, weight in zip(z, np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum(), strict=True):
            counts = [1.0]
            for below in ndtr((x[item] - np.delete(x, item)) / noise + shift):
                counts = np.convolve(counts, [1 - below, below])
            found[item] += weight * counts
    return found


@settings(deadline=None, derandomize=True, max_examples=25)
@given(st.lists(st.floats(0, 1), min_size=2, max_size=10), st.sampled_from([0.01, 0.1, 0.5, 5.0]))
def test_quadrature_matches_fine_integration(x, noise):
    assert all_places(x, noise) == pytest.approx(by_fine_integration(np.array(x), noise), abs=0.001)


def test_places_are_those_of_noisy_looks():
    x, rng = np.array([0.1, 0.3, 0.35, 0.8]), np.random.default_rng(0)
    ranks = np.argsort(np.argsort(x + rng.normal(0, 0.2, (100_000, 4))))
    assert all_places(x, 0.2) == pytest.approx((ranks[:, :, None] == np.arange(4)).mean(axis=0), abs=0.006)


@pytest.mark.parametrize("k", range(2, 11))
def test_items_that_coincide_are_seen_anywhere_alike(k):
    assert all_places([0.5] * k, 1.0) == pytest.approx(np.full((k, k), 1 / k), abs=1e-6)


def test_a_row_does_not_depend_on_the_rows_beside_it():
    rng = np.random.default_rng(1)
    x, options = rng.random(30), np.argsort(rng.random((2 * LANES + 7, 30)))[:, :6].astype(np.int32)
    options[np.arange(6) >= rng.integers(2, 7, (len(options), 1))] = -1
    chosen, others = options[:, 0].copy(), options[:, 1:].copy()
    alone = [places_seen(chosen[i : i + 1], others[i : i + 1], x, 0.05)[0] for i in range(len(chosen))]
    assert places_seen(chosen, others, x, 0.05) == pytest.approx(np.array(alone), abs=1e-6)
