"""Results as pages: the live dashboard, the model check and their charts."""

from typing import Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Response

from app.files.limits import MAX_SET_SIZE
from app.studies.analysis import freshness
from app.studies.analysis.subsets import EVERYONE, Subset
from app.studies.design.cost import cost_of
from app.studies.errors import Invalid, Refusal
from app.studies.goals.abilities import Fitted, OnSpectrum
from app.studies.importing import imports
from app.studies.reporting import lookup, people, predicting
from app.studies.reporting.tables.of_results import tables_of
from app.studies.reporting.tables.table import filled
from app.studies.results.sentences import counted
from app.studies.simulation import planning
from app.web import handouts
from app.web.admin.people import rows_for
from app.web.admin.session import APart, Viewing
from app.web.charts import figures
from app.web.findings import Findings, overview_of, shown_of_check, subsets_shown
from app.web.site import from_htmx

router = APIRouter(prefix="/studies/{study_id}")

View = Literal["story", "positions"]

_PEOPLE_SHOWN = 8


def _live(viewing: Viewing, view: View, subset: Subset) -> dict[str, Any]:
    study = viewing.study
    version = lookup.version(viewing.backend, viewing.part, subsets_shown(viewing.part, subset))
    after = max(0, viewing.study.last_participant - _PEOPLE_SHOWN)
    latest = [] if subset else people.Roster(viewing.backend, study, viewing.part).page(after, _PEOPLE_SHOWN)
    findings = Findings.of(viewing.backend, viewing.part, subset)
    return findings.context(viewing.visit.site.picture_path) | {
        "subset": subset,
        "narrowed": urlencode(subset.model_dump(exclude_none=True)),
        "notes": imports.notes_of(viewing.backend, study) if study.kind == "imported" else [],
        "view": view,
        "seen": version,
        "cancelled": not findings.found.up_to_date
        and freshness.fit_is_cancelled(viewing.backend, viewing.part, subset),
        "rows": rows_for(viewing.backend, viewing.part, latest[::-1]),
        "who": overview_of(viewing.backend, study, viewing.design),
        "places": people.places(viewing.backend, study, viewing.design) if viewing.design.max_participants else None,
        "without_id": people.missing_ids(viewing.backend, viewing.study, viewing.design),
        "cost": None if study.kind == "imported" else cost_of(viewing.design),
        # Adding up many people's own results takes a while, so a large study is refreshed less often.
        "refresh_seconds": min(60, 2 + viewing.study.participants // 200) if study.kind != "imported" else 2,
    }


@router.get("")
def dashboard(viewing: APart, view: View = "story") -> Response:
    try:
        subset, refusal = viewing.subset(), None
    except Invalid as fault:
        subset, refusal = EVERYONE, fault
    typed = dict(viewing.visit.request.query_params)
    return viewing.page("dashboard", refusal, typed=typed, **_live(viewing, view, subset))


@router.get("/live")
def live(viewing: APart, seen: str = "", view: View = "story") -> Response:
    subsets = subsets_shown(viewing.part, viewing.subset())
    if viewing.part.state.answers and isinstance(viewing.part.goal, Fitted):
        for subset in subsets:
            freshness.nudge(viewing.backend, viewing.part, "fit", subset)
    if seen == lookup.version(viewing.backend, viewing.part, subsets):
        return Response(status_code=204)
    return viewing.page("parts/refresh", **_live(viewing, view, subsets[0]))


@router.get("/predict")
def predict(viewing: APart, who: str = "", participant: str = "") -> Response:
    chosen = [each for each in viewing.visit.request.query_params.getlist("option") if each]
    template = "parts/prediction" if from_htmx(viewing.visit.request) else "prediction"
    try:
        query = predicting.Query.checked(
            {"sets": [chosen], "position": who or None, "participant": participant or None}
        )
        prediction = predicting.predict(viewing.backend, viewing.part, query)[0]
    except Refusal as refusal:
        problem = str(refusal) if 2 <= len(chosen) <= MAX_SET_SIZE else f"Choose from two to {MAX_SET_SIZE} items."
        return viewing.page(template, prediction=None, problem=problem)
    return viewing.page(template, prediction=prediction, problem=None)


@router.get("/check")
def model_check(viewing: APart) -> Response:
    if not isinstance(viewing.part.goal, OnSpectrum):  # the tab leads to a part that has a check
        viewing = next((viewing.at(part) for part in viewing.parts if isinstance(part.goal, OnSpectrum)), viewing)
    lookup.require_checkable(viewing.part.goal)
    check, asked = lookup.latest_check(viewing.backend, viewing.part), "again" in viewing.visit.request.query_params
    job = (
        freshness.nudge(viewing.backend, viewing.part, "check")
        if viewing.part.state.answers and (asked or not check)
        else None
    )
    job = job or freshness.running(viewing.backend, viewing.part, "check")
    template = "parts/check_live" if from_htmx(viewing.visit.request) else "check"
    shown = shown_of_check(viewing.part, check)
    shown["tables"] |= filled(tables_of(lookup.latest(viewing.backend, viewing.part), viewing.part.goal))
    return viewing.page(template, check=check, job=job, **shown)


@router.post("/fit/{action}")
def cancel_or_resume(viewing: APart, action: Literal["cancel", "resume"]) -> Response:
    (freshness.cancel if action == "cancel" else freshness.resume)(viewing.backend, viewing.part)
    return viewing.redirect("/check" if viewing.visit.text("from") == "check" else "")


@router.get("/charts/{name}.svg")
def chart(viewing: APart, name: str, participant: str | None = None, slide: int = 1) -> Response:
    backend, part, subset = viewing.backend, viewing.part, viewing.subset()
    pictures = handouts.embedded_pictures(backend)
    if participant is not None:
        person = lookup.of_person(backend, part, people.one_in_part(backend, part, participant))
        charts, sample = figures.of_results(person, part.goal, pictures), handouts.sample_of(part, person)
    elif name.startswith("plan"):
        plan = planning.latest(backend, part)
        charts, sample = figures.of_plan(plan, part.goal), f"{counted(plan.runs, 'simulated run')}."
    else:
        findings = Findings.of(backend, part, subset)
        check = None if subset else lookup.latest_check(backend, part)
        charts = findings.charts(pictures) | shown_of_check(part, check)["charts"]
        sample = handouts.sample_of(part, findings.found)
    return handouts.slide(part, subset, charts, name, sample, slide)
