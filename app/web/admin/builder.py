"""The form that creates and edits a study. Whatever goes wrong, it comes back with all that was typed."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from app.files.limits import MAX_FILE_BYTES, MAX_ITEM_LIST_BYTES
from app.studies.design.fields import Design, Fielding
from app.studies.design.item import Item
from app.studies.design.wording import DEFAULT_WORDING
from app.studies.errors import Invalid, Refusal
from app.studies.lifecycle import editing, items
from app.studies.lifecycle.items import ReadItems
from app.web.admin.session import AStudy, Signed, Visit, as_text

router = APIRouter()

_ELSEWHERE = ("items", "wording", "platform", "id_parameter", "completion_url", "completion_code")
_SWITCHES = ("repeats", "show_labels")
_TYPED = [name for name in Design.model_fields if name not in _ELSEWHERE + _SWITCHES]


def _as_typed(design: Design) -> dict[str, str]:
    typed = {name: as_text(getattr(design, name)) for name in _TYPED}
    typed |= {name: "on" for name in _SWITCHES if getattr(design, name)}
    typed |= {f"word_{key}": text for key, text in design.wording.items()}
    # Whatever the form would fill in by itself stays blank, so that it follows a change of goal.
    typed |= dict.fromkeys(design.left_to_default(), "")
    if all(item == Item(id=item.id, label=item.id) and "\t" not in item.id for item in design.items):
        return typed | {"lines": "\n".join(item.id for item in design.items)}
    return typed | {"uploaded": json.dumps([item.model_dump() for item in design.items])}


def _uploaded(typed: dict[str, str]) -> list[dict[str, Any]]:
    """Items from files travel in the form until the study is saved, so that any server can take the next step."""
    try:
        return [Item.checked(item).model_dump() for item in json.loads(typed.get("uploaded") or "[]")]
    except (ValueError, TypeError):
        raise Invalid("The uploaded items were damaged on their way. Please choose the files again.") from None


def _read_items(visit: Visit, typed: dict[str, str]) -> ReadItems:
    if uploads := [(each.filename or "", each.file.read()) for each in visit.files("files")]:
        read = items.read(visit.backend, typed.get("lines", ""), uploads)
        if read.items:
            typed["uploaded"], typed["lines"] = json.dumps(read.items), ""
        return read
    return ReadItems(_uploaded(typed)) if typed.get("uploaded") else items.read(visit.backend, typed.get("lines", ""))


def _submitted(
    visit: Visit, render: Callable[..., Response], save: Callable[[dict[str, Any]], str], frozen: bool
) -> Response:
    typed, read, action = visit.typed(), ReadItems(), visit.text("action")
    if action == "clear":
        typed["uploaded"] = ""
    changes = visit.filled(name for name in _TYPED if not frozen or name in Fielding.model_fields)
    changes["wording"] = {key: visit.text(f"word_{key}") for key in DEFAULT_WORDING}
    try:
        if not frozen:
            read = _read_items(visit, typed)
            changes |= {name: bool(visit.text(name)) for name in _SWITCHES} | {"items": read.items}
            if read.value_name and not changes["value_name"]:
                changes["value_name"] = typed["value_name"] = read.value_name
        # What came out of a file is always shown before it is saved.
        if action in ("read", "clear") or visit.files("files"):
            return render(typed=typed, read=read, frozen=frozen, words=DEFAULT_WORDING)
        return visit.redirect(f"/studies/{save(changes)}")
    except Refusal as refusal:
        return render(refusal, typed=typed, read=read, frozen=frozen, words=DEFAULT_WORDING)


@router.get("/new")
def new_study(visit: Signed) -> Response:
    typed = _as_typed(Design(items=[])) | {"title": ""}
    return visit.page("new", typed=typed, read=ReadItems(), frozen=False, words=DEFAULT_WORDING)


@router.post("/new", max_body_size=MAX_FILE_BYTES)
def create_study(visit: Signed) -> Response:
    def save(fields: dict[str, Any]) -> str:
        return editing.create(visit.backend, visit.me.id, Design.checked(fields)).id

    return _submitted(visit, partial(visit.page, "new"), save, frozen=False)


@router.get("/studies/{study_id}/design")
def design_form(viewing: AStudy) -> Response:
    read, frozen = ReadItems([item.model_dump() for item in viewing.design.items]), editing.is_frozen(viewing.study)
    return viewing.page("design", typed=_as_typed(viewing.design), read=read, frozen=frozen, words=DEFAULT_WORDING)


@router.post("/studies/{study_id}/design", max_body_size=MAX_FILE_BYTES)
def edit_study(viewing: AStudy) -> Response:
    def save(changes: dict[str, Any]) -> str:
        return editing.edit(viewing.backend, viewing.study.id, changes).id

    # The form's own state decides, so that an edit overtaken by a first answer is refused and not half applied.
    frozen = bool(viewing.visit.text("frozen"))
    return _submitted(viewing.visit, partial(viewing.page, "design"), save, frozen)


@router.post("/items", max_body_size=MAX_ITEM_LIST_BYTES)
def preview_items(visit: Signed) -> Response:
    try:
        return visit.page("parts/items", read=items.read(visit.backend, visit.text("lines")), problem=None)
    except Refusal as refusal:
        return visit.page("parts/items", read=ReadItems(), problem=str(refusal))
