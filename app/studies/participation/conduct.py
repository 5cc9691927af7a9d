"""How a person took part: on what screen, with what, how long they looked away, and their pace by our own clock."""

import re
from dataclasses import dataclass, field
from typing import Literal, get_args

from app.store.participants import Participant
from app.studies.question_types import Reply
from app.studies.results.quality import FAST_MS

Input = Literal["mouse", "touch", "pen", "keyboard"]
REPLY_FIELDS = ("screen", "input", "away_ms")


@dataclass
class Conduct:
    screen: str | None = None  # the smallest window in which they answered, in CSS pixels
    inputs: list[str] = field(default_factory=list)
    away_ms: float | None = None
    timed: int = 0  # choices, from when the server issued the question to when it had the answer
    fast: int = 0

    @classmethod
    def of(cls, person: Participant) -> "Conduct":
        return cls(**(person.conduct or {}))

    def note(self, reply: Reply, seconds: float | None) -> None:
        """What a browser reports is taken if it makes sense, and never costs an answer."""
        screen, used, away = (str(reply.get(name, "")) for name in REPLY_FIELDS)
        if re.fullmatch(r"\d{2,5}x\d{2,5}", screen, re.ASCII):
            self.screen = min(screen, self.screen or screen, key=_area)
        if used in get_args(Input):
            self.inputs = sorted({*self.inputs, used})
        if re.fullmatch(r"\d{1,9}(\.\d+)?", away):
            self.away_ms = (self.away_ms or 0) + float(away)
        if seconds is not None and seconds >= 0:  # two servers' clocks may differ
            self.timed, self.fast = self.timed + 1, self.fast + (1000 * seconds < FAST_MS)


def _area(screen: str) -> int:
    width, height = screen.split("x")
    return int(width) * int(height)
