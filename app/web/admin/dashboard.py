"""Results as pages: the live dashboard, the model check, the report and the downloads."""

from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.studies import importing
from app.studies.analysis import freshness
from app.studies.design import strategies
from app.studies.errors import Failed, NotFound, Refusal
from app.studies.lifecycle import items
from app.studies.reporting import exporting, lookup, methods, people, predicting
from app.studies.simulation import planning
from app.studies.simulation.truth import Comparison
from app.web import downloads, waiting
from app.web.admin.people import rows_for
from app.web.admin.session import AStudy, Viewing
from app.web.charts import figures
from app.web.site import from_htmx

router = APIRouter(prefix="/studies/{study_id}")

View = Literal["story", "positions"]

_PEOPLE_SHOWN = 8


def _results(viewing: Viewing, picture_address: Callable[[str], str] | None = None) -> dict[str, Any]:
    backend, study, design = viewing.backend, viewing.study, viewing.design
    found = lookup.latest(backend, study, design)
    truth = Comparison(backend, study, design).with_results(found) if study.kind == "simulated" else None
    trace = lookup.certainty_trace(backend, study)
    charts = figures.of_results(found, design, picture_address or viewing.visit.site.picture_path, truth, trace)
    notes = importing.notes_of(backend, study) if study.kind == "imported" else []
    return {"found": found, "truth": truth, "charts": charts, "notes": notes}


def _live(viewing: Viewing, view: View) -> dict[str, Any]:
    study, design, version = viewing.study, viewing.design, lookup.version(viewing.backend, viewing.study)
    latest = people.listed(
        viewing.backend, study, design, max(0, study.last_participant - _PEOPLE_SHOWN), _PEOPLE_SHOWN
    )
    return _results(viewing) | {
        "view": view,
        "seen": version,
        "rows": rows_for(viewing, latest[::-1]),
        "cost": None if study.kind == "imported" else strategies.cost_of(design),
        # Adding up many people's own results takes a while, so a large study is refreshed less often.
        "refresh_seconds": min(60, 2 + study.participants // 200) if study.kind != "imported" else 2,
    }


@router.get("")
def dashboard(viewing: AStudy, view: View = "story") -> Response:
    return viewing.page("dashboard", **_live(viewing, view))


@router.get("/live")
def live(viewing: AStudy, seen: str = "", view: View = "story") -> Response:
    if viewing.study.answers and viewing.design.aim.fitted:
        freshness.nudge(viewing.backend, viewing.study, "fit")
    if seen == lookup.version(viewing.backend, viewing.study):
        return Response(status_code=204)
    return viewing.page("parts/refresh", **_live(viewing, view))


@router.get("/predict")
def predict(viewing: AStudy, who: str = "", participant: str = "") -> Response:
    chosen = [each for each in viewing.visit.request.query_params.getlist("option") if each]
    template = "parts/prediction" if from_htmx(viewing.visit.request) else "prediction"
    try:
        query = predicting.Query.checked(
            {"sets": [chosen], "position": who or None, "participant": participant or None}
        )
        prediction = predicting.predict(viewing.backend, viewing.study, viewing.design, query)[0]
    except Refusal as refusal:
        problem = "Choose at least two items." if len(chosen) < 2 else str(refusal)
        return viewing.page(template, prediction=None, problem=problem)
    return viewing.page(template, prediction=prediction, problem=None)


@router.get("/check")
def model_check(viewing: AStudy) -> Response:
    lookup.require_checkable(viewing.design)
    check, asked = lookup.latest_check(viewing.backend, viewing.study), "again" in viewing.visit.request.query_params
    job = (
        freshness.nudge(viewing.backend, viewing.study, "check")
        if viewing.study.answers and (asked or not check)
        else None
    )
    job = job or freshness.running(viewing.backend, viewing.study, "check")
    template = "parts/check_live" if from_htmx(viewing.visit.request) else "check"
    return viewing.page(
        template,
        check=check,
        job=job,
        found=lookup.latest(viewing.backend, viewing.study, viewing.design),
        charts=figures.of_check(check),
    )


@router.get("/export")
def export_page(viewing: AStudy) -> Response:
    return viewing.page("export")


@router.get("/export/{name}")
async def export(viewing: AStudy, name: exporting.Name) -> Response:
    return await downloads.export(viewing.visit.request, viewing.study, viewing.design, name)


@router.get("/report")
async def report(viewing: AStudy) -> Response:
    request, study, design = viewing.visit.request, viewing.study, viewing.design
    await waiting.fresh(request, study, design)
    if design.aim.by_position and study.answers:
        with suppress(Failed):  # the report says that the check is missing
            await waiting.fresh(request, study, design, "check")
    return await run_in_threadpool(_report, viewing)


def _report(viewing: Viewing) -> Response:
    backend, study, context = viewing.backend, viewing.study, _results(viewing)
    check = lookup.latest_check(backend, study)
    context["charts"] |= figures.of_check(check)
    paragraph = methods.paragraph(backend, study, viewing.design, context["found"], check)
    return viewing.page(
        "report", view="all", check=check, methods=paragraph, exclusions=people.exclusions(backend, study), **context
    )


@router.get("/charts/{name}.svg")
def chart(viewing: AStudy, name: str, participant: str | None = None) -> Response:
    backend, study, design = viewing.backend, viewing.study, viewing.design

    def embedded(image_id: str) -> str:
        media_type, data = items.picture(backend, image_id)
        return f"data:{media_type};base64,{b64encode(data).decode()}"

    if participant is not None:
        person = lookup.of_person(backend, study, design, lookup.participant(backend, study, participant))
        charts = figures.of_results(person, design, embedded)
    elif name.startswith("plan"):
        charts = figures.of_plan(planning.latest(backend, study))
    else:
        charts = _results(viewing, embedded)["charts"] | figures.of_check(lookup.latest_check(backend, study))
    if name not in charts:
        raise NotFound("This study has no such chart yet.")
    return downloads.attachment(study, f"{name}.svg", iter([str(charts[name])]))
