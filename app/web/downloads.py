"""Files that a browser or a REST client saves."""

import re
from collections.abc import Iterator

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from app.store.studies import Study
from app.studies.design.fields import Design
from app.studies.reporting.exporting import Exports, Name
from app.web import waiting
from app.web.site import site_of

_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "jsonl": "application/x-ndjson",
    "svg": "image/svg+xml",
}


def media_type(name: str) -> str:
    return _MEDIA_TYPES[name.rpartition(".")[2]]


def attachment(study: Study, name: str, content: Iterator[str] | Iterator[bytes]) -> StreamingResponse:
    stem = "-".join(re.findall(r"[a-z0-9]+", study.title.lower()))[:50] or study.id
    disposition = f'attachment; filename="{"simulated-" * (study.kind == "simulated")}{stem}-{name}"'
    return StreamingResponse(content, headers={"Content-Disposition": disposition}, media_type=media_type(name))


async def export(request: Request, study: Study, design: Design, name: Name) -> StreamingResponse:
    """A file of figures waits until they include every answer; a file of answers never waits."""
    if not name.startswith("answers"):
        await waiting.fresh(request, study, design)
    pieces = await run_in_threadpool(Exports(site_of(request).backend, study, design).stream, name)
    return attachment(study, name, pieces)
