"""What would happen to someone who came by a given link, so that a researcher sees it before paying anyone."""

import re
from urllib.parse import urlsplit

from pydantic import BaseModel, Field

from app.store.participants import Participant
from app.studies.design.design import Design
from app.studies.errors import Invalid
from app.studies.participation import links, recruitment
from app.studies.participation.platforms import PRESETS

_FILLED_BY_A_PLATFORM = re.compile(r"\{\{%\w+%\}\}|%[A-Z_]{3,}%|\$\{e://Field/\w+\}")
_EXAMPLE = "12345"


class LinkCheck(BaseModel):
    external_id: str | None = None
    fields: dict[str, str] = {}
    return_address: str | None = Field(None, description="Where this person would go at the end.")
    problems: list[str] = []


def example_query(design: Design, query: str | None = None) -> str:
    """A query as the platform would fill it in. By default it is the one that the Recruit page gives out."""
    preset = PRESETS[design.platform] if design.platform else None
    if query is None:
        query = f"{design.id_parameter}={_EXAMPLE}" if design.id_parameter else preset.query[1:] if preset else ""
    added = f"{preset.id_parameter}={_EXAMPLE}" if preset and not preset.query else ""
    return "&".join(filter(None, (_FILLED_BY_A_PLATFORM.sub(_EXAMPLE, query), added)))


def check(design: Design, study_id: str, link: str | None = None) -> LinkCheck:
    problems, query = [], None
    if link is not None:
        _, found, rest = link.strip().partition(f"/s/{study_id}")
        if not found:
            return LinkCheck(problems=["That link does not lead to this study. Copy the link from this page again."])
        query = rest.partition("#")[0].lstrip("/?&")
        if "=" in rest.partition("#")[2]:
            problems.append("Browsers do not send what follows a #, so those fields would be lost. Remove the #.")
    try:
        came = links.arrival(design, links.read_query(example_query(design, query)))
    except Invalid as fault:
        return LinkCheck(problems=[f"People would be turned away. {fault}"])
    if came.external_id is None and (design.platform or design.id_parameter):
        problems.append(f"The link has no {links.id_names(design)[0]}, so you could not tell whom to pay.")
    person = Participant(study_id, 1, "p1", external_id=came.external_id, fields=came.fields)
    return LinkCheck(
        external_id=came.external_id,
        fields=links.shareable(came.fields),
        return_address=recruitment.completion(design, person).url,
        problems=problems + _of_return_addresses(design, came),
    )


def _of_return_addresses(design: Design, came: links.Arrival) -> list[str]:
    url, problems = design.completion_url or "", []
    for address in (url, *(each.url or "" for each in design.exits.values())):
        empty = recruitment.empty_slots(address, came)
        problems += [f"Nothing in the link fills {slot} in a return address, so it would be empty." for slot in empty]
    query = urlsplit(url).query
    if design.platform in ("prolific", "connect") and not (url or design.completion_code):
        problems.append("There is no return address or completion code yet, so the platform cannot see who finished.")
    elif design.platform == "prolific" and "prolific." in urlsplit(url).netloc and "cc=" not in query:
        problems.append("Prolific’s completion link ends in ?cc= and a code, and this return address has none.")
    elif design.platform == "sona" and not re.search(r"survey_code=(XXXX|[^\w&])", query):
        problems.append("SONA gives credit through a return address that ends in survey_code=XXXX. Add that address.")
    return problems
