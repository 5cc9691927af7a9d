"""What will be chosen from a set: by one person, by the population, or by a pure position."""

from typing import Annotated

from pydantic import BaseModel, Field

from app.choice.functions import MixedChoice
from app.choice.machine import Options
from app.choice.people import pure
from app.files.limits import MAX_SET_SIZE
from app.store.studies import Study
from app.studies.analysis import fits
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.errors import Conflict, Invalid
from app.studies.goals.fitted import Chances
from app.studies.participation import sequence
from app.studies.reporting import lookup
from app.studies.results.fields import Results
from app.studies.validation import Line, Strict

MAX_SETS = 10_000


class Query(Strict):
    sets: list[Annotated[list[str], Field(min_length=2, max_length=MAX_SET_SIZE)]] = Field(max_length=MAX_SETS)
    participant: Line | None = None
    position: int | None = Field(None, ge=1, le=MAX_SET_SIZE, description="For those who always take this position.")


class Prediction(BaseModel):
    choice: str | None = Field(description="The likeliest option. Null means not known yet.")
    probabilities: dict[str, float] = Field(
        description="For an answer as people really give it; even if nothing is known."
    )
    none: float | None = Field(None, description="The chance of “none of these”, where that is offered.")


def predict(backend: Backend, study: Study, design: Design, query: Query) -> list[Prediction]:
    if not design.aim.predicts:
        raise Conflict(f"A {design.goal} study learns no ordering, so it cannot predict choices.")
    if query.position and (query.participant or not design.aim.explains):
        raise Invalid("A position can be asked of a population study only, and not together with a participant.")
    sets = [
        _numbered(design, ids, f"Set {number}" if len(query.sets) > 1 else "That set", query.position)
        for number, ids in enumerate(query.sets, 1)
    ]
    if design.personal:
        return _for_own_machine(backend, study, design, query, sets)
    found = lookup.latest(backend, study, design)
    chances = _for_shared_model(backend, study, design, query, sets, found)
    return [
        _prediction(design, options, each, found.structure is not False)
        for options, each in zip(sets, chances, strict=True)
    ]


def _numbered(design: Design, ids: list[str], which: str, position: int | None) -> Options:
    known = design.option_numbers
    options = tuple(known.get(each, known.get("|".join(each.split("|")[::-1]), -1)) for each in ids)
    if -1 in options:
        raise Invalid(f"{which} holds “{ids[options.index(-1)][:100]}”, which is not an option of this study.")
    if len(set(options)) < len(options):
        raise Invalid(f"{which} holds the same option twice.")
    if len(options) != design.k and not design.aim.predicts_any_set:
        raise Invalid(f"{which} has {len(options)} options, and this study knows only about sets of {design.k}.")
    if position and position > len(options):
        raise Invalid(f"{which} has {len(options)} options, so it has no position {position}.")
    return options


def _prediction(design: Design, options: Options, chances: Chances, known: bool = True) -> Prediction:
    ids = [design.option_ids[option] for option in design.question_type.options_of(options)]
    shares = chances or [1 / (len(ids) + design.allow_none)] * (len(ids) + design.allow_none)
    probabilities, none = dict(zip(ids, shares, strict=False)), shares[-1] if design.allow_none else None
    choice = max(ids, key=probabilities.__getitem__) if chances and known else None
    return Prediction(choice=choice, probabilities=probabilities, none=none)


def _for_own_machine(
    backend: Backend, study: Study, design: Design, query: Query, sets: list[Options]
) -> list[Prediction]:
    if query.participant is None:
        raise Invalid("In this study each person has an ordering of their own. Say which `participant` to predict.")
    person = lookup.participant(backend, study, query.participant)
    machine, known = (
        sequence.own_machine(design, person),
        lookup.reader(backend, study, design)(person).ordering is not None,
    )
    return [_prediction(design, options, machine.chances(options), known) for options in sets]


def _for_shared_model(
    backend: Backend, study: Study, design: Design, query: Query, sets: list[Options], found: Results
) -> list[Chances]:
    person = lookup.participant(backend, study, query.participant) if query.participant else None
    stored = fits.stored_model(backend, study)
    if stored is None or not found.answers:
        return [None] * len(sets)
    if design.classic and found.settled and not person and all(len(each) == design.k for each in sets):
        ordering = tuple(design.option_numbers[item] for item in found.ordering or ())
        function = MixedChoice(ordering, pure(design.k, query.position) if query.position else tuple(found.pi or ()))
        return [function.chances(options) for options in sets]
    number = fits.model_numbers(design)
    renumbered = [tuple(number[option] for option in options) for options in sets]
    if query.position and study.flipped:
        # The stored model is not flipped, and the mirror of a position depends on the size of the set.
        return [stored.model.chances([each], len(each) + 1 - query.position, ())[0] for each in renumbered]
    history = fits.history_of(backend, study, design, person.number) if person else []
    return stored.model.chances(renumbered, query.position, history)
