from itertools import combinations
from math import dist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.choice.similarity import MapCrowd, median_choice, outlier_choice
from tests.choice.similarity.worlds import crowd_on_map, random_log

quick = settings(deadline=None, derandomize=True, max_examples=50)
seeds = st.integers(0, 10**6)


def between(points):
    return lambda a, b: dist(points[a], points[b])


@quick
@given(st.sampled_from([1, 3, 5, 7, 9]), seeds)
def test_on_a_line_the_median_is_the_middle_position_and_the_outlier_an_end(k, seed):
    points = np.random.default_rng(seed).random((k, 1))
    in_order = points[:, 0].argsort()
    assert median_choice(range(k), between(points)) == in_order[(k + 1) // 2 - 1]
    assert outlier_choice(range(k), between(points)) in (in_order[0], in_order[-1])


@quick
@given(st.integers(1, 6), seeds)
def test_in_a_triplet_the_median_faces_the_longest_side_and_the_outlier_the_shortest(dimensions, seed):
    distance = between(np.random.default_rng(seed).random((3, dimensions)))
    opposite = [distance(1, 2), distance(0, 2), distance(0, 1)]
    assert median_choice((2, 0, 1), distance) == np.argmax(opposite)
    assert outlier_choice((2, 0, 1), distance) == np.argmin(opposite)


@quick
@given(st.sampled_from([3, 5, 7]), seeds)
def test_only_the_order_of_the_distances_matters(k, seed):
    distance = between(np.random.default_rng(seed).random((k, 3)))
    for rule in (median_choice, outlier_choice):
        assert rule(range(k), distance) == rule(range(k)[::-1], lambda a, b: -1 / distance(a, b))


def test_similarity_aversion_a_near_copy_of_one_option_hands_the_choice_to_the_other():
    distance = between({"a": (0, 0), "b": (5, 1), "like a": (0.2, 0.3), "like b": (5.1, 0.8)})
    assert outlier_choice(["a", "b", "like a"], distance) == "b"
    assert outlier_choice(["a", "b", "like b"], distance) == "a"


def test_an_even_number_of_options_is_refused():
    with pytest.raises(ValueError, match="odd"):
        median_choice(range(4), max)


def test_lapses_and_noise_spoil_some_answers_at_any_scale():
    points = crowd_on_map(20).points

    def spoilt(crowd):
        log, rng = random_log(crowd, "odd_one_out", 1000), np.random.default_rng(0)
        return np.mean(log.chosen != [MapCrowd(points).choose(s, "odd_one_out", rng) for s in log.options.tolist()])

    assert spoilt(MapCrowd(points, lapse=0.3)) == pytest.approx(0.2, abs=0.04)
    assert 0 < spoilt(MapCrowd(points, noise=0.3)) < spoilt(MapCrowd(points, noise=1))
    assert spoilt(MapCrowd(points, noise=1)) == spoilt(MapCrowd(tuple((8 * x, 8 * y) for x, y in points), noise=1))


def test_the_least_similar_pair_is_the_longest():
    crowd, pairs = MapCrowd(((0.0,), (1.0,), (5.0,))), list(combinations(range(3), 2))
    assert pairs[crowd.least_similar(pairs, np.random.default_rng(0))] == (0, 2)
