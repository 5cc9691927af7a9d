"""A signed-in researcher's request: who they are, what they posted, and the study that it is about."""

import hashlib
import hmac
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from markupsafe import Markup
from starlette.datastructures import FormData, UploadFile

from app.files.limits import MAX_IMAGES, MAX_ITEM_LIST_BYTES
from app.store.studies import Study
from app.studies import accounts
from app.studies.accounts import Researcher
from app.studies.analysis.subsets import Subset
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.errors import Forbidden, NotSignedIn, Refusal
from app.studies.materials.numbers import write_number
from app.studies.stored_part import StoredPart, part_named
from app.web import own_visits
from app.web.failures import status_of
from app.web.site import Here, Site

COOKIE = "choicelab_session"
COOKIE_PATHS = {COOKIE: "/admin", own_visits.COOKIE: "/s/"}


@dataclass(frozen=True)
class Visit:
    request: Request
    site: Site
    me: Researcher
    csrf: str
    form: FormData

    @property
    def backend(self) -> Backend:
        return self.site.backend

    def text(self, name: str) -> str:
        value = self.form.get(name, "")
        return value if isinstance(value, str) else ""

    def filled(self, names: Iterable[str]) -> dict[str, Any]:
        """The named fields of the form, with None for those left empty."""
        return {name: self.text(name).strip() or None for name in names}

    def typed(self) -> dict[str, str]:
        """What was typed, to put back into a form that is refused."""
        return {name: value for name, value in self.form.items() if isinstance(value, str) and "password" not in name}

    def files(self, name: str) -> list[UploadFile]:
        return [each for each in self.form.getlist(name) if isinstance(each, UploadFile) and each.filename]

    def uploads(self, name: str) -> list[tuple[str, bytes]]:
        return [(each.filename or "", each.file.read()) for each in self.files(name)]

    def _common(self, refusal: Refusal | None) -> dict[str, Any]:
        return {"me": self.me, "csrf": self.csrf, "error": refusal and str(refusal), "typed": self.typed()}

    def page(self, template: str, refusal: Refusal | None = None, **context: Any) -> Response:
        status = status_of(refusal) if refusal else 200
        return self.site.page(f"admin/{template}.html", self._common(refusal) | context, status)

    def section(self, template: str, **context: Any) -> Markup:
        return Markup(self.site.render(f"admin/{template}.html", self._common(None) | context))

    def redirect(self, path: str) -> Response:
        return self.site.redirect(f"/admin{path}")


def as_text(value: object) -> str:
    """A stored value as a form field holds it."""
    if value is None or value is False:
        return ""
    return write_number(value) if isinstance(value, float) else str(value)


def require_own_site(request: Request) -> None:
    if request.method == "POST" and request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise Forbidden("That form came from another site, so nothing was done.")


async def visit(request: Request, site: Here) -> AsyncIterator[Visit]:
    """The body is read only once the sender is known, and is acted on only with the session's own CSRF token."""
    session = request.cookies.get(COOKIE, "")
    me = await run_in_threadpool(accounts.recognise, site.backend, "session", session) if session else None
    if me is None:
        raise NotSignedIn("Please sign in.")
    csrf = hashlib.sha256(f"csrf/{session}".encode()).hexdigest()
    if request.method != "POST":
        yield Visit(request, site, me, csrf, FormData())
        return
    require_own_site(request)
    async with request.form(max_files=MAX_IMAGES + 10, max_part_size=MAX_ITEM_LIST_BYTES) as form:
        posted = Visit(request, site, me, csrf, form)
        if not hmac.compare_digest(posted.text("csrf").encode(errors="replace"), csrf.encode()):
            raise Forbidden(
                "That form is from an earlier sign-in, so nothing was done. Go back, reload it, and try again."
            )
        yield posted


Signed = Annotated[Visit, Depends(visit)]


@dataclass(frozen=True)
class Viewing:
    """A page about a study. `part` is the one that the page is about, if `in_part`, and else the first."""

    visit: Visit
    parts: list[StoredPart]
    part: StoredPart
    in_part: bool = False

    @property
    def backend(self) -> Backend:
        return self.visit.backend

    @property
    def study(self) -> Study:
        return self.part.study

    @property
    def design(self) -> Design:
        return self.part.design

    @property
    def _path(self) -> str:
        """A part's pages are at its own id, so that every link on them stays in that part."""
        return f"/studies/{self.part.state.id if self.in_part and self.part.name else self.study.id}"

    @property
    def base(self) -> str:
        return f"{self.visit.site.prefix}/admin{self._path}"

    def at(self, part: StoredPart) -> "Viewing":
        return replace(self, part=part, in_part=True)

    def subset(self) -> Subset:
        """The people whom the address asks for."""
        asked = {name: self.visit.request.query_params.get(name, "").strip() or None for name in Subset.model_fields}
        subset = Subset.checked(asked | ({} if asked["field"] else {"value": None}))
        subset.rule(self.design)
        return subset

    def context(self) -> dict[str, Any]:
        names = ("study", "design", "parts", "part", "base")
        return {name: getattr(self, name) for name in names} | {
            "goal": self.part.goal,
            "part_name": self.part.name if self.in_part else None,
            "link": self.visit.site.address(self.visit.request, f"/s/{self.study.id}"),
            "narrowed": "",
        }

    def page(self, template: str, refusal: Refusal | None = None, **context: Any) -> Response:
        return self.visit.page(template, refusal, **self.context() | context)

    def redirect(self, path: str = "") -> Response:
        return self.visit.redirect(self._path + path)


def _whole(visit: Signed, study_id: str) -> Viewing:
    study, _ = accounts.study_for(visit.backend, visit.me, study_id.partition("-")[0])
    parts = visit.backend.load_parts(study.id)
    return Viewing(visit, parts, parts[0])


AStudy = Annotated[Viewing, Depends(_whole)]


def _one_part(viewing: AStudy, study_id: str, part: str | None = None) -> Viewing:
    addressed = next((each for each in viewing.parts if each.state.id == study_id and not part), None)
    return viewing.at(addressed or part_named(viewing.parts, part))


APart = Annotated[Viewing, Depends(_one_part)]
