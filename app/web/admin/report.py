"""What a researcher takes away: the report, and the files."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from app.studies.analysis.subsets import EVERYONE
from app.studies.backend import Backend
from app.studies.errors import Failed
from app.studies.goals.abilities import OnSpectrum
from app.studies.importing import imports
from app.studies.reporting import lookup, methods, people, protocol, references, wording_history
from app.studies.reporting.exports.files import ExportName
from app.studies.reporting.exports.plain_names import Names
from app.studies.reporting.overview import Overview
from app.studies.results.check import CheckReport
from app.studies.simulation import runs
from app.studies.stored_part import StoredPart
from app.web import downloads, handouts, waiting
from app.web.admin import results_link
from app.web.admin.session import AStudy, Viewing
from app.web.findings import Findings, overview_of, shown_of_check, subsets_shown

router = APIRouter(prefix="/studies/{study_id}")


@router.get("/export")
def export_page(viewing: AStudy) -> Response:
    return viewing.page("export", results_link=results_link.address_of(viewing))


@router.get("/export/results.xlsx")
async def workbook(viewing: AStudy, part: str | None = None) -> Response:
    return await handouts.results_workbook(viewing.visit.request, viewing.study.id, part, viewing.subset())


@router.get("/export/{name}")
async def export(viewing: AStudy, name: ExportName, part: str | None = None, names: Names = "full") -> Response:
    return await downloads.export(viewing.visit.request, viewing.study, name, part, viewing.subset(), names)


@router.get("/report")
async def report(viewing: AStudy) -> Response:
    request = viewing.visit.request
    for part in viewing.parts:
        for subset in subsets_shown(part, EVERYONE):
            await waiting.fresh(request, part, "fit", subset)
        if isinstance(part.goal, OnSpectrum) and part.state.answers:
            with suppress(Failed):  # the report says that the check is missing
                await waiting.fresh(request, part, "check")
    return await run_in_threadpool(_report, viewing)


def _report(viewing: Viewing) -> Response:
    backend, sections, paragraphs = viewing.backend, [], []
    for part in viewing.parts:
        findings, check = Findings.of(backend, part, EVERYONE), lookup.latest_check(backend, part)
        context = part_context(findings, viewing.visit.site.picture_path, check, people.exclusions(backend, part))
        context["notes"] = imports.notes_of(backend, part.study) if part.study.kind == "imported" else []
        sections.append(viewing.visit.section("parts/report_part", **viewing.at(part).context() | context))
        paragraphs.append(context["methods"])
    who = overview_of(backend, viewing.study, viewing.design)
    return viewing.page("report", sections=sections, **study_context(backend, viewing.part, who, paragraphs))


def part_context(
    findings: Findings, picture_address: Callable[[str], str], check: CheckReport | None, exclusions: list[str]
) -> dict[str, Any]:
    """For parts/report_part.html. `exclusions` has a reason for each excluded person."""
    context, checked = findings.context(picture_address), shown_of_check(findings.part, check)
    return context | {
        "view": "all",
        "check": check,
        "charts": context["charts"] | checked["charts"],
        "tables": context["tables"] | checked["tables"],
        "methods": methods.paragraph(findings.part, findings.found, check, exclusions),
        "exclusions": exclusions,
    }


def study_context(
    backend: Backend, part: StoredPart, who: Overview | None, paragraphs: Sequence[str]
) -> dict[str, Any]:
    """For report.html, beside its `sections`. `paragraphs` are their methods, and `part` is any of the study's."""
    study, design = part.study, part.design
    versions = wording_history.of_study(backend, study)
    settings = {"settings": protocol.settings(design)} if study.kind != "imported" else {}
    if study.kind == "simulated":
        settings["simulation"] = protocol.simulated_people(runs.settings_of(backend, part))
    # The parts of an imported study only hold its file's columns.
    procedure = None if study.kind == "imported" else methods.procedure(design, who)
    return {
        "who": who,
        "versions": versions,
        "procedure": " ".join(filter(None, [procedure, wording_history.sentence(versions)])),
        "tables": settings,
        "about_field": protocol.about_field,
        "references": references.cited_in(paragraphs),
    }
