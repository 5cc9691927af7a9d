"""Where participants come from, and where they go at the end."""

import re
from typing import Any, get_args

from fastapi import APIRouter, Response

from app.studies.design.cost import cost_of
from app.studies.design.fielding import Ending, Exit, Fielding
from app.studies.errors import Refusal
from app.studies.lifecycle import editing, rehearsal
from app.studies.participation import link_check
from app.studies.participation.platforms import PRESETS
from app.studies.reporting import people
from app.web.admin.session import AStudy, Viewing, as_text
from app.web.admin.typed_numbers import with_numbers

router = APIRouter(prefix="/studies/{study_id}")

_RECRUITING = (
    "platform",
    "id_parameter",
    "completion_url",
    "completion_code",
    "max_participants",
    "replace_excluded",
    "second_tries",
)


def _page(viewing: Viewing, refusal: Refusal | None = None, link: str = "", **context: Any) -> Response:
    study, design = viewing.study, viewing.design
    return viewing.page(
        "recruit",
        refusal,
        presets={key: each for key, each in PRESETS.items() if each.offered or key == design.platform},
        cost=cost_of(design),
        checked=link_check.check(design, study.id, link or None),
        pasted=link,
        places=people.places(viewing.backend, study, design),
        test_runs=[each for each in rehearsal.runs_of(viewing.backend, study) if viewing.visit.me.owns(each)],
        **context,
    )


@router.get("/recruit")
def recruit(viewing: AStudy, saved: bool = False) -> Response:
    return _page(viewing, typed=_stored(viewing), saved=saved)


@router.post("/recruit/check")
def check_link(viewing: AStudy) -> Response:
    """By POST, because a link may hold a signed token, and addresses end up in logs."""
    return _page(viewing, link=viewing.visit.text("link"), typed=_stored(viewing), saved=False)


def _stored(viewing: Viewing) -> dict[str, str]:
    typed = {name: as_text(getattr(viewing.design, name)) for name in _RECRUITING}
    typed |= {
        f"{ending}_{name}": as_text(value) for ending, each in viewing.design.exits.items() for name, value in each
    }
    return typed


@router.post("/recruit")
def save_recruiting(viewing: AStudy) -> Response:
    visit = viewing.visit
    exits = {
        ending: way_out
        for ending in get_args(Ending)
        if (way_out := {name: text for name in Exit.model_fields if (text := visit.text(f"{ending}_{name}").strip())})
    }
    try:
        changes = with_numbers(visit.filled(_RECRUITING), Fielding, viewing.design.language)
        editing.edit(viewing.backend, viewing.study.id, changes | {"exits": exits})
    except Refusal as refusal:
        by_boxes = re.sub(r"\bexits (\w+) (\w+):", r"\1_\2:", str(refusal))
        return _page(viewing, type(refusal)(by_boxes), saved=False)
    return viewing.redirect("/recruit?saved=true")
