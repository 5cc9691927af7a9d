"""Gives newcomers their conditions and sets, so that both end up balanced among those who finish.

A newcomer goes to the condition that can expect the fewest finishers. While nobody leaves, that is the order of
`balance`'s random blocks.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count, islice

from app.store.participants import Assigned
from app.studies.design import balance
from app.studies.design.design import Design
from app.studies.participation import dropout
from app.studies.participation.dropout import Disposition, Headcount

_HOLDS_A_PLACE: tuple[Disposition, ...] = ("counted", "under_way", "silent")
_IMAGINED_FINISHERS = 10  # they keep a condition's first losses from counting for too much
_TURNS_COMPARED = 12


class Allocation:
    """People whose link named their condition are a pool of their own, and do not disturb the others' balance."""

    def __init__(self, design: Design, people: Sequence[Assigned], disposition: Sequence[Disposition]) -> None:
        self._design = design
        self._counts: defaultdict[str | None, Headcount] = defaultdict(Headcount)
        self._turns: defaultdict[tuple[str | None, bool], list[int]] = defaultdict(list)
        self._free: dict[tuple[str | None, bool], _FreeTurns] = {}
        for person, theirs in zip(people, disposition, strict=True):
            if person.excluded is not None and theirs in _HOLDS_A_PLACE:
                continue
            if not person.forced:
                self._counts[person.condition][theirs] += 1
            if theirs in ("counted", "under_way"):
                self._turns[person.condition, person.forced].append(balance.turn_of(design, person.slot, person.forced))
        self._dropout_differs = dropout.differs(self._counts.values(), provisional=True)

    def assign(self, among: Collection[str | None], free_places: int | None) -> tuple[str | None, int]:
        """A newcomer's condition and slot. `free_places` is None in a study that has no cap."""
        roomy = [each for each in among if free_places is None or self.has_room(each, free_places)] or among
        slots = {each: balance.slot_of(self._design, each, self._free_turns(each, False).lowest) for each in roomy}
        condition = min(roomy, key=lambda each: (self._expected(each), slots[each]))
        self._counts[condition]["under_way"] += 1
        self._free_turns(condition, False).take()
        return condition, slots[condition]

    def forced_slot(self, condition: str) -> int:
        return self._free_turns(condition, True).take()

    def has_room(self, condition: str | None, free_places: int) -> bool:
        """Whether it holds less than its even share of the places."""
        held = {each: self._held(each) for each in {condition, *self._design.conditions}}
        share, spare = divmod(sum(held.values()) + free_places, len(held))
        spare -= len([each for each in held.values() if each > share])
        return held[condition] < share or (held[condition] == share and spare > 0)

    def _held(self, condition: str | None) -> int:
        return sum(self._counts[condition][each] for each in _HOLDS_A_PLACE)

    def _expected(self, condition: str | None) -> float:
        """Those under way count in full, unless the conditions clearly lose different shares of their people."""
        counts = self._counts[condition]
        stayed = counts.completed + _IMAGINED_FINISHERS
        chance = stayed / (stayed + counts.dropped_out) if self._dropout_differs else 1
        return counts["counted"] + chance * counts["under_way"]

    def _free_turns(self, condition: str | None, forced: bool) -> "_FreeTurns":
        if (condition, forced) not in self._free:
            self._free[condition, forced] = _FreeTurns(self._design, condition, self._turns[condition, forced])
        return self._free[condition, forced]


class _FreeTurns:
    """Of one condition, from the lowest on. A turn decides a person's written sets."""

    def __init__(self, design: Design, condition: str | None, turns: Sequence[int]) -> None:
        self._design, self._condition, self._held = design, condition, set(turns)
        self.lowest = 0
        # Someone who came back after their turn was given away stands in for the free turn that is most like it.
        for turn in (Counter(turns) - Counter(self._held)).elements():
            self._held.add(self._most_like(turn))
        self.lowest = next(self._ahead())

    def take(self) -> int:
        turn = self.lowest
        self._held.add(turn)
        self.lowest = next(self._ahead())
        return turn

    def _ahead(self) -> Iterator[int]:
        return (turn for turn in count(self.lowest) if turn not in self._held)

    def _most_like(self, turn: int) -> int:
        self.lowest = next(self._ahead())
        theirs = balance.sets_of_turn(self._design, self._condition, turn)
        return max(
            islice(self._ahead(), _TURNS_COMPARED),
            key=lambda free: len(theirs & balance.sets_of_turn(self._design, self._condition, free)),
        )
