"""Recruiting, and seeing the study as a participant will."""

import random
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.store.participants import Participant
from app.studies.design import strategies
from app.studies.errors import Refusal
from app.studies.lifecycle import editing
from app.studies.participation.admission import ParticipantState
from app.studies.participation.recruitment import PRESETS, Arrival
from app.web import participant
from app.web.admin.session import AStudy, as_text

router = APIRouter(prefix="/studies/{study_id}")

_RECRUITING = ("platform", "id_parameter", "completion_url", "completion_code", "max_participants")
_PREVIEW_QUESTIONS = 3


@router.get("/recruit")
def recruit(viewing: AStudy, saved: bool = False) -> Response:
    typed = {name: as_text(getattr(viewing.design, name)) for name in _RECRUITING}
    return viewing.page("recruit", typed=typed, presets=PRESETS, saved=saved, cost=strategies.cost_of(viewing.design))


@router.post("/recruit")
def save_recruiting(viewing: AStudy) -> Response:
    try:
        editing.edit(viewing.backend, viewing.study.id, viewing.visit.filled(_RECRUITING))
    except Refusal as refusal:
        return viewing.page("recruit", refusal, presets=PRESETS, saved=False, cost=strategies.cost_of(viewing.design))
    return viewing.redirect("/recruit?saved=true")


@router.get("/preview")
def preview(viewing: AStudy, step: Annotated[int, Query(ge=-1, le=1000)] = -1, consent: str = "") -> Response:
    """The real pages with a few random sets. Its forms use GET and lead back here, so nothing can be recorded."""
    request, study, design = viewing.visit.request, viewing.study, viewing.design
    base = f"{viewing.visit.site.prefix}/admin/studies/{study.id}"
    step = max(step, 0) if not design.consent else step
    context: dict[str, Any] = {"preview": {"back": base, "step": step + 1}, "action": f"{base}/preview"}
    if consent == "no":
        return participant.show(request, design, "notice", reason="declined", **context)
    if step <= 0:
        context |= {
            "study_id": None,
            "arrival": Arrival(None, {}),
            "returning": False,
            "consented_at": None,
            "nonce": "",
        }
        return participant.show(request, design, "welcome" if step == 0 else "consent", **context)
    practice = design.practice_questions
    person = Participant(study.id, 0, "preview", asked=step, answered=step - 1)
    if step <= practice + _PREVIEW_QUESTIONS:
        options = random.sample(range(len(design.options)), design.k)
        person.question = {"options": options, "purpose": "practice" if step <= practice else "random"}
    return participant.show_state(request, ParticipantState(study, design, person), **context)
