"""The participant's pages: plain forms, which htmx enhances. They need no cookie, as the address holds the token."""

import secrets
import time
from math import isfinite
from typing import Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.studies import admission, answering, course, items, recruitment
from app.studies.admission import Place, SignUp
from app.studies.answering import MAX_RT_MS, Submission
from app.studies.design import Design
from app.studies.errors import Conflict, Invalid, NotFound, NotTakingPart
from app.web.site import Here, Site, client_address, from_htmx, site_of

MAX_FORM_BYTES = 16 * 1024
router = APIRouter(include_in_schema=False, max_body_size=MAX_FORM_BYTES)

_NO_STUDY = Design(title="Study", items=[])
_FAILURE_WORDS = {401: "bad_link", 404: "bad_link", 405: "bad_link", 409: "closed", 422: "bad_link", 429: "busy"}


def show(request: Request, design: Design, stage: str, status: int = 200, **context: Any) -> Response:
    """The stage alone for htmx, or else a whole page around it."""
    template = f"participant/{stage}.html"
    context = {"design": design, "words": design.words, "stage": template, "preview": None, **context}
    partial = request.method == "POST" and from_htmx(request)
    return site_of(request).page(template if partial else "participant/page.html", context, status)


def failure_page(request: Request, status: int) -> Response:
    design = site_of(request).lab.recent_design(request.path_params.get("study_id", "")) or _NO_STUDY
    if status in _FAILURE_WORDS:
        return show(request, design, "notice", 404 if status == 401 else status, reason=_FAILURE_WORDS[status])
    return show(request, design, "retry", status, sent=getattr(request.state, "form", None))


async def _form(request: Request) -> dict[str, str]:
    # Kept, so that a page can offer to send it again after an outage.
    request.state.form = form = dict(parse_qsl((await request.body()).decode(errors="replace")))
    return form


def _home(place: Place) -> str:
    return f"/s/{place.study.id}/p/{place.person.token}"


def show_place(request: Request, place: Place, action: str, **context: Any) -> Response:
    design, person = place.design, place.person
    if person.question is None:
        completion = recruitment.completion(design, person)
        return show(request, design, "done", study=place.study, person=person, completion=completion, **context)
    total, share = course.progress(design, person)
    return show(
        request,
        design,
        "question",
        study=place.study,
        person=person,
        action=action,
        question=course.question_id(person),
        cards=[(design.option_ids[option], design.options[option]) for option in person.question["options"]],
        total=total,
        share=share,
        **context,
    )


def _unless_held_up(request: Request, site: Site, place: Place) -> Response:
    try:
        admission.require_not_held_up(site.lab, place)
    except NotTakingPart as refusal:
        return show(request, place.design, "notice", reason=refusal.reason)
    return show_place(request, place, site.prefix + _home(place))


async def answer(request: Request) -> Response:
    """A bare route, since FastAPI's parameter handling would double what an answer costs."""
    site, token, form = site_of(request), request.path_params["token"], await _form(request)
    submission = Submission(
        token, form.get("question", ""), form.get("choice", ""), _number(form.get("rt_ms"), MAX_RT_MS)
    )
    try:
        place = await site.desk.submit(submission)
    except (Conflict, Invalid, NotFound):
        # Back, a second tab or a pause: the first answer stands, and they see where things are now.
        if from_htmx(request):
            return await run_in_threadpool(current, request, site, token)
        return site.redirect(f"/s/{admission.study_of(token)}/p/{token}")
    return show_place(request, place, site.prefix + _home(place)) if from_htmx(request) else site.redirect(_home(place))


def _number(text: str | None, most: float) -> float | None:
    """An answer is never refused for its timing."""
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if isfinite(number) and 0 <= number <= most else None


@router.get("/s/{study_id}/p/{token}")
def current(request: Request, site: Here, token: str) -> Response:
    return _unless_held_up(request, site, answering.resume(site.lab, token))


def _welcome(request: Request, study_id: str, design: Design, stage: str, **context: Any) -> Response:
    action = f"{site_of(request).prefix}/s/{study_id}" + (f"?{request.url.query}" if request.url.query else "")
    reply = show(request, design, stage, action=action, study_id=study_id, nonce=secrets.token_urlsafe(16), **context)
    # Back then shows the same form, whose nonce finds the same participant.
    reply.headers["Cache-Control"] = "private, no-cache"
    return reply


@router.api_route("/s/{study_id}", methods=["GET", "HEAD"])
def arrive(request: Request, site: Here, study_id: str) -> Response:
    """Creates nothing, so a mail scanner or a link preview uses up no place."""
    study, design = site.lab.load(study_id)
    arrival = recruitment.arrival(design, request.query_params.multi_items())
    try:
        known = admission.look_in(site.lab, study, design, arrival.external_id)
    except NotTakingPart as refusal:
        return show(request, design, "notice", reason=refusal.reason, study_id=study_id, arrival=arrival)
    if known and known.finished_at:
        return site.redirect(_home(Place(study, design, known)))
    stage = "consent" if design.consent and not known and not arrival.is_preview else "welcome"
    return _welcome(request, study_id, design, stage, arrival=arrival, returning=bool(known), consented_at=None)


@router.post("/s/{study_id}")
async def start(request: Request, site: Here, study_id: str) -> Response:
    form = await _form(request)
    study, design = await run_in_threadpool(site.lab.load, study_id)
    arrival = recruitment.arrival(design, request.query_params.multi_items())
    if form.get("consent") == "no":
        return show(request, design, "notice", reason="declined")
    if form.get("consent") == "yes":
        return _welcome(
            request, study_id, design, "welcome", arrival=arrival, returning=False, consented_at=time.time()
        )
    consented_at = _number(form.get("consented_at"), time.time() + 60) if design.consent else None
    sign_up = SignUp(arrival, consented_at, form.get("nonce"), client_address(request))
    may_not_start = study.ended or (design.consent and consented_at is None)
    if arrival.is_preview or (
        may_not_start and not await run_in_threadpool(admission.returning, site.lab, study, arrival.external_id)
    ):
        return await run_in_threadpool(arrive, request, site, study_id)
    try:
        place = await run_in_threadpool(answering.join, site.lab, study_id, sign_up)
    except NotTakingPart as refusal:
        return show(request, design, "notice", reason=refusal.reason)
    if not from_htmx(request):
        return site.redirect(_home(place))
    reply = await run_in_threadpool(_unless_held_up, request, site, place)
    reply.headers["HX-Replace-Url"] = site.prefix + _home(place)
    return reply


@router.get("/images/{image_id}")
def image(site: Here, image_id: str) -> Response:
    media_type, data = items.picture(site.lab, image_id)
    return Response(data, media_type=media_type, headers={"Cache-Control": "public, max-age=31536000, immutable"})
