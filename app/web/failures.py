"""Turns refusals and outages into replies: JSON for REST, a page for a person."""

import logging
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.store.database import StoreUnavailable
from app.studies import errors
from app.studies.participation.recruitment import Completion
from app.web import participant
from app.web.site import from_htmx, site_of

log = logging.getLogger("choicelab.http")

_STATUS: dict[type[errors.Refusal], int] = {
    errors.NotSignedIn: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.Invalid: 422,
    errors.TooMany: 429,
    errors.Failed: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "600"}, 503: {"Retry-After": "2"}}


class Problem(BaseModel):
    detail: str
    fields: dict[str, str] = {}
    completion: Completion | None = Field(
        None, description="Where to send someone who was turned away, if that is set."
    )


def status_of(refusal: errors.Refusal) -> int:
    return next(status for kind, status in _STATUS.items() if isinstance(refusal, kind))


def _reply(request: Request, status: int, message: str, fields: dict[str, str] | None = None) -> Response:
    site, message = site_of(request), message.encode(errors="replace").decode()
    path = request.scope["path"].removeprefix(site.prefix)
    if path.startswith(("/api/", "/healthz", "/readyz")):
        way_out = getattr(request.state, "way_out", None)
        problem = Problem(detail=message, fields=fields or {}, completion=way_out)
        return JSONResponse(
            problem.model_dump(exclude=None if way_out else {"completion"}), status, _HEADERS.get(status)
        )
    if path.startswith("/s/"):
        page = participant.failure_page(request, status)
        page.headers.update(_HEADERS[503] if status == 503 else {})
        return page
    if status == 401 and path.startswith("/admin"):
        if from_htmx(request):
            return Response(status_code=401, headers={"HX-Refresh": "true"})
        wanted = f"{path}?{request.url.query}" if request.url.query else path
        return site.redirect(f"/login?next={quote(wanted)}" if request.method == "GET" else "/login")
    return site.page("admin/error.html", {"status": status, "message": message, "me": None}, status)


def install(app: FastAPI) -> None:
    @app.exception_handler(errors.Refusal)
    async def refused(request: Request, refusal: errors.Refusal) -> Response:
        return _reply(request, status_of(refusal), str(refusal), getattr(refusal, "faults", None))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        described = errors.describe(error.errors()[:20])
        fields = {field.encode(errors="replace").decode(): sentence for field, sentence in described if field}
        return _reply(request, 422, " ".join(sentence for _, sentence in described[:5]), fields)

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        reply = _reply(
            request, error.status_code, "There is no such page." if error.status_code == 404 else error.detail
        )
        reply.headers.update(error.headers or {})
        return reply

    @app.exception_handler(StoreUnavailable)
    async def unavailable(request: Request, error: StoreUnavailable) -> Response:
        log.error("the database is unavailable: %s", error)
        return _reply(request, 503, "The database is unavailable just now. It is safe to send this again.")

    @app.exception_handler(ClientDisconnect)
    async def left(request: Request, error: ClientDisconnect) -> Response:
        return Response(status_code=400)

    @app.exception_handler(Exception)
    async def crashed(request: Request, error: Exception) -> Response:
        return _reply(request, 500, "Something went wrong on the server. Its log has the cause.")
