"""Whether a design's strategies can run it. A stored or imported design need not pass this."""

from app.choice.machine import ImpossiblePlan
from app.studies.design.design import Design, is_slow_to_ask
from app.studies.errors import Invalid
from app.studies.goals.abilities import BuildsOptions, written_sets
from app.studies.goals.base import AnyGoal

MAX_OPTIONS_FOR_ONE_PERSON = 300


def require_runnable(design: Design) -> None:
    for written in design.document.listed_parts():
        categories = {item.category for item in getattr(written, "items", ())}
        if (budget := getattr(written, "budget", None)) and budget < len(categories):
            raise Invalid(f"A budget of {budget} cannot be shared among {len(categories)} categories.")
    for number, goal in design.goals.items():
        try:
            for condition in (None, *goal.settings.strategies):
                _require_runnable_goal(goal.in_condition(condition))
        except Invalid as fault:
            raise Invalid(design.parts[number].about(str(fault))) from None


def _require_runnable_goal(goal: AnyGoal) -> None:
    if barred := next((item.id for item in goal.settings.items if "|" in item.id), None):
        raise Invalid(f"The item id “{barred}” holds a |, which is kept for pairs. Give the item another id.")
    if isinstance(goal, BuildsOptions):
        goal.require_askable()
    k, count, noun = goal.settings.k, goal.options.count, goal.question_type.cards_are
    if count <= k and not written_sets(goal):
        raise Invalid(f"Showing {k} at a time needs at least {k + 1} {noun}, and there are {count}.")
    if count > MAX_OPTIONS_FOR_ONE_PERSON and (goal.question_type.items_per_card > 1 or is_slow_to_ask(goal)):
        raise Invalid(
            f"One person cannot be asked to order {count:,} {noun}; the limit is {MAX_OPTIONS_FOR_ONE_PERSON}. "
            "Use fewer items, or a goal that shares the work among many people."
        )
    if goal.machine:
        try:
            goal.machine.check_plan(goal.plan())
        except ImpossiblePlan as error:
            raise Invalid(str(error)) from None
