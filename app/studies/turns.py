"""Lets the jobs of one process take turns, so that a small one never waits behind a large one."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_AT_WORK = 2
_SLICE_SECONDS = 0.5  # jobs whose work so far differs by less count as level, so they do not swap at every step


class Turn:
    def __init__(self, turns: "Turns") -> None:
        self._turns = turns
        self._worked: tuple[float, float | None] = 0.0, time.monotonic()  # until its last pause, and since when

    @property
    def seconds(self) -> float:
        """It runs on between calls, so that a job in one long step keeps nobody waiting."""
        before, since = self._worked
        return before if since is None else before + time.monotonic() - since

    def give_way(self, longest: float) -> bool:
        """Waits while others have had less time. Returns whether its turn has come."""
        self._worked = self.seconds, None
        with self._turns.changed:
            if not self._turns.is_next(self):
                self._turns.changed.notify_all()
            is_next = self._turns.changed.wait_for(lambda: self._turns.is_next(self), longest)
        self._worked = self.seconds, time.monotonic()
        return is_next


class Turns:
    """The jobs that have worked least go first."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self._all: list[Turn] = []

    @contextmanager
    def joined(self) -> Iterator[Turn]:
        with self.changed:
            self._all.append(turn := Turn(self))
        try:
            yield turn
        finally:
            with self.changed:
                self._all.remove(turn)
                self.changed.notify_all()

    def is_next(self, turn: Turn) -> bool:
        return turn in sorted(self._all, key=lambda each: each.seconds // _SLICE_SECONDS)[:_AT_WORK]
