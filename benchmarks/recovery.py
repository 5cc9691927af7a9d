"""Answers needed, and how often the result is right: python -m benchmarks.recovery [--quick] [--scale X]"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from math import ceil, lgamma, log
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import entropy

from app.choice.adaptive import AdaptiveIndividual, AdaptivePopulation, RandomIndividual
from app.choice.classic.individual import ClassicIndividual
from app.choice.classic.population import ClassicPopulation
from app.choice.fitting import fit_positions
from app.choice.functions import PositionChoice, information_floor
from app.choice.log import ChoiceLog
from app.choice.machine import Answer, Machine, Options, Plan, Question, random_set
from benchmarks.studies_with_truth import COMPROMISE, Setting, crowd_steps, print_table

PLOT = Path(__file__).parent.parent / "docs" / "images" / "recovery.png"
FIRST_SEED = 50_000  # nothing was tuned on the seeds from here on
COLOURS = {"classic": "#d95f02", "random": "#7570b3", "adaptive": "#1b9e77"}


class BlindPopulation(AdaptivePopulation):
    """Random sets, with the adaptive belief to say when they have been enough."""

    def ask(self, count: int = 1, pending: Sequence[Options] = ()) -> list[Question]:
        rng = np.random.default_rng([self.plan.seed, self.told])
        return [Question(random_set(rng, self.plan.n, self.plan.k), blind=True) for _ in range(count)]


PERSONAL: dict[str, type[Machine]] = {
    "classic": ClassicIndividual,
    "random": RandomIndividual,
    "adaptive": AdaptiveIndividual,
}
SHARED: dict[str, type[Machine]] = {
    "classic": ClassicPopulation,
    "random": BlindPopulation,
    "adaptive": AdaptivePopulation,
}

# How many runs each strategy gets, in the order above. The slow ones get few.
Runs = dict[Setting, tuple[int, int, int]]
PLAIN = {Setting.person(20, 3, 2): (100, 3, 100)}
BY_N = {Setting.person(10, 3, 2): (100, 8, 40)} | PLAIN
BY_N |= {Setting.person(50, 3, 2): (20, 0, 5), Setting.person(100, 3, 2): (5, 0, 1)}
BY_K = {Setting.person(20, 2, 1): (100, 1, 20)} | PLAIN
BY_K |= {Setting.person(20, 5, 3): (100, 3, 20), Setting.person(20, 10, 4): (100, 1, 20)}
BY_LAPSE = PLAIN | {Setting.person(20, 3, 2, 0.05): (100, 3, 200), Setting.person(20, 3, 2, 0.15): (100, 0, 40)}
BY_NOISE = PLAIN | {Setting.person(20, 3, 2, 0, 0.5): (100, 2, 200), Setting.person(20, 3, 2, 0, 1): (100, 0, 20)}
PEOPLE: Runs = BY_N | BY_K | BY_LAPSE | BY_NOISE
CROWDS: Runs = {
    Setting(20, COMPROMISE, lapse=0.05): (0, 5, 20),
    Setting(20, COMPROMISE, noise=0.5): (0, 3, 20),
    Setting(20, COMPROMISE, fixed=False): (5, 3, 3),
    Setting(20, (0.1, 0.2, 0.4, 0.2, 0.1), lapse=0.05): (0, 3, 5),
    Setting(100, COMPROMISE, lapse=0.05): (0, 0, 1),
}
# Studies of a fixed length, read with the fit: answers, people answering at once, runs.
FITTED = {
    Setting(20, COMPROMISE, lapse=0.05): (180, 1, 20),
    Setting(20, COMPROMISE, fixed=False): (700, 4, 20),
    Setting(20, COMPROMISE, noise=1, fixed=False): (1200, 8, 20),
}


@dataclass(frozen=True)
class Outcome:
    answers: int
    right: bool
    settled: bool


@cache
def person_outcome(strategy: str, setting: Setting, seed: int) -> Outcome:
    crowd, rng = setting.draw(seed)
    machine = PERSONAL[strategy](Plan(setting.n, setting.k, seed))
    while questions := machine.ask():
        machine.tell([Answer(questions[0].options, crowd.choose(questions[0].options, setting.position, rng))])
    found, truth = machine.estimate(), PositionChoice(crowd.ordering, setting.position)
    right = bool(
        found.ordering
        and found.position
        and truth.agrees_with(PositionChoice(found.ordering, found.position), setting.k)
    )
    return Outcome(machine.told, right, found.settled)


@cache
def crowd_outcome(strategy: str, setting: Setting, seed: int) -> Outcome:
    """Up to the first moment that the machine calls itself settled."""
    crowd, rng = setting.draw(seed)
    machine = SHARED[strategy](Plan(setting.n, setting.k, seed, separation=0.09, repeats=not setting.fixed))
    for _ in crowd_steps(machine, crowd, rng, at_once=1 if strategy == "adaptive" else 10):
        if machine.estimate().settled or machine.told >= (100_000 if strategy == "classic" else 200 * setting.n):
            break
    found = machine.estimate()
    return Outcome(machine.told, found.ordering in (crowd.ordering, crowd.ordering[::-1]), found.settled)


def outcomes(cases: Runs, setting: Setting, strategy: str, scale: float) -> list[Outcome]:
    play = person_outcome if cases is PEOPLE else crowd_outcome
    runs = cases[setting][list(PERSONAL).index(strategy)]
    return [play(strategy, setting, FIRST_SEED + seed) for seed in range(ceil(runs * scale))]


def median_answers(found: list[Outcome]) -> float:
    return float(np.median([outcome.answers for outcome in found])) if found else np.nan


def share_right(found: list[Outcome]) -> float:
    return 100 * float(np.mean([outcome.right for outcome in found])) if found else np.nan


def right_of(found: list[Outcome]) -> str:
    return f"{sum(outcome.right for outcome in found)}/{len(found)}"


def floor(setting: Setting) -> float:
    """Where positions are drawn anew, an answer carries at most log k - H(π)."""
    if setting.fixed:
        return information_floor(setting.n, setting.k)
    return float((lgamma(setting.n + 1) - log(2)) / (log(setting.k) - entropy(setting.pi)))


def describe(setting: Setting) -> list[object]:
    who = f"ℓ={setting.position}"
    if max(setting.pi) < 1:
        who = f"π={setting.pi}, {'kept' if setting.fixed else 'drawn anew'}"
    return [setting.n, setting.k, who, f"{setting.lapse:.0%}", f"{setting.noise:g}"]


def recovery_rows(cases: Runs, scale: float) -> Iterator[list[object]]:
    for setting in cases:
        found = [outcomes(cases, setting, strategy, scale) for strategy in PERSONAL]
        cells = [f"{median_answers(each):,.0f} ({right_of(each)})" if each else "" for each in found]
        yield [*describe(setting), f"{floor(setting):.0f}", *cells]


def calibration_rows(scale: float) -> Iterator[list[object]]:
    kinds = {
        "no slips": lambda setting: not (setting.lapse or setting.noise),
        "lapses": lambda setting: setting.lapse > 0,
        "perception noise": lambda setting: setting.noise > 0,
    }
    for name, cases in (("one person", PEOPLE), ("population", CROWDS)):
        for kind, is_of_kind in kinds.items():
            settings = filter(is_of_kind, cases)
            found = [o for s in settings for way in ("random", "adaptive") for o in outcomes(cases, s, way, scale)]
            yield [name, kind, len(found), right_of([outcome for outcome in found if outcome.settled])]


def fitted_rows(scale: float) -> Iterator[list[object]]:
    for setting, (answers, at_once, runs) in FITTED.items():
        figures, truth = [], np.array(setting.pi)
        for seed in range(FIRST_SEED, FIRST_SEED + ceil(runs * scale)):
            crowd, rng = setting.draw(seed)
            steps = crowd_steps(AdaptivePopulation(Plan(setting.n, setting.k, seed)), crowd, rng, at_once)
            fit = fit_positions(ChoiceLog.of(setting.n, list(islice(chain.from_iterable(steps), answers))), seed=0)
            way = 1 if np.corrcoef(np.argsort(fit.ordering), np.argsort(crowd.ordering))[0, 1] > 0 else -1
            low, high = np.array(fit.pi_interval)[::way].T
            error, covered = np.abs(np.array(fit.pi)[::way] - truth).max(), np.mean((low <= truth) & (truth <= high))
            figures.append((tuple(fit.ordering)[::way] == crowd.ordering, error, covered, np.mean(high - low)))
        exact, error, covered, width = np.mean(figures, axis=0)
        cells = [f"{exact * len(figures):.0f}/{len(figures)}", f"{error:.3f}", f"{covered:.0%}", f"{width:.2f}"]
        yield [*describe(setting), f"{answers:,}", *cells]


def plot(scale: float) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    panels = [
        (BY_N, "n", "items, n", median_answers),
        (BY_K, "k", "set size, k", median_answers),
        (BY_LAPSE, "lapse", "share of answers given at random", share_right),
        (BY_NOISE, "noise", "perception noise, in ranks", share_right),
    ]
    for axes, (settings, field, label, measure) in zip(figure.subplots(2, 2).flat, panels, strict=True):
        xs = [getattr(setting, field) for setting in settings]
        for strategy, colour in COLOURS.items():
            if measure is median_answers or strategy != "random":  # too few runs for a share
                ys = [measure(outcomes(PEOPLE, setting, strategy, scale)) for setting in settings]
                axes.plot(xs, ys, "o-", color=colour, label=strategy)
        if measure is median_answers:
            axes.plot(xs, [floor(setting) for setting in settings], "--", color="grey", label="information floor")
            axes.set(ylabel="answers needed (median)", yscale="log")
            axes.set_yticks([10, 30, 100, 300], ["10", "30", "100", "300"])
        else:
            axes.set(ylabel="exactly right, %", ylim=(-4, 104))
        axes.set(xlabel=label, xticks=xs)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False)
    figure.suptitle("Learning one person's choice function (n=20 and k=3 unless shown)")
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one run of each case, and no plot")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of runs")
    arguments = parser.parse_args()
    scale = 0.01 if arguments.quick else arguments.scale
    setting = ["n", "k", "people", "lapses", "noise"]
    print_table("One person", [*setting, "floor", *PERSONAL], recovery_rows(PEOPLE, scale))
    if not arguments.quick:
        plot(scale)
    print_table("A population", [*setting, "floor", *SHARED], recovery_rows(CROWDS, scale))
    print_table("Claims of 95%", ["goal", "people", "runs", "claims that were right"], calibration_rows(scale))
    header = [*setting, "answers", "exact order", "error of π", "covered", "width"]
    print_table("Adaptive questions, read with the fit", header, fitted_rows(scale))


if __name__ == "__main__":
    main()
