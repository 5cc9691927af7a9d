"""Creating and running studies."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.files.limits import MAX_ITEM_LIST_BYTES
from app.store.studies import Kind, Status, Study
from app.studies import accounts
from app.studies.design.cost import Cost, cost_of
from app.studies.design.design import Design
from app.studies.design.document import DesignDocument
from app.studies.goals.registry import GoalName
from app.studies.importing import imports
from app.studies.lifecycle import design_file, editing, erasure, rehearsal, status
from app.studies.participation import link_check
from app.studies.participation.link_check import LinkCheck
from app.studies.reporting import overview, study_list, wording_history
from app.studies.reporting.exports.writing import timestamp
from app.studies.simulation import planning, runs
from app.studies.simulation.planning import PlanRequest, SampleSizePlan
from app.studies.simulation.runs import Simulation
from app.studies.validation import Strict
from app.web import downloads
from app.web.api.access import Me, MyPart, MyStudy
from app.web.site import Here, Site

router = APIRouter(tags=["Studies"])


class StudySummary(BaseModel):
    id: str
    title: str
    goal: GoalName
    kind: Kind
    status: Status
    closed_reason: str | None = Field(description="Why it closed itself, if it did.")
    source_id: str | None = Field(description="The study that a simulation or a test run copied.")
    created_at: str | None
    participant_url: str
    participants: int
    finished: int
    answers: int
    answers_modelled: int = Field(description="How many answers the question picker has taken in.")
    settled: bool = Field(description="Whether it has what it set out to learn.")
    flipped: bool
    archived: bool


class StudyInFull(StudySummary, DesignDocument):
    model_config = ConfigDict(extra="ignore")

    consent_version: int = Field(description="That of `consent`. It goes up whenever an opened study’s text changes.")
    expected: Cost | None = Field(description="What the design is expected to take.")
    notes: list[str] = Field(description="For an import: what was assumed or left out in reading the file.")


class WordingVersion(BaseModel):
    part: str | None = Field(description="Its name, if the text is one part’s.")
    field: str = Field(description="A field of the design, or `prompts.CATEGORY`, `form.NAME.ask` or `wording.KEY`.")
    version: int
    since: str | None = Field(description="When it replaced the version before.")
    started_before: int = Field(description="How many people had started by then.")
    consented: int | None = Field(description="For a consent text: how many agreed to this version.")
    text: str | None


class Flip(Strict):
    flipped: bool


class Pilot(Strict):
    participants: int = Field(description="How many the study has. With any other number, nothing is erased.")


class StudyQuery(study_list.Filters):
    order: Literal["newest", "live_first"] = "newest"
    offset: int = Field(0, ge=0)
    limit: int | None = Field(None, ge=1)


def _summaries(request: Request, site: Site, studies: Sequence[Study]) -> list[dict[str, Any]]:
    stored, links = [name for name in StudySummary.model_fields if hasattr(Study, name)], site.address(request, "/s/")
    return [
        {name: getattr(study, name) for name in stored}
        | vars(learnt)
        | {"created_at": timestamp(study.created_at), "participant_url": links + study.id}
        for study, learnt in zip(studies, overview.of_parts(site.backend, studies), strict=True)
    ]


def in_full(request: Request, site: Site, study_id: str) -> StudyInFull:
    study, design = site.backend.load(study_id)
    imported = study.kind == "imported"
    extras: dict[str, Any] = {
        "consent_version": study.consent_version,
        "expected": None if imported else cost_of(design),
        "notes": imports.notes_of(site.backend, study) if imported else [],
    }
    return StudyInFull.model_construct(**(dict(design.document) | _summaries(request, site, [study])[0] | extras))


@router.post("/studies", status_code=201, max_body_size=MAX_ITEM_LIST_BYTES)
def create_study(request: Request, site: Here, me: Me, design: DesignDocument) -> StudyInFull:
    """Creates a draft."""
    return in_full(request, site, editing.create(site.backend, me.id, Design.of(design)).id)


@router.get("/studies")
def list_studies(request: Request, site: Here, me: Me, asked: Annotated[StudyQuery, Query()]) -> list[StudySummary]:
    """With no filter, all of them, archived or not."""
    found = study_list.matching(accounts.studies_for(site.backend, me), me, asked)
    ordered = study_list.live_first(found) if asked.order == "live_first" else found
    return [StudySummary(**each) for each in _summaries(request, site, ordered[asked.offset :][: asked.limit])]


@router.get("/studies/{study_id}")
def read_study(request: Request, site: Here, mine: MyStudy) -> StudyInFull:
    return in_full(request, site, mine[0].id)


@router.patch("/studies/{study_id}", max_body_size=MAX_ITEM_LIST_BYTES)
def edit_study(request: Request, site: Here, mine: MyStudy, changes: Annotated[dict[str, Any], Body()]) -> StudyInFull:
    """Takes any fields of a design; null restores a default. Once there are answers, the wording can still change."""
    return in_full(request, site, editing.edit(site.backend, mine[0].id, changes).id)


@router.get("/studies/{study_id}/wording")
def list_wording(site: Here, mine: MyStudy) -> list[WordingVersion]:
    """Each version of every text that participants read."""
    versions = wording_history.of_study(site.backend, mine[0])
    return [WordingVersion.model_validate(vars(each) | {"since": timestamp(each.since)}) for each in versions]


@router.delete("/studies/{study_id}", status_code=204)
def erase_study(site: Here, me: Me, mine: MyStudy) -> None:
    """Erases the study and all its answers for good."""
    accounts.require_owner(me, mine[0])
    erasure.erase_study(site.backend, mine[0].id)


@router.post("/studies/{study_id}/open")
def open_study(request: Request, site: Here, mine: MyStudy) -> StudyInFull:
    return in_full(request, site, status.change(site.backend, mine[0].id, "open").id)


@router.post("/studies/{study_id}/pause")
def pause_study(request: Request, site: Here, mine: MyStudy) -> StudyInFull:
    """Nobody can start or answer until it is opened again. Everyone keeps their place."""
    return in_full(request, site, status.change(site.backend, mine[0].id, "pause").id)


@router.post("/studies/{study_id}/close")
def close_study(request: Request, site: Here, mine: MyStudy) -> StudyInFull:
    return in_full(request, site, status.change(site.backend, mine[0].id, "close").id)


@router.post("/studies/{study_id}/archive")
def archive_study(request: Request, site: Here, mine: MyStudy) -> StudyInFull:
    """With its simulations and test runs. Nothing is erased. An open or paused study must be closed first."""
    status.set_archived(site.backend, [mine[0].id], True)
    return in_full(request, site, mine[0].id)


@router.delete("/studies/{study_id}/archive")
def restore_study(request: Request, site: Here, mine: MyStudy) -> StudyInFull:
    """Takes it out of the archive, as opening it does."""
    status.set_archived(site.backend, [mine[0].id], False)
    return in_full(request, site, mine[0].id)


@router.put("/studies/{study_id}/direction")
def flip_study(request: Request, site: Here, mine: MyStudy, part: MyPart, body: Flip) -> StudyInFull:
    """Turns the ordering, ℓ and π round together."""
    editing.set_flipped(site.backend, part, body.flipped)
    return in_full(request, site, mine[0].id)


@router.post("/studies/{study_id}/duplicate", status_code=201)
def duplicate_study(request: Request, site: Here, me: Me, mine: MyStudy) -> StudyInFull:
    return in_full(request, site, editing.duplicate(site.backend, me.id, mine[1]).id)


@router.post("/studies/{study_id}/test-run", status_code=201)
def start_test_run(request: Request, site: Here, me: Me, mine: MyStudy) -> StudyInFull:
    """An open copy to take part in. It replaces your earlier one."""
    return in_full(request, site, rehearsal.start(site.backend, me.id, *mine).id)


@router.post("/studies/{study_id}/discard-pilot")
def discard_pilot(request: Request, site: Here, me: Me, mine: MyStudy, pilot: Pilot) -> StudyInFull:
    """Erases every participant and answer for good, so that the design can change again. The link stays."""
    accounts.require_owner(me, mine[0])
    rehearsal.discard_pilot(site.backend, mine[0].id, pilot.participants)
    return in_full(request, site, mine[0].id)


@router.post("/studies/{study_id}/link-check")
def check_link(mine: MyStudy, link: Annotated[str | None, Body(embed=True, max_length=10_000)] = None) -> LinkCheck:
    """What would happen to someone who came by this link, or else by the one for the study’s platform."""
    return link_check.check(mine[1], mine[0].id, link)


@router.get("/studies/{study_id}/design.json")
def save_design(site: Here, mine: MyStudy) -> Response:
    """The design and its pictures as one file, which `POST /designs` loads."""
    return downloads.attachment(mine[0], "design.json", iter([design_file.save(site.backend, mine[1])]))


@router.post("/studies/{study_id}/simulations", status_code=202)
def simulate(
    request: Request, site: Here, me: Me, mine: MyStudy, settings: Annotated[Simulation | None, Body()] = None
) -> StudyInFull:
    """Returns a simulated copy of the study at once. It closes when its participants are done."""
    return in_full(request, site, runs.start(site.backend, me.id, mine[1], settings or Simulation(), mine[0]).id)


@router.post("/studies/{study_id}/plan", status_code=202)
def start_plan(site: Here, part: MyPart, wish: Annotated[PlanRequest | None, Body()] = None) -> SampleSizePlan:
    return planning.start(site.backend, part, wish or PlanRequest())


@router.delete("/studies/{study_id}/plan", status_code=204)
def cancel_plan(site: Here, part: MyPart) -> None:
    """Stops a plan that is being worked out. The runs that it has finished are kept."""
    planning.cancel(site.backend, part)


@router.get("/studies/{study_id}/plan")
def read_plan(site: Here, part: MyPart) -> SampleSizePlan:
    """The latest plan. It fills in run by run."""
    return planning.latest(site.backend, part)


@router.get("/studies/{study_id}/shares")
def list_shares(site: Here, mine: MyStudy) -> list[str]:
    return accounts.shared_with(site.backend, mine[0])


@router.put("/studies/{study_id}/shares/{name}", status_code=204)
def share(site: Here, me: Me, mine: MyStudy, name: str) -> None:
    accounts.set_shared(site.backend, me, mine[0], name, shared=True)


@router.delete("/studies/{study_id}/shares/{name}", status_code=204)
def unshare(site: Here, me: Me, mine: MyStudy, name: str) -> None:
    accounts.set_shared(site.backend, me, mine[0], name, shared=False)
