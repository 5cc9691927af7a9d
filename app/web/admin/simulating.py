"""Trying a design on simulated people: one run to watch, or many to plan by."""

import re
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Response

from app.studies import accounts
from app.studies.design.cost import cost_of_goal
from app.studies.errors import NotFound, Refusal
from app.studies.goals.abilities import OnSpectrum
from app.studies.goals.assumptions import Assumptions, usual_shares
from app.studies.simulation import planning, runs
from app.studies.simulation.planning import PlanRequest
from app.studies.simulation.runs import Simulation
from app.web.admin.session import APart, Viewing, as_text
from app.web.admin.typed_numbers import percentage, with_numbers
from app.web.charts import figures
from app.web.site import from_htmx

router = APIRouter(prefix="/studies/{study_id}")

_IN_PERCENT = ("lapse", "compromisers", "effect", "third_share", "wanted_right", "wanted_precision")
_LIMIT_OF_A_SHARE = re.compile(rf"\b((?:{'|'.join(_IN_PERCENT)}): Input should be [a-z ]+)(-?\d+(?:\.\d+)?)")


def _as_typed(settings: Assumptions, k: int) -> dict[str, str]:
    typed = {name: as_text(value) for name, value in settings}
    typed |= {
        name: as_text(round(100.0 * value, 4)) for name, value in settings if name in _IN_PERCENT and value is not None
    }
    shares = settings.pi if settings.pi and len(settings.pi) == k else usual_shares(k)
    return typed | {f"pi_{position}": as_text(round(100.0 * share, 4)) for position, share in enumerate(shares, 1)}


def _from_form(viewing: Viewing, kind: type[Assumptions]) -> dict[str, Any]:
    visit, language = viewing.visit, viewing.design.language
    given = {name: value for name, value in visit.filled(kind.model_fields).items() if value is not None}
    given |= {name: percentage(given[name], language) for name in _IN_PERCENT if name in given}
    # The form holds the fields of both, and a browser sends those that it hides too.
    takes_positions = given.get("people", "positions") == "positions" and isinstance(viewing.part.goal, OnSpectrum)
    for name in ("compromisers", "pull") if takes_positions else ("position", "redraw"):
        given.pop(name, None)
    if takes_positions and "pi_1" in visit.form and "position" not in given:
        given["pi"] = [
            percentage(visit.text(f"pi_{position + 1}") or "0", language)
            for position in range(viewing.part.goal.settings.k)
        ]
    return with_numbers(given, kind, language)


def _in_percent(refusal: Refusal) -> Refusal:
    """The limits that it states are shares, but the boxes hold percentages."""
    return type(refusal)(_LIMIT_OF_A_SHARE.sub(lambda found: f"{found[1]}{100 * float(found[2]):g}", str(refusal)))


def _simulate_page(viewing: Viewing, refusal: Refusal | None = None, **context: Any) -> Response:
    earlier = [
        each
        for each in accounts.studies_for(viewing.backend, viewing.visit.me)
        if each.source_id == viewing.study.id and each.kind == "simulated"
    ]
    return viewing.page("simulate", refusal, earlier=earlier, **context)


@router.get("/simulate")
def simulate_form(viewing: APart) -> Response:
    return _simulate_page(viewing, typed=_as_typed(Simulation(), viewing.part.goal.settings.k))


@router.post("/simulate")
def simulate(viewing: APart) -> Response:
    try:
        settings = Simulation.checked(_from_form(viewing, Simulation))
        copy = runs.start(viewing.backend, viewing.visit.me.id, viewing.design, settings, viewing.study)
    except Refusal as refusal:
        return _simulate_page(viewing, _in_percent(refusal))
    return viewing.visit.redirect(f"/studies/{copy.id}")


def _plan_page(viewing: Viewing, refusal: Refusal | None = None) -> Response:
    plan = None
    with suppress(NotFound):
        plan = planning.latest(viewing.backend, viewing.part)
    wish = plan.request if plan else PlanRequest.checked(viewing.part.goal.planning.defaults)
    typed = viewing.visit.typed() or _as_typed(wish, viewing.part.goal.settings.k) | {"runs": ""}
    template = "parts/plan" if from_htmx(viewing.visit.request) else "plan"
    return viewing.page(
        template,
        refusal,
        plan=plan,
        cost=cost_of_goal(viewing.part.goal),
        charts=figures.of_plan(plan, viewing.part.goal),
        typed=typed,
    )


@router.get("/plan")
def plan(viewing: APart) -> Response:
    return _plan_page(viewing)


@router.post("/plan")
def start_plan(viewing: APart) -> Response:
    try:
        planning.start(viewing.backend, viewing.part, PlanRequest.checked(_from_form(viewing, PlanRequest)))
    except Refusal as refusal:
        return _plan_page(viewing, _in_percent(refusal))
    return viewing.redirect("/plan")


@router.post("/plan/cancel")
def cancel_plan(viewing: APart) -> Response:
    planning.cancel(viewing.backend, viewing.part)
    return viewing.redirect("/plan")
