"""Puts the web application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.resources import files

from fastapi import APIRouter, FastAPI, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from app import __version__
from app.logs import configure_logging
from app.resources import folder
from app.settings import Settings
from app.store import studies
from app.studies import background
from app.studies.lab import Lab
from app.web import admin, api, failures, participant
from app.web.envelope import Envelope
from app.web.site import Here, Site

MAX_BODY_BYTES = 1024 * 1024  # unless a route allows more
_basics = APIRouter(include_in_schema=False)


@_basics.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok", "version": __version__}


@_basics.get("/readyz")
def ready(site: Here) -> dict[str, str]:
    """Also needs the database to answer."""
    with site.lab.db.read() as tx:
        studies.get(tx, "")
    return {"status": "ready"}


@_basics.get("/")
async def front_door(site: Here) -> Response:
    return site.redirect("/admin")


@_basics.get("/docs")
async def api_reference(site: Here) -> Response:
    return site.page("reference.html", {})


def create_api(settings: Settings) -> FastAPI:
    """The database must already be migrated."""
    site = Site(Lab(settings))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with background.running(site.lab, settings.background):
            yield
            site.desk.close()
        site.lab.db.close()

    app = FastAPI(
        title="choicelab",
        version=__version__,
        summary="Human choice experiments that learn an ordering, and the position that people take on it.",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        max_body_size=MAX_BODY_BYTES,
        generate_unique_id_function=lambda route: route.summary or route.name,
    )
    app.state.site = site
    app.router.routes[:0] = participant.ROUTES
    for router in (api.router, _basics, admin.router):
        app.include_router(router)
    app.mount("/static/swagger", StaticFiles(directory=str(files("fastapi_offline") / "static")))
    app.mount("/static", StaticFiles(directory=folder("static")))
    failures.install(app)
    return app


def create_app(settings: Settings) -> ASGIApp:
    return Envelope(create_api(settings), settings.path_prefix)


def serve_from_environment() -> ASGIApp:
    """What each of uvicorn's processes calls."""
    settings = Settings()
    configure_logging(settings.log_level)
    background.warm_up_for_requests()
    app = create_app(settings)
    background.favour_short_waits()
    return app
