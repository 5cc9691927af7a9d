"""Finds the posterior: chains race from many starts, and the best go on to draw from it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from app.choice.fitting.chain import Chain
from app.choice.fitting.draws import Draws
from app.choice.fitting.rows import Ints, Rows, arrange, commonest_size, some_people
from app.choice.fitting.starts import Start, informed_starts, random_starts
from app.choice.log import ChoiceLog, Progress

_DRAWS = 1000
_FINALISTS = 3
_GROWTH = 5  # how many times more rows each stage of a large log has than the last
_LOST = 25.0  # a chain this far behind in log likelihood, with a margin for many items, has lost
_CALL = 5e7  # the work between two reports of progress


@dataclass(frozen=True)
class Posterior:
    rows: Rows
    draws: Draws  # in either direction
    score: float  # the leave-one-out log likelihood, less that of random clicking
    ranking_probability: float  # the share of the draws that are a plain ranking
    sweeps: int  # how many sweeps the draws come from


def explore(log: ChoiceLog, group: Ints, effort: float, rng: np.random.Generator, progress: Progress) -> Posterior:
    """Every item must occur in the log. `effort` scales the work, and is 1 for a fit that is reported."""
    k, width, entries = commonest_size(log), int(log.sizes.max()), int(log.sizes.sum())
    budget = effort * (7e8 + 2e7 * min(log.n, 200) * (log.n > 30) + 1.5e4 * min(entries, 400_000))
    starts = informed_starts(log, group, k, rng)
    meter = _Meter(budget, progress)
    count = max(4000, 30 * log.n)
    while True:
        whole = len(log) < 2 * count
        rows = arrange(log if whole else some_people(log, count, rng), group, width)
        chains = _race(rows, k, starts, budget * (0.45 if whole else 0.2), meter, rng)
        count *= _GROWTH
        # A faint pattern may not show in a few rows, so the race is run again on more.
        if whole or max(chain.gain for chain in chains) > 3 * log.n or count * width > 4000 * max(log.n, 100):
            break
    while not whole:
        whole = len(log) < 2 * count
        rows = arrange(log if whole else some_people(log, count, rng), group, width)
        chains = [_moved(chain, rows) for chain in _affordable(chains, rows, budget)]
        for chain in chains:
            meter.settle(chain, 0.12 * budget / len(chains), 20, 150, leaps=0.15)
        chains = _contenders(chains)
        count *= _GROWTH
    for chain in chains:
        meter.sample(chain, 0.5 * budget / len(chains), 40, int(1000 * effort))
    return _pool(chains)


class _Meter:
    """Runs chains for an amount of work, within limits on the sweeps, and reports progress on the way."""

    def __init__(self, budget: float, progress: Progress) -> None:
        self._budget, self._progress, self._spent = budget, progress, 0.0

    def settle(self, chain: Chain, work: float, least: int, most: int, leaps: float, held: bool = False) -> None:
        self._spend(chain, work, least, most, lambda sweeps: chain.settle(sweeps, leaps, held))

    def sample(self, chain: Chain, work: float, least: int, most: int) -> None:
        self._spend(chain, work, least, most, lambda sweeps: chain.sample(sweeps, 0.15))

    def _spend(self, chain, work, least, most, advance) -> None:
        began, done, sweeps = chain.work, 0, 1
        while sweeps > 0:
            before = chain.work
            advance(sweeps)
            done += sweeps
            self._spent += chain.work - before
            self._progress(self._spent / (self._spent + 0.3 * self._budget))
            each = (chain.work - began) / done
            sweeps = min(max(least, min(most, int(work / each))) - done, 1 + int(_CALL / each), 8 * done)


def _race(rows: Rows, k: int, starts: list[Start], work: float, meter: _Meter, rng: np.random.Generator) -> list[Chain]:
    """Successive halving. The plain ranking runs to the end, as the rival that a position must beat."""
    n, width = len(rows.group), rows.others.shape[1] + 1
    starts = starts + random_starts(n, k, 6, rng)
    chains = [Chain(rows, k, start.point(width), start.ranking, rng) for start in starts]
    for chain in chains:
        meter.settle(chain, 0.2 * work / len(chains), 3, 40, leaps=0.6, held=True)
        meter.settle(chain, 0.25 * work / len(chains), 6, 60, leaps=0.5)
    ranking, *rivals = chains
    for places, share in ((2 * _FINALISTS, 0.3), (_FINALISTS, 0.25)):
        rivals = sorted(rivals, key=lambda chain: -chain.gain)[:places]
        for chain in (ranking, *rivals):
            meter.settle(chain, share * work / (places + 1), 10, 150, leaps=0.3)
    return _contenders([ranking, *rivals])


def _contenders(chains: list[Chain]) -> list[Chain]:
    bar = max(chain.gain for chain in chains) - _LOST - 2 * np.sqrt(len(chains[0].point.x))
    return [chain for chain in chains if chain.gain >= bar]


def _affordable(chains: list[Chain], rows: Rows, budget: float) -> list[Chain]:
    """The best chain, and the plain ranking if it is still in the race."""
    best = max((chain for chain in chains if not chain.ranking), key=lambda chain: chain.gain, default=None)
    return [chain for chain in chains if chain.ranking or chain is best]


def _moved(chain: Chain, rows: Rows) -> Chain:
    """The chain, carried on to more rows with shorter steps."""
    point = chain.point.copy()
    for steps in (point.x_step, point.trait_step, point.pi_step):
        steps *= np.sqrt(len(chain.rows.chosen) / len(rows.chosen))
    return Chain(rows, chain.k, point, chain.ranking, chain.rng)


def _pool(chains: list[Chain]) -> Posterior:
    """Chains count by how well they predict. The plain ranking starts level with all the others together."""
    scores, ranking = np.array([chain.score() for chain in chains]), np.array([chain.ranking for chain in chains])
    weights = softmax(scores / 2 + ranking * np.log(max(1, (~ranking).sum())))
    counts = np.round(weights * _DRAWS).astype(int)
    parts = [(chain.draws(), count) for chain, count in zip(chains, counts, strict=True) if count]
    return Posterior(
        rows=chains[0].rows,
        draws=Draws.join([draws.spread(count) for draws, count in parts]),
        score=float(weights @ scores),
        ranking_probability=float(weights[ranking].sum()),
        sweeps=sum(min(len(draws.x), count) for draws, count in parts),
    )
