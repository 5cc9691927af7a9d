"""Blocked randomisation. Everyone holds a numbered slot, which is given out again if they leave."""

import random
from functools import lru_cache

from app.studies.design.design import Design
from app.studies.goals.abilities import ShowsWrittenSets, written_sets
from app.studies.goals.base import AnyGoal


def condition_of(design: Design, slot: int) -> str | None:
    return (
        design.conditions[_in_turn(design.seed, "condition", slot, len(design.conditions))]
        if design.conditions
        else None
    )


def slot_of(design: Design, condition: str | None, turn: int) -> int:
    """The condition's slot in that block."""
    size = len(design.conditions) or 1
    return next(slot for slot in range(turn * size, (turn + 1) * size) if condition_of(design, slot) == condition)


def turn_of(design: Design, slot: int | None, forced: bool) -> int:
    """How many slots of the same condition come before this one."""
    return (slot or 0) // (1 if forced else len(design.conditions) or 1)


def needs_slots(design: Design) -> bool:
    return bool(design.conditions) or any(written_sets(goal) for goal in design.goals.values())


@lru_cache(maxsize=2**16)
def _in_turn(seed: int | None, what: str, turn: int, count: int) -> int:
    """One of `count` alternatives. Each run of that many turns takes every one once, in a random order."""
    block, place = divmod(turn, count)
    return random.Random(f"{seed}/{what}/{block}").sample(range(count), count)[place]


def sets_for(goal: AnyGoal, turn: int, rng: random.Random) -> list[int]:
    """The written sets for the person who is `turn`-th in their condition, in the order in which they get them."""
    return rng.sample(_sets_in_turn(goal, turn), goal.answers_each or 0)


def sets_of_turn(design: Design, condition: str | None, turn: int) -> set[tuple[int, int]]:
    """In all the condition's parts, as the number of the part and that of the set."""
    theirs = (number for number, goal in design.goals.items() if written_sets(goal))
    return {
        (number, each)
        for number in theirs
        if design.parts[number].is_for(condition)
        for each in _sets_in_turn(design.goals[number], turn)
    }


def _sets_in_turn(goal: AnyGoal, turn: int) -> list[int]:
    assert isinstance(goal, ShowsWrittenSets)
    theirs = []
    for group in goal.alternatives:
        draw = "block" if goal.sets[group[0]].block else f"set {group[0]}"  # one draw serves a whole block
        theirs.append(group[_in_turn(goal.seed, draw, turn, len(group))])
    return theirs
