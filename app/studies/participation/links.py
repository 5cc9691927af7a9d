"""Reads the fields of a participant's link, however a platform or a person glued it together."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import islice
from urllib.parse import unquote_plus

from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.participation.platforms import PRESETS

MAX_FIELDS = 30
MAX_FIELD_NAME = 64
MAX_FIELD_VALUE = 500

LinkFields = Collection[tuple[str, str]]

_USUAL_IDS = ("external_id", *(preset.id_parameter for preset in PRESETS.values()))
# {{%X%}}, %X%, ${e://X}, {X}, [X] and MTurk's preview: what a platform leaves where it had nothing to fill in.
_PLACEHOLDER = re.compile(r"\$?\{.*\}|%\w+%|\[%?\w+%?\]|ASSIGNMENT_ID_NOT_AVAILABLE|undefined|null|", re.DOTALL)
_AMPERSAND = re.compile(r"&(?:amp;|amp%3B|#38;)*", re.IGNORECASE)
_SECOND_QUERY = re.compile(r"\?(?=[\w.-]+=)")
_GLUED_ID = re.compile(rf"(?:\?|%3F|%26|;)({'|'.join(_USUAL_IDS)})(?:=|%3D)", re.IGNORECASE)
_SIGNED_TOKEN = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]*")


@dataclass(frozen=True)
class Arrival:
    external_id: str | None
    fields: dict[str, str]
    is_preview: bool = False
    condition: str | None = None  # if the link forces one


def read_query(query: str) -> list[tuple[str, str]]:
    """Like a browser's reading, but a second ? starts a field too, unless it is part of an address."""
    fields = []
    for piece in _AMPERSAND.split(_GLUED_ID.sub(r"&\1=", query)):
        holds_address = piece.partition("=")[2].lower().startswith(("http:", "https:", "http%3a", "https%3a"))
        for field in [piece] if holds_address else _SECOND_QUERY.split(piece):
            name, _, value = field.strip("?").partition("=")
            fields.append((unquote_plus(name), unquote_plus(value)))
    return fields


def is_credential(name: str, value: str) -> bool:
    return name.casefold() == "prolific_token" or bool(_SIGNED_TOKEN.fullmatch(value))


def shareable(fields: Mapping[str, str] | None) -> dict[str, str]:
    """The fields that may be shown and exported."""
    return {name: value for name, value in (fields or {}).items() if not is_credential(name, value)}


def field_named(fields: Mapping[str, str], name: str) -> str | None:
    return fields.get(name) or next((value for key, value in fields.items() if key.lower() == name.lower()), None)


def id_names(design: Design) -> list[str]:
    """The fields that can hold a person's id. The first that is there decides."""
    chosen = (design.id_parameter, PRESETS[design.platform].id_parameter if design.platform else None)
    return list(dict.fromkeys(name for name in (*chosen, *_USUAL_IDS) if name))


def require_within_limits(fields: Mapping[str, str]) -> None:
    """For a program, which can mend what it sends. A person's link is cut to fit instead."""
    if len(fields) > MAX_FIELDS:
        raise Invalid(f"There are {len(fields)} fields, and the limit is {MAX_FIELDS}.")
    for name, value in shareable(fields).items():
        printable = "".join((name + value).split()).isprintable()
        if len(name) > MAX_FIELD_NAME or len(value.strip()) > MAX_FIELD_VALUE or not printable:
            raise Invalid(f"The field {name[:MAX_FIELD_NAME]!r} is too long, or holds a control character.")


def _tidied(text: str) -> str:
    return "".join(" " if each.isspace() else each for each in text if each.isspace() or each.isprintable()).strip()


def arrival(design: Design, query: LinkFields, external_id: str | None = None) -> Arrival:
    given = [(_tidied(name), _tidied(value)) for name, value in query]
    addresses = " ".join(url or "" for url in (design.completion_url, *(each.url for each in design.exits.values())))
    fields: dict[str, str] = {}
    for name, value in given:
        # A credential is kept only where the researcher's return address has to hand it back.
        if name and not _PLACEHOLDER.fullmatch(value) and (not is_credential(name, value) or f"{name}}}" in addresses):
            fields.setdefault(name[:MAX_FIELD_NAME], value)
    candidates = (external_id, *(field_named(shareable(fields), name) for name in id_names(design)))
    found = next((each for each in candidates if each and not _PLACEHOLDER.fullmatch(each)), None)
    if found and len(found) > MAX_FIELD_VALUE:
        raise Invalid(f"The participant’s id has more than {MAX_FIELD_VALUE} characters, which is the limit.")
    condition = fields.get("condition") if design.conditions else None
    if condition and condition not in design.conditions:
        raise Invalid(f"There is no condition “{condition[:100]}”. There are: {', '.join(design.conditions)}.")
    if len(fields) > MAX_FIELDS:
        needed_first = sorted(fields.items(), key=lambda field: field[1] != found and field[0] not in addresses)
        fields = dict(needed_first[:MAX_FIELDS])
    fields = {name: value if is_credential(name, value) else value[:MAX_FIELD_VALUE] for name, value in fields.items()}
    return Arrival(found, fields, ("assignmentId", "ASSIGNMENT_ID_NOT_AVAILABLE") in given, condition)


def merged(stored: Mapping[str, str] | None, newer: Mapping[str, str]) -> dict[str, str]:
    """The newer values, and newer names as far as there is room for them."""
    return dict(islice((dict(stored or {}) | dict(newer)).items(), max(MAX_FIELDS, len(stored or ()))))
