"""Which goal suits what a log holds."""

from dataclasses import replace

from app.choice.machine import Rule
from app.files import ReadLog
from app.studies.errors import Invalid
from app.studies.goals.log_import import ImportWishes, PreparedLog
from app.studies.goals.registry import GOALS, IMPORTABLE

_FEATURES = {
    "attributes": "options with attributes",
    "anchor": "an anchor",
    "worst": "worst choices",
    "none": "answers of “none of these”",
}


def reads_attributes(goal: str | None) -> bool | None:
    """None leaves it to the file."""
    return "attributes" in IMPORTABLE[goal].implied_by if goal else None


def needs_anchor(goal: str | None, rule: Rule | None) -> bool:
    return rule == "nearest" and goal == _implied_by("anchor")


def prepared(read: ReadLog, wanted: str | None, wishes: ImportWishes) -> PreparedLog:
    """The log as its goal reads it, with notes on that, and the fields of a design that follow from it."""
    has, notes = [name for name in _FEATURES if name in read.features], list(read.notes)
    goal = wanted or (_implied_by(has[0]) if has else next(iter(IMPORTABLE)))
    if has and not wanted:
        notes.append(f"The file has {_FEATURES[has[0]]}, so the goal is “{goal}”.")
    log_import = IMPORTABLE[goal]
    for name in (name for name in has if name not in (*log_import.implied_by, *log_import.columns)):
        if name != "worst":
            raise Invalid(
                f"The file has {_FEATURES[name]}, which the goal “{goal}” cannot use. Choose “{_implied_by(name)}”."
            )
        notes.append(f"The worst choices were left out. The goal “{_implied_by(name)}” would use them.")
        read = replace(read, log=replace(read.log, worst=None))
    if wishes.price and read.profiles is None:
        raise Invalid(f"A price is used only by the goal “{_implied_by('attributes')}”. Choose that, or leave it out.")
    if wishes.rule and "rule" not in GOALS[goal].own_settings():
        notes.append(
            f"The rule “{wishes.rule}” was not used, since the goal is “{goal}”. "
            f"The goal “{_implied_by('anchor')}” would use it."
        )
    found = log_import.prepare(replace(read, notes=notes), wishes)
    return replace(found, settings={"goal": goal, "allow_none": "none" in has} | found.settings)


def _implied_by(feature: str) -> str:
    return next(name for name, log_import in IMPORTABLE.items() if feature in log_import.implied_by)
