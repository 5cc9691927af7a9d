"""All that is shown of one part's results, gathered once for the pages, the slides and the workbook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from app.store.studies import Study
from app.studies.analysis.subsets import Subset
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.reporting import conditions, lookup, overview
from app.studies.reporting.overview import Overview
from app.studies.reporting.tables import of_study
from app.studies.reporting.tables.of_results import tables_of
from app.studies.reporting.tables.table import ResultTable, filled
from app.studies.results.base import Results
from app.studies.results.check import CheckReport
from app.studies.results.comparison import SideBySide
from app.studies.simulation.truth import Comparison, Truth
from app.studies.simulation.truth_table import against_the_truth
from app.studies.stored_part import StoredPart
from app.web.charts import figures, of_effects
from app.web.charts.chart import Chart


def subsets_shown(part: StoredPart, subset: Subset) -> list[Subset]:
    """Those whose fits the findings rest on."""
    beside = len(part.conditions) > 1 and not subset.condition
    return [subset, *(conditions.subsets(part, subset) if beside else ())]


def overview_of(backend: Backend, study: Study, design: Design) -> Overview | None:
    """Only where people can differ in more than their choices."""
    differ = design.conditions or design.form_fields or design.attention_failures
    return overview.of_study(backend, study, design) if differ else None


def shown_of_check(part: StoredPart, check: CheckReport | None) -> dict[str, Any]:
    """Its charts and tables, for parts/check.html."""
    tables = filled(of_study.model_check(check, part.goal) if check else ())
    return {"charts": figures.of_check(check, part.study.kind == "imported"), "tables": tables}


@dataclass(frozen=True)
class Findings:
    part: StoredPart
    found: Results
    truth: Truth | None
    compared: SideBySide | None
    trace: Sequence[tuple[int, float]]  # of certainty

    @classmethod
    def of(cls, backend: Backend, part: StoredPart, subset: Subset) -> Self:
        found = lookup.latest(backend, part, subset)
        is_compared = part.state.answers and len(subsets_shown(part, subset)) > 1
        return cls(
            part,
            found,
            truth=Comparison(backend, part).with_results(found) if part.study.kind == "simulated" else None,
            compared=conditions.side_by_side(backend, part, subset) if is_compared else None,
            trace=[] if subset else lookup.certainty_trace(backend, part),
        )

    def charts(self, picture_address: Callable[[str], str]) -> dict[str, Chart]:
        charts = figures.of_results(self.found, self.part.goal, picture_address, self.truth, self.trace)
        return charts | dict(of_effects.conditions(self.compared) if self.compared else ())

    def tables(self) -> dict[str, ResultTable]:
        tables = list(tables_of(self.found, self.part.goal))
        if self.compared:
            tables += of_study.conditions(self.compared)
        if self.truth and self.found.answers:
            tables.append(("truth", against_the_truth(self.truth, self.found)))
        return filled(tables)

    def context(self, picture_address: Callable[[str], str]) -> dict[str, Any]:
        """For parts/results.html."""
        shown = {"charts": self.charts(picture_address), "tables": self.tables()}
        return shown | {"found": self.found, "truth": self.truth, "compared": self.compared}
