"""What a design will cost."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from pydantic import BaseModel, Field

from app.studies.design import flow, room
from app.studies.design.design import Design
from app.studies.goals.abilities import BuildsOptions, Personal, learning_goal
from app.studies.goals.base import AnyGoal

SECONDS_PER_OPTION = 1.3
SECONDS_PER_LEVEL = 0.5  # of an option that is built from levels, beside the above
SECONDS_PER_FIELD = 8
TIRING_MINUTES = 20


class Cost(BaseModel):
    """What a design is expected to take, before launch."""

    answers_each: int = Field(description="Questions for one person, with practice, checks and repeats.")
    minutes_each: float
    answers_at_most: int = Field(description="For one person. It is more than `answers_each` where slips cost answers.")
    minutes_at_most: float
    answers_if_alike: int | None = Field(
        None, description="For a later person who is like the others, if they learn from them."
    )
    answers_to_settle: int | None = Field(description="For a shared study: answers from everyone together.")
    participants_to_settle: int | None
    warnings: list[str]


class _Effort(NamedTuple):
    """Of one person in one condition."""

    answers: int
    minutes: float
    answers_at_most: int
    minutes_at_most: float
    answers_if_alike: int


def minutes_for(goal: AnyGoal, answers: float) -> float:
    cards = goal.widest * goal.question_type.items_per_card
    looks = 1 + (len(goal.question_type.reply_fields) - 1) / 2  # a second pick takes half as long
    levels = len(goal.options.cards[0][0].attributes) if isinstance(goal, BuildsOptions) else 0
    return round(0.5 + answers * cards * looks * (SECONDS_PER_OPTION + levels * SECONDS_PER_LEVEL) / 60, 1)


def expected_answers(goal: AnyGoal) -> int | None:
    return goal.machine.expected_answers(goal.plan()) if goal.machine else None


def extra_questions(goal: AnyGoal) -> int:
    """Those that each person gets beside the counted ones."""
    return goal.settings.practice_questions + goal.check_questions + goal.settings.repeat_questions


def cost_of(design: Design) -> Cost:
    """Each figure for one person is that of the condition in which it is highest."""
    costs = {number: cost_of_goal(goal) for number, goal in design.goals.items()}
    conditions: list[str | None] = [*design.conditions] or [None]
    efforts = [_effort_in(design, condition, costs) for condition in conditions]
    minutes, answers = max(each.minutes for each in efforts), max(each.answers for each in efforts)
    warnings = [design.parts[number].about(each) for number, cost in costs.items() for each in cost.warnings]
    if minutes > TIRING_MINUTES and len(design.parts) > 1:
        warnings.append(f"All parts together take about {minutes:.0f} minutes, which asks a lot of one person.")
    first, *others = costs.values()
    if_alike = max(each.answers_if_alike for each in efforts)
    return Cost(
        answers_each=answers,
        minutes_each=minutes,
        answers_at_most=max(each.answers_at_most for each in efforts),
        minutes_at_most=max(each.minutes_at_most for each in efforts),
        answers_if_alike=if_alike if if_alike < answers else None,
        answers_to_settle=None if others else first.answers_to_settle,
        participants_to_settle=None if others else first.participants_to_settle,
        warnings=[*warnings, *_warnings_of_the_whole(design)],
    )


def _effort_in(design: Design, condition: str | None, usual: dict[int, Cost]) -> _Effort:
    """`usual` is the cost of each part in which people choose, where the condition has no strategy of its own."""
    theirs = [number for number, part in enumerate(design.parts) if part.is_for(condition)]
    fields = sum(len(design.parts[number].form) for number in theirs)
    goals = {number: design.goals[number].in_condition(condition) for number in theirs if number in usual}
    costs = [usual[number] if goal is design.goals[number] else cost_of_goal(goal) for number, goal in goals.items()]
    answers, on_forms = fields + sum(cost.answers_each for cost in costs), fields * SECONDS_PER_FIELD / 60
    return _Effort(
        answers=answers,
        minutes=round(on_forms + sum(cost.minutes_each for cost in costs), 1),
        answers_at_most=fields + sum(cost.answers_at_most for cost in costs),
        minutes_at_most=round(on_forms + sum(cost.minutes_at_most for cost in costs), 1),
        answers_if_alike=answers - sum(map(_saved_if_alike, goals.values())),
    )


def _saved_if_alike(goal: AnyGoal) -> int:
    if (learning := learning_goal(goal)) is None:
        return 0
    expected = expected_answers(goal) or 0
    return min(expected, goal.settings.answers_per_participant or expected) - learning.answers_if_alike()


def _warnings_of_the_whole(design: Design) -> Iterator[str]:
    yield from design.picture_warnings
    for condition in design.conditions:
        if not any(part.goal and part.is_for(condition) for part in design.parts):
            yield (
                f"The condition “{condition}” has no part in which people choose, so its people would finish, and be "
                "paid, without making a choice."
            )
    for caution in flow.cautions([flow.Stage.of(part) for part in design.parts], design.conditions):
        yield caution.text
    for field in design.form_fields:
        if option := field.should_be_exclusive(design.words["none"]):
            yield f"In “{field.ask}”, people can tick “{option}” together with other options. Make it exclusive."
    if not design.words.is_translated and (left := len(design.words.keys() - design.wording.keys())):
        yield (
            f"choicelab has no translation into “{design.language}”, so {left} of its texts will be in English. "
            "You can write your own in the builder, under Settings."
        )


def cost_of_goal(goal: AnyGoal) -> Cost:
    machine, plan, expected = goal.machine, goal.plan(), expected_answers(goal) or 0
    warnings, together, people, further = goal.warnings() + room.warnings(goal), None, None, 0
    if machine and isinstance(goal, Personal):
        each = min(expected, goal.settings.answers_per_participant or expected)
        further = max(0, machine.most_answers(plan) - each)
        if each < expected:
            warnings.append(f"A person needs about {expected:,} answers, but is stopped after {each:,}.")
    else:
        each = goal.answers_each or 0
        if machine and expected:
            people = max(ceil(expected / each), machine.expected_people(plan))
            together = max(expected, each * machine.expected_people(plan))
        if together and goal.budget and goal.budget < together:
            warnings.append(f"This design needs about {together:,} answers, but the budget is {goal.budget:,}.")
    in_all = each + extra_questions(goal)
    minutes = minutes_for(goal, in_all)
    if minutes > TIRING_MINUTES:
        warnings.append(
            f"This asks a lot of one person: about {in_all:,} questions, or {minutes:.0f} minutes. "
            "Use fewer items, or a goal that shares the work among many people."
        )
    return Cost(
        answers_each=in_all,
        minutes_each=minutes,
        answers_at_most=in_all + further,
        minutes_at_most=minutes_for(goal, in_all + further),
        answers_to_settle=together,
        participants_to_settle=people,
        warnings=warnings,
    )
