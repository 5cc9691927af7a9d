"""A person's way through a study, from being admitted to their ending. Every change to it is in this file.

    admitted ──▶ for each part of their route:  its page ──▶ its choices  ──▶ completed
                                                   │              │
                                                   │              └─ too many failed checks ──▶ failed_attention
                                                   └─ an answer that is not accepted ─────────▶ screened_out

Their route is the parts of their condition, with the shuffled ones in an order of their own. `sequence` gives the
choices within one part. A part that is spent asks no more, but nobody who could have made a choice that counts is
completed without one. Either early ending also excludes them.

A person always has one open question, or has ended, or awaits a question. They await one after an edit of the design,
and on reaching a personal machine, whose first question is too slow to choose under the study's lock. Its `Advance` is
then prepared outside the lock, as are those for its answers.
"""

import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from app.choice.machine import Estimate
from app.store import answers
from app.store.part_states import PartState
from app.store.participants import Outcome, Participant
from app.studies.design import balance
from app.studies.design.design import Design, is_slow_to_ask
from app.studies.errors import Conflict, NotFound
from app.studies.goals.abilities import Personal
from app.studies.lifecycle import exclusion
from app.studies.participation import sequence
from app.studies.participation.batch import Batch
from app.studies.participation.conduct import Conduct
from app.studies.participation.sequence import Advance
from app.studies.question_types import FORM, Pick, Reply

_REASONS: dict[Outcome, str] = {"screened_out": "Screened out", "failed_attention": "Failed attention checks"}


@dataclass(frozen=True)
class Route:
    order: list[int]  # the numbers of the parts that are still ahead, the current one first
    read: bool = False  # whether the current part's page is behind them

    @classmethod
    def of(cls, design: Design, person: Participant) -> Self:
        if person.route:
            return cls(**person.route)
        theirs = [number for number, part in enumerate(design.parts) if part.is_for(person.condition)]
        movable = [number for number in theirs if design.parts[number].shuffled]
        if movable:
            random.Random(f"{design.seed}/{person.number}/parts").shuffle(movable)
        return cls([movable.pop() if design.parts[number].shuffled else number for number in theirs])

    def is_at_page(self, design: Design) -> bool:
        return design.parts[self.order[0]].has_page and not self.read


def go_on(batch: Batch, person: Participant, prepared: Advance | None = None) -> Participant:
    """Takes someone with no open question to the next part that has something to ask, or else to their ending."""
    design, route = batch.design, Route.of(batch.design, person)
    while route.order:
        number, goal = route.order[0], design.parts[route.order[0]].goal
        is_due = not (person.in_part(number) or (goal and _is_closed_to(batch, person, route)))
        if is_due and route.is_at_page(design):
            page = {"part": number, "purpose": "page"}
            return _moved(batch, replace(person, question=page, asked=person.asked + 1), route)
        if is_due and goal:
            if prepared is None or prepared.part != number:
                if is_slow_to_ask(goal):
                    return _moved(batch, person, route)
                turn = balance.turn_of(design, person.slot, person.forced)
                prepared = sequence.begin(goal, batch.use_part(number).state, person, turn)
            person = prepared.applied_to(person)
            if person.question:
                return _moved(batch, person, route)
        route = Route(route.order[1:])
    return _end(batch, person, "completed")


def _is_closed_to(batch: Batch, person: Participant, route: Route) -> bool:
    """Whether the current part is spent. The last that they could take stays open until they get past practice."""
    current, *later = (batch.parts[number] for number in route.order if number in batch.design.goals)
    return current.is_spent and (bool(later) or sequence.has_chosen(person))


def answer(
    batch: Batch, person: Participant, reply: Reply, rt_ms: float | None, prepared: Advance | None
) -> Participant:
    """Takes the reply to their open question. Raises `Invalid`, with nothing changed, if it does not fit."""
    question, conduct, now = person.question or {}, Conduct.of(person), time.time()
    if question["purpose"] == "page":
        person, accepted = _fill_in(batch, person, question["part"], reply)
    else:
        person, accepted = _choose(batch, person, reply, rt_ms, prepared), True
    timed = batch.study.kind == "live" and question["purpose"] not in ("page", "practice")
    conduct.note(reply, now - person.seen_at if timed and person.seen_at else None)
    person.answered, person.seen_at, person.conduct = person.answered + 1, now, vars(conduct)
    if not accepted:
        return _end(batch, person, "screened_out")
    if batch.design.attention_failures and person.failures >= batch.design.attention_failures:
        return _end(batch, person, "failed_attention")
    if person.question:
        batch.move(person)
        return person
    return go_on(batch, person)


def _fill_in(batch: Batch, person: Participant, number: int, reply: Reply) -> tuple[Participant, bool]:
    """Also returns whether the form accepts their answers."""
    fields = batch.design.parts[number].form
    values = FORM.parse(fields, reply, batch.design.words)
    failed = [
        each for each in fields if each.correct and not each.passes(each.correct, values[each.name], exactly=True)
    ]
    person = replace(
        person,
        question=None,
        forms=(person.forms or {}) | {str(number): {"question": person.asked, "values": values}},
        failures=person.failures + len(failed),
        route=vars(Route(Route.of(batch.design, person).order, read=True)),
    )
    batch.record_form(person, has_fields=bool(fields))
    return person, all(each.passes(each.accept, values[each.name]) for each in fields if each.accept)


def _choose(
    batch: Batch, person: Participant, reply: Reply, rt_ms: float | None, prepared: Advance | None
) -> Participant:
    question = person.question or {}
    part = batch.parts[question["part"]]
    pick = part.goal.question_type.parse(part.goal.options, question["options"], reply, batch.design.words)
    batch.record(person, pick, rt_ms)
    spent = part.is_spent
    if spent and question["purpose"] == "practice":
        spent = _is_closed_to(batch, person, Route.of(batch.design, person))
    advance = prepared or sequence.advance(part.goal, part.state, person, pick.choice, rt_ms, spent)
    return advance.applied_to(person)


def _moved(batch: Batch, person: Participant, route: Route) -> Participant:
    if route != Route.of(batch.design, person):  # so that one who is still in their first part stores none
        person = replace(person, route=vars(route))
    batch.move(person)
    return person


def _end(batch: Batch, person: Participant, outcome: Outcome) -> Participant:
    person = replace(person, question=None, finished_at=time.time(), outcome=outcome)
    batch.move(person)
    if outcome == "completed":
        batch.study.finished += 1
    else:
        batch.flush()
        exclusion.mark(batch.tx, list(batch.parts.values()), person, person.excluded or _REASONS[outcome])
    return person


def prepare(
    study_id: str,
    design: Design,
    person: Participant,
    reply: Reply | None,
    rt_ms: float | None,
    others: Sequence[Estimate] = (),
) -> Advance | None:
    """With no lock: what a personal machine makes of this reply, or with none, its first question.

    Once it has started from any `others`, such a machine depends on nothing but the person. So this holds for as long
    as their open question does.
    """
    route = Route.of(design, person)
    goal = design.parts[route.order[0]].goal if route.order and not route.is_at_page(design) else None
    if goal is None or not isinstance(goal, Personal):
        return None
    state = PartState(study_id, route.order[0], goal.name)
    if reply is None:
        return sequence.begin(goal, state, person, turn=0, others=others)
    pick = goal.question_type.parse(goal.options, (person.question or {})["options"], reply, design.words)
    return sequence.advance(goal, state, person, pick.choice, rt_ms)


def require_same_as_before(batch: Batch, person: Participant, question_id: str, reply: Reply) -> None:
    """For a reply to a question that is no longer open. The first one stands."""
    design, digits = batch.design, question_id.removeprefix(f"{person.id}q")
    number = int(digits) if digits != question_id and digits.isdecimal() and len(digits) < 9 else 0
    for part, form in (person.forms or {}).items():
        if form["question"] == number:
            if FORM.parse(design.parts[int(part)].form, reply, design.words) != form["values"]:
                raise Conflict("That form was already sent, with other answers.")
            return
    if (earlier := batch.choice_made(person, number)) is None:
        raise NotFound(f"This participant has no question “{question_id[:50]}”.")
    goal, first = design.goals[earlier.part], Pick.of(earlier.choice, earlier.worst)
    if goal.question_type.parse(goal.options, answers.split(earlier.options), reply, design.words) != first:
        given = [each for each in goal.question_type.reply(goal.options, first).values() if each]
        raise Conflict(f"That question was already answered with “{'” and “'.join(given) or 'none of these'}”.")


def progress(design: Design, person: Participant) -> tuple[int | None, float]:
    """How many questions and pages there are in all, where that is known, and the share done."""
    if person.question is None:
        return person.answered, 1.0
    route, done, left, exact = Route.of(design, person), 0.0, 0.0, True
    for number, part in enumerate(design.parts):
        if not part.is_for(person.condition):
            continue
        ahead = number in route.order
        if part.has_page and ahead and not (route.read and number == route.order[0]):
            left += 1
        elif part.has_page:
            done += 1
        if part.goal:
            total, answered, is_exact = sequence.length(part.goal, person, number)
            if ahead:
                done, left, exact = done + answered, left + total - answered, exact and is_exact
            else:  # an estimate keeps its weight, so that the share never goes back
                done += answered if is_exact else total
    return round(person.answered + left) if exact else None, done / (done + left)
