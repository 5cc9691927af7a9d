"""A similarity map whose labels and thumbnails never cover each other.

A dot whose whole label finds no room is numbered, and a key gives the label.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from app.choice.arrays import Floats
from app.studies.reporting.lettering import LINE_HEIGHT, text_width, wrapped
from app.web.charts.canvas import MUTED, WIDTH, Canvas
from app.web.charts.chart import BODY_HEIGHT, BODY_WIDTH
from app.web.charts.marks import Axis
from app.web.charts.rows import ChartRow, RowChart

_WIDE, _TALLEST, _SIZE, _MARGIN, _LONGEST_LINE = 960, 600, 13, 44, 190
_FEW_ITEMS = 25  # a map of more may be as tall as it is wide
_LARGEST_THUMBNAIL, _ROOM = 84, 4  # each thumbnail has this many times its area, so that all find a place
_SLIDE_SCALES = (1.3, 1.1, 0.9)
_MOST_COVERED = 0.45  # of a map's area. Labels that need more never all find a place
_CROWD = 250  # among more dots, it takes too long to search far for room
_MOST_KEPT_CLEAR = 60  # among more labels, their lines cannot be kept from crossing others
_LEAST_NAMED = 0.9  # if fewer labels find room, all dots get numbers
_NOTE = 16  # the height that is kept free for one
# Where a label is tried, nearest first: how far from its dot, and in which direction.
_TURNS = np.array([0, 8, 12, 4, 14, 10, 2, 6, 1, 15, 7, 9, 3, 13, 5, 11]) * np.pi / 8
_REACHES = np.repeat([7, 16, 30, 48, 70, 100, 140], len(_TURNS))
_DIRECTIONS = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (len(_REACHES) // len(_TURNS), 1))
_ALONG_A_LINE = np.linspace(0, 1, 16)[:, None, None]


@dataclass(frozen=True)
class LabelledMap:
    canvas: Canvas
    key: list[str]  # the labels of the dots that have numbers


@dataclass(frozen=True)
class ItemMap:
    """Draws the first two dimensions, on one scale."""

    kind: ClassVar[str] = "map"
    coordinates: Mapping[str, list[float]]
    labels: Mapping[str, str]
    pictures: Mapping[str, str]

    def wide(self) -> LabelledMap:
        return self._drawn(_WIDE, _TALLEST if len(self.coordinates) <= _FEW_ITEMS else _WIDE)

    def narrow(self) -> LabelledMap:
        return self._drawn(WIDTH, 1.2 * WIDTH)

    @cached_property
    def _on_a_slide(self) -> tuple[LabelledMap, float]:
        """With the scale at which it fills one."""
        for scale in _SLIDE_SCALES if len(self.coordinates) <= _CROWD else _SLIDE_SCALES[-1:]:
            drawn = self._drawn(BODY_WIDTH / scale, BODY_HEIGHT / scale, is_fixed=True)
            if not drawn.key:
                break
        return drawn, scale

    @cached_property
    def _key_slides(self) -> RowChart | None:
        rows = [ChartRow(f"\u200e{number}. {label}") for number, label in enumerate(self._on_a_slide[0].key, 1)]
        return RowChart(rows, Axis.between("", "")) if rows else None

    @property
    def slides(self) -> int:
        return 1 + (self._key_slides.slides if self._key_slides else 0)

    def draw_slide(self, canvas: Canvas, number: int) -> None:
        if number and self._key_slides:
            self._key_slides.draw_slide(canvas, number - 1)
        else:
            drawn, scale = self._on_a_slide
            canvas.place(drawn.canvas, 0, 0, scale)

    def _drawn(self, width: float, tallest: float, is_fixed: bool = False) -> LabelledMap:
        items = list(self.coordinates)
        points = np.array([[*point, 0.0][:2] for point in self.coordinates.values()])
        points -= points.min(axis=0)
        points *= ((np.array([width, tallest]) - 2 * _MARGIN) / points.max(axis=0).clip(1e-9)).min()
        pictured = [at for at, item in enumerate(items) if item in self.pictures]
        side = min(_LARGEST_THUMBNAIL, width / 7, (width * tallest / _ROOM / max(len(pictured), 1)) ** 0.5)
        needed = max(points[:, 1].max() + 2 * _MARGIN, 180, _ROOM * len(pictured) * side**2 / width)
        height = tallest if is_fixed else needed
        points += (np.array([width, height]) - points.max(axis=0)) / 2
        canvas = Canvas.scalable(width, height, f"A map of {len(items)} items, on which alike ones lie close together.")
        places = _free_places(points[pictured], side, width, height)
        for at, (x, y) in zip(pictured, places.tolist(), strict=True):
            canvas.line(points[at, 0], points[at, 1], x, y, MUTED, 0.6)
        for at, (x, y) in zip(pictured, (places - side / 2 + 1).tolist(), strict=True):
            label, address = self.labels[items[at]], self.pictures[items[at]]
            canvas.add("image", hint=label, href=address, x=x, y=y, width=side - 2, height=side - 2)
        taken = np.vstack([np.hstack([points - 5, points + 5]), np.hstack([places - side / 2, places + side / 2])])
        bare = [at for at, item in enumerate(items) if item not in self.pictures]
        key = _name_dots(canvas, points[bare], [self.labels[items[at]] for at in bare], taken, (width, height - _NOTE))
        for item, (x, y) in zip(items, points.tolist(), strict=True):
            canvas.dot(x, y, radius=min(3, side / 12) if item in self.pictures else 3, hint=self.labels[item])
        return LabelledMap(canvas, key)


def _free_places(points: Floats, side: float, width: float, height: float) -> Floats:
    """For each point in turn, the centre of the nearest square that covers no earlier one."""
    across, down = (np.arange(side / 2, end - side / 2 + 0.01, side / 4) for end in (width, height))
    blocked, places = np.zeros((len(across), len(down))), []
    for x, y in points.tolist():
        column, row = np.unravel_index(
            (((across - x) ** 2)[:, None] + (down - y) ** 2 + blocked).argmin(), blocked.shape
        )
        blocked[max(column - 3, 0) : column + 4, max(row - 3, 0) : row + 4] = 1e12
        places.append((across[column], down[row]))
    return np.array(places).reshape(-1, 2)


def _name_dots(
    canvas: Canvas, points: Floats, labels: list[str], taken: Floats, corner: tuple[float, float]
) -> list[str]:
    """Returns the key: the labels of the dots that got numbers."""
    named: dict[int, Floats] = {}
    area = sum(text_width(label, _SIZE) + _SIZE for label in labels) * _SIZE * LINE_HEIGHT
    if area <= _MOST_COVERED * prod(corner):
        texts = [wrapped(label, min(_LONGEST_LINE, corner[0] / 3), _SIZE) for label in labels]
        boxes = _boxes(points, texts, taken, corner, farthest=corner[0] / 6)
        if len(boxes) >= _LEAST_NAMED * len(labels):
            _draw_labels(canvas, points, texts, named := boxes)
    rest = [at for at in range(len(labels)) if at not in named]
    numbers = [[str(number)] for number in range(1, len(rest) + 1)]
    boxes = _boxes(
        points[rest], numbers, np.vstack([taken, *named.values()]), corner, farthest=48 if len(rest) <= _CROWD else 7
    )
    _draw_labels(canvas, points[rest], numbers, boxes)
    if unnamed := len(rest) - len(boxes):
        canvas.text(4, corner[1] + _NOTE / 2, f"No room to number {unnamed:,} of the dots.", size=11, fill=MUTED)
    return [labels[at] for at in rest]


def _boxes(
    points: Floats, texts: Sequence[list[str]], taken: Floats, corner: tuple[float, float], farthest: float
) -> dict[int, Floats]:
    """The left, top, right and bottom of each text that finds room, by its number. Central dots choose first."""
    found, tried = {}, farthest >= _REACHES
    directions, reaches = _DIRECTIONS[tried], _REACHES[tried, None]
    edges = np.hstack([taken.T, np.zeros((4, len(points)))])  # a box that is not placed yet covers nothing
    lines_drawn = np.zeros((4, 0))
    for at in np.argsort(np.linalg.norm(points - np.array(corner) / 2, axis=1), kind="stable").tolist():
        lines = texts[at]
        half = np.array([max(text_width(line, _SIZE) for line in lines) + 4, len(lines) * _SIZE * LINE_HEIGHT + 3]) / 2
        centres = points[at] + directions * (reaches + half)
        spots = np.hstack([centres - half, centres + half])
        near = edges[:, _overlap(edges, np.hstack([spots[:, :2].min(axis=0), spots[:, 2:].max(axis=0)]))]
        is_inside = (spots[:, :2] >= 0).all(axis=1) & (spots[:, 2:] <= corner).all(axis=1)
        free = np.flatnonzero(is_inside & ~_overlap(near, spots.T[:, :, None]).any(axis=1))
        if not len(free):
            continue
        best = 0
        if len(points) <= _MOST_KEPT_CLEAR:
            own_lines = _lines_to(points[at], spots[free])
            crosses = _overlap(edges[:, len(taken) :], own_lines[..., None]).any(axis=(0, 2))
            covers = _overlap(lines_drawn, spots[free].T[:, :, None]).any(axis=1)
            best = int((crosses | covers).argmin())
            lines_drawn = np.hstack([lines_drawn, own_lines[:, :, best]])
        found[at] = edges[:, len(taken) + at] = spots[free[best]]
    return found


def _lines_to(point: Floats, boxes: Floats) -> Floats:
    """The line from a dot to each box, as a row of boxes with no size: by edge, by step and by box."""
    steps = point + _ALONG_A_LINE * (np.clip(point, boxes[:, :2], boxes[:, 2:]) - point)
    return np.moveaxis(np.concatenate([steps, steps], axis=2), 2, 0)


def _overlap(one: Floats, other: Floats) -> NDArray[np.bool_]:
    """Of boxes whose four edges run along the first axis."""
    covers: NDArray[np.bool_] = (one[0] < other[2]) & (other[0] < one[2]) & (one[1] < other[3]) & (other[1] < one[3])
    return covers


def _draw_labels(canvas: Canvas, points: Floats, texts: Sequence[list[str]], boxes: Mapping[int, Floats]) -> None:
    for at, box in sorted(boxes.items()):
        (x, y), (left, top, right, bottom) = points[at].tolist(), box.tolist()
        near_x, near_y = min(max(x, left), right), min(max(y, top), bottom)
        if abs(near_x - x) + abs(near_y - y) > 8:
            canvas.line(x, y, near_x, near_y, MUTED, 0.6)
        # The widths are estimates, so the text keeps to the side that its dot is on.
        if x <= left:
            canvas.lines(left + 2, (top + bottom) / 2, texts[at], "start", _SIZE)
        elif x >= right:
            canvas.lines(right - 2, (top + bottom) / 2, texts[at], "end", _SIZE)
        else:
            canvas.lines((left + right) / 2, (top + bottom) / 2, texts[at], "middle", _SIZE)
