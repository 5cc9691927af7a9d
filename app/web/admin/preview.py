"""The study as a participant will see it. Its forms use GET and lead back here, so nothing can be recorded."""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.store.participants import Participant
from app.store.studies import Study
from app.studies.design import room
from app.studies.design.design import Design
from app.studies.goals.abilities import BuildsOptions, ShowsWrittenSets, written_sets
from app.studies.goals.base import AnyGoal
from app.studies.participation import timeline
from app.studies.participation.admission import ParticipantState
from app.studies.participation.links import Arrival
from app.web import participant
from app.web.admin.session import AStudy

router = APIRouter(prefix="/studies/{study_id}")

_RANDOM_SETS = 3
CONSENT, WELCOME, FIRST_PAGE, ENDING = -1, 0, 1, 10**6  # steps

Asked = dict[str, Any]


def _choices(goal: AnyGoal, rng: random.Random, fullest_first: bool) -> Iterator[Asked]:
    """As many written sets as a person gets, or else a few random ones."""
    sets = written_sets(goal)
    for turn in range(goal.settings.practice_questions + (goal.answers_each or 0 if sets else _RANDOM_SETS)):
        asked: Asked = {
            "purpose": "practice" if turn < goal.settings.practice_questions else "random",
            "answered": turn,
        }
        if sets and isinstance(goal, ShowsWrittenSets):
            group = goal.alternatives[(turn - goal.settings.practice_questions) % len(goal.alternatives)]
            asked["set"] = rng.choice(group)
            options = [goal.options.numbers[option] for option in sets[asked["set"]].options]
            yield asked | {"options": rng.sample(options, len(options))}
        else:
            is_first = fullest_first and turn == goal.settings.practice_questions
            yield asked | {"options": room.fullest_set(goal) if is_first else goal.random_set((), rng)}


def _questions(design: Design, seed: int | None = None) -> Iterator[Asked]:
    """Of every part in turn, whichever condition it is for."""
    rng = random.Random(seed)
    for number, part in enumerate(design.parts):
        if part.has_page:
            yield {"part": number, "purpose": "page"}
        if part.goal:
            # The fullest set of built options is far from typical, since they all have the longest levels.
            fullest_first = seed is None or not isinstance(part.goal, BuildsOptions)
            yield from (asked | {"part": number} for asked in _choices(part.goal, rng, fullest_first))


def first_choice(design: Design) -> int:
    """The step at which it comes."""
    return next(number for number, asked in enumerate(_questions(design), 1) if "options" in asked)


@router.get("/screens")
def screens(viewing: AStudy) -> Response:
    """The first choice, on a small phone and on a laptop."""
    warnings = [each for goal in viewing.design.goals.values() for each in room.warnings(goal)]
    return viewing.page("screens", step=first_choice(viewing.design), warnings=dict.fromkeys(warnings))


@router.get("/preview")
def preview(
    viewing: AStudy,
    step: Annotated[int, Query(ge=CONSENT, le=ENDING)] = CONSENT,
    consent: str = "",
    framed: bool = False,
) -> Response:
    return page_at(viewing.visit.request, viewing.study, viewing.design, viewing.base, step, consent, framed)


def page_at(
    request: Request,
    study: Study,
    design: Design,
    base: str,
    step: int,
    consent: str = "",
    framed: bool = False,
    seed: int | None = None,
) -> Response:
    """With a `seed`, a design shows the same sets each time."""
    nobody, step = Arrival(None, {}), step if design.consent else max(step, WELCOME)
    shown: dict[str, Any] = {"back": base, "step": step + 1, "conditions": [], "framed": framed}
    context: dict[str, Any] = {"preview": shown, "action": f"{base}/preview"}
    if consent == "no":
        return participant.turn_away(request, design, "declined", nobody, **context)
    if step <= 0:
        context |= {"study_id": None, "arrival": nobody, "returning": False, "consented_at": None, "nonce": ""}
        return participant.show(request, design, "welcome" if step == 0 else "consent", **context)
    person, questions = (
        Participant(study.id, 0, "preview", asked=step, answered=step - 1),
        list(_questions(design, seed)),
    )
    if step > len(questions):
        person.outcome = "completed"
    else:
        person.question = questions[step - 1]
        total, _ = timeline.progress(design, replace(person, answered=0, condition=next(iter(design.conditions), None)))
        total = total and max(total, len(questions))
        context |= {"total": total, "share": (step - 1) / (total or len(questions))}
        shown["conditions"] = design.parts[person.question["part"]].conditions
    return participant.show_state(request, ParticipantState(study, design, person), **context)
