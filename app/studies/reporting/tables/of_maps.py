"""The tables of which items are alike."""

from collections.abc import Mapping

from app.choice.similarity import DimensionScore
from app.studies.goals.base import AnyGoal
from app.studies.goals.similarity.results import SimilarityResults
from app.studies.reporting.tables.table import (
    COUNT,
    SHARE,
    Fact,
    NamedTables,
    ResultTable,
    TableColumn,
    decimals,
    facts,
    table,
)
from app.studies.results.maps import MapResults
from app.studies.results.sentences import percent

_NEAREST = 3
_CAMPS = (
    "This is the best split into two. There may be more camps, or people may differ by degrees. The first map is "
    "fitted to everyone, so it follows one camp or lies between them."
)


def doubt_of(found: MapResults) -> str:
    """For a slide or a sheet of everyone's map, which travels without the page's headline."""
    is_disputed = isinstance(found, SimilarityResults) and found.disagreement
    return " People disagree about which items are alike, so this map does not suit them all." if is_disputed else ""


def _places(title: str, sheet: str, points: Mapping[str, list[float]], goal: AnyGoal, doubt: str = "") -> ResultTable:
    def along(axis: int) -> TableColumn[str]:
        return TableColumn(f"Dimension {axis + 1}", lambda item: decimals(2)(points[item][axis]))

    columns = [TableColumn("Item", goal.options.labels.get), *map(along, range(len(next(iter(points.values())))))]
    return table(title, sheet, points, columns, f"Only the distances between items have a meaning.{doubt}")


def coordinates(found: MapResults, goal: AnyGoal) -> NamedTables:
    if found.coordinates:
        yield "map", _places("Places on the map", "Map", found.coordinates, goal, doubt_of(found))


def similarity(found: SimilarityResults, goal: AnyGoal) -> NamedTables:
    labels, camps = goal.options.labels, found.disagreement.camps if found.disagreement else []

    def nearest(heading: str, neighbours: Mapping[str, list[str]]) -> TableColumn[str]:
        return TableColumn(
            heading, lambda item: "\n".join(map(labels.__getitem__, neighbours.get(item, [])[:_NEAREST]))
        )

    items, names = found.neighbours or {}, TableColumn("Item", labels.get)
    if camps:
        columns = [
            nearest(f"Camp {number} ({percent(each.share)} of people)", each.neighbours)
            for number, each in enumerate(camps, 1)
        ]
        yield "camps", table("Nearest neighbours, by camp", "Neighbours", items, [names, *columns], _CAMPS)
    else:
        yield "neighbours", table("Nearest neighbours", "Neighbours", items, [names, nearest("Nearest first", items)])
    for number, each in enumerate(camps, 1):
        yield f"camp-{number}", _places(f"Places on the map of camp {number}", f"Camp {number}", each.coordinates, goal)
    accuracy: list[TableColumn[DimensionScore]] = [
        TableColumn("Dimensions", lambda each: COUNT(each.dimensions)),
        TableColumn("Predicted", lambda each: SHARE(each.accuracy), "Of answers that the map was not fitted to."),
    ]
    scores = found.accuracy_by_dimensions or ()
    yield "dimensions", table("Accuracy by number of dimensions", "Dimensions", scores, accuracy)
    yield "slips", facts("In figures", "Slips", [Fact("Answers that look like slips", SHARE(found.lapse))])
