"""Results, predictions, participants and exports."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from app.files.limits import MAX_ITEM_LIST_BYTES
from app.studies import accounts
from app.studies.analysis.freshness import Awaited
from app.studies.errors import Failed
from app.studies.reporting import exporting, lookup, people, predicting
from app.studies.reporting.predicting import Prediction
from app.studies.results.check import CheckReport
from app.studies.results.fields import PersonResults, Results
from app.studies.simulation import truth
from app.studies.simulation.truth import Truth
from app.studies.validation import Line, Strict
from app.web import downloads, waiting
from app.web.api.access import Me, MyStudy
from app.web.site import Here, Site

router = APIRouter(tags=["Results"])

Fresh = Annotated[bool, Query(description="Wait until every answer is included.")]
_FIRST_FIT_SECONDS = 10


class Predictions(BaseModel):
    predictions: list[Prediction]


class Exclusion(Strict):
    reason: Line = people.USUAL_REASON


async def _prepare(request: Request, site: Site, mine: MyStudy, fresh: bool) -> None:
    study, design = mine
    if fresh:
        await waiting.fresh(request, study, design)
    elif await run_in_threadpool(lookup.lacks_fit, site.backend, study, design):
        # "The latest" should not be nothing at all when the first fit is a moment away.
        await waiting.within(_FIRST_FIT_SECONDS, request, Awaited(site.backend, study, design).ready)


@router.get("/studies/{study_id}/results")
async def study_results(request: Request, site: Here, mine: MyStudy, fresh: Fresh = False) -> Results:
    await _prepare(request, site, mine, fresh)
    return await run_in_threadpool(lookup.latest, site.backend, *mine)


@router.get("/studies/{study_id}/participants/{participant_id:path}/results")
async def participant_results(
    request: Request, site: Here, mine: MyStudy, participant_id: str, fresh: Fresh = False
) -> PersonResults:
    person = await run_in_threadpool(lookup.participant, site.backend, mine[0], participant_id)
    await _prepare(request, site, mine, fresh)
    return await run_in_threadpool(lookup.of_person, site.backend, *mine, person)


@router.post("/studies/{study_id}/predict", max_body_size=MAX_ITEM_LIST_BYTES)
async def predict(
    request: Request, site: Here, mine: MyStudy, query: predicting.Query, fresh: Fresh = True
) -> Predictions:
    await _prepare(request, site, mine, fresh)
    return Predictions(predictions=await run_in_threadpool(predicting.predict, site.backend, *mine, query))


@router.get("/studies/{study_id}/model-check")
async def model_check(request: Request, site: Here, mine: MyStudy, fresh: Fresh = False) -> CheckReport:
    """Does the model fit? The first call waits for the check; later ones give the latest unless `fresh` is set."""
    lookup.require_checkable(mine[1])
    found = await run_in_threadpool(lookup.latest_check, site.backend, mine[0])
    if found is None or fresh:
        await waiting.fresh(request, *mine, "check")
        found = await run_in_threadpool(lookup.latest_check, site.backend, mine[0])
    if found is None:
        raise Failed("Someone was excluded while the check ran. Ask again.")
    return found


@router.get("/studies/{study_id}/simulation")
async def simulation_truth(request: Request, site: Here, mine: MyStudy, fresh: Fresh = False) -> Truth:
    """For a simulated study: its progress, and the truth beside what was recovered."""
    comparison = await run_in_threadpool(truth.Comparison, site.backend, *mine)
    return await run_in_threadpool(comparison.with_results, await study_results(request, site, mine, fresh))


@router.put("/studies/{study_id}/participants/{participant_id:path}/exclusion", status_code=204)
def exclude(site: Here, mine: MyStudy, participant_id: str, body: Exclusion | None = None) -> None:
    """Leaves the person out of the results. Their answers are kept, and marked in exports."""
    people.set_excluded(site.backend, mine[0].id, participant_id, (body or Exclusion()).reason)


@router.delete("/studies/{study_id}/participants/{participant_id:path}/exclusion", status_code=204)
def include_again(site: Here, mine: MyStudy, participant_id: str) -> None:
    people.set_excluded(site.backend, mine[0].id, participant_id, None)


@router.delete("/studies/{study_id}/participants/{participant_id:path}", status_code=204)
def erase_participant(site: Here, me: Me, mine: MyStudy, participant_id: str) -> None:
    """Erases the person and their answers for good."""
    accounts.require_owner(me, mine[0])
    people.erase(site.backend, mine[0].id, participant_id)


def _export_route(name: exporting.Name) -> Callable[[Request, MyStudy], Coroutine[Any, Any, Response]]:
    async def export(request: Request, mine: MyStudy) -> Response:
        return await downloads.export(request, *mine, name)

    return export


for _name in get_args(exporting.Name):
    router.add_api_route(
        f"/studies/{{study_id}}/{_name}",
        _export_route(_name),
        summary=f"Export {_name}",
        response_class=Response,
        responses={200: {"content": {downloads.media_type(_name): {}}}},
    )
