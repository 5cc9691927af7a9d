"""Which story is told of people whose true story is known, how well the intervals cover, and what it costs.

python -m benchmarks.explanations [--quick] [--runs N] [--only TABLE ...] [--worlds NAME ...]
"""

import argparse
import resource
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import get_args
from zlib import crc32

import numpy as np

from app.choice import fitting
from app.choice.adaptive import AdaptiveIndividual, AdaptivePopulation
from app.choice.fitting.story import Explanation
from app.choice.log import ChoiceLog, no_progress
from app.choice.machine import Answer, Plan
from app.choice.people import Crowd, pure
from app.choice.statistics import order_agreement
from app.studies.analysis.fits import analyse
from app.studies.design.design import Design
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.population.results import PopulationResults
from app.studies.results.order import SURE_OF_POSITION
from benchmarks.studies_with_truth import COMPROMISE, Setting, crowd_steps, print_table
from benchmarks.worlds import MIX, WORLDS, World, own_tastes, positions

FIRST_SEED = 2000  # nothing was tuned on these
Row = list[object]


def shown_results(log: ChoiceLog) -> PopulationResults:
    """What a researcher sees. Item ids are the items' numbers."""
    ids = [f"{item:04}" for item in range(log.n)]
    design = Design.checked({"items": ids, "strategy": "random", "k": log.options.shape[1]})
    return analyse(NumberedLog.of(ids, log), design.goal, no_progress, {}).results


def tau(ids: list[str], truth: list[int] | tuple[int, ...]) -> float:
    return order_agreement([int(each) for each in ids], truth)


def one_story(name: str, seed: int) -> tuple[str, bool, list[bool], float | None]:
    world = WORLDS[name]
    log, truth = world.draw(np.random.default_rng([FIRST_SEED + seed, crc32(name.encode())]))
    found, pi_covered = shown_results(log), []
    if world.pi and found.ordering and found.pi_interval:
        intervals = found.pi_interval[:: 1 if tau(found.ordering, truth) > 0 else -1]
        pi_covered = [low <= share <= high for share, (low, high) in zip(world.pi, intervals, strict=True)]
    low, high = found.compromise_interval or (0, 1)
    return (
        str(found.explanation),
        low <= world.share <= high,
        pi_covered,
        found.spectrum and abs(tau(found.spectrum, truth)),
    )


def stories(pool: ProcessPoolExecutor, runs: int, worlds: list[str]) -> Iterator[Row]:
    yield ["world", "true story", *get_args(Explanation), "share covered", "π covered", "τ of the spectrum"]
    for name in worlds:
        told, share, pi, taus = zip(*pool.map(one_story, [name] * runs, range(runs)), strict=True)
        counts, pi, taus = Counter(told), np.concatenate(pi), [each for each in taus if each is not None]
        has_line = len(taus) > runs / 2
        yield [
            *(WORLDS[name].title, WORLDS[name].story, *(counts[each] or "" for each in get_args(Explanation))),
            *(
                f"{sum(share)}/{runs}",
                f"{pi.mean():.0%}" if len(pi) else "",
                f"{np.mean(taus):.2f}" if has_line else "",
            ),
        ]


def one_settling(noise: float, seed: int) -> tuple[int, bool, bool]:
    """As if the researcher looked after every ten answers."""
    crowd, rng = Setting(20, COMPROMISE, 0.05, noise).draw(FIRST_SEED + seed)
    answers: list[Answer] = []
    for step in crowd_steps(AdaptivePopulation(Plan(20, 3, seed)), crowd, rng):
        answers += step
        if len(answers) % 10 == 0 and len(answers) >= 50:
            found = shown_results(ChoiceLog.of(20, answers))
            if found.settled or len(answers) >= 300:
                break
    return len(answers), found.settled, found.settled and abs(tau(found.ordering or [], crowd.ordering)) == 1


def settling(pool: ProcessPoolExecutor, runs: int, worlds: list[str]) -> Iterator[Row]:
    yield ["noise, ranks", "median answers", "settled within 300", "of those, right"]
    for noise, count in ((0, runs), (0.5, -(-runs // 2))):
        answers, settled, right = zip(*pool.map(one_settling, [noise] * count, range(count)), strict=True)
        yield [noise, f"{np.median(answers):g}", f"{sum(settled)}/{count}", sum(right)]


def one_person(n: int, k: int, spread: float | None, seed: int) -> tuple[bool, bool, bool]:
    """Whether they get a clear position, a clear inner one, and a settled order.

    They follow a logit with this `spread` of utilities, or without one take an inner position, with 5% lapses.
    """
    rng = np.random.default_rng([FIRST_SEED + seed, n])
    machine, utilities = AdaptiveIndividual(Plan(n, k, seed)), rng.normal(0, spread or 0, n)
    crowd = Crowd(tuple(rng.permutation(n).tolist()), pure(k, 2 + seed % (k - 2)), lapse=0.05)
    position = crowd.draw_position(rng)
    while asked := machine.ask():
        options = asked[0].options
        by_taste = options[np.argmax(utilities[list(options)] + rng.gumbel(size=k))]
        machine.tell([Answer(options, crowd.choose(options, position, rng) if spread is None else by_taste)])
    found = machine.estimate()
    clear = not found.looks_random and (found.settled or (found.position_probability or 0) >= SURE_OF_POSITION)
    return clear, clear and 1 < (found.position or 0) < k, found.settled


def one_by_one(pool: ProcessPoolExecutor, runs: int, worlds: list[str]) -> Iterator[Row]:
    spreads = (1, 2.5, 6)
    by_tastes = (f"logit of spread {each}: an inner one" for each in spreads)
    yield ["n", "k", "random clicker: any position", *by_tastes, "takes an inner one: clear", "and settled"]

    def counts(n: int, k: int, spread: float | None) -> list[str]:
        people = pool.map(one_person, *([each] * runs for each in (n, k, spread)), range(runs))
        return [f"{sum(column)}/{runs}" for column in zip(*people, strict=True)]

    for n, k in ((4, 3), (8, 3), (5, 4), (7, 5), (9, 8)):
        yield [n, k, counts(n, k, 0)[0], *(counts(n, k, spread)[1] for spread in spreads), *counts(n, k, None)[1:]]


_TIMED = {"positions": positions(MIX, noise=2), "tastes": own_tastes(2.5)}


def one_timing(people: str, n: int, rows: int) -> Row:
    world = World(people, "", _TIMED[people], n=n, count=rows // 20)
    log, _ = world.draw(np.random.default_rng(FIRST_SEED))
    fitting.warm_up()
    began = time.process_time()
    found = shown_results(log)
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return [world.title, f"{world.n:,}", f"{len(log):,}", f"{seconds:.1f}", peak, found.explanation]


def speed(pool: ProcessPoolExecutor, runs: int, worlds: list[str]) -> Iterator[Row]:
    yield ["people", "n", "rows", "seconds", "peak MB", "story told"]
    sizes = [(20, 1000), (200, 100_000), (200, 1_000_000), (2000, 200_000)][: 1 if runs == 1 else None]
    for people in _TIMED:
        for n, rows in sizes:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # so that the peak memory is this log's own
                yield fresh.submit(one_timing, people, n, rows).result()


TABLES = {"stories": stories, "settling": settling, "one_by_one": one_by_one, "speed": speed}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS))
    wanted = parser.parse_args()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in wanted.only:
            rows = TABLES[name](pool, 1 if wanted.quick else wanted.runs, wanted.worlds)
            print_table(name.replace("_", " "), [str(cell) for cell in next(rows)], rows)


if __name__ == "__main__":
    main()
