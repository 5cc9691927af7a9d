"""Where participants come from, and where they go at the end."""

from typing import get_args

from fastapi import APIRouter, Response

from app.studies.design import strategies
from app.studies.design.fielding import Ending, Exit
from app.studies.errors import Refusal
from app.studies.lifecycle import editing
from app.studies.participation.recruitment import PRESETS
from app.web.admin.session import AStudy, as_text

router = APIRouter(prefix="/studies/{study_id}")

_RECRUITING = ("platform", "id_parameter", "completion_url", "completion_code", "max_participants")


@router.get("/recruit")
def recruit(viewing: AStudy, saved: bool = False) -> Response:
    typed = {name: as_text(getattr(viewing.design, name)) for name in _RECRUITING}
    typed |= {
        f"{ending}_{name}": as_text(value) for ending, each in viewing.design.exits.items() for name, value in each
    }
    return viewing.page("recruit", typed=typed, presets=PRESETS, saved=saved, cost=strategies.cost_of(viewing.design))


@router.post("/recruit")
def save_recruiting(viewing: AStudy) -> Response:
    visit = viewing.visit
    exits = {
        ending: way_out
        for ending in get_args(Ending)
        if (way_out := {name: text for name in Exit.model_fields if (text := visit.text(f"{ending}_{name}").strip())})
    }
    try:
        editing.edit(viewing.backend, viewing.study.id, visit.filled(_RECRUITING) | {"exits": exits})
    except Refusal as refusal:
        return viewing.page("recruit", refusal, presets=PRESETS, saved=False, cost=strategies.cost_of(viewing.design))
    return viewing.redirect("/recruit?saved=true")
