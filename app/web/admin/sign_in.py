"""Signing in, by password or by a one-time link."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from app.studies import accounts
from app.studies.accounts import Researcher
from app.studies.errors import NotSignedIn, TooMany
from app.web.admin.session import COOKIE_PATHS, require_own_site
from app.web.failures import status_of
from app.web.site import Here, Site, client_address

router = APIRouter(max_body_size=16 * 1024)

Field = Annotated[str, Form()]


def signed_in(request: Request, site: Site, researcher: Researcher, destination: str) -> Response:
    reply = site.redirect(destination if re.fullmatch(r"/admin[\w/.-]*(\?[!-~]*)?", destination) else "/admin")
    session = accounts.new_session(site.backend, researcher)
    for name, path in COOKIE_PATHS.items():
        reply.set_cookie(
            name,
            session,
            max_age=accounts.SESSION_SECONDS,
            path=site.prefix + path,
            secure=site.address(request, "").startswith("https:"),
            httponly=True,
            samesite="lax",
        )
    return reply


def _form(site: Site, name: str, destination: str, refusal: NotSignedIn | TooMany | None = None) -> Response:
    context = {"me": None, "typed": {"name": name}, "next": destination, "error": refusal and str(refusal)}
    return site.page("admin/login.html", context, status_of(refusal) if refusal else 200)


@router.get("/login")
async def sign_in_form(site: Here, next: str = "") -> Response:
    return _form(site, "", next)


@router.post("/login")
def sign_in(request: Request, site: Here, name: Field = "", password: Field = "", next: Field = "") -> Response:
    require_own_site(request)
    try:
        return signed_in(
            request, site, accounts.check_password(site.backend, name, password, client_address(request)), next
        )
    except (NotSignedIn, TooMany) as refusal:
        return _form(site, name, next, refusal)


@router.get("/login/{secret}")
def follow_link(request: Request, site: Here, secret: str) -> Response:
    try:
        return signed_in(request, site, accounts.use_link(site.backend, secret), "/admin")
    except NotSignedIn as refusal:
        return _form(site, "", "", refusal)
