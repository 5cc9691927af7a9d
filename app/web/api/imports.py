"""Routes that read a file, or prepare the pieces of a design."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from app.files import Columns
from app.files.limits import MAX_FILE_BYTES, MAX_IMAGE_BYTES, MAX_ITEM_LIST_BYTES
from app.studies.errors import Invalid
from app.studies.importing import imports
from app.studies.importing.imports import ImportOptions
from app.studies.lifecycle import design_file, editing, items, level_sheets, proposals, set_sheets
from app.studies.lifecycle.level_sheets import ReadLevels
from app.studies.lifecycle.proposals import Proposal
from app.studies.lifecycle.set_sheets import ReadSheet, WrittenSets
from app.web import uploads, waiting
from app.web.api.access import Me
from app.web.api.studies import StudyInFull, in_full
from app.web.site import Here

router = APIRouter(tags=["Files"])

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_FILE_BODY = {"requestBody": {"required": True, "content": _BYTES}}


class ImportQuery(ImportOptions, Columns):
    pass


class ImportUnderWay(BaseModel):
    id: str = Field(description="Also that of the study, once the import is no longer running.")
    running: bool
    progress: float


class StoredImage(BaseModel):
    id: str
    url: str
    size: list[int] = Field(description="Its width and height as uploaded. They go in an item’s `image_size`.")
    changes: list[str] = Field(description="What storing it changed.")


def _require_bare_file(request: Request) -> None:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise Invalid("Send the file itself as the body, not a form: with curl, use --data-binary @FILE.")


@router.post(
    "/imports",
    status_code=201,
    response_model=StudyInFull,
    responses={202: {"model": ImportUnderWay}},
    max_body_size=MAX_FILE_BYTES,
    openapi_extra=_FILE_BODY,
)
async def import_log(
    request: Request,
    site: Here,
    me: Me,
    query: Annotated[ImportQuery, Query()],
    prefer: Annotated[
        str, Header(description="With `respond-async`, the reply is 202 once the file has arrived.")
    ] = "",
) -> StudyInFull | JSONResponse:
    """The body is a log of choices. Returns a closed study; the query can correct any guess about the columns."""
    _require_bare_file(request)
    reading = ImportOptions.model_validate(query.model_dump(include=set(ImportOptions.model_fields)))
    columns = Columns.model_validate(query.model_dump(include=set(Columns.model_fields)))
    upload = await uploads.receive(site.backend, request.stream())
    study_id = await run_in_threadpool(imports.start, site.backend, me.id, upload, reading, columns)
    if "respond-async" in prefer:
        return JSONResponse(ImportUnderWay(id=study_id, running=True, progress=0).model_dump(), 202)
    await waiting.until(request, lambda: imports.has_finished(site.backend, me.id, study_id))
    return await run_in_threadpool(in_full, request, site, study_id)


@router.get("/imports/{import_id}")
def import_progress(site: Here, me: Me, import_id: str) -> ImportUnderWay:
    """A failed import gives the error that waiting for it would have."""
    if imports.has_finished(site.backend, me.id, import_id):
        return ImportUnderWay(id=import_id, running=False, progress=1)
    return ImportUnderWay(id=import_id, running=True, progress=imports.job_of(site.backend, me.id, import_id).progress)


@router.delete("/imports/{import_id}", status_code=204)
def cancel_import(site: Here, me: Me, import_id: str) -> None:
    """Nothing of the file is kept. An import that has finished is left alone."""
    imports.cancel(site.backend, me.id, import_id)


@router.post("/images", status_code=201, max_body_size=MAX_IMAGE_BYTES, openapi_extra=_FILE_BODY)
async def store_image(request: Request, site: Here) -> StoredImage:
    """The body is one picture. Its id goes in an item’s `image`."""
    _require_bare_file(request)
    image_id, read = await run_in_threadpool(items.store_one_picture, site.backend, await request.body())
    return StoredImage(
        id=image_id,
        url=site.address(request, f"/images/{image_id}"),
        size=list(read.original_size),
        changes=read.changes,
    )


@router.post("/designs", status_code=201, max_body_size=MAX_FILE_BYTES, openapi_extra=_FILE_BODY)
async def load_design(request: Request, site: Here, me: Me) -> StudyInFull:
    """The body is a saved design. Returns a new draft."""
    _require_bare_file(request)
    design = await run_in_threadpool(design_file.load, site.backend, await request.body())
    study = await run_in_threadpool(editing.create, site.backend, me.id, design)
    return await run_in_threadpool(in_full, request, site, study.id)


@router.post("/sets", max_body_size=MAX_ITEM_LIST_BYTES, openapi_extra=_FILE_BODY)
async def read_sets(request: Request, site: Here) -> ReadSheet:
    """The body is a sheet of written sets. Returns them as a design takes them, and creates nothing."""
    _require_bare_file(request)
    return await run_in_threadpool(set_sheets.read, site.backend, "", [("sets.csv", await request.body())])


@router.post("/levels", max_body_size=MAX_ITEM_LIST_BYTES, openapi_extra=_FILE_BODY)
async def read_levels(request: Request, sets: bool = False) -> ReadLevels:
    """The body is a sheet of attributes and levels, or with `sets`, a conjoint design. Creates nothing."""
    _require_bare_file(request)
    if sets:
        return await run_in_threadpool(level_sheets.sets_in_file, await request.body(), {})
    return await run_in_threadpool(level_sheets.levels_in_file, await request.body())


@router.post("/sets/proposal")
def propose_sets(proposal: Proposal) -> WrittenSets:
    """The sets that test the classic effects on two options, as a design takes them."""
    return proposals.added_to(WrittenSets(), proposal)
