import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import softmax

from app.choice.similarity import likelihood
from app.choice.similarity.embedding import random_triplets
from app.choice.similarity.likelihood import chances, energy, opposite_sides
from app.choice.similarity.posterior import Posterior, lapse_of, sharpness_of, state_of


@pytest.mark.parametrize("sign", [-1.0, 1.0])
@pytest.mark.parametrize("dimensions", [1, 3])
def test_the_energy_is_minus_the_log_posterior_and_its_gradient_is_right(sign, dimensions):
    rng = np.random.default_rng(0)
    points, rows = rng.normal(size=(6, dimensions)), random_triplets(6, 900, rng)
    state, posterior = state_of(points, 2.0, -1.5), Posterior(6, rows, sign)
    gradient = np.empty_like(state)
    found = energy(state, dimensions, rows, sign, gradient, np.empty(0))
    answers = chances(opposite_sides(points, rows), sign * sharpness_of(state), lapse_of(state))[:, 0]
    sharp = (state[-2] - likelihood.SHARPNESS_MEAN) / likelihood.SHARPNESS_SPREAD
    slack = (state[-1] - likelihood.LAPSE_MEAN) / likelihood.LAPSE_SPREAD
    assert found == pytest.approx(((points**2).sum() + sharp**2 + slack**2) / 2 - np.log(answers).sum(), rel=1e-4)
    assert gradient == pytest.approx(approx_fprime(state, posterior.energy, 1e-7), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("move", ["jump", "wander"])
def test_each_move_samples_what_importance_sampling_from_the_prior_gives(move):
    rng, rows = np.random.default_rng(0), np.array([[0, 1, 2]] * 3, np.int32)
    posterior, state, draws = Posterior(3, rows, -1.0), state_of(rng.normal(size=(3, 1)), 4.0), []
    spreads = np.array([1.0, 1, 1, 0, 0])  # β and λ stay as they are
    for _ in range(4000):
        posterior.jump(state, 2, rng) if move == "jump" else posterior.wander(state, spreads, 0.15, 10, rng)
        draws.append(opposite_sides(posterior.points(state), rows[:1])[0])
    sides = opposite_sides(rng.normal(size=(100_000, 3, 1)), rows[:1])[:, 0]
    weights = softmax(3 * np.log(chances(sides, -4.0, lapse_of(state))[:, 0]))
    assert np.mean(draws, axis=0) == pytest.approx(weights @ sides, rel=0.06)


def test_random_triplets_are_uniform_over_ordered_triplets():
    triplets, counts = np.unique(random_triplets(4, 24_000, np.random.default_rng(0)), axis=0, return_counts=True)
    assert [len(set(triplet)) for triplet in triplets] == [3] * 24
    assert counts == pytest.approx(1000, rel=0.12)
