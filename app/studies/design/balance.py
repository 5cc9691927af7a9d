"""Blocked randomisation. Everyone holds a numbered slot, which is given out again if they leave."""

import random

from app.studies.design.fields import Design


def condition_of(design: Design, slot: int) -> str | None:
    return design.conditions[in_turn(design, "condition", slot, len(design.conditions))] if design.conditions else None


def turn_of(design: Design, slot: int | None, forced: bool) -> int:
    """How many slots of the same condition come before this one."""
    return (slot or 0) // (1 if forced else len(design.conditions) or 1)


def needs_slots(design: Design) -> bool:
    return bool(design.conditions) or any(task.sets for task in design.tasks)


def in_turn(design: Design, what: str, turn: int, count: int) -> int:
    """One of `count` alternatives. Each run of that many turns takes every one once, in a random order."""
    block, place = divmod(turn, count)
    return random.Random(f"{design.seed}/{what}/{block}").sample(range(count), count)[place]


def sets_for(design: Design, turn: int, rng: random.Random) -> list[int]:
    """The written sets for the person who is `turn`-th in their condition, in the order in which they get them."""
    theirs = [group[in_turn(design, f"set {group[0]}", turn, len(group))] for group in design.alternatives]
    return rng.sample(theirs, design.aim.fixed_length(design) or 0)
