"""The pages that create and edit a study."""

from typing import Any

from fastapi import APIRouter, Response

from app.files.limits import MAX_FILE_BYTES, MAX_ITEM_LIST_BYTES
from app.studies.design.design import Design
from app.studies.design.document import DesignDocument
from app.studies.errors import Refusal
from app.studies.lifecycle import editing, items, samples, set_sheets
from app.studies.lifecycle.items import ReadItems
from app.web import downloads
from app.web.admin.drafting import flat_forms
from app.web.admin.drafting.draft import Draft
from app.web.admin.drafting.page import Builder
from app.web.admin.drafting.set_form import SetsPreview
from app.web.admin.session import AStudy, Signed, Viewing, Visit

router = APIRouter()

_BLANK = DesignDocument(items=[])


def _for_a_new_study(visit: Visit) -> Builder:
    def save(fields: dict[str, Any]) -> str:
        return f"/studies/{editing.create(visit.backend, visit.me.id, Design.checked(fields)).id}"

    return Builder(visit, _BLANK, "new", {"action": f"{visit.site.prefix}/admin/new"}, save)


def for_a_study(viewing: Viewing, frozen: bool) -> Builder:
    def save(changes: dict[str, Any]) -> str:
        return f"/studies/{editing.edit(viewing.backend, viewing.study.id, changes).id}"

    context = viewing.context() | {"action": f"{viewing.base}/design"}
    return Builder(viewing.visit, viewing.design.document, "design", context, save, frozen)


def _submitted(builder: Builder) -> Response:
    visit = builder.visit
    draft = Draft.posted(visit) if visit.text("flow") else flat_forms.of_a_study(visit, builder.stored, builder.frozen)
    return builder.submitted(draft)


@router.get("/new")
def new_study(visit: Signed) -> Response:
    draft = Draft.of(_BLANK)
    draft.study["title"], draft.step = "", "goal"
    return _for_a_new_study(visit).opened(draft)


@router.post("/new", max_body_size=MAX_FILE_BYTES)
def create_study(visit: Signed) -> Response:
    return _submitted(_for_a_new_study(visit))


@router.get("/studies/{study_id}/design")
@router.get("/studies/{study_id}/parts")
def design_form(viewing: AStudy, step: str = "options") -> Response:
    draft = Draft.of(viewing.design.document)
    draft.go(step)
    return for_a_study(viewing, editing.is_frozen(viewing.study)).opened(draft)


@router.post("/studies/{study_id}/design", max_body_size=MAX_FILE_BYTES)
def edit_study(viewing: AStudy) -> Response:
    # The form's own state decides, so that an edit overtaken by a first answer is refused and not half applied.
    return _submitted(for_a_study(viewing, frozen=bool(viewing.visit.text("frozen"))))


@router.post("/items", max_body_size=MAX_ITEM_LIST_BYTES)
def preview_items(visit: Signed) -> Response:
    """No page asks for this or the next, but both are routes of a release."""
    try:
        return visit.page("parts/items", read=items.read(visit.backend, visit.text("lines")), problem=None)
    except Refusal as refusal:
        return visit.page("parts/items", read=ReadItems(), problem=str(refusal))


@router.post("/sets", max_body_size=MAX_ITEM_LIST_BYTES)
def preview_sets(visit: Signed) -> Response:
    try:
        read = set_sheets.read(visit.backend, visit.text("sheet"))
        sets = SetsPreview.of(read.design, read.notes, visit.text("language").strip()[:40] or _BLANK.language)
        return visit.page("parts/written_sets", sets=sets, problem=None)
    except Refusal as refusal:
        return visit.page("parts/written_sets", sets=SetsPreview(), problem=str(refusal))


@router.get("/sets-template.csv")
def sets_template() -> Response:
    return downloads.named_file("sets-template.csv", iter(["\ufeff" + set_sheets.as_csv(samples.DECOY_SETS)]))
