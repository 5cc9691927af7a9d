"""Who took part in a study: how they ended, their conditions, and what they answered on its forms."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from pydantic import BaseModel, Field

from app.store import answers, part_states, participants
from app.store.database import Transaction
from app.store.part_states import PartState
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.lifecycle import settled
from app.studies.materials.forms import FormField, Value
from app.studies.participation import dropout
from app.studies.participation.dropout import Headcount
from app.studies.results.sentences import percent


class FieldSummary(BaseModel):
    name: str
    ask: str
    answered: int
    counts: dict[str, int] | None = Field(None, description="By option, or by point of a scale.")
    median: float | None = None
    range: tuple[float, float] | None = None


class Dropout(BaseModel):
    """What became of those who started in one condition."""

    condition: str
    started: int
    screened_out: int
    under_way: int
    left: int = Field(description="They stopped answering. Someone who comes back is under way again.")
    failed_attention: int
    completed: int
    excluded: int = Field(description="Of those who completed.")
    share: float | None = Field(description="Those who left or failed attention, of those who were not screened out.")


class Overview(BaseModel):
    outcomes: dict[str, int] = Field(description="Everyone who started, by how they ended; or else `unfinished`.")
    conditions: dict[str, int] = Field(description="Those who completed and count.")
    forced: int = Field(description="How many of those had their condition named by their link.")
    fields: list[FieldSummary] = Field(description="Of people who count.")
    dropout: list[Dropout] = Field(description="By condition.")
    dropout_warning: str | None = Field(description="Only if drop-out clearly differs between the conditions.")


def ending_of(person: Participant, study: Study) -> str:
    """People in an imported file have no outcome of their own."""
    return person.outcome or ("completed" if study.kind == "imported" else "unfinished")


def of_study(backend: Backend, study: Study, design: Design) -> Overview:
    outcomes: Counter[str] = Counter()
    conditions, forced = dict.fromkeys(design.conditions, 0), 0
    given: dict[str, list[Value]] = {field.name: [] for field in design.form_fields}
    for person in backend.people_of(study.id):
        outcomes[ending_of(person, study)] += 1
        if person.excluded is not None:
            continue
        if person.outcome == "completed" and person.condition in conditions:
            conditions[person.condition] += 1
            forced += person.forced
        for name, value in person.form_values.items():
            if value is not None:
                given[name].append(value)
    fields = [_summary(field, given[field.name]) for field in design.form_fields]
    heads = _headcounts(backend, study, design)
    rows = [_dropout(name, counts) for name, counts in heads.items()]
    differs = dropout.differs(heads.values(), provisional=study.status != "closed")
    return Overview(
        outcomes=outcomes,
        conditions=conditions,
        forced=forced,
        fields=fields,
        dropout=rows,
        dropout_warning=_warning(rows) if differs else None,
    )


def _headcounts(backend: Backend, study: Study, design: Design) -> dict[str, Headcount]:
    with backend.db.read() as tx:
        people = participants.assigned(tx, study.id) if design.conditions else []
    heads = {name: Headcount() for name in design.conditions}
    dispositions = dropout.dispositions(people, time.time(), design.abandon_minutes)
    # Once the researcher has closed the study, nobody can go on.
    is_over = study.status == "closed" and not study.closed_reason
    for person, disposition in zip(people, dispositions, strict=True):
        if person.condition in heads:
            heads[person.condition]["timed_out" if is_over and disposition == "under_way" else disposition] += 1
    return heads


def _dropout(condition: str, counts: Headcount) -> Dropout:
    return Dropout(
        condition=condition,
        started=counts.total(),
        screened_out=counts["screened_out"],
        under_way=counts["under_way"],
        left=counts.left,
        failed_attention=counts["failed_attention"],
        completed=counts.completed,
        excluded=counts["excluded"],
        share=counts.dropped_out / counts.admitted if counts.admitted else None,
    )


def _warning(rows: list[Dropout]) -> str:
    shares = {each.condition: each.share for each in rows if each.share is not None}
    low, *_, high = (f"{percent(shares[name])} in “{name}”" for name in sorted(shares, key=shares.__getitem__))
    return (
        f"Drop-out clearly differs between the conditions, from {low} to {high}. Those who stayed may be different "
        "kinds of people, so a difference in their answers need not be an effect of the conditions."
    )


def _summary(field: FormField, values: list[Value]) -> FieldSummary:
    found = FieldSummary(name=field.name, ask=field.ask, answered=len(values))
    if options := field.options or ([str(point) for point in field.points] if field.type == "scale" else []):
        ticks = Counter(str(each) for value in values for each in (value if isinstance(value, list) else [value]))
        found.counts = {option: ticks[option] for option in options}
    if numbers := [value for value in values if isinstance(value, int | float)]:
        found.median, found.range = median(numbers), (min(numbers), max(numbers))
    return found


@dataclass(frozen=True)
class OfParts:
    answers_modelled: int
    settled: bool  # whether all of them are
    flipped: bool  # whether the first is


def of_parts(backend: Backend, studies: Sequence[Study]) -> list[OfParts]:
    """For each of the studies."""
    by_study = defaultdict(list)
    with backend.db.read() as tx:
        for state in part_states.of_studies(tx, [study.id for study in studies]):
            by_study[state.study_id].append(state)
        return [_of_parts(tx, study, by_study[study.id]) for study in studies]


def _of_parts(tx: Transaction, study: Study, states: Sequence[PartState]) -> OfParts:
    behind = (answers.count_after(tx, each, each.modelled_seq or 0) for each in states if not each.is_modelled)
    return OfParts(
        answers_modelled=max(0, study.answers - sum(behind)),
        settled=study.participants > 0 and all(settled.of_part(tx, state) for state in states),
        flipped=any(state.flipped for state in states[:1]),
    )
