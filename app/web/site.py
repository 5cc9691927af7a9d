"""What the routes share: the backend, the batcher of participants' requests, templates and addresses."""

import hashlib
from collections.abc import Callable, Mapping, MutableMapping
from datetime import UTC, datetime
from functools import cache, lru_cache
from inspect import getmembers, isclass
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from markupsafe import Markup

from app import __version__
from app.resources import folder
from app.studies.backend import Backend
from app.studies.goals import abilities
from app.studies.goals.assumptions import PEOPLE
from app.studies.goals.base import AnyGoal
from app.studies.goals.registry import GOALS, IMPORTABLE
from app.studies.materials import prose
from app.studies.materials.numbers import directed
from app.studies.reporting.lettering import isolated
from app.studies.reporting.tables import of_design, of_study
from app.studies.reporting.tables.table import filled
from app.studies.results import quality, sentences
from app.studies.results.position_names import PositionNames
from app.web import corrections, field_labels, help_topics, manual
from app.web.batching import Batcher
from app.web.guessing import Guesses


@lru_cache(maxsize=256)
def _markdown(text: str, path_prefix: str) -> Markup:
    return Markup(prose.as_html(text, path_prefix))


@cache
def _fingerprint(name: str) -> str:
    return hashlib.sha256((folder("static") / name).read_bytes()).hexdigest()[:10]


def _assumed_names(goal: AnyGoal) -> PositionNames:
    """For simulated people, whose order follows the values if every item has one."""
    values = goal.listed.values
    known = sorted(values, key=values.__getitem__) if len(values) == goal.listed.count else []
    return PositionNames.along(known, goal.settings.k, goal.listed)


def _has_ability(ability: type) -> Callable[[object], bool]:
    """`isinstance` is slow for a protocol, and `issubclass` refuses one that has a field."""
    by_type: dict[type, bool] = {}

    def has_it(goal: object) -> bool:
        if type(goal) not in by_type:
            by_type[type(goal)] = isinstance(goal, ability)
        return by_type[type(goal)]

    return has_it


class _Templates(Environment):
    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Jinja's own chain of maps takes a tenth of a question page's time to copy."""
        return {**self.globals, **(d or {})}


class Site:
    def __init__(self, backend: Backend) -> None:
        self.backend, self.batcher, self.prefix = backend, Batcher(backend), backend.settings.path_prefix
        self.guesses = Guesses()
        self._templates = _Templates(
            loader=FileSystemLoader(folder("templates")),
            autoescape=True,
            auto_reload=False,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.globals |= {
            "root": self.prefix,
            "public": False,  # true on the pages of a results link, which need no sign-in
            "static": lambda name: f"{self.prefix}/static/{name}?v={_fingerprint(name)}",
            "help_url": self.help_address,
            "help_of_page": pass_context(
                lambda page: self.help_address(help_topics.of_page(page.name, page.get("goal")))
            ),
            "is_compiled": backend.compiled.is_set,
            "version": __version__,
            "goals": GOALS,
            "importable": IMPORTABLE,
            "endings": of_study.ENDINGS,
            "overview_tables": lambda who: filled(of_study.overview(who)),
            "design_tables": lambda goal: filled([*of_design.items(goal), *of_design.sets(goal)]),
            "counted": sentences.counted,
            "written_sets": abilities.written_sets,
            "assumed_names": _assumed_names,
            "kinds_of_people": PEOPLE,
            "correction_labels": corrections.LABELS,
            "flag_words": quality.FLAG_WORDS,
        }
        # So that a page can ask `goal is Fitted`.
        self._templates.tests |= {name: _has_ability(each) for name, each in getmembers(abilities, isclass)}
        self._templates.filters |= {
            "in_page_words": corrections.in_page_words,
            "with_labels_of": field_labels.with_labels_of,
            "markdown": lambda text: _markdown(text, self.prefix),
            "directed": directed,
            "isolated": lambda text: isolated(str(text)),
            "percent": sentences.percent,
            "chance": sentences.chance,
            "points": sentences.points,
            "thousands": "{:,}".format,
            "date": lambda moment: datetime.fromtimestamp(moment, UTC).strftime("%d %b %Y"),
            "duration": lambda seconds: f"{int(seconds // 60)}:{int(seconds % 60):02}",
            "moment": lambda moment: datetime.fromtimestamp(moment, UTC).strftime("%d %b %Y, %H:%M UTC"),
        }

    def render(self, template: str, context: Mapping[str, Any]) -> str:
        return self._templates.get_template(template).render(context)

    def page(self, template: str, context: Mapping[str, Any], status: int = 200) -> HTMLResponse:
        return HTMLResponse(self.render(template, context), status)

    def picture_path(self, image_id: str) -> str:
        return f"{self.prefix}/images/{image_id}"

    def help_address(self, topic: str) -> str:
        """`topic` is written as the manual's own links are, such as `results.md#direction`."""
        return f"{self.prefix}/help/{manual.address_of(topic)}"

    def redirect(self, path: str) -> RedirectResponse:
        return RedirectResponse(self.prefix + path, 303)

    def address(self, request: Request, path: str) -> str:
        """An absolute address, as the outside world reaches it."""
        return (self.backend.settings.public_url or f"{request.url.scheme}://{request.url.netloc}") + path


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


async def _site(request: Request) -> Site:
    """Asynchronous, because FastAPI would spend a thread on a plain function."""
    return site_of(request)


Here = Annotated[Site, Depends(_site)]


def client_address(request: Request) -> str:
    return request.client.host if request.client else "unknown"


def from_htmx(request: Request) -> bool:
    """Whether a part of a page is wanted. Going Back also comes from htmx, but needs a whole page."""
    return "hx-request" in request.headers and "hx-history-restore-request" not in request.headers
