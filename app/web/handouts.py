"""Results as files that are handed to someone else: a chart as a slide, and the tables as a workbook."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from app import __version__
from app.studies.analysis.subsets import EVERYONE, Subset
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.errors import NotFound
from app.studies.goals.abilities import OnSpectrum
from app.studies.lifecycle import items
from app.studies.reporting import lookup, wording_history, workbook
from app.studies.reporting.tables import of_design, of_people, of_study
from app.studies.reporting.tables.table import COUNT, Fact, filled
from app.studies.reporting.workbook import Chapter
from app.studies.results.base import Results
from app.studies.results.sentences import counted
from app.studies.stored_part import StoredPart, part_named
from app.web import downloads, waiting
from app.web.charts import slides
from app.web.charts.chart import Charts
from app.web.findings import Findings, overview_of, subsets_shown
from app.web.site import site_of

_SIMULATED = "These answers are simulated. No real person took part."
_TEST_RUN = "This is a test run, and not the study itself."


def embedded_pictures(backend: Backend) -> Callable[[str], str]:
    """Gives addresses that hold the pictures themselves, so that a slide needs no server."""

    def address(image_id: str) -> str:
        media_type, data = items.picture(backend, image_id)
        return f"data:{media_type};base64,{b64encode(data).decode()}"

    return address


def whom(design: Design, subset: Subset) -> str | None:
    """The filter in words."""
    asked = {each.name: each.ask for each in design.form_fields}
    said = [f"in the condition “{subset.condition}”"] if subset.condition else []
    if subset.field:
        said.append(f"who answered “{subset.value}” to “{asked[subset.field]}”")
    return f"Only those {' '.join(said)}" if said else None


def sample_of(part: StoredPart, found: Results) -> str:
    people = ("simulated person", "simulated people") if part.study.kind == "simulated" else ("person", "people")
    said = [f"{counted(found.participants, *people)}, {counted(found.answers, 'answer')}."]
    if part.study.is_test_run:
        said.append(_TEST_RUN)
    if found.provisional:
        said.append("Provisional: the study is still open.")
    if found.structure is False:
        said.append("The answers cannot be told from random clicking.")
    return " ".join(said)


def slide(part: StoredPart, subset: Subset, charts: Charts, name: str, sample: str, number: int) -> Response:
    if name not in charts:
        raise NotFound("This study has no such chart yet.")
    source = " · ".join(filter(None, [part.study.title, part.name, whom(part.design, subset)]))
    drawn = slides.slide(charts[name], source, sample, number)
    file_name = f"{name}.svg" if number == 1 else f"{name}-{number}.svg"
    return downloads.attachment(part.study, downloads.narrowed(file_name, part.name, subset), iter([drawn]))


async def results_workbook(request: Request, study_id: str, part: str | None, subset: Subset) -> Response:
    """Of every part, unless one is named. It waits until the figures include every answer."""
    backend = site_of(request).backend
    parts = await run_in_threadpool(backend.load_parts, study_id)
    covered = parts if part is None else [part_named(parts, part)]
    for each in covered:
        for fitted in [*subsets_shown(each, subset), *([EVERYONE] if subset else [])]:
            await waiting.fresh(request, each, "fit", fitted)
    content = await run_in_threadpool(_workbook, backend, covered, subset)
    return downloads.attachment(parts[0].study, downloads.narrowed("results.xlsx", part, subset), iter([content]))


def _workbook(backend: Backend, parts: Sequence[StoredPart], subset: Subset) -> bytes:
    study, design = parts[0].study, parts[0].design
    said = [
        Fact("Warning", _SIMULATED if study.kind == "simulated" else None),
        Fact("Warning", _TEST_RUN if study.is_test_run else None),
        Fact("Filter", whom(design, subset)),
        Fact("Made", f"{datetime.now(UTC):%d %b %Y, %H:%M} UTC, by choicelab {__version__}"),
    ]
    who = None if subset else overview_of(backend, study, design)
    tables = filled(
        [*(of_study.overview(who) if who else ()), *of_design.wording(wording_history.of_study(backend, study))]
    )
    chapters = [
        _chapter(backend, part, subset, f"{number} " if len(parts) > 1 else "") for number, part in enumerate(parts, 1)
    ]
    everyone = [Chapter("The whole study", [], list(tables.values()))] if tables else []
    return workbook.write([Chapter(study.title, said, []), *chapters, *everyone])


def _chapter(backend: Backend, part: StoredPart, subset: Subset, prefix: str) -> Chapter:
    findings = Findings.of(backend, part, subset)
    found, compared = findings.found, findings.compared
    check = lookup.latest_check(backend, part) if isinstance(part.goal, OnSpectrum) and not subset else None
    check = check if check and check.up_to_date else None
    everyone = lookup.latest(backend, part) if subset else found
    tables = findings.tables() | filled(
        [
            *(of_study.model_check(check, part.goal) if check else ()),
            ("people", of_people.people(backend, part, subset, everyone)),
            *of_design.items(part.goal),
        ]
    )
    said = [
        Fact("Finding", found.summary),
        Fact("In detail", found.detail),
        Fact("Doubt", found.problem if found.problem != found.summary else None),
        Fact("Doubt", found.caveat),
        Fact("Provisional", found.provisional_note),
        Fact("The conditions", f"{compared.summary} {compared.detail}" if compared and compared.summary else None),
        Fact("The model check", check.sentence if check else None),
        Fact("People who count", COUNT(found.participants)),
        Fact("Their answers", COUNT(found.answers)),
        Fact("People excluded", COUNT(found.excluded)),
    ]
    return Chapter(f"Part: {part.name}" if part.name else "The results", said, list(tables.values()), prefix)
