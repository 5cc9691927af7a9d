import numpy as np
import pytest

from app.choice.classic.bounds import decisive_lead, hoeffding_size, share_bounds, too_close

RISK = 0.1


def draws(chance, length=1500):
    """Running counts of successes in 2,000 independent runs."""
    return (np.random.default_rng(0).random((2000, length)) < chance).cumsum(axis=1), np.arange(1, length + 1)


def test_the_worse_option_rarely_ever_gains_a_decisive_lead():
    wins, so_far = draws(0.4)
    ever = ((2 * wins - so_far).max(axis=1) >= decisive_lead(0.6 / 0.4, RISK)).mean()
    assert RISK / 2 < ever <= RISK


def test_a_share_stays_near_from_the_hoeffding_size_on():
    wins, so_far = draws(0.5)
    strays = np.abs(wins / so_far - 0.5) >= 0.1
    size = hoeffding_size(0.1, RISK)
    assert strays[:, size - 1 :].any(axis=1).mean() <= RISK < strays[:, size // 3 :].any(axis=1).mean()


@pytest.mark.parametrize(("chance", "low", "high"), [(0.6, 0, RISK), (0.5, 0.99, 1)])
def test_only_rates_nearer_than_the_gap_are_called_too_close(chance, low, high):
    wins, so_far = draws(chance)
    assert low <= too_close(2 * wins - so_far, so_far, 0.2, RISK).any(axis=1).mean() <= high


def test_share_bounds_hold_at_every_look_and_narrow():
    wins, _ = draws(0.2, 400)
    bounds = np.array([[share_bounds(run[look - 1], look, RISK) for look in (5, 20, 100, 400)] for run in wins[:100]])
    assert ((bounds[..., 0] > 0.2) | (bounds[..., 1] < 0.2)).any(axis=1).mean() <= RISK
    assert np.diff(bounds[:, -1]).max() < 0.16
    assert share_bounds(0, 0, RISK) == (0, 1)
    assert share_bounds(0, 50, RISK)[0] == 0
