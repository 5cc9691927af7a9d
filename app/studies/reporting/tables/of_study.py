"""The tables that any goal can have: the conditions compared, who took part, and the model check."""

from collections.abc import Iterator

from app.choice.fitting.check import TITLES
from app.studies.goals.base import AnyGoal
from app.studies.reporting.overview import Dropout, FieldSummary, Overview
from app.studies.reporting.tables.table import (
    COUNT,
    P_VALUE,
    PLAIN,
    POINTS,
    SHARE,
    Content,
    Fact,
    NamedTables,
    ResultTable,
    TableColumn,
    decimals,
    facts,
    table,
)
from app.studies.results.base import Measure
from app.studies.results.check import CheckReport, NamedSetEffect
from app.studies.results.comparison import ConditionResults, SideBySide
from app.studies.results.sentences import counted

ENDINGS = {
    "completed": "Completed",
    "screened_out": "Screened out",
    "failed_attention": "Failed attention",
    "unfinished": "Unfinished",
}
_FEW_OPTIONS = 11  # of a longer list, only those that somebody picked are shown


def conditions(compared: SideBySide) -> NamedTables:
    first, *others = compared.conditions
    names = {each.id: each.name for column in compared.conditions for each in column.measures}
    differences = {
        (each.measure_id, each.condition): each for each in compared.differences if each.against == first.condition
    }

    def figures(column: ConditionResults) -> TableColumn[str]:
        own = {each.id: _measured(each) for each in column.measures}
        return TableColumn(column.condition, own.get)

    def less_first(column: ConditionResults) -> TableColumn[str]:
        def read(measure: str) -> Content:
            found = differences.get((measure, column.condition))
            return POINTS(found.difference, found.interval) if found else None

        return TableColumn(f"“{column.condition}” less “{first.condition}”", read)

    columns = [TableColumn("Figure", names.get), *map(figures, compared.conditions), *map(less_first, others)]
    note = (
        "Shifts and differences are in points. The differences’ intervals are widened for the number of comparisons"
        f"{' and for repeated looks' if compared.provisional else ''}."
    )
    yield "conditions", table("The conditions, side by side", "Conditions", names, columns, note)
    alone: list[TableColumn[ConditionResults]] = [
        TableColumn("Condition", lambda each: each.condition),
        TableColumn("People", lambda each: COUNT(each.participants) if each.participants or each.up_to_date else None),
        TableColumn("Finding", lambda each: each.summary),
    ]
    note = "An effect that is clear in one and not in another is no sign that they differ."
    yield "each-condition", table("Each condition by itself", "Each condition", compared.conditions, alone, note)


def _measured(measure: Measure) -> Content:
    return (POINTS if measure.signed else SHARE)(measure.value, measure.interval)


def overview(who: Overview) -> NamedTables:
    listed = [Fact(name, COUNT(who.outcomes.get(outcome) or None)) for outcome, name in ENDINGS.items()]
    listed += [Fact(f"Completed in “{name}”", COUNT(count)) for name, count in who.conditions.items()]
    listed.append(Fact("Had their condition set by the link", COUNT(who.forced or None)))
    yield "took-part", facts("Who took part", "Who took part", listed)
    answers: list[TableColumn[tuple[FieldSummary, Fact, Content]]] = [
        TableColumn("Question", lambda each: each[0].ask, placement="group"),
        TableColumn("Answer", lambda each: each[1].name),
        TableColumn("Share", lambda each: each[2], placement="bar"),
        TableColumn("Number", lambda each: each[1].value),
    ]
    rows = [(field, *each) for field in who.fields for each in _form_answers(field)]
    yield "forms", table("Answers on forms", "Forms", rows, answers, "Of the people who count.")
    if len(who.dropout) > 1:
        yield "dropout", _dropout(who)


def _form_answers(field: FieldSummary) -> Iterator[tuple[Fact, Content]]:
    """Each with its share of those who answered, if it is a count of them."""
    counts = field.counts or {}
    for option, count in counts.items():
        if count or len(counts) <= _FEW_OPTIONS:
            yield Fact(option, COUNT(count)), SHARE(count / field.answered) if field.answered else None
    low, high = field.range or (None, None)
    for name, number in (("The median", field.median), ("The lowest", low), ("The highest", high)):
        if number is not None:
            yield Fact(name, PLAIN(number)), None
    yield Fact("People who answered", COUNT(field.answered)), None


def _dropout(who: Overview) -> ResultTable:
    def count(heading: str, name: str, always: bool = False) -> TableColumn[Dropout]:
        is_shown = always or any(getattr(each, name) for each in who.dropout)
        return TableColumn(heading, lambda each: COUNT(getattr(each, name)) if is_shown else None)

    columns: list[TableColumn[Dropout]] = [
        TableColumn("Condition", lambda each: each.condition),
        count("Started", "started", always=True),
        count("Screened out", "screened_out"),
        count("Under way", "under_way"),
        count("Left midway", "left", always=True),
        count("Failed attention", "failed_attention"),
        count("Completed", "completed", always=True),
        count("Of those, excluded", "excluded"),
        TableColumn(
            "Drop-out",
            lambda each: SHARE(each.share),
            "The share who left midway or failed attention, of those who were not screened out. Someone who comes "
            "back counts again.",
        ),
    ]
    return table("Drop-out by condition", "Drop-out", who.dropout, columns)


def model_check(check: CheckReport, goal: AnyGoal) -> NamedTables:
    loss, scores = decimals(3), check.scores
    models: list[TableColumn[str]] = [
        TableColumn("Model", TITLES.get),
        TableColumn("Log loss", lambda key: loss(scores[key].log_loss), "How surprised it was. Lower is better."),
        TableColumn("Right", lambda key: SHARE(scores[key].accuracy), "How often its likeliest option was chosen."),
    ]
    said = [
        f"{counted(check.answers, 'answer')} in {check.folds} folds, split by {check.split}.",
        "Each model learns a person from their earlier answers." if "following" in scores else "",
        "The mix is weighed on these same answers, which flatters it a little.",
    ]
    if lead := loss(check.advantage, check.advantage_interval):
        said.append(
            f"The position model’s lead over the ranking is {lead}{f' (95%: {lead.span})' if lead.span else ''}."
        )
    if check.verdict != "too_few":
        tested = [key for key in TITLES if key in scores]
        yield "models", table("Predicting unseen answers", "Model check", tested, models, " ".join(filter(None, said)))
    yield "flips", _flips(check, goal)


def _flips(check: CheckReport, goal: AnyGoal) -> ResultTable:
    labels = goal.options.labels

    def company(effect: NamedSetEffect, is_first: bool) -> str:
        if is_first:
            return f"With “{labels[effect.company]}”"
        return f"With “{labels[effect.other_company]}”" if effect.other_company else "Without it"

    def wins(heading: str, side: int) -> TableColumn[tuple[NamedSetEffect, bool]]:
        return TableColumn(heading, lambda row: COUNT((row[0].with_company if row[1] else row[0].without)[side]))

    columns: list[TableColumn[tuple[NamedSetEffect, bool]]] = [
        TableColumn("Pair", lambda row: f"“{labels[row[0].a]}” against “{labels[row[0].b]}”", placement="group"),
        TableColumn("Also shown", lambda row: company(*row)),
        wins("The first won", 0),
        wins("The second won", 1),
        TableColumn(
            "Evidence",
            lambda row: P_VALUE(row[0].p_value) if row[1] else None,
            "A p-value. Below 0.05, the flip is clear.",
        ),
    ]
    rows = [(effect, is_first) for effect in check.set_effects for is_first in (True, False)]
    note = (
        "Raw counts. No single ranking can explain a real flip. The p-values allow for the number of pairs looked at."
    )
    if all(effect.p_value >= 0.05 for effect in check.set_effects):
        note = f"None of these flips is clear: each could be chance. {note}"
    return table("Pairs whose winner depends on the other options", "Flips", rows, columns, note)
