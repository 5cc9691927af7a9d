"""What will be chosen from a set: by one person, by the population, or by a pure position."""

from typing import Annotated

from pydantic import BaseModel, Field

from app.choice.machine import Options
from app.files.limits import MAX_SET_SIZE
from app.studies.analysis import fits, logs
from app.studies.backend import Backend
from app.studies.errors import Conflict, Invalid
from app.studies.goals.abilities import Personal, Predicts, PredictsByPosition, PredictsProfiles
from app.studies.goals.base import AnyGoal
from app.studies.goals.conjoint.market import Profile
from app.studies.goals.fitted import Chances
from app.studies.participation import sequence
from app.studies.reporting import lookup, people, personal
from app.studies.results.base import Results
from app.studies.stored_part import StoredPart
from app.studies.validation import Line, Strict

MAX_SETS = 10_000


class Query(Strict):
    sets: list[Annotated[list[str | Profile], Field(min_length=2, max_length=MAX_SET_SIZE)]] = Field(
        max_length=MAX_SETS, description="Of ids, or in a conjoint study of profiles, whose chances are keyed by place."
    )
    participant: Line | None = None
    position: int | None = Field(None, ge=1, le=MAX_SET_SIZE, description="For those who always take this position.")


class Prediction(BaseModel):
    choice: str | None = Field(description="The likeliest option. Null means not known yet.")
    probabilities: dict[str, float] = Field(
        description="For an answer as people really give it; even if nothing is known."
    )
    none: float | None = Field(None, description="The chance of “none of these”, where that is offered.")


def predict(backend: Backend, part: StoredPart, query: Query) -> list[Prediction]:
    goal = part.goal
    if not isinstance(goal, Predicts):
        raise Conflict(f"A {goal.name} study learns no ordering, so it cannot predict choices.")
    if query.position and (query.participant or not isinstance(goal, PredictsByPosition)):
        raise Invalid("A position can be asked of a population study only, and not together with a participant.")
    if any(isinstance(option, dict) for options in query.sets for option in options):
        return _for_profiles(backend, part, query)
    sets = [
        _numbered(goal, list(map(str, ids)), f"Set {number}" if len(query.sets) > 1 else "That set", query.position)
        for number, ids in enumerate(query.sets, 1)
    ]
    if isinstance(goal, Personal):
        return _for_own_machine(backend, part, query, sets)
    found = lookup.latest(backend, part)
    chances = _for_shared_model(backend, part, query, sets, found)
    return [
        _prediction(goal, options, each, found.structure is not False)
        for options, each in zip(sets, chances, strict=True)
    ]


def _numbered(goal: AnyGoal, ids: list[str], which: str, position: int | None) -> Options:
    known = goal.options.numbers
    options = tuple(known.get(each, known.get("|".join(each.split("|")[::-1]), -1)) for each in ids)
    if -1 in options:
        raise Invalid(f"{which} holds “{ids[options.index(-1)][:100]}”, which is not an option of this study.")
    if len(set(options)) < len(options):
        raise Invalid(f"{which} holds the same option twice.")
    if not (isinstance(goal, Predicts) and goal.can_predict(len(options))):
        raise Invalid(f"{which} has {len(options)} options, and this study knows only about sets of {goal.settings.k}.")
    if position and position > len(options):
        raise Invalid(f"{which} has {len(options)} options, so it has no position {position}.")
    return options


def _prediction(goal: AnyGoal, options: Options, chances: Chances, known: bool = True) -> Prediction:
    ids = [goal.options.ids[option] for option in goal.question_type.options_of(options)]
    return _keyed(goal, ids, chances, known)


def _keyed(goal: AnyGoal, ids: list[str], chances: Chances, known: bool) -> Prediction:
    shares = chances or [1 / (len(ids) + goal.allow_none)] * (len(ids) + goal.allow_none)
    probabilities, none = dict(zip(ids, shares, strict=False)), shares[-1] if goal.allow_none else None
    choice = max(ids, key=probabilities.__getitem__) if chances and known else None
    return Prediction(choice=choice, probabilities=probabilities, none=none)


def _for_profiles(backend: Backend, part: StoredPart, query: Query) -> list[Prediction]:
    goal = part.goal
    if not isinstance(goal, PredictsProfiles):
        raise Invalid("Only a conjoint study takes profiles. Give the ids of this study’s options.")
    sets = []
    for number, options in enumerate(query.sets, 1):
        profiles = [option for option in options if isinstance(option, dict)]
        if len(profiles) < len(options):
            raise Invalid(f"Set {number} holds an id. Give either profiles or ids throughout.")
        sets.append([goal.read_profile(each, f"Option {at} of set {number}") for at, each in enumerate(profiles, 1)])
    person = people.one_in_part(backend, part, query.participant) if query.participant else None
    found, stored = lookup.latest(backend, part), fits.stored_model(backend, part)
    history = logs.history_of(backend, part, person.number) if person else []
    chances = goal.chances_of_profiles(stored.model if stored and found.answers else None, sets, history)
    return [
        _keyed(goal, [str(place + 1) for place in range(len(profiles))], each, found.structure is not False)
        for profiles, each in zip(sets, chances, strict=True)
    ]


def _for_own_machine(backend: Backend, part: StoredPart, query: Query, sets: list[Options]) -> list[Prediction]:
    if query.participant is None:
        raise Invalid("In this study each person has an ordering of their own. Say which `participant` to predict.")
    person = people.one_in_part(backend, part, query.participant)
    machine, estimate = (
        sequence.own_machine(part.goal, person, part.number),
        personal.own_run(person, part.number).estimate,
    )
    known = estimate.ordering is not None and not estimate.looks_random
    return [_prediction(part.goal, options, machine.chances(options), known) for options in sets]


def _for_shared_model(
    backend: Backend, part: StoredPart, query: Query, sets: list[Options], found: Results
) -> list[Chances]:
    person = people.one_in_part(backend, part, query.participant) if query.participant else None
    goal, stored = part.goal, fits.stored_model(backend, part)
    if stored is None or not found.answers:
        return [None] * len(sets)
    if person is None and isinstance(goal, PredictsByPosition):
        by_position = goal.chances_by_position(found, stored.model, sets, query.position)
        if by_position is not None:
            return by_position
    history = logs.history_of(backend, part, person.number) if person else []
    return stored.model.chances([tuple(map(goal.options.in_model, options)) for options in sets], history)
