"""The participant's screen beside a step, drawn by the participant's own templates from whatever is typed so far."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from app.store.studies import Study
from app.studies.design.design import Design
from app.studies.design.document import StudyFields
from app.studies.design.runnable import require_runnable
from app.studies.errors import Refusal
from app.studies.lifecycle import samples
from app.studies.materials.forms import FormField
from app.web.admin import preview
from app.web.admin.drafting import conditions_form
from app.web.admin.drafting.reading import ReadDraft, ReadPart
from app.web.admin.drafting.task_form import MATERIAL_FIELDS, material_of
from app.web.admin.session import Visit

Fields = dict[str, Any]

_NOBODYS = Study("draft", "", "live", "", "", "draft", 0)
_NOT_ON_A_SCREEN = ("conditions", "stop_at_precision", "stop_when_settled")
_TOO_FEW_TO_SHOW = 11
_EXAMPLES = {
    "items": {"items": samples.COFFEE.document.model_dump()["items"]},
    "sets": samples.DECOY_SETS.model_dump(exclude={"prompts"}),
    "levels": {"attributes": samples.HERB_GARDEN.document.model_dump()["attributes"][::2]},
}
_EXAMPLE = "An example, until you add your own."


@dataclass(frozen=True)
class Screen:
    html: str
    note: str = ""


def beside(visit: Visit, reading: ReadDraft) -> Screen:
    step, part = reading.draft.step, reading.open
    if step in ("page", "conditions"):
        design, note = _with_page(reading)
        at = preview.FIRST_PAGE
    elif step in ("goal", "options", "question"):
        design, note = _with_choices(reading, part)
        at = preview.first_choice(design)
    else:
        design, note = reading.design or _with_choices(reading, _first_choices(reading))[0], ""
        at = {"consent": preview.CONSENT, "ending": preview.ENDING}.get(step, preview.WELCOME)
        if step == "consent" and not design.consent:
            design, note = design.changed(consent="…"), "With no text, this page is left out."
    page = preview.page_at(visit.request, _NOBODYS, design, "", at, framed=True, seed=0)
    return Screen(bytes(page.body).decode(), note)


def _first_choices(reading: ReadDraft) -> ReadPart:
    return next(part for part in reading.parts if part.chooses)


def _study(reading: ReadDraft) -> Fields:
    stored = {name: getattr(reading.stored, name) for name in StudyFields.model_fields}
    return {name: value for name, value in (stored | reading.study).items() if name not in _NOT_ON_A_SCREEN}


def _with_page(reading: ReadDraft) -> tuple[Design, str]:
    if reading.draft.step == "page":
        page, note = reading.open.fields, ""
    elif pages := conditions_form.pages(reading.draft.study):
        page, note = pages[-1], f"Only for “{pages[-1]['conditions'][0]}”."
    else:
        page, note = {}, "A condition’s own text appears here."
    choices = {"name": "choices"} | _EXAMPLES["items"]
    # A question that is half typed is left out, and the others stay in view.
    form = [each for each in page.get("form", ()) if _is_sound(each)]
    with suppress(Refusal):
        parts = [{"name": "page", "text": page.get("text"), "form": form}, choices]
        return Design.checked(_study(reading) | {"parts": parts}), note
    return Design.checked(_study(reading) | {"parts": [{"name": "page", "text": "…"}, choices]}), note


def _is_sound(form_field: Fields) -> bool:
    try:
        FormField.checked(form_field)
    except Refusal:
        return False
    return True


def _with_choices(reading: ReadDraft, part: ReadPart) -> tuple[Design, str]:
    study = _study(reading)
    for fields, note in _nearest_first(part.own_fields | {"strategies": {}, "practice_questions": 0}):
        with suppress(Refusal):
            design = Design.checked(study | fields)
            if note or not reading.frozen:
                require_runnable(design)
            return design, note
    return samples.COFFEE, _EXAMPLE


def _nearest_first(own: Fields) -> Iterator[tuple[Fields, str]]:
    """What was typed, and then what comes nearest to it, each with what must be said of it."""
    material, items = material_of(own["goal"]), own.get("items") or []
    if items or own.get("attributes"):
        yield own, ""
    if material == "items" and 0 < len(items) < _TOO_FEW_TO_SHOW:
        blanks = [
            {"id": f"…{at}", "label": "…", "category": items[0].get("category")}
            for at in range(len(items), _TOO_FEW_TO_SHOW)
        ]
        for count in range(1, len(blanks) + 1):
            yield own | {"items": items + blanks[:count], "top": None}, "It needs more items."
    example = dict.fromkeys(MATERIAL_FIELDS) | _EXAMPLES[material]
    if material == "sets" and not own.get("layout"):
        example["layout"] = "table"  # as proposed sets get
    yield own | example, _EXAMPLE
    yield {"goal": own["goal"]} | example, _EXAMPLE
