"""The participant's pages: plain forms, which htmx enhances. They need no cookie, as the address holds the token."""

import re
import secrets
import time
from math import ceil, isfinite
from typing import Any
from urllib.parse import parse_qsl

from fastapi import Request, Response
from starlette.routing import Route

from app.studies.design.design import Design
from app.studies.design.fielding import Ending
from app.studies.errors import Conflict, Invalid, InvalidFields, NotFound, NotTakingPart, TooMany
from app.studies.lifecycle import items
from app.studies.materials.colours import Palette
from app.studies.participation import admission, links, recruitment, second_tries, sequence, timeline
from app.studies.participation.admission import Landing, ParticipantState
from app.studies.participation.answering import MAX_RT_MS, Submission
from app.studies.participation.joining import SignUp
from app.studies.participation.links import Arrival
from app.studies.question_types import FORM
from app.web import own_visits
from app.web.site import client_address, from_htmx, site_of

MAX_FORM_BYTES = 16 * 1024
MAX_ANSWER_BYTES = 512 * 1024  # the longest form, in any script, once it is escaped

_GLUED_TO_THE_ID = re.compile(r"([a-z0-9]+)[&?;,.)\]>\s]+(.*)")  # fields with no ?, or the end of a sentence
_NO_STUDY = Design.checked({"title": "Study"})
_ENDINGS: dict[str, Ending] = {"declined": "no_consent", "full": "full"}
_FAILURE_WORDS = {401: "bad_link", 404: "bad_link", 405: "bad_link", 409: "closed", 422: "bad_link", 429: "busy"}


def show(request: Request, design: Design, stage: str, status: int = 200, **context: Any) -> Response:
    """The stage alone for htmx, or else a whole page around it."""
    template = f"participant/{stage}.html"
    context = {
        "design": design,
        "words": design.words,
        "stage": template,
        "preview": None,
        "completion": None,
        "way_back": None,
        "tested": None,
        "mark": None,
        **context,
    }
    partial = request.method == "POST" and from_htmx(request)
    reply = site_of(request).page(template if partial else "participant/page.html", context, status)
    reply.headers["Choicelab-Page"] = stage  # the script retries a refusal without it, which is a proxy's
    return reply


def failure_page(request: Request, status: int) -> Response:
    design = site_of(request).backend.recent_design(request.path_params.get("study_id", "")) or _NO_STUDY
    if status in _FAILURE_WORDS:
        return show(request, design, "notice", 404 if status == 401 else status, reason=_FAILURE_WORDS[status])
    return show(request, design, "retry", status, sent=getattr(request.state, "form", None))


async def _form(request: Request) -> dict[str, str]:
    # Kept, so that a page can offer to send it again after an outage.
    request.state.form = form = dict(parse_qsl((await request.body()).decode(errors="replace")))
    return form


def _home(place: ParticipantState) -> str:
    return f"/s/{place.study.id}/p/{place.person.token}"


def show_state(request: Request, place: ParticipantState, action: str, **context: Any) -> Response:
    design, person = place.design, place.person
    context |= {"study": place.study, "person": person, "place": place, "tested": place.study.source_id}
    if person.question is None:
        completion = recruitment.completion(design, person)
        return show(
            request,
            design,
            "done",
            completion=completion,
            follows=not (place.debrief or place.study.is_test_run),
            **context,
        )
    total, share = timeline.progress(design, person)
    context = {"total": total, "share": share, "faults": {}, "entered": {}} | context
    context |= {"action": action, "question": sequence.question_id(person)}
    if place.form is not None:
        return show(request, design, "form", **context)
    return show(request, design, "question", goal=place.goal, cards=place.cards, **context)


def _show_own_state(request: Request, place: ParticipantState) -> Response:
    if place.barrier:
        return show(request, place.design, "notice", reason=place.barrier)
    mark = None if place.design.second_tries == "ignore" else second_tries.mark_of(place.person)
    return show_state(request, place, site_of(request).prefix + _home(place), mark=mark)


async def answer(request: Request) -> Response:
    site, token, form = site_of(request), request.path_params["token"], await _form(request)
    submission = Submission(token, form.get("question", ""), form, _number(form.get("rt_ms"), MAX_RT_MS))
    try:
        place = await site.batcher.submit(submission)
    except (Conflict, Invalid, NotFound) as refusal:
        if isinstance(refusal, InvalidFields) and (again := await _form_again(request, submission, refusal)):
            return again
        # Back, a second tab or a pause: the first answer stands, and they see where things are now.
        if from_htmx(request):
            return await current(request)
        return site.redirect(f"/s/{admission.study_of(token)}/p/{token}")
    return _show_own_state(request, place) if from_htmx(request) else site.redirect(_home(place))


async def _form_again(request: Request, sent: Submission, refusal: InvalidFields) -> Response | None:
    """With all that they entered, unless they have moved on in another tab."""
    site = site_of(request)
    place = await site.batcher.resume(sent.token)
    if place.person.question is None or sequence.question_id(place.person) != sent.question:
        return None
    entered = sent.reply if place.form is None else FORM.entered(place.form, sent.reply)
    return show_state(request, place, site.prefix + _home(place), status=422, faults=refusal.faults, entered=entered)


def _number(text: str | None, most: float) -> float | None:
    """An answer is never refused for its timing."""
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if isfinite(number) and 0 <= number <= most else None


async def current(request: Request) -> Response:
    return _show_own_state(request, await site_of(request).batcher.resume(request.path_params["token"]))


async def _open_link(request: Request) -> Landing:
    site = site_of(request)
    landing = await site.batcher.open_link(request.path_params["study_id"], links.read_query(request.url.query))
    if not site.guesses.allows(client_address(request), landing):
        raise TooMany("Too many ids have been tried from this address.")
    return landing


def _welcome(
    request: Request, landing: Landing, stage: str, consented_at: float | None = None, agreed_to: int | None = None
) -> Response:
    query = request.url.query
    reply = show(
        request,
        landing.design,
        stage,
        action=f"{site_of(request).prefix}/s/{landing.study.id}" + (f"?{query}" if query else ""),
        study_id=landing.study.id,
        nonce=secrets.token_urlsafe(16),
        arrival=landing.arrival,
        returning=bool(landing.known),
        consented_at=consented_at,
        consent_version=agreed_to or landing.study.consent_version,
        tested=landing.study.source_id,
    )
    # Back then shows the same form, whose nonce finds the same participant.
    reply.headers["Cache-Control"] = "private, no-cache"
    return reply


def turn_away(request: Request, design: Design, reason: str, arrival: Arrival, **context: Any) -> Response:
    ending = _ENDINGS.get(reason)
    way_out = recruitment.turned_away(design, ending, arrival) if ending else None
    context["way_back"] = None if way_out and way_out.url else recruitment.way_back(design, arrival)
    # Someone who finds it full may have a place to go back to, so they are not hurried away.
    return show(
        request,
        design,
        "notice",
        reason=reason,
        completion=way_out,
        follows=reason != "full" and not context.get("tested"),
        **context,
    )


def _show_landing(request: Request, landing: Landing) -> Response:
    if landing.barrier:
        wait = {"minutes": ceil(landing.design.abandon_minutes)} if landing.may_come_free else {}
        return turn_away(request, landing.design, landing.barrier, landing.arrival, resumable=landing, **wait)
    if landing.known and landing.known.finished_at:
        return site_of(request).redirect(_home(ParticipantState(landing.study, landing.design, landing.known)))
    if not site_of(request).backend.compiled.is_set() and landing.design.is_slow_to_ask:
        reply = show(request, landing.design, "notice", reason="preparing")
        reply.headers["Refresh"] = "5"
        return reply
    asks_consent = landing.design.consent and not landing.known and not landing.arrival.is_preview
    return _welcome(request, landing, "consent" if asks_consent else "welcome")


async def arrive(request: Request) -> Response:
    """Creates nothing, so a mail scanner or a link preview uses up no place."""
    if glued := _GLUED_TO_THE_ID.fullmatch(request.path_params["study_id"]):
        query = "&".join(filter(None, (glued[2] if "=" in glued[2] else "", request.url.query)))
        return site_of(request).redirect(f"/s/{glued[1]}?{query}".rstrip("?"))
    landing = await _open_link(request)
    if not (landing.barrier or landing.known) and await own_visits.is_by_its_researcher(request, landing.study):
        return site_of(request).redirect(f"/admin/studies/{landing.study.id}/own-link?{request.url.query}".rstrip("?"))
    return _show_landing(request, landing)


async def start(request: Request) -> Response:
    site, form, landing = site_of(request), await _form(request), await _open_link(request)
    if form.get("for_real"):  # its researcher wants their answers to count
        return _show_landing(request, landing)
    if form.get("consent") == "no":
        return turn_away(request, landing.design, "declined", landing.arrival, tested=landing.study.source_id)
    agreed_to = landing.consent_shown(form.get("consent_version"))
    if form.get("consent") == "yes":
        return (
            _welcome(request, landing, "welcome", time.time(), agreed_to)
            if agreed_to
            else _show_landing(request, landing)
        )
    consented_at = _number(form.get("consented_at"), time.time() + 60) if agreed_to else None
    may_not_start = landing.design.consent and consented_at is None
    if landing.arrival.is_preview or (may_not_start and not landing.known):
        return _show_landing(request, landing)
    sign_up = SignUp(
        landing.arrival,
        consented_at,
        form.get("nonce"),
        client_address(request),
        mark=form.get("mark"),
        consent_version=None if consented_at is None else agreed_to,
    )
    try:
        place = await site.batcher.join(landing.study.id, sign_up)
    except NotTakingPart as refusal:
        if (now := await _open_link(request)).barrier:
            return _show_landing(request, now)
        return turn_away(request, landing.design, refusal.reason, landing.arrival, resumable=landing)
    site.guesses.started(client_address(request), landing)
    if not from_htmx(request):
        return site.redirect(_home(place))
    reply = _show_own_state(request, place)
    reply.headers["HX-Replace-Url"] = site.prefix + _home(place)
    return reply


def image(request: Request) -> Response:
    media_type, data = items.picture(site_of(request).backend, request.path_params["image_id"])
    return Response(data, media_type=media_type, headers={"Cache-Control": "public, max-age=31536000, immutable"})


async def colours(request: Request) -> Response:
    """A stylesheet, since the pages' security policy allows no style of their own."""
    if not re.fullmatch("[0-9a-f]{6}", code := request.path_params["code"]):
        raise NotFound("There is no such colour.")
    return Response(Palette.of(code).as_css(), media_type="text/css", headers={"Cache-Control": "max-age=86400"})


# Bare routes, since FastAPI's parameter handling would double what an answer costs.
ROUTES = [
    Route(path, endpoint, methods=[method], max_body_size=MAX_ANSWER_BYTES if endpoint is answer else MAX_FORM_BYTES)
    for method, path, endpoint in (
        ("POST", "/s/{study_id}/p/{token}", answer),
        ("GET", "/s/{study_id}/p/{token}", current),
        ("GET", "/s/{study_id}", arrive),
        ("GET", "/s/{study_id}/", arrive),
        ("POST", "/s/{study_id}", start),
        ("GET", "/images/{image_id}", image),
        ("GET", "/colours/{code}.css", colours),
    )
]
