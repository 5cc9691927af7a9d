"""Results, predictions, participants and exports."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.files.limits import MAX_ITEM_LIST_BYTES
from app.studies import accounts
from app.studies.analysis import freshness
from app.studies.analysis.freshness import Awaited
from app.studies.analysis.subsets import EVERYONE, Subset
from app.studies.errors import Failed
from app.studies.goals.conjoint.market import LineUp, MarketShares
from app.studies.lifecycle import erasure, exclusion
from app.studies.reporting import conditions, lookup, market, overview, people, predicting
from app.studies.reporting.exports.files import ExportName
from app.studies.reporting.exports.plain_names import Names
from app.studies.reporting.flat import FlatPersonResults, FlatResults, flat, flat_person
from app.studies.reporting.overview import Overview
from app.studies.reporting.predicting import Prediction
from app.studies.results.check import CheckReport
from app.studies.results.comparison import SideBySide
from app.studies.simulation import truth
from app.studies.simulation.truth import Truth
from app.studies.stored_part import StoredPart
from app.studies.validation import Line, Strict
from app.web import downloads, handouts, waiting
from app.web.api.access import Me, MyPart, MyStudy, PartName, Within
from app.web.site import Here, Site

router = APIRouter(tags=["Results"])

Fresh = Annotated[bool, Query(description="Wait until every answer is included.")]
_FIRST_FIT_SECONDS = 10


class Predictions(BaseModel):
    predictions: list[Prediction]


class Exclusion(Strict):
    reason: Line = exclusion.USUAL_REASON


async def _prepare(request: Request, site: Site, part: StoredPart, fresh: bool, subset: Subset = EVERYONE) -> None:
    if fresh:
        await waiting.fresh(request, part, "fit", subset)
    elif await run_in_threadpool(lookup.lacks_fit, site.backend, part, subset):
        # "The latest" should not be nothing at all when the first fit is a moment away.
        await waiting.within(_FIRST_FIT_SECONDS, request, Awaited(site.backend, part, "fit", subset).ready)


@router.get("/studies/{study_id}/results")
async def study_results(
    request: Request, site: Here, part: MyPart, subset: Within, fresh: Fresh = False
) -> FlatResults:
    await _prepare(request, site, part, fresh, subset)
    return flat(await run_in_threadpool(lookup.latest, site.backend, part, subset))


@router.get("/studies/{study_id}/conditions")
async def compare_conditions(
    request: Request, site: Here, part: MyPart, subset: Within, fresh: Fresh = False
) -> SideBySide:
    """Each condition’s figures, and how they differ from the first’s."""
    for each in conditions.subsets(part, subset):
        await _prepare(request, site, part, fresh, each)
    return await run_in_threadpool(conditions.side_by_side, site.backend, part, subset)


@router.get("/studies/{study_id}/overview")
def who_took_part(site: Here, mine: MyStudy) -> Overview:
    """How people ended, their conditions, and their answers on forms."""
    return overview.of_study(site.backend, *mine)


@router.get("/studies/{study_id}/participants/{participant_id:path}/results")
async def participant_results(
    request: Request, site: Here, part: MyPart, participant_id: str, fresh: Fresh = False
) -> FlatPersonResults:
    person = await run_in_threadpool(people.one_in_part, site.backend, part, participant_id)
    await _prepare(request, site, part, fresh)
    return flat_person(await run_in_threadpool(lookup.of_person, site.backend, part, person))


@router.post("/studies/{study_id}/predict", max_body_size=MAX_ITEM_LIST_BYTES)
async def predict(
    request: Request, site: Here, part: MyPart, query: predicting.Query, fresh: Fresh = True
) -> Predictions:
    await _prepare(request, site, part, fresh)
    return Predictions(predictions=await run_in_threadpool(predicting.predict, site.backend, part, query))


@router.post("/studies/{study_id}/market")
async def simulate_market(
    request: Request, site: Here, part: MyPart, line_up: LineUp, fresh: Fresh = True
) -> MarketShares:
    """For a conjoint study: the share of people who would choose each product of a line-up."""
    market.settings_of(part)
    await _prepare(request, site, part, fresh)
    found = await run_in_threadpool(market.results_of, site.backend, part)
    return await run_in_threadpool(market.shares, site.backend, part, found, line_up)


@router.get("/studies/{study_id}/model-check")
async def model_check(request: Request, site: Here, part: MyPart, fresh: Fresh = False) -> CheckReport:
    """Does the model fit? The first call waits for the check; later ones give the latest unless `fresh` is set."""
    lookup.require_checkable(part.goal)
    found = await run_in_threadpool(lookup.latest_check, site.backend, part)
    if found is None or fresh:
        await waiting.fresh(request, part, "check")
        found = await run_in_threadpool(lookup.latest_check, site.backend, part)
    if found is None:
        raise Failed("Someone was excluded while the check ran. Ask again.")
    return found


@router.delete("/studies/{study_id}/fit", status_code=204)
def cancel_fit(site: Here, part: MyPart) -> None:
    """Stops the fits and the model check that are under way. A request with `fresh` starts them again."""
    freshness.cancel(site.backend, part)


@router.get("/studies/{study_id}/simulation")
async def simulation_truth(request: Request, site: Here, part: MyPart, fresh: Fresh = False) -> Truth:
    """For a simulated study: its progress, and the truth beside what was recovered."""
    comparison = await run_in_threadpool(truth.Comparison, site.backend, part)
    await _prepare(request, site, part, fresh)
    found = await run_in_threadpool(lookup.latest, site.backend, part)
    return await run_in_threadpool(comparison.with_results, found)


@router.put("/studies/{study_id}/participants/{participant_id:path}/exclusion", status_code=204)
def exclude(site: Here, mine: MyStudy, participant_id: str, body: Exclusion | None = None) -> None:
    """Leaves the person out of the results. Their answers are kept, and marked in exports."""
    exclusion.set_excluded(site.backend, mine[0].id, [participant_id], (body or Exclusion()).reason)


class Exclusions(Exclusion):
    participants: list[str] = Field(min_length=1, max_length=1000)


@router.post("/studies/{study_id}/exclusions", status_code=204)
def exclude_many(site: Here, mine: MyStudy, body: Exclusions) -> None:
    """All of them are excluded, or none is if an id is unknown."""
    exclusion.set_excluded(site.backend, mine[0].id, body.participants, body.reason)


@router.get("/studies/{study_id}/approvals")
def ids_to_approve(site: Here, mine: MyStudy) -> list[str]:
    """The platform’s ids of those who completed the study and are not excluded."""
    return people.to_approve(site.backend, mine[0])


@router.delete("/studies/{study_id}/participants/{participant_id:path}/exclusion", status_code=204)
def include_again(site: Here, mine: MyStudy, participant_id: str) -> None:
    exclusion.set_excluded(site.backend, mine[0].id, [participant_id], None)


@router.delete("/studies/{study_id}/participants/{participant_id:path}", status_code=204)
def erase_participant(site: Here, me: Me, mine: MyStudy, participant_id: str) -> None:
    """Erases the person and their answers for good."""
    accounts.require_owner(me, mine[0])
    erasure.erase_participant(site.backend, mine[0].id, participant_id)


@router.get(
    "/studies/{study_id}/results.xlsx",
    summary="Export results.xlsx",
    response_class=Response,
    responses={200: {"content": {downloads.media_type("results.xlsx"): {}}}},
)
async def results_workbook(
    request: Request,
    mine: MyStudy,
    subset: Within,
    part: Annotated[str | None, Query(description="A part in which people choose. By default, all of them.")] = None,
) -> Response:
    """A sheet for each table of the results, one of each person’s scores, and one that explains them."""
    return await handouts.results_workbook(request, mine[0].id, part, subset)


def _export_route(name: ExportName) -> Callable[..., Coroutine[Any, Any, Response]]:
    async def export(
        request: Request, mine: MyStudy, subset: Within, part: PartName = None, names: Names = "full"
    ) -> Response:
        """With no `part`, files of answers and of people cover every part. Plain column `names` suit SPSS and Stata."""
        return await downloads.export(request, mine[0], name, part, subset, names)

    return export


for _name in get_args(ExportName):
    router.add_api_route(
        f"/studies/{{study_id}}/{_name}",
        _export_route(_name),
        summary=f"Export {_name}",
        response_class=Response,
        responses={200: {"content": {downloads.media_type(_name): {}}}},
    )
