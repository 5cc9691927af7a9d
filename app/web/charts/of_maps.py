"""The charts of which items are alike."""

import numpy as np

from app.studies.goals.similarity.results import SimilarityResults
from app.studies.reporting.tables.of_maps import doubt_of
from app.studies.results.base import PersonResults
from app.studies.results.maps import MapResults
from app.studies.results.sentences import counted, percent
from app.web.charts.bars import share_bars, share_row
from app.web.charts.chart import Chart
from app.web.charts.maps import ItemMap
from app.web.charts.scene import NamedCharts, Scene

_MOST_UPRIGHT = 1.2  # a map's height, in widths


def _map(title: str, points: dict[str, list[float]], scene: Scene, doubt: str = "") -> Chart:
    flattened = " Only the first two dimensions are drawn." if len(next(iter(points.values()))) > 2 else ""
    caption = f"Alike items lie close together; the axes mean nothing.{flattened}{doubt}"
    listed = {item: points[item] for item in scene.labels if item in points}  # so that all maps number them alike
    return Chart(title, ItemMap(listed, scene.labels, scene.pictures), caption)


def maps(found: MapResults, scene: Scene) -> NamedCharts:
    if not found.coordinates:
        return
    title = "The map that their order implies" if isinstance(found, PersonResults) else "The map"
    yield "map", _map(title, found.coordinates, scene, doubt_of(found))
    if scene.truth and scene.truth.coordinates:
        yield "true-map", _map("The true map", scene.truth.coordinates, scene)


def _lying(points: dict[str, list[float]]) -> dict[str, list[float]]:
    """A camp's map is turned to match everyone's. If that leaves it upright, its labels would have too little room."""
    width, height = np.ptp([[*point, 0.0][:2] for point in points.values()], axis=0)
    if height <= _MOST_UPRIGHT * width:
        return points
    return {item: [y, -x, *rest] for item, (x, y, *rest) in points.items()}


def camps(found: SimilarityResults, scene: Scene) -> NamedCharts:
    for number, camp in enumerate(found.disagreement.camps if found.disagreement else (), 1):
        title = f"The map of camp {number} ({percent(camp.share)} of people)"
        rough = " It is a rough map, fitted only to the people in this camp."
        yield f"camp-{number}", _map(title, _lying(camp.coordinates), scene, rough)


def dimensions(found: SimilarityResults, scene: Scene) -> NamedCharts:
    scores = found.accuracy_by_dimensions or ()
    if rows := [share_row(counted(each.dimensions, "dimension"), each.accuracy) for each in scores]:
        guessing = percent(1 / (scene.goal.settings.k - scene.goal.question_type.anchors))
        caption = f"On answers that the map was not fitted to. Guessing gets {guessing}."
        yield "dimensions", Chart("Accuracy by number of dimensions", share_bars(rows), caption)
