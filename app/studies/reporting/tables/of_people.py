"""The table of each person's own result."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from app.store.participants import Participant
from app.studies.analysis import fits, logs
from app.studies.analysis.subsets import Subset
from app.studies.backend import Backend
from app.studies.goals.abilities import BuildsOptions, OnSpectrum, Personal, ScoresPeople
from app.studies.reporting import lookup
from app.studies.reporting.overview import ending_of
from app.studies.reporting.tables.of_conjoint import LOGITS
from app.studies.reporting.tables.of_study import ENDINGS
from app.studies.reporting.tables.table import CHANCE, COUNT, SHARE, Content, Notation, ResultTable, TableColumn, table
from app.studies.results.base import PersonResults, Results
from app.studies.results.order import PersonOrder
from app.studies.results.quality import FLAG_WORDS
from app.studies.stored_part import StoredPart

MOST_CELLS = 500_000  # a spreadsheet of more takes too long to write, and participants.csv has no limit
_USUAL_COLUMNS = 10


@dataclass(frozen=True)
class _Listed:
    person: Participant
    found: PersonResults
    scores: dict[str, float]


@dataclass(frozen=True)
class _Scoring:
    """What each person has a figure for, by the headings of their columns."""

    headings: dict[str, str]
    notation: Notation
    meaning: str
    read: Callable[[Participant, PersonResults], dict[str, float] | None]


_CHANCES_OF_ORDER: list[TableColumn[_Listed]] = [
    TableColumn(
        "Chance that their order is right",
        lambda row: CHANCE(getattr(row.found, "order_probability", None)),
        "Exactly right. It is too high for someone who finds some neighbouring items all but equal.",
    ),
    TableColumn(
        "Chance with near ties",
        lambda row: CHANCE(getattr(row.found, "order_probability_with_near_ties", None)),
        "The same, if they do find some all but equal. One person’s answers cannot rule that out.",
    ),
]


def _scoring(backend: Backend, part: StoredPart) -> _Scoring:
    goal = part.goal
    if isinstance(goal, ScoresPeople) and (stored := fits.stored_model(backend, part)):

        def read(person: Participant, found: PersonResults) -> dict[str, float] | None:
            history = logs.history_of(backend, part, person.number)
            return goal.own_scores(stored.model, history) if history else None

        leaning = "These estimates lean on other people’s answers, so they vary less than people do."
        if isinstance(goal, BuildsOptions):
            meaning = f"Each level’s column is their part-worth, against the attribute’s first level. {leaning}"
            return _Scoring({key: key.replace("=", ": ", 1) for key in goal.scored}, LOGITS, meaning, read)
        meaning = f"Each item’s column is their chance of picking it over an average item. {leaning}"
        return _Scoring({item: goal.options.labels[item] for item in goal.scored}, SHARE, meaning, read)
    if isinstance(goal, Personal):
        meaning = "Each option’s column is its place in their own order, from 1."
        return _Scoring({item: goal.options.labels[item] for item in goal.options.ids}, COUNT, meaning, _places)
    return _Scoring({}, COUNT, "", _places)


def _places(person: Participant, found: PersonResults) -> dict[str, float]:
    ordering = found.ordering if isinstance(found, PersonOrder) else None
    return {item: place for place, item in enumerate(ordering or (), 1)}


def people(backend: Backend, part: StoredPart, subset: Subset, shared: Results) -> ResultTable:
    """Of everyone who entered the part. `shared` is everyone's result, along which their positions are named."""
    goal, scoring, read = part.goal, _scoring(backend, part), lookup.reader(backend, part)
    members, most = subset.members(backend, part), MOST_CELLS // (_USUAL_COLUMNS + len(scoring.headings))
    entered = backend.people_of(part.study.id, part=part.number)
    within = (person for person in entered if members is None or person.number in members)
    results = ((person, read(person)) for person in islice(within, most))
    rows = [_Listed(person, found, scoring.read(person, found) or {}) for person, found in results]

    def takes(row: _Listed) -> Content:
        if not isinstance(goal, OnSpectrum):
            return None
        return goal.position_taken(row.found, None if isinstance(goal, Personal) else shared)

    def ties(row: _Listed) -> str:
        tied = row.found.ties if isinstance(row.found, PersonOrder) else []
        return "\n".join(" = ".join(goal.options.labels[item] for item in each) for each in tied)

    def score(key: str) -> TableColumn[_Listed]:
        return TableColumn(scoring.headings[key], lambda row: scoring.notation(row.scores.get(key)))

    segment = "Their likeliest one." + (" Segments are those of everyone, whatever the filter." if subset else "")
    columns: list[TableColumn[_Listed]] = [
        TableColumn("Participant", lambda row: row.person.id),
        TableColumn("Condition", lambda row: row.person.condition),
        TableColumn("Ending", lambda row: ENDINGS[ending_of(row.person, part.study)]),
        TableColumn("Answers", lambda row: COUNT(row.found.answers)),
        TableColumn("Excluded", lambda row: row.person.excluded, "The reason. Such people count in no other table."),
        TableColumn("Flags", lambda row: "; ".join(FLAG_WORDS[flag] for flag in row.found.flags)),
        TableColumn("Segment", lambda row: COUNT(getattr(row.found, "segment", None)), segment),
        TableColumn("Takes", takes, "Their position, where it is clear."),
        TableColumn("Ties", ties, "Neighbours that their answers could not put in order."),
        *(_CHANCES_OF_ORDER if isinstance(goal, Personal) else ()),
        *map(score, scoring.headings),
    ]
    note = scoring.meaning if any(row.scores for row in rows) else ""
    if next(within, None):
        note = f"These are the first {most:,} people only. The export of participants has everyone. {note}"
    return table("Each person", "People", rows, columns, note.strip())
