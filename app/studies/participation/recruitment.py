"""How participants are sent back to where they came from, with the code that pays them."""

import hashlib
import re
from collections.abc import Mapping
from urllib.parse import parse_qs, quote, urlsplit

from pydantic import BaseModel, Field

from app.files.cells import name_key
from app.store.participants import Outcome, Participant
from app.studies.design.design import Design
from app.studies.design.fielding import Ending, Exit
from app.studies.participation.links import Arrival, field_named
from app.studies.participation.platforms import MTURK_HOSTS, PRESETS

# Our own {name}, and the ways in which other tools' guides write a slot.
_SLOT = re.compile(
    r"\$\{e://Field/([\w.-]+)\}|\{\{?%?([\w.-]+)%?\}\}?"
    r"|(?<==)(?:%([A-Za-z_]{3}\w*)%|\[%?([A-Za-z_]\w*)%?\]|%5[Bb]([A-Za-z_]\w*)%5[Dd])(?=$|[&#])"
    r"|(?<=survey_code=)XXXX"
)
_NAMES_FOR_THE_ID = {
    "id",
    "pid",
    "sona",
    "sonaid",
    "sonacode",
    "surveycode",
    "prolificpid",
    "prolificid",
    "participantid",
}
_READ_AS_A_NUMBER = re.compile(r"[\dDE]+$|.*(DEC|FEB)")  # by a spreadsheet or by R, dates included


class Completion(BaseModel):
    code: str
    url: str | None = Field(description="Where to send the participant.")
    mturk_submit_url: str | None = Field(description="Where to post `assignmentId`, for someone from MTurk.")


def _way_out(design: Design, ending: Ending | Outcome | None) -> Exit:
    """No other ending falls back on the completion code or address, which would pay for a study not taken."""
    if ending is None or ending == "completed":
        return Exit.model_construct(code=design.completion_code, url=design.completion_url)
    return design.exits.get(ending, Exit())


def _shared_code(way_out: Exit) -> str | None:
    in_link = parse_qs(urlsplit(way_out.url or "").query).get("cc", [""])[0]
    return way_out.code or (in_link if in_link and not _SLOT.search(f"={in_link}") else None)


def _value_of(slot: re.Match[str], known: Mapping[str, str]) -> str:
    name = next(filter(None, slot.groups()), "survey_code")
    return field_named(known, name) or (known["external_id"] if name_key(name) in _NAMES_FOR_THE_ID else "")


def _filled(url: str | None, known: Mapping[str, str]) -> str | None:
    return url and _SLOT.sub(lambda slot: quote(_value_of(slot, known), safe=""), url)


def empty_slots(url: str, came: Arrival) -> list[str]:
    """The slots of a return address that this link would leave empty."""
    known = came.fields | {"participant": "p1", "code": "code", "external_id": came.external_id or ""}
    return [slot[0] for slot in _SLOT.finditer(url) if not _value_of(slot, known)]


def _own_code(token: str | None) -> str:
    return hashlib.sha256(f"code/{token}".encode()).hexdigest()[:8].upper()


def gives_a_safe_code(token: str) -> bool:
    return not _READ_AS_A_NUMBER.match(_own_code(token))


def completion_code(design: Design, person: Participant) -> str:
    mark = "" if person.outcome in (None, "completed") else "OUT-"
    return _shared_code(_way_out(design, person.outcome)) or mark + _own_code(person.token)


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


def way_back(design: Design, came: Arrival) -> tuple[str, str | None] | None:
    """The name of the platform that sent this person, and its front page, which credits nobody."""
    sent_by = next((key for key, each in PRESETS.items() if field_named(came.fields, each.id_parameter)), None)
    platform = design.platform or sent_by
    if platform is None or platform == "qualtrics":  # a survey has nothing to cancel
        return None
    own_site = urlsplit(design.completion_url) if platform == "sona" and design.completion_url else None
    return PRESETS[platform].name, f"{own_site.scheme}://{own_site.netloc}/" if own_site else PRESETS[platform].home
