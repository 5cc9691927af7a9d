"""How often a pull toward the middle is missed, and how often a compromise effect is invented.

python -m benchmarks.pull [--quick] [--runs N] [--only TABLE ...]
"""

import argparse
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any
from zlib import crc32

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri

from app.choice import fitting, pull
from app.choice.adaptive import AdaptivePopulation
from app.choice.log import ChoiceLog, no_progress
from app.choice.machine import Answer, Plan
from app.studies.design.design import Design
from app.studies.goals.abilities import Fitted
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.population.fit import pull_of
from app.studies.goals.population.pull import MiddlePull
from app.studies.goals.simulated import Recovery, SimulatedPeople
from app.studies.simulation.trial import Trial
from benchmarks import worlds
from benchmarks.studies_with_truth import COMPROMISE, Setting, crowd_steps, print_table
from benchmarks.worlds import World, pulled, twins

FIRST_SEED = 5000  # nothing was tuned on these
Row = list[object]


def _world(title: str, people: worlds.People, **design: Any) -> World:
    return World(title, "", people, **design)


PULLED = [
    (_world("a pull of 0.3", pulled(0.3)), 0.3),
    (_world("a pull of 0.5", pulled(0.5)), 0.5),
    (_world("a pull of 1", pulled(1)), 1.0),
    (_world("0.5, and a liking for one end", pulled(0.5, slope=3)), 0.5),
    (_world("0.5, and one shared ranking", pulled(0.5, own=0)), 0.5),
    (_world("0.5, in sets of 5", pulled(0.5), k=5), 0.5),
    (_world("0.5, among 30 items", pulled(0.5), n=30), 0.5),
]
RATIONAL = [
    _world("tastes of their own", pulled(0)),
    _world("a budget that varies", worlds.budgets),
    _world("a wandering ideal", worlds.wandering_ideals),
    _world("elimination by aspects", worlds.aspects),
    _world("pairs of near-duplicates", twins(lambda n: np.arange(n) // 2)),
    _world("fixed ideal points", worlds.ideal_points(0.25, 30)),
    _world("a habit of the middle card", worlds.habit(0.3, worlds.segments(1, 0.5))),
    _world("drifting tastes", worlds.drifting_tastes),
    _world("overlooked items", worlds.inattention),
    _world("growing fond of past choices", worlds.inertia),
    _world("taking the first that will do", worlds.satisficers),
    _world("two alike items among five", twins(lambda n: np.array([0, 0, 1, 2, 3])), n=5, each=10),
]


def _rng(title: str, seed: int) -> np.random.Generator:
    return np.random.default_rng([FIRST_SEED + seed, crc32(title.encode())])


def random_sets(world: World, seed: int) -> tuple[ChoiceLog, np.ndarray]:
    """A log, and values in the items' true order."""
    log, order = world.draw(_rng(world.title, seed))
    return log, np.argsort(order).astype(float)


def is_clear(found: pull.Pull | None, provisional: bool = False) -> bool:
    return found is not None and found.finding(provisional=provisional).clear


def claims(log: ChoiceLog, values: np.ndarray | None, imported: bool = False) -> tuple[bool, bool]:
    """The two things that put a compromise effect in the headline: a clear pull, and people who take a position."""
    story = fitting.check_model(log, values=values, matched=imported and pull.sets_are_matched(log)).story
    found = pull.middle_pull(log, values, shown_order=True, assigned=not imported)
    return is_clear(found), story.explanation == "position"


def _of(hits: list[bool]) -> str:
    return f"{sum(hits)}/{len(hits)}"


def _found_without_values(world: World, people: int, runs: int) -> str:
    logs = (random_sets(replace(world, count=people), seed)[0] for seed in range(runs))
    return _of([is_clear(pull.middle_pull(log, shown_order=True, assigned=False)) for log in logs])


def missed(runs: int) -> Iterator[Row]:
    yield ["world", "found", "mean estimate", "covered", "no values: found", "with 200 people"]
    for world, truth in PULLED:
        pulls = [pull.middle_pull(*random_sets(world, seed), shown_order=True) for seed in range(5 * runs)]
        intervals = [each.finding(provisional=False).interval for each in pulls if each]
        yield [
            world.title,
            _of([is_clear(each) for each in pulls]),
            f"{np.mean([each.logits for each in pulls if each]):.2f}",
            _of([low <= truth <= high for low, high in intervals]),
            *(_found_without_values(world, people, runs) for people in (60, 200)),
        ]


def paired_sets(world: World, seed: int) -> tuple[ChoiceLog, np.ndarray]:
    """As an adaptive study asks once it has stopped aiming."""
    rng, answers = _rng(f"paired {world.title}", seed), []
    another, values = world.people(rng, world.n), np.arange(float(world.n))
    for person in range(world.count):
        choose = another()
        for question in pull.paired_sets(world.n, world.k, world.each, values, rng):
            shown = tuple(rng.permutation(question.options).tolist())
            answers.append(Answer(shown, choose(shown), person))
    return ChoiceLog.of(world.n, answers), values


def invented(runs: int) -> Iterator[Row]:
    yield ["world", "random sets", "mean estimate", "paired sets", "no values", "no values, 400 people"]
    for world in RATIONAL:
        pulls = [pull.middle_pull(*random_sets(world, seed), shown_order=True) for seed in range(runs)]
        yield [
            world.title,
            _of([is_clear(each) for each in pulls]),
            f"{np.mean([each.logits for each in pulls if each]):.2f}",
            _of([is_clear(pull.middle_pull(*paired_sets(world, seed), shown_order=True)) for seed in range(runs)]),
            *(_found_without_values(world, people, runs) for people in (60, 400)),
        ]


def positions(runs: int) -> Iterator[Row]:
    """Half of the logs have random sets and half paired ones, always with values."""
    yield ["world", "a position is claimed"]
    for world in RATIONAL:
        logs = ((paired_sets if seed % 2 else random_sets)(world, seed) for seed in range(runs))
        yield [world.title, _of([claims(*each)[1] for each in logs])]


class _People(SimulatedPeople):
    """A world's people, for a run of a real design. Items are numbered by their true rank."""

    def __init__(self, world: World, seed: int) -> None:
        super().__init__(Assumptions(people="tastes", pull=1))  # so that the run is judged by the pull's test alone
        self._people = defaultdict(world.people(_rng(f"live {world.title}", seed), world.n))

    def _choose(self, person: int, question: Mapping[str, Any], rng: np.random.Generator) -> int:
        return self._people[person](question["options"])

    def compare(self, found: object) -> Recovery:
        return Recovery()


_SIZES = [20, 30, 40, 50, 60]


def _live_run(world: World, strategy: str, seed: int) -> tuple[list[bool], MiddlePull | None, float]:
    """Whether the pull is clear at each of _SIZES, its last estimate, and how many people's answers were aimed.

    It has the real strategy and sequence of questions, but no fit to tell it sooner that people have tastes.
    """
    items = [{"id": f"{rank}", "value": rank} for rank in range(world.n)]
    design = {"items": items, "strategy": strategy, "answers_per_participant": world.each, "seed": seed}
    goal = Design.checked(design).goal
    trial = Trial(goal, Assumptions())
    trial.people = _People(world, seed)
    clear = [bool(outcome.right) for _, outcome in trial.outcomes(_SIZES)]
    return clear, pull_of(trial.log(), goal.listed.values), trial.log().aimed.sum() / world.each


def _people_needed(clear: np.ndarray, powers: list[float]) -> list[int]:
    """From a probit of being `clear`, by run and size, that is straight in the root of the number of people."""
    roots, signs = np.sqrt(_SIZES), np.where(clear, 1, -1)
    start, slope = minimize(lambda line: -log_ndtr(signs * (line[0] + line[1] * roots)).sum(), [-2, 0.5]).x
    return [round(((ndtri(power) - start) / slope) ** 2) for power in powers]


def live(runs: int) -> Iterator[Row]:
    """With a pull of 0.5."""
    yield ["strategy", *(f"{size} people" for size in _SIZES), "covered", "aimed", "people for 80%", "for 95%"]
    for strategy, count in ("random", 5 * runs), ("adaptive", runs + runs // 2):
        clear, pulls, aimed = zip(*(_live_run(PULLED[1][0], strategy, seed) for seed in range(count)), strict=True)
        yield [
            strategy,
            *(_of(each) for each in np.transpose(clear).tolist()),
            _of([each is not None and each.interval[0] <= 0.5 <= each.interval[1] for each in pulls]),
            f"{np.mean(aimed):.1f}",
            *_people_needed(np.array(clear), [0.8, 0.95]),
        ]


def live_invented(runs: int) -> Iterator[Row]:
    """Adaptive studies, of the worlds with no pull in turn."""
    yield [*(f"{size} people" for size in _SIZES), "worlds with a claim at 60"]
    chosen = [RATIONAL[seed % len(RATIONAL)] for seed in range(runs * 6 // 5)]
    clear = [_live_run(world, "adaptive", seed)[0] for seed, world in enumerate(chosen)]
    wrong = [world.title for world, each in zip(chosen, clear, strict=True) if each[-1]]
    yield [*(_of(each) for each in np.transpose(clear).tolist()), ", ".join(wrong)]


def position_takers(runs: int) -> Iterator[Row]:
    """Whether the strategy keeps aiming until it is sure of the order. Four people answer at a time."""
    yield ["n", "π", "positions", "noise", "median answers", "runs in which it stopped aiming", "share of answers"]
    for setting, count in (
        (Setting(10, COMPROMISE, 0.05, 1), runs // 2),
        (Setting(10, COMPROMISE, fixed=False), runs // 2),
        (Setting(10, (0.1, 0.3, 0.6), fixed=False), runs // 2),
        (Setting(20, COMPROMISE, fixed=False), runs // 4),
    ):
        aims: list[list[bool]] = []
        for seed in range(max(count, 1)):
            machine = AdaptivePopulation(Plan(setting.n, setting.k, seed, budget=1500))
            aims.append([])
            for _ in crowd_steps(machine, *setting.draw(FIRST_SEED + seed), at_once=4):
                aims[-1].append(machine.should_aim())
                if machine.estimate().settled:
                    break
        yield [
            *(setting.n, setting.pi, "kept" if setting.fixed else "drawn anew", setting.noise),
            f"{4 * np.median([len(each) for each in aims]):g}",
            _of([not all(each) for each in aims]),
            f"{1 - np.concatenate(aims).mean():.1%}",
        ]


def looks(runs: int) -> Iterator[Row]:
    """People with tastes and no pull, and a look after every ten of 200."""
    yield ["order", "ever clear, with the plain test", "with the test of an open study"]
    for order in ("values", "found"):
        ever = []
        for seed in range(runs * (5 if order == "values" else 1)):
            log, values = random_sets(replace(RATIONAL[0], count=200), seed)
            known = values if order == "values" else None
            pulls = [pull.middle_pull(log.take(log.person < people), known) for people in range(10, 201, 10)]
            ever.append([any(is_clear(each, provisional) for each in pulls) for provisional in (False, True)])
        yield [order, *(_of(list(each)) for each in zip(*ever, strict=True))]


def headlines(runs: int) -> Iterator[Row]:
    """Every headline of an open study with five items, at 10, 20 and 40 people with 8 answers each."""
    yield ["world", "a false headline at any look"]
    goal = Design.checked({"items": [{"id": f"{rank}", "value": rank} for rank in range(5)], "strategy": "random"}).goal
    assert isinstance(goal, Fitted)
    tied = np.array([0, 2, 1, 2, 0.5])
    for title, people, true in (
        ("random clicking", worlds.segments(1, 0), "No structure|These answers cannot"),
        (
            "one ranking with two tied leaders",
            lambda rng, n: lambda: worlds.maximiser(rng, tied),
            "These answers cannot|People have a ranking in common; (no item|.*“1”.*“3”|.*“3”.*“1”)",
        ),
    ):
        wrong = []
        for seed in range(runs):
            log, values = random_sets(_world(title, people, n=5, count=40, each=8), seed)
            ids = [f"{rank:.0f}" for rank in values]
            so_far = (NumberedLog.of(ids, log.take(log.person < count)) for count in (10, 20, 40))
            results = (goal.analyse(each, no_progress, {}).results for each in so_far)
            said = [
                goal.described(
                    found.model_copy(update={"answers": 8 * count, "participants": count, "provisional": True})
                )
                for found, count in zip(results, (10, 20, 40), strict=True)
            ]
            wrong.append(not all(re.match(true, found.summary) for found in said))
        yield [title, _of(wrong)]


def shops(runs: int) -> Iterator[Row]:
    yield ["the shop's error, in ranks", "values", "noticed", "any claim"]
    for error, values in ((0.7, None), (0.4, np.arange(8.0))):
        logs = [worlds.shop_log(_rng(f"shop {error}", seed), 8, 400, 3, error) for seed in range(runs)]
        yield [
            error,
            "no" if values is None else "yes",
            _of([pull.sets_are_matched(log) for log in logs]),
            _of([any(claims(log, values, imported=True)) for log in logs]),
        ]


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began


def speed(runs: int) -> Iterator[Row]:
    yield ["people", "answers each", "seconds, along values", "along a found order"]
    for people, each in [(60, 20), (60, 200), (60, 2000), (6000, 20)][: 1 if runs == 1 else None]:
        log, values = random_sets(_world("speed", pulled(1), count=people, each=each), 0)
        pull.middle_pull(log.take(np.arange(400)))
        yield [people, each, *(f"{_seconds(pull.middle_pull, log, known):.3f}" for known in (values, None))]


TABLES = {
    each.__name__: each
    for each in (missed, live, live_invented, position_takers, invented, positions, shops, looks, headlines, speed)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    wanted = parser.parse_args()
    for name in wanted.only:
        rows = TABLES[name](1 if wanted.quick else wanted.runs)
        print_table(name, [str(cell) for cell in next(rows)], rows)


if __name__ == "__main__":
    main()
