"""Proposition 2.2: a person's position, up to reflection, from k+1 answers."""

from collections import Counter
from collections.abc import Sequence

from app.choice.machine import Answer, Estimate, Machine, Options, Plan, Question, State, random_set


class ClassicPosition(Machine):
    """Asks every k-subset of k+1 items. Two items win, ℓ times and k+1-ℓ times.

    The plan gives `n` items to draw those from by its `seed`, and sets of `k`. The estimate holds the smaller count.
    """

    @classmethod
    def expected_answers(cls, plan: Plan) -> int:
        return plan.k + 1

    def _start(self) -> None:
        self._items = list(random_set(self._rng(), self.plan.n, self.plan.k + 1))
        self._winners: list[int] = []

    def _load(self, data: State) -> None:
        self._items, self._winners = list(data["items"]), list(data["winners"])

    def _dump(self) -> State:
        return {"items": self._items, "winners": list(self._winners)}

    def _needed(self) -> Options | None:
        left_out = len(self._winners)
        return (*self._items[:left_out], *self._items[left_out + 1 :]) if left_out < len(self._items) else None

    def ask(self, count: int = 1, pending: Sequence[Options] = ()) -> list[Question]:
        options = self._needed()
        if options is None or (self.plan.budget is not None and self.told >= self.plan.budget):
            return []
        return [Question(options)]

    def _take(self, answers: Sequence[Answer]) -> None:
        for answer in answers:
            if set(answer.options) == set(self._needed() or ()):
                self._winners.append(answer.choice)

    def estimate(self) -> Estimate:
        if self.ask():
            return Estimate(phase="Asking each set", progress=len(self._winners) / len(self._items))
        if self._needed() is not None:
            problem = f"The limit of {self.plan.budget} answers ran out; the position takes {len(self._items)}."
            return Estimate(problem=problem, phase="Stopped", progress=1.0)
        wins = Counter(self._winners)
        if len(wins) != 2:
            problem = f"The answers fit no fixed position: {len(wins)} different items won, where a position gives two."
            return Estimate(problem=problem, phase="Finished", progress=1.0)
        return Estimate(settled=True, phase="Finished", progress=1.0, position=min(wins.values()))
