"""Bearer tokens."""

from typing import Annotated

from fastapi import Depends, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.store.studies import Study
from app.studies import accounts
from app.studies.accounts import Researcher
from app.studies.analysis.subsets import Subset
from app.studies.design.design import Design
from app.studies.errors import Forbidden, NotSignedIn
from app.studies.stored_part import StoredPart, part_named
from app.web.site import Here

ResearcherToken = Annotated[
    HTTPAuthorizationCredentials | None, Depends(HTTPBearer(scheme_name="Researcher", auto_error=False))
]
ParticipantToken = Annotated[
    HTTPAuthorizationCredentials | None, Depends(HTTPBearer(scheme_name="Participant", auto_error=False))
]


def researcher(request: Request, site: Here, bearer: ResearcherToken) -> Researcher:
    found = accounts.recognise(site.backend, "token", bearer.credentials) if bearer else None
    if found is None:
        raise NotSignedIn("This needs a researcher’s token, sent as “Authorization: Bearer TOKEN”.")
    only_reads = request.method == "GET" or (
        request.method == "POST" and request.scope["path"].endswith(("/predict", "/market"))
    )
    if found.read_only and not only_reads:
        raise Forbidden("This token is read-only.")
    return found


Me = Annotated[Researcher, Depends(researcher)]


def _study(site: Here, me: Me, study_id: str) -> tuple[Study, Design]:
    return accounts.study_for(site.backend, me, study_id)


MyStudy = Annotated[tuple[Study, Design], Depends(_study)]


PartName = Annotated[str | None, Query(description="A part in which people choose. By default, the first.")]


def _part(site: Here, mine: MyStudy, part: PartName = None) -> StoredPart:
    return part_named(site.backend.load_parts(mine[0].id), part)


def _subset(
    mine: MyStudy,
    condition: Annotated[str | None, Query(description="Only the people in this condition.")] = None,
    field: Annotated[str | None, Query(description="Only those who gave `value` in this form field.")] = None,
    value: Annotated[str | None, Query(description=Subset.model_fields["value"].description)] = None,
) -> Subset:
    subset = Subset.checked({"condition": condition or None, "field": field or None, "value": value or None})
    subset.rule(mine[1])
    return subset


MyPart = Annotated[StoredPart, Depends(_part)]
Within = Annotated[Subset, Depends(_subset)]
