"""Logs from people whose true story is known. They share no code with the models that are fitted to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.choice.log import ChoiceLog
from app.choice.machine import Answer

Rng = np.random.Generator
Person = Callable[[Sequence[int]], int]  # items are numbered by their true rank
People = Callable[[Rng, int], Callable[[], Person]]  # given randomness and n, a maker of one person after another


def _maximiser(rng: Rng, utilities: np.ndarray, probit: bool = False) -> Person:
    noise = rng.normal if probit else rng.gumbel
    return lambda options: options[int(np.argmax(utilities[list(options)] + noise(size=len(options))))]


def segments(count: int, spread: float, probit: bool = False) -> People:
    def people(rng: Rng, n: int) -> Callable[[], Person]:
        tastes = rng.normal(0, spread, (count, n))
        return lambda: _maximiser(rng, tastes[rng.integers(count)], probit)

    return people


def own_tastes(spread: float, directions: int = 2) -> People:
    """Heavy-tailed, and correlated along a few directions."""

    def people(rng: Rng, n: int) -> Callable[[], Person]:
        shared, axes = rng.normal(size=n), rng.normal(size=(n, directions))
        return lambda: _maximiser(
            rng, shared + spread * (axes @ rng.standard_t(4, directions) + rng.normal(size=n)) / 2
        )

    return people


def ideal_points(spread: float, sharpness: float) -> People:
    def people(rng: Rng, n: int) -> Callable[[], Person]:
        return lambda: _maximiser(rng, -sharpness * np.abs(np.linspace(0, 1, n) - rng.normal(0.5, spread)))

    return people


def habit(often: float, otherwise: People) -> People:
    def people(rng: Rng, n: int) -> Callable[[], Person]:
        another = otherwise(rng, n)

        def person() -> Person:
            looking = another()
            return lambda options: options[len(options) // 2] if rng.random() < often else looking(options)

        return person

    return people


def positions(pi: Sequence[float], noise: float = 0.5, keeps: bool = True) -> People:
    """With 5% lapses."""

    def people(rng: Rng, n: int) -> Callable[[], Person]:
        def person() -> Person:
            own = rng.choice(len(pi), p=pi)

            def choose(options: Sequence[int]) -> int:
                if rng.random() < 0.05:
                    return options[rng.integers(len(options))]
                seen = np.argsort(np.array(options) + rng.normal(0, noise, len(options)))
                return options[seen[own if keeps else rng.choice(len(pi), p=pi)]]

            return choose

        return person

    return people


def among(share: float, first: People, others: People) -> People:
    def people(rng: Rng, n: int) -> Callable[[], Person]:
        kinds = first(rng, n), others(rng, n)
        return lambda: kinds[int(rng.random() >= share)]()

    return people


@dataclass(frozen=True)
class World:
    title: str
    story: str
    people: People
    share: float = 0.0  # who take an inner position
    pi: tuple[float, ...] | None = None  # where everyone takes a position
    n: int = 10
    k: int = 3
    count: int = 60
    each: int = 20
    sets: Literal["random", "neighbours", "one"] = "random"
    shuffled: bool = True

    def draw(self, rng: Rng) -> tuple[ChoiceLog, list[int]]:
        """A log, and its items in their true order."""
        another, names, answers = self.people(rng, self.n), rng.permutation(self.n).tolist(), []
        for person in range(self.count):
            choose = another()
            for _ in range(self.each):
                first = int(rng.integers(self.n - self.k + 1)) if self.sets == "neighbours" else 0
                options = (first + rng.permutation(self.n if self.sets == "random" else self.k)[: self.k]).tolist()
                options = options if self.shuffled else sorted(options)
                answers.append(Answer(tuple(names[each] for each in options), names[choose(options)], person))
        return ChoiceLog.of(self.n, answers), names


MIX, MIDDLE = (0.15, 0.6, 0.25), positions((0, 1, 0))
WORLDS = {
    "random": World("random clicking", "none", segments(1, 0)),
    "ranking": World("one probit ranking", "ranking", segments(1, 1.5, probit=True)),
    "segments": World("three segments", "tastes", segments(3, 2.5)),
    "own": World("correlated, heavy-tailed tastes", "tastes", own_tastes(2.5)),
    "ideal": World("ideal points", "tastes", ideal_points(0.25, 30)),
    "neighbours": World(
        "ideal points, neighbouring sets of 6 items", "tastes", ideal_points(0.25, 50), n=6, sets="neighbours"
    ),
    "four": World("ideal points, 4 items, 100 × 4", "tastes", ideal_points(0.25, 50), n=4, count=100, each=4),
    "lone": World(
        "ideal points, two sets of 4 items, 300 × 1",
        "tastes",
        ideal_points(0.2, 50),
        n=4,
        count=300,
        each=1,
        sets="neighbours",
    ),
    "habit": World("30% of clicks on the middle card", "screen", habit(0.3, segments(1, 0.5))),
    "unshuffled": World(
        "the same, with tastes and an unshuffled screen", "unclear", habit(0.3, own_tastes(1.5)), shuffled=False
    ),
    "one": World("segments, one set of 4", "unclear", segments(4, 2.5), n=4, k=4, sets="one"),
    "kept": World("π = (15%, 60%, 25%), kept", "position", positions(MIX), 0.6, MIX),
    "anew": World("the same π, drawn anew", "position", positions(MIX, keeps=False), 0.6, MIX),
    "third": World("π = (10%, 30%, 60%), kept", "position", positions((0.1, 0.3, 0.6)), 0.3, (0.1, 0.3, 0.6)),
    "among_ranking": World("30% compromise, among one ranking", "position", among(0.3, MIDDLE, segments(1, 2.5)), 0.3),
    "among_own": World("30%, among correlated tastes", "position", among(0.3, MIDDLE, own_tastes(2.5)), 0.3),
    "among_ideal": World("30%, among ideal points", "position", among(0.3, MIDDLE, ideal_points(0.25, 30)), 0.3),
    "many_items": World("30%, among segments, 50 items", "position", among(0.3, MIDDLE, segments(2, 2.5)), 0.3, n=50),
}
