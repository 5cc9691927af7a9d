"""Puts the web application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.resources import files
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.routing import iter_route_contexts
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from app import __version__
from app.logs import configure_logging
from app.resources import folder
from app.settings import Settings
from app.store import studies
from app.studies.backend import Backend
from app.studies.errors import Failed
from app.studies.jobs import background, warming
from app.web import admin, api, failures, participant
from app.web.api import schema_names
from app.web.middleware import RequestMiddleware
from app.web.site import Here, Site

MAX_BODY_BYTES = 1024 * 1024  # unless a route allows more
_basics = APIRouter(include_in_schema=False)


@_basics.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok", "version": __version__}


@_basics.get("/readyz")
def ready(site: Here) -> dict[str, str]:
    """Also needs the database to answer, and the numerical code to be compiled."""
    if not site.backend.compiled.is_set():
        raise Failed("The numerical code is still being compiled.")
    with site.backend.db.read() as tx:
        studies.get(tx, "")
    return {"status": "ready"}


@_basics.get("/")
async def front_door(site: Here) -> Response:
    return site.redirect("/admin")


@_basics.get("/docs")
async def api_reference(site: Here) -> Response:
    return site.page("reference.html", {})


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    site: Site = app.state.site
    with background.running(site.backend, site.backend.settings.background):
        yield
        site.batcher.close()
    site.backend.db.close()


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return schema_names.as_released(super().openapi())


def create_api() -> FastAPI:
    app = _Api(
        title="choicelab",
        version=__version__,
        summary="Human choice experiments that learn an ordering, and the position that people take on it.",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        max_body_size=MAX_BODY_BYTES,
        telemetry={"tracing": False, "metrics": False, "logs": False},  # addresses hold participants' tokens and ids
        generate_unique_id_function=lambda route: route.summary or route.name,
    )
    app.router.routes[:0] = participant.ROUTES
    for router in (api.router, _basics, admin.router):
        app.include_router(router)
    app.mount("/static/swagger", StaticFiles(directory=str(files("fastapi_offline") / "static")))
    app.mount("/static", StaticFiles(directory=folder("static")))
    failures.install(app)
    list(iter_route_contexts(app.routes))  # FastAPI would otherwise prepare its routes inside someone's request
    return app


def serving(api: FastAPI, settings: Settings) -> ASGIApp:
    """Gives the routes a database, which must already be migrated."""
    api.state.site = Site(Backend(settings))
    return RequestMiddleware(api, settings.path_prefix)


def serve_from_environment() -> ASGIApp:
    """What each of uvicorn's processes calls."""
    settings = Settings()
    configure_logging(settings.log_level)
    app = serving(api := create_api(), settings)
    warming.prepare_for_requests(api.state.site.backend)
    background.favour_short_waits()
    return app
