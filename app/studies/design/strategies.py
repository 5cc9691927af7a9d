"""Which machine runs a design, and what it will cost."""

from math import ceil, comb

from pydantic import BaseModel, Field

from app.choice.machine import ImpossiblePlan, Machine, Plan
from app.studies.design import room
from app.studies.design.fields import Design
from app.studies.design.parts import USUAL_ANSWERS_EACH, FormPart
from app.studies.errors import Invalid

MAX_OPTIONS_FOR_ONE_PERSON = 300
SECONDS_PER_OPTION = 1.3
SECONDS_PER_FIELD = 8
TIRING_MINUTES = 20


class Cost(BaseModel):
    """What a design is expected to take, before launch."""

    answers_each: int = Field(description="Questions for one person, with practice, checks and repeats.")
    minutes_each: float
    answers_at_most: int = Field(description="For one person. It is more than `answers_each` where slips cost answers.")
    minutes_at_most: float
    answers_to_settle: int | None = Field(description="For a shared study: answers from everyone together.")
    participants_to_settle: int | None
    warnings: list[str]


def machine_for(design: Design) -> type[Machine] | None:
    return design.aim.machines[design.strategy]


def has_shared_machine(design: Design) -> bool:
    return not (design.personal or design.stages) and machine_for(design) is not None


def thinks_hard(design: Design) -> bool:
    """Whether choosing a person's next question takes milliseconds of computation."""
    return any(task.personal and {task.strategy, *task.strategies.values()} != {"classic"} for task in design.tasks)


def plan_for(design: Design, participant: int = 0) -> Plan:
    return Plan(
        n=len(design.options),
        k=design.k,
        seed=(design.seed or 0) * 1_000_003 + participant,
        confidence=design.confidence,
        separation=design.separation,
        repeats=design.repeats,
        budget=design.answers_per_participant if design.personal else design.budget,
        known_position=design.aim.known_position(design),
        rule=design.rule if "rule" in design.aim.uses else Plan.rule,
        top=design.top,
        allow_none=design.allow_none,
        dimensions=design.dimensions,
    )


def answers_each(design: Design) -> int:
    """How many counted questions a shared study gives one person."""
    if written := design.aim.fixed_length(design):
        return written
    if design.answers_per_participant:
        return design.answers_per_participant
    if design.repeats:
        return USUAL_ANSWERS_EACH
    return min(USUAL_ANSWERS_EACH, design.aim.useful_sets(design))


def require_runnable(design: Design) -> None:
    for number, task in design.part_designs.items():
        try:
            require_runnable(task)
        except Invalid as fault:
            raise Invalid(f"In “{design.stages[number].name}”: {fault}") from None
    if not design.stages:
        for condition in (None, *design.strategies):
            _require_runnable_task(design.for_condition(condition))


def _require_runnable_task(design: Design) -> None:
    if barred := next((item.id for item in design.items if "|" in item.id), None):
        raise Invalid(f"The item id “{barred}” holds a |, which is kept for pairs. Give the item another id.")
    per_card, noun = design.question_type.items_per_card, design.question_type.cards_are
    count = comb(len(design.items), per_card)
    if count <= design.k and not design.sets:
        raise Invalid(f"Showing {design.k} at a time needs at least {design.k + 1} {noun}, and there are {count}.")
    if count > MAX_OPTIONS_FOR_ONE_PERSON and (per_card > 1 or thinks_hard(design)):
        raise Invalid(
            f"One person cannot be asked to order {count:,} {noun}; the limit is {MAX_OPTIONS_FOR_ONE_PERSON}. "
            "Use fewer items, or a goal that shares the work among many people."
        )
    if machine := machine_for(design):
        try:
            machine.check_plan(plan_for(design))
        except ImpossiblePlan as error:
            raise Invalid(str(error)) from None


def minutes_for(design: Design, answers: float) -> float:
    cards = design.widest * design.question_type.items_per_card
    looks = 1 + (len(design.question_type.reply_fields) - 1) / 2  # a second pick takes half as long
    return round(0.5 + answers * cards * looks * SECONDS_PER_OPTION / 60, 1)


def expected_answers(design: Design) -> int | None:
    machine = machine_for(design)
    return machine.expected_answers(plan_for(design)) if machine else None


def cost_of(design: Design) -> Cost:
    """In a study of several parts, for the condition that takes longest."""
    cost = _cost_of_parts(design) if design.stages else _cost_of_task(design)
    if not design.words.is_translated and (left := len(design.words.keys() - design.wording.keys())):
        cost.warnings.append(
            f"choicelab has no translation into “{design.language}”, so {left} of its texts will be in English. "
            "You can write your own under “Language and wording”."
        )
    return cost


def _cost_of_parts(design: Design) -> Cost:
    costs = {number: _cost_of_task(task) for number, task in design.part_designs.items()}

    def effort(condition: str | None) -> tuple[float, int]:
        theirs = {number: part for number, part in enumerate(design.stages) if part.is_for(condition)}
        fields = sum(len(part.form) for part in theirs.values() if isinstance(part, FormPart))
        asked = [cost for number, cost in costs.items() if number in theirs]
        minutes = sum(cost.minutes_each for cost in asked) + fields * SECONDS_PER_FIELD / 60
        return round(minutes, 1), sum(cost.answers_each for cost in asked) + fields

    minutes, answers = max(map(effort, design.conditions)) if design.conditions else effort(None)
    warnings = [
        f"In “{design.stages[number].name}”: {each}" for number, cost in costs.items() for each in cost.warnings
    ]
    if minutes > TIRING_MINUTES:
        warnings.append(f"All parts together take about {minutes:.0f} minutes, which asks a lot of one person.")
    return Cost(
        answers_each=answers,
        minutes_each=minutes,
        answers_at_most=answers + sum(cost.answers_at_most - cost.answers_each for cost in costs.values()),
        minutes_at_most=round(minutes + sum(cost.minutes_at_most - cost.minutes_each for cost in costs.values()), 1),
        answers_to_settle=None,
        participants_to_settle=None,
        warnings=warnings,
    )


def _cost_of_task(design: Design) -> Cost:
    expected = expected_answers(design)
    warnings, together, people = design.aim.warnings(design) + room.warnings(design), None, None
    if design.personal and expected:
        each = min(expected, design.answers_per_participant or expected)
        if each < expected:
            warnings.append(f"A person needs about {expected:,} answers, but is stopped after {each:,}.")
    else:
        each = answers_each(design)
        if expected and (machine := machine_for(design)):
            people = max(ceil(expected / each), machine.expected_people(plan_for(design)))
            together = max(expected, each * machine.expected_people(plan_for(design)))
        if together and design.budget and design.budget < together:
            warnings.append(f"This design needs about {together:,} answers, but the budget is {design.budget:,}.")
    in_all = each + design.practice_questions + design.check_questions + design.repeat_questions
    minutes, further = minutes_for(design, in_all), 0
    if design.personal and (machine := machine_for(design)):
        further = max(0, machine.most_answers(plan_for(design)) - each)
    if minutes > TIRING_MINUTES:
        warnings.append(
            f"This asks a lot of one person: about {in_all:,} questions, or {minutes:.0f} minutes. "
            "Use fewer items, or a goal that shares the work among many people."
        )
    return Cost(
        answers_each=in_all,
        minutes_each=minutes,
        answers_at_most=in_all + further,
        minutes_at_most=minutes_for(design, in_all + further),
        answers_to_settle=together,
        participants_to_settle=people,
        warnings=warnings,
    )
