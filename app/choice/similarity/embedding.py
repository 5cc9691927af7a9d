"""From rows to one map: searches for the best mode, then averages the posterior around it."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np
from scipy.optimize import minimize_scalar

from app.choice.log import Progress, no_progress
from app.choice.similarity.geometry import Floats, principal, turned_onto
from app.choice.similarity.likelihood import Rows, chances, opposite_sides
from app.choice.similarity.posterior import FIRST_STRIDE, Posterior, lapse_of, sharpness_of, state_of

# Tuned on the simulations of benchmarks/similarity.py, for accuracy in little time.
_SOFT, _FIRM = 1.5, 4.0  # β while a start unfolds, and while it settles
_SPARE_DIMENSIONS = 2  # room for a start to untangle in
_SEARCH_ROWS, _SEARCH_ROWS_AN_ITEM = 3_000, 40
_MOST_SAMPLED_ROWS, _MOST_SAMPLED_ROWS_A_COORDINATE = 150_000, 150
_STEPS = 10  # of one Hamiltonian move
_PROBES = 400  # triplets on which the mean map is calibrated
_CHECKED_ROWS = 4_000
_FEWEST_ROWS = 20  # below this, or one for each item, a map can fit anything

_SAME_MODE = 0.002  # two modes whose energies differ by less than this share are taken for one
_LUCK, _LUCK_IN_ERRORS = 3, 2.5  # the gain over chance that structure needs: in nats, plus standard errors


@dataclass(frozen=True)
class Embedding:
    points: Floats
    sharpness: float
    lapse: float
    structure: bool  # whether it predicts answers better than chance does


def subsample(rows: Rows, most: int, rng: np.random.Generator) -> Rows:
    return rows if len(rows) <= most else rows[np.sort(rng.choice(len(rows), most, replace=False))]


def random_triplets(n: int, count: int, rng: np.random.Generator) -> Rows:
    first, second, third = (rng.integers(n - taken, size=count) for taken in range(3))
    second += second >= first
    third += third >= np.minimum(first, second)
    third += third >= np.maximum(first, second)
    return np.column_stack([first, second, third]).astype(np.int32)


def search(
    posterior: Posterior, dimensions: int, starts: int, rng: np.random.Generator, progress: Progress = no_progress
) -> Floats:
    """The best of up to `starts` modes. It stops early once the best has been reached twice."""
    n = posterior.n
    rows = subsample(posterior.rows, max(_SEARCH_ROWS, _SEARCH_ROWS_AN_ITEM * n), rng)
    posterior, modes = Posterior(n, rows, posterior.sign), []
    for start in range(starts):
        roomy = rng.normal(0, 0.3, (n, dimensions + _SPARE_DIMENSIONS))
        roomy = posterior.points(posterior.climb(state_of(roomy, _SOFT), 25))
        state = posterior.climb(state_of(principal(roomy)[:, :dimensions] * _SOFT / _FIRM, _FIRM), 20)
        posterior.jump(state, 12, rng)
        state = posterior.climb(state, 30)
        modes.append((posterior.energy(state), state))
        modes.sort(key=lambda mode: mode[0])
        progress((start + 1) / starts)
        if start and modes[1][0] - modes[0][0] < _SAME_MODE * modes[0][0]:
            break
    return modes[0][1]


def refine(
    posterior: Posterior, mode: Floats, moves: int, rng: np.random.Generator, progress: Progress = no_progress
) -> Embedding:
    """The posterior mean, which predicts better than the mode. With very many rows the two are the same."""
    if len(posterior.rows) > min(_MOST_SAMPLED_ROWS, _MOST_SAMPLED_ROWS_A_COORDINATE * (len(mode) - 2)):
        return _polish(posterior, mode, progress)
    state, stride, draws = posterior.standardised(mode), FIRST_STRIDE, []
    for move in range(moves):
        settling = move < moves // 3
        if settling or not move:
            spreads = posterior.spreads(state)
        if move % 8 == 3:
            posterior.jump(state, 4, rng)
        stride = posterior.wander(state, spreads, stride, _STEPS, rng)
        if not settling:
            draws.append(state.copy())
        progress((move + 1) / moves)
    return _summarise(posterior, draws, rng)


def _polish(posterior: Posterior, state: Floats, progress: Progress) -> Embedding:
    rounds = 4
    for done in range(rounds):
        state = posterior.standardised(posterior.climb(state, 12, free_lapse=True))
        progress((done + 1) / rounds)
    gain = len(posterior.rows) * log(3) - posterior.energy(state)
    # Fitting random clicks gains a few nats for each coordinate.
    return Embedding(posterior.points(state), sharpness_of(state), lapse_of(state), gain > 4 * len(state))


def _summarise(posterior: Posterior, draws: list[Floats], rng: np.random.Generator) -> Embedding:
    maps = np.array([posterior.points(draw) for draw in draws])
    maps -= maps.mean(axis=1, keepdims=True)
    points = np.mean([turned_onto(each, maps[len(maps) // 2]) for each in maps], axis=0)
    slopes = posterior.sign * np.array([sharpness_of(draw) for draw in draws])[:, None, None]
    lapses = np.array([lapse_of(draw) for draw in draws])[:, None, None]
    lapse = float(lapses.mean())

    # The mean map gets the β at which it is as unsure of new triplets as the whole posterior is.
    probes = random_triplets(posterior.n, _PROBES, rng)
    expected, sides = chances(opposite_sides(maps, probes), slopes, lapses).mean(axis=0), opposite_sides(points, probes)
    calibrated = minimize_scalar(
        lambda guess: -(expected * np.log(chances(sides, posterior.sign * np.exp(guess), lapse))).sum(),
        bounds=(-5, 7),
        options={"xatol": 0.01},
    )

    # The harmonic mean over draws estimates each answer's chance had it been left out (Gelfand's estimate).
    checked = opposite_sides(maps, subsample(posterior.rows, _CHECKED_ROWS, rng))
    gains = log(3) - np.log((1 / chances(checked, slopes, lapses)[..., 0]).mean(axis=0))
    enough = len(posterior.rows) >= max(_FEWEST_ROWS, posterior.n)
    structure = enough and gains.sum() > _LUCK + _LUCK_IN_ERRORS * gains.std() * sqrt(len(gains))
    return Embedding(points, float(np.exp(calibrated.x)), lapse, bool(structure))
