"""How participants arrive from recruitment platforms, and how they are sent back."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import parse_qs, quote, urlsplit

from pydantic import BaseModel, Field

from app.store.participants import Outcome, Participant
from app.studies.design.fielding import Ending, Exit, Platform
from app.studies.design.fields import Design
from app.studies.errors import Invalid

MAX_FIELDS = 30
MAX_FIELD_NAME = 64
MAX_FIELD_VALUE = 500
MTURK_HOSTS = ("https://www.mturk.com", "https://worker.mturk.com", "https://workersandbox.mturk.com")


@dataclass(frozen=True)
class Preset:
    name: str
    id_parameter: str
    query: str  # what follows the study's link
    paste: str
    finish: str


PRESETS: dict[Platform, Preset] = {
    "prolific": Preset(
        "Prolific",
        "PROLIFIC_PID",
        "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}&SESSION_ID={{%SESSION_ID%}}",
        "Paste this as the study’s URL, and choose to record ids with URL parameters.",
        "Copy Prolific’s completion link, which ends in ?cc= and a code, into the return address below.",
    ),
    "sona": Preset(
        "SONA",
        "survey_code",
        "?survey_code=%SURVEY_CODE%",
        "Paste this as the Study URL of an online external study.",
        "Copy SONA’s client-side completion URL into the return address below. Its XXXX is filled in for you.",
    ),
    "connect": Preset(
        "CloudResearch Connect",
        "participantId",
        "",
        "Paste this as the project link. Connect adds each person’s id to it.",
        "Copy Connect’s redirect URL, or its completion code, into the fields below.",
    ),
    "qualtrics": Preset(
        "Qualtrics",
        "ResponseID",
        "?ResponseID=${e://Field/ResponseID}",
        "Use this as the redirect at the end of your survey. Add any embedded data as further fields.",
        "To hand people on to another survey, enter its link below and end it with ?ResponseID={ResponseID}.",
    ),
    "mturk": Preset(
        "Mechanical Turk",
        "workerId",
        "",
        "Paste this as the ExternalURL of an external question. MTurk adds each worker’s id to it.",
        "Nothing to set: workers submit the task with a button on the last page.",
    ),
}

# {{%X%}}, %X%, ${e://X}, {X}, [X] and MTurk's preview: what a platform leaves where it had nothing to fill in.
_PLACEHOLDER = re.compile(r"\$?\{.*\}|%\w+%|\[%?\w+%?\]|ASSIGNMENT_ID_NOT_AVAILABLE|undefined|null|", re.DOTALL)
_SLOT = re.compile(r"\{\{?%?([\w.-]+)%?\}\}?|(?<=survey_code=)(?:XXXX|%SURVEY_CODE%)")


@dataclass(frozen=True)
class Arrival:
    external_id: str | None
    fields: dict[str, str]
    is_preview: bool = False
    condition: str | None = None  # if the link forces one


class Completion(BaseModel):
    code: str
    url: str | None = Field(description="Where to send the participant.")
    mturk_submit_url: str | None = Field(description="Where to post `assignmentId`, for someone from MTurk.")


def arrival(design: Design, query: Iterable[tuple[str, str]], external_id: str | None = None) -> Arrival:
    given = {name: value.strip() for name, value in query}
    if len(given) > MAX_FIELDS:
        raise Invalid(f"The link has {len(given)} fields, and the limit is {MAX_FIELDS}.")
    for name, value in given.items():
        if len(name) > MAX_FIELD_NAME or len(value) > MAX_FIELD_VALUE or not (name + value).isprintable():
            raise Invalid(f"The link’s field {name[:MAX_FIELD_NAME]!r} is too long, or holds a control character.")
    fields = {name: value for name, value in given.items() if name and not _PLACEHOLDER.fullmatch(value)}
    names = (design.id_parameter, "external_id", *(preset.id_parameter for preset in PRESETS.values()))
    candidates = (external_id, *(fields.get(name) for name in names if name))
    found = next((each for each in candidates if each and not _PLACEHOLDER.fullmatch(each)), None)
    condition = fields.get("condition") if design.conditions else None
    if condition and condition not in design.conditions:
        raise Invalid(f"There is no condition “{condition[:100]}”. There are: {', '.join(design.conditions)}.")
    return Arrival(found, fields, given.get("assignmentId") == "ASSIGNMENT_ID_NOT_AVAILABLE", condition)


def _way_out(design: Design, ending: Ending | Outcome | None) -> Exit:
    """No other ending falls back on the completion code or address, which would pay for a study not taken."""
    if ending is None or ending == "completed":
        return Exit.model_construct(code=design.completion_code, url=design.completion_url)
    return design.exits.get(ending, Exit())


def _shared_code(way_out: Exit) -> str | None:
    in_link = parse_qs(urlsplit(way_out.url or "").query).get("cc", [""])[0]
    return way_out.code or (in_link if in_link and "{" not in in_link else None)


def _filled(url: str | None, known: dict[str, str]) -> str | None:
    return url and _SLOT.sub(lambda slot: quote(known.get(slot[1] or "external_id", ""), safe=""), url)


def completion_code(design: Design, person: Participant) -> str:
    own = hashlib.sha256(f"code/{person.token}".encode()).hexdigest()[:8].upper()
    return _shared_code(_way_out(design, person.outcome)) or (
        own if person.outcome in (None, "completed") else f"OUT-{own}"
    )


def completion(design: Design, person: Participant) -> Completion:
    code, fields = completion_code(design, person), person.fields or {}
    known = fields | {"participant": person.id, "code": code, "external_id": person.external_id or ""}
    host = fields.get("turkSubmitTo", "").rstrip("/")
    return Completion(
        code=code,
        url=_filled(_way_out(design, person.outcome).url, known),
        mturk_submit_url=f"{host}/mturk/externalSubmit" if host in MTURK_HOSTS and "assignmentId" in fields else None,
    )


def turned_away(design: Design, ending: Ending, came: Arrival) -> Completion | None:
    """For someone who declined consent or found the study full, if the researcher has set a way out."""
    way_out = _way_out(design, ending)
    if not (way_out.code or way_out.url):
        return None
    code = _shared_code(way_out) or ""
    url = _filled(way_out.url, came.fields | {"code": code, "external_id": came.external_id or ""})
    return Completion(code=code, url=url, mturk_submit_url=None)
