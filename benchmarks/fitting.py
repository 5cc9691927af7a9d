"""The fit: speed beside choix, calibration, accuracy beside Theorem 4.1, plans, and held-out loss on real logs.

python -m benchmarks.fitting [--quick] [--only SECTION ...] [LOG.csv | FOLDER ...]
"""

import argparse
import csv
import resource
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from math import comb
from multiprocessing import get_context
from pathlib import Path

import choix
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from scipy.stats import kendalltau

from app.choice.adaptive import AdaptivePopulation
from app.choice.classic.passive import infer_passive, poisson_stream
from app.choice.fitting import Ensemble, PositionFit, check_model, fit_models, fit_positions, warm_up
from app.choice.fitting.held_out import FOLDS
from app.choice.log import ChoiceLog
from app.choice.machine import Answer, Plan
from app.choice.people import Crowd
from app.choice.prediction import Chance, log_chances
from benchmarks.fitting_of_plans import plan_shortcuts, plans
from benchmarks.studies_with_truth import print_table

PLOT = Path(__file__).parent.parent / "docs" / "images" / "fit-passive.png"
MIX = (0.15, 0.6, 0.25)
MIX_OF_TEN = (0.04, 0.04, 0.08, 0.2, 0.32, 0.12, 0.08, 0.04, 0.04, 0.04)
Row = tuple[object, ...]


@dataclass(frozen=True)
class Case:
    """A simulated log. People keep a position if they give `each` > 1 answers, unless `redraws`."""

    name: str
    n: int
    rows: int
    pi: tuple[float, ...] = MIX
    each: int = 1
    redraws: bool = False
    lapse: float = 0.0
    noise: float = 0.0
    adaptive: bool = False

    def simulate(self, seed: int) -> tuple[ChoiceLog, NDArray[np.intp]]:
        """The log, and each item's true rank from 0."""
        rng = np.random.default_rng([seed, self.n, self.rows])
        rank, k = rng.permutation(self.n), len(self.pi)
        if self.adaptive:
            return self._asked_adaptively(rank, rng), rank
        options, person = random_sets(self.n, k, self.rows, rng), np.arange(self.rows, dtype=np.int32) // self.each
        position = rng.choice(k, self.rows, p=self.pi)[slice(None) if self.redraws else person]
        seen = rank[options] + rng.normal(0, self.noise, options.shape)
        rows = np.arange(self.rows)
        place = np.argsort(seen)[rows, position]
        place = np.where(rng.random(self.rows) < self.lapse, rng.integers(k, size=self.rows), place)
        return ChoiceLog(self.n, options, options[rows, place], person), rank

    def _asked_adaptively(self, rank: NDArray[np.intp], rng: np.random.Generator) -> ChoiceLog:
        crowd = Crowd(tuple(np.argsort(rank).tolist()), self.pi, not self.redraws, self.lapse, self.noise)
        machine = AdaptivePopulation(Plan(self.n, len(self.pi), seed=int(rng.integers(2**31))))
        positions = [crowd.draw_position(rng) for _ in range(self.rows)]
        answers: list[Answer] = []
        while len(answers) < self.rows:
            for question in machine.ask(min(2 + len(answers) // 20, self.rows - len(answers))):
                person = len(answers) // self.each
                answers.append(Answer(question.options, crowd.choose(question.options, positions[person], rng), person))
            machine.tell(answers[machine.told :])
        return ChoiceLog.of(self.n, answers)


def random_sets(n: int, k: int, count: int, rng: np.random.Generator) -> NDArray[np.int32]:
    sets, redo = np.zeros((count, k), np.int32), np.arange(count)
    while len(redo):
        sets[redo] = rng.integers(n, size=(len(redo), k))
        redo = redo[(np.diff(np.sort(sets[redo])) == 0).any(axis=1)]
    return sets


def facing_truth(fit: PositionFit, rank: NDArray[np.intp]) -> tuple[PositionFit, float]:
    tau = float(kendalltau(np.argsort(fit.ordering), rank).statistic)
    return fit if tau > 0 else fit.mirrored(), abs(tau)


def logit_strengths(log: ChoiceLog) -> NDArray[np.float64]:
    rows = zip(log.chosen.tolist(), log.options.tolist(), strict=True)
    data = [(chosen, [item for item in options if item not in (-1, chosen)]) for chosen, options in rows]
    return choix.ilsr_top1(log.n, data, alpha=0.1, max_iter=1000, tol=1e-3)


def time_one(case: Case) -> Row:
    """Runs in a process of its own, whose peak memory is therefore that of this case."""
    warm_up()
    log, rank = case.simulate(0)
    began = time.process_time()
    fit = fit_positions(log)
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    logit = "not run"
    if case.rows <= 100_000:
        began = time.process_time()
        logit_strengths(log)
        logit = f"{time.process_time() - began:.1f}"
    shape = case.name, case.n, len(case.pi), f"{case.rows:,}", f"{fit.answers_used:,}"
    return *shape, f"{seconds:.1f}", peak, f"{facing_truth(fit, rank)[1]:.3f}", logit


def time_all(cases: Iterable[Case]) -> Iterator[Row]:
    yield "people", "n", "k", "rows", "rows fitted", "fit, s", "peak MB", "Kendall's τ", "choix, s"
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(warm_up).result()  # compiling takes memory that a fit does not
        for case in cases:
            yield pool.submit(time_one, case).result()


SHARP = Case("noise of 2 ranks", 200, 100_000, each=20, lapse=0.05, noise=2)


def speed(quick: bool) -> Iterator[Row]:
    small = [replace(SHARP, n=20, rows=1000), replace(SHARP, rows=10_000)]
    blurred = replace(SHARP, name="noise of 30 ranks", noise=30)
    large = [SHARP, blurred, replace(SHARP, pi=MIX_OF_TEN), replace(blurred, pi=MIX_OF_TEN)]
    return time_all(small if quick else small + large)


def limits(quick: bool) -> Iterator[Row]:
    return time_all([SHARP] if quick else [replace(SHARP, rows=1_000_000), replace(SHARP, n=2000, rows=2_000_000)])


def calibration(quick: bool) -> Iterator[Row]:
    yield "log", "error of π", "width", "π covered", "ranks covered", "order claimed", "order right"
    for case in (
        Case("40 people × 10, n=12", 12, 400, each=10),
        Case("50 people × 20, n=20, 1 rank of noise, 5% lapses", 20, 1000, each=20, noise=1, lapse=0.05),
        Case("1,500 lone answers, n=15, k=5", 15, 1500, (0.1, 0.15, 0.45, 0.2, 0.1)),
        Case("adaptive, 6 people × 30, n=20, 5% lapses", 20, 180, each=30, lapse=0.05, adaptive=True),
        Case("adaptive, 700 drawn anew, n=20", 20, 700, each=30, redraws=True, adaptive=True),
    ):
        found = []
        for seed in range(2 if quick else 10 if case.adaptive else 20):
            log, rank = case.simulate(seed)
            fit, tau = facing_truth(fit_positions(log), rank)
            (low, high), (first, last) = np.transpose(fit.pi_interval), np.transpose(fit.rank_intervals) - 1
            error, covered = np.abs(np.subtract(fit.pi, case.pi)).max(), np.mean((low <= case.pi) & (case.pi <= high))
            ranks = np.mean((first <= rank) & (rank <= last))
            found.append((error, np.mean(high - low), covered, ranks, fit.order_probability, tau > 1 - 1e-9))
        error, width, *shares = np.mean(found, axis=0)
        yield case.name, f"{error:.3f}", f"{width:.2f}", *(f"{share:.0%}" for share in shares)


def passive(quick: bool) -> Iterator[Row]:
    """Sets with no prediction count as wrong. The theorem is told the position, and the fit is not."""
    yield "rows", "fit", "Theorem 4.1"
    sizes, shares = (300, 3000) if quick else (100, 300, 1000, 3000, 10_000, 30_000, 100_000), []
    sets = random_sets(50, 3, 2000, np.random.default_rng(0))
    for rows in sizes:
        right = []
        for seed in range(1 if quick else 3):
            rng = np.random.default_rng(seed)
            rank = rng.permutation(50)
            log = poisson_stream(np.argsort(rank).tolist(), 3, 2, rows / comb(50, 3), rng)
            place = np.argsort(rank[sets])[:, 1]
            guesses = [-1 if found is None else np.argmax(found) for found in fit_positions(log).predict(sets.tolist())]
            known = infer_passive(log, position=2).predict(sets.tolist())
            right.append([np.mean(guesses == place), np.mean(known == sets[np.arange(len(sets)), place])])
        shares.append(np.mean(right, axis=0))
        yield f"{rows:,}", *(f"{share:.1%}" for share in shares[-1])
    if not quick:
        figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
        axes.semilogx(sizes, 100 * np.array(shares), "o-", label=["fit", "Theorem 4.1"])
        axes.set(xlabel="rows in the log", ylabel="sets predicted rightly, %", title="50 items, the middle of three")
        axes.legend(frameon=False)
        figure.savefig(PLOT, dpi=130)


def read_clean(path: Path) -> ChoiceLog:
    """participant, option_1, …, choice. Items and people are numbered as they first appear."""
    items: dict[str, int] = {}
    people: dict[str, int] = {}
    answers = []
    with path.open(encoding="utf-8", newline="") as file:
        for person, *names, choice in list(csv.reader(file))[1:]:
            options = tuple(items.setdefault(name, len(items)) for name in names if name)
            answers.append(Answer(options, items[choice], people.setdefault(person, len(people))))
    return ChoiceLog.of(len(items), answers)


def predictions(train: ChoiceLog, test: ChoiceLog) -> list[NDArray[np.float64]]:
    """For strangers: by chance, by a logit, by the position model, and by the mix that predicts best."""
    fit, sets = fit_positions(train), [tuple(row[row >= 0].tolist()) for row in test.options]
    best = Ensemble.of(check_model(train, has_structure=fit.structure).story.mix, fit_models(train, fit, True), train)
    ours = [Chance().predict(test) for _ in range(2)]
    for chances, found in zip(ours, (fit.predict(sets), best.predict(sets)), strict=True):
        for row, each in enumerate(found):
            chances[row, : len(each or ())] = each or ()
    logit = softmax(np.where(test.options >= 0, logit_strengths(train)[test.options], -np.inf), axis=1)
    return [Chance().predict(test), logit, *ours]


def held_out(paths: list[Path]) -> Iterator[Row]:
    yield "data", "answers", "chance", "logit", "position model", "what /predict gives"
    for path in paths:
        losses = []
        for log in map(read_clean, sorted(path.glob("*.csv")) if path.is_dir() else [path]):
            for fold in range(FOLDS):
                train, test = log.take(log.person % FOLDS != fold), log.take(log.person % FOLDS == fold)
                losses.extend(np.column_stack([-log_chances(each, test) for each in predictions(train, test)]))
        yield path.stem, f"{len(losses):,}", *(f"{loss:.3f}" for loss in np.mean(losses, axis=0))


def show(title: str, rows: Iterator[Row]) -> None:
    """The first row is the header."""
    print_table(title, [str(cell) for cell in next(rows)], map(list, rows))


def main() -> None:
    usual = {section.__name__: section for section in (speed, calibration, passive, plans)}
    sections = usual | {section.__name__: section for section in (limits, plan_shortcuts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="*", type=Path, help="clean CSV logs, or folders of them, to score instead")
    parser.add_argument("--only", nargs="+", choices=sections, default=list(usual))
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    if arguments.logs:
        show("held-out log loss", held_out(arguments.logs))
        return
    for name in arguments.only:
        show(name.replace("_", " "), sections[name](arguments.quick))


if __name__ == "__main__":
    main()
