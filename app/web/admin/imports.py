"""Importing a log: choose a file, check how it was read, correct the columns, and watch it come in."""

from pathlib import PurePath
from urllib.parse import parse_qs, urlencode

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.files import Columns
from app.files.limits import MAX_FILE_BYTES
from app.studies.errors import Invalid, Refusal
from app.studies.importing import imports
from app.studies.importing.imports import ImportOptions
from app.studies.importing.upload import Upload
from app.web import uploads
from app.web.admin.session import Signed, Visit, as_text
from app.web.corrections import in_page_words
from app.web.site import from_htmx

router = APIRouter(prefix="/import")


@router.get("")
def choose_file(visit: Signed) -> Response:
    return visit.page("import_file")


@router.post("", max_body_size=MAX_FILE_BYTES + 4096)
async def receive_file(visit: Signed) -> Response:
    if not (chosen := visit.files("file")):
        return visit.page("import_file", Invalid("Choose a file first."))
    upload = await uploads.receive(visit.backend, uploads.chunks_of(chosen[0]))
    typed = {"upload": upload.id, "title": PurePath(chosen[0].filename or "").stem[:200]}
    return await run_in_threadpool(_preview, visit, typed, Columns())


def _preview(visit: Visit, typed: dict[str, str], columns: Columns, refusal: Refusal | None = None) -> Response:
    upload = Upload(visit.backend, typed.get("upload"))
    try:
        preview = upload.preview(columns, typed.get("goal"))
    except Refusal as unreadable:
        upload.discard()
        return visit.page("import_file", unreadable)
    readings = [(each.meaning, urlencode(each.corrections, doseq=True)) for each in preview.readings]
    return visit.page("import_preview", refusal, typed=typed, preview=preview, given=columns, readings=readings)


@router.post("/columns")
def correct_or_import(visit: Signed) -> Response:
    typed = visit.typed()
    try:
        given = visit.filled(Columns.model_fields) | {"options": visit.form.getlist("options")}
        chosen = {
            name: values if name == "options" else values[0] for name, values in parse_qs(visit.text("reading")).items()
        }
        typed |= {name: value for name, value in chosen.items() if isinstance(value, str)} | (
            {"action": "preview"} if chosen else {}
        )
        columns = imports.columns_from(given | chosen)
    except Invalid as refusal:
        return _preview(visit, typed, Columns(), refusal)
    if visit.text("action") != "import":
        return _preview(visit, typed, columns)
    try:
        reading = ImportOptions.checked(
            {name: value for name, value in visit.filled(ImportOptions.model_fields).items() if value}
        )
    except Invalid as refusal:
        return _preview(visit, typed, columns, refusal)
    study_id = imports.start(
        visit.backend, visit.me.id, Upload(visit.backend, visit.text("upload")), reading, columns, keep_upload=True
    )
    return visit.redirect(f"/import/{study_id}")


@router.post("/{study_id}/cancel")
def cancel(visit: Signed, study_id: str) -> Response:
    imports.cancel(visit.backend, visit.me.id, study_id)
    return visit.redirect("")


@router.get("/{study_id}")
def watch(visit: Signed, study_id: str) -> Response:
    job, partial = imports.job_of(visit.backend, visit.me.id, study_id), from_htmx(visit.request)
    if job.state == "waiting":
        return visit.page("parts/importing" if partial else "importing", job=job, study_id=study_id)
    if partial:
        return Response(headers={"HX-Refresh": "true"})
    if job.state == "done":
        return visit.redirect(f"/studies/{study_id}")
    columns, typed = Columns.model_validate(job.payload["columns"]), {"upload": job.payload["upload"]}
    for name, value in (job.payload["reading"] | dict(columns)).items():
        typed[name] = ",".join(value) if isinstance(value, list) else as_text(value)
    return _preview(visit, typed, columns, Invalid(in_page_words(f"Nothing was imported. {job.error}")))
