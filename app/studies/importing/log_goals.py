"""Which goal suits what a log holds."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.choice.machine import Rule
from app.files import ReadLog
from app.studies.errors import Invalid
from app.studies.goals import IMPORTABLE
from app.studies.goals.base import Goal

_FEATURES = {"anchor": "an anchor", "worst": "worst choices", "none": "answers of “none of these”"}


def settled(read: ReadLog, wanted: str | None, rule: Rule | None) -> tuple[ReadLog, dict[str, Any]]:
    """The log as its goal reads it, with notes on that, and the fields of a design that follow from it."""
    goal, has, notes = _goal(read, wanted), read.features, list(read.notes)
    if wanted is None and (reason := next((words for name, words in _FEATURES.items() if name in has), None)):
        notes.append(f"The file has {reason}, so the goal is “{goal.name}”.")
    for name in has - {*goal.implied_by, *goal.log_columns, "worst"}:
        raise Invalid(
            f"The file has {_FEATURES[name]}, which the goal “{goal.name}” cannot use. Choose “{_implied(name).name}”."
        )
    if "rule" in goal.uses and rule and (rule == "nearest") != ("anchor" in has):
        raise Invalid(
            "The rule “nearest” needs a column called anchor, or else --column anchor=NAME."
            if rule == "nearest"
            else f"The file has an anchor, so its rule is “nearest” and not “{rule}”."
        )
    if "worst" in has and "response" not in goal.uses:
        notes.append(f"The worst choices were left out. The goal “{_implied('worst').name}” would use them.")
        read = replace(read, log=replace(read.log, worst=None))
    fields = {
        "goal": goal.name,
        "rule": "nearest" if "anchor" in has else rule if "rule" in goal.uses else None,
        "allow_none": "none" in has,
    }
    return replace(read, notes=notes), fields | {
        "response": "best_worst" if read.log.worst is not None and np.bincount(read.log.sizes).argmax() > 2 else None
    }


def _implied(feature: str) -> Goal:
    return next(goal for goal in IMPORTABLE.values() if feature in goal.implied_by)


def _goal(read: ReadLog, wanted: str | None) -> Goal:
    if wanted:
        return IMPORTABLE[wanted]
    return next((_implied(name) for name in _FEATURES if name in read.features), next(iter(IMPORTABLE.values())))
