"""Simulated studies with a hidden truth, driven as the server drives them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from app.choice.machine import Answer, Machine
from app.choice.people import Crowd, pure

COMPROMISE = (0.15, 0.6, 0.25)
ANSWERS_EACH = 30


@dataclass(frozen=True)
class Setting:
    n: int
    pi: tuple[float, ...]
    lapse: float = 0.0
    noise: float = 0.0
    fixed: bool = True

    @classmethod
    def person(cls, n: int, k: int, position: int, lapse: float = 0.0, noise: float = 0.0) -> "Setting":
        return cls(n, pure(k, position), lapse, noise)

    @property
    def k(self) -> int:
        return len(self.pi)

    @property
    def position(self) -> int:
        return int(np.argmax(self.pi)) + 1

    def draw(self, seed: int) -> tuple[Crowd, np.random.Generator]:
        """People with a random ordering, and the randomness of their answers."""
        rng = np.random.default_rng([seed, self.n, self.k])
        return Crowd(tuple(rng.permutation(self.n).tolist()), self.pi, self.fixed, self.lapse, self.noise), rng


def crowd_steps(machine: Machine, crowd: Crowd, rng: np.random.Generator, at_once: int = 1) -> Iterator[list[Answer]]:
    """Tells the machine one answer from each of `at_once` people, and yields those answers, until it has finished.

    As on the server, the next questions are taken from the queue that was made before those answers were told.
    """
    queue = machine.ask(2 * at_once)
    showing, queue = queue[:at_once], queue[at_once:] or queue
    for group in count():
        people = [(group * at_once + seat, crowd.draw_position(rng)) for seat in range(at_once)]
        for _ in range(ANSWERS_EACH):
            if not showing:
                return
            answers = [
                Answer(question.options, crowd.choose(question.options, position, rng), person)
                for question, (person, position) in zip(showing, people, strict=False)
            ]
            showing = queue[:at_once]
            machine.tell(answers)
            queue = machine.ask(max(4, 2 * at_once), [question.options for question in showing])
            yield answers


def print_table(title: str, header: list[str], rows: Iterator[list[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
