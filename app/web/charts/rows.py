"""A chart with a labelled row for each thing. On a page its labels are plain text, which the browser wraps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from markupsafe import Markup

from app.studies.reporting.lettering import LINE_HEIGHT, fitted, text_width, wrapped
from app.web.charts.canvas import GRID, INK, MUTED, Canvas
from app.web.charts.chart import BODY_HEIGHT, BODY_WIDTH
from app.web.charts.marks import LANE, Axis, Mark, Placing

_ROW, _SAMPLE, _THUMBNAIL, _GUTTER = 24, 24, 36, 50
_BEYOND = 1000  # a grid line runs past any row's height, and the page clips it
_SHORT_LABEL = 11  # in font sizes
_LABEL_SHARE = {1: 0.5, 2: 0.42}  # of a column on a slide, by the number of columns
_UNIT_AXIS = Axis.between("", "")
# Font sizes and numbers of columns for a slide, best first.
_SETTINGS = ((24, 1), (21, 1), (18, 1), (16, 1), (14, 1), (13, 1), (16, 2), (14, 2), (13, 2), (12, 2))
_FOR_SEVERAL_SLIDES = ((12, 2), (12, 1), (8, 1), (5, 1))


@dataclass(frozen=True)
class ChartRow:
    label: str
    marks: Sequence[Mark] = ()
    figure: str = ""
    picture: str | None = None  # its address
    is_heading: bool = False  # of the rows after it

    @property
    def height(self) -> float:
        return _ROW + 2 * LANE * max((abs(mark.lane) for mark in self.marks), default=0)


def heading(text: str) -> ChartRow:
    return ChartRow(text, is_heading=True)


def _in_percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def _between(left: float, right: float) -> Placing:
    return lambda share: left + (right - left) * share


@dataclass(frozen=True)
class RowChart:
    kind: ClassVar[str] = "rows"
    rows: Sequence[ChartRow]
    axis: Axis
    keys: Sequence[tuple[Mark, str]] = ()  # for the legend, on an axis from 0 to 1
    has_tracks: bool = False  # whether a line leads the eye along each row

    @cached_property
    def legend(self) -> list[tuple[Mark, str]]:
        has_truth = any(mark.shape == "truth" for row in self.rows for mark in row.marks)
        return [*self.keys, *([(Mark("truth", 0.5), "The truth")] if has_truth else [])]

    @property
    def has_short_labels(self) -> bool:
        return all(
            row.is_heading or (text_width(row.label, 1) <= _SHORT_LABEL and not row.picture) for row in self.rows
        )

    def draw_marks(self, canvas: Canvas, row: ChartRow, place: Placing, y: float, scale: float = 1) -> None:
        if self.has_tracks and row.marks:
            canvas.line(place(0), y, place(1), y, GRID)
        for mark in row.marks:
            mark.draw(canvas, self.axis, place, y, scale)

    # The pieces of a page.

    def ticks_strip(self) -> Markup:
        canvas = Canvas.strip(18)
        self.axis.draw_ticks(canvas, _in_percent, 9, 12)
        return canvas.markup()

    def row_strip(self, row: ChartRow) -> Markup:
        canvas = Canvas.strip(row.height)
        self.axis.draw_grid(canvas, _in_percent, -_BEYOND, _BEYOND)
        self.draw_marks(canvas, row, _in_percent, row.height / 2)
        return canvas.markup()

    def key_strip(self, mark: Mark) -> Markup:
        canvas = Canvas.strip(16, _SAMPLE)
        mark.draw(canvas, _UNIT_AXIS, _between(4, _SAMPLE - 4), 8)
        return canvas.markup()

    # Slides.

    @cached_property
    def _layout(self) -> "_Layout":
        # No row is lower than its type, which rules most settings out at once for a long list.
        hopeful = [each for each in _SETTINGS if len(self.rows) * each[0] * LINE_HEIGHT <= BODY_HEIGHT * each[1]]
        layouts = (_Layout(self, size, across) for size, across in hopeful)
        if single := next((each for each in layouts if each.fits and len(each.columns) <= each.across), None):
            return single
        for size, across in _FOR_SEVERAL_SLIDES:
            if (layout := _Layout(self, size, across)).fits:
                break
        return layout

    @property
    def slides(self) -> int:
        return -(-len(self._layout.columns) // self._layout.across)

    def draw_slide(self, canvas: Canvas, number: int) -> None:
        self._layout.draw(canvas, number)


@dataclass(frozen=True)
class _SetRow:
    row: ChartRow
    lines: list[str]
    height: float


class _Layout:
    """A chart's rows in columns of a slide's height, at one font size."""

    def __init__(self, chart: RowChart, size: int, across: int) -> None:
        self._chart, self._size, self.across = chart, size, across
        self._scale, self._small = size / 16, min(size, 16)
        self._width = (BODY_WIDTH - _GUTTER * (across - 1)) / across
        self._inset = _THUMBNAIL * self._scale + 6 if any(row.picture for row in chart.rows) else 0
        widest = max(text_width(row.label, size) for row in chart.rows if row.marks or not row.is_heading)
        share = _LABEL_SHARE[across] if any(row.marks for row in chart.rows) else 0.9
        self._label_room = min(1.1 * widest + 1, share * self._width - self._inset)
        self._figure_room = max(text_width(row.figure, size) for row in chart.rows) + 1.8 * size
        self._keys = list(self._set_keys())
        self._top = self._keys[-1][1] + 1.4 * self._small if self._keys else 0
        self._room = BODY_HEIGHT - self._top - self._small * (3.2 if chart.axis.title else 1.8)
        rows = [self._set(row) for row in chart.rows]
        self.columns = self._filled(rows, self._room)
        if across > 1 and len(self.columns) <= across:  # make them about equally long
            rooms = (self._room * percent / 100 for percent in range(50, 101, 2))
            self.columns = next(each for each in (self._filled(rows, room) for room in rooms) if len(each) <= across)

    @property
    def fits(self) -> bool:
        """False if one label is taller than a slide."""
        return all(_height(each) <= self._room for each in self.columns)

    def _set_keys(self) -> Iterator[tuple[float, float, Mark, list[str], int]]:
        """Each key's place and lettering. Long ones share a third of the slide's height."""
        legend, x, y = self._chart.legend, 0.0, self._small * 0.7
        line = min(1.5 * self._small, BODY_HEIGHT / 3 / max(len(legend), 1))
        for mark, text in legend:
            lines, size = fitted(text, BODY_WIDTH - 2 * _SAMPLE, line, self._small)
            width = _SAMPLE + 26 + max(text_width(each, size) for each in lines)
            if x and x + width > BODY_WIDTH:
                x, y = 0, y + line
            yield x, y, mark, lines, size
            x += width

    def _set(self, row: ChartRow) -> _SetRow:
        room = self._width if row.is_heading and not row.marks else self._label_room
        lines = wrapped(row.label, room / 1.08 if row.is_heading else room, self._size)  # bold type is wider
        height = (len(lines) * LINE_HEIGHT + (0.45 if row.is_heading else 0.2)) * self._size
        return _SetRow(row, lines, max(height, 0.9 * row.height * self._scale, self._inset))

    @staticmethod
    def _filled(rows: list[_SetRow], room: float) -> list[list[_SetRow]]:
        """A group moves to the next column whole if that holds it, and otherwise has its heading again there."""
        groups: list[list[_SetRow]] = []
        for each in rows:
            if each.row.is_heading or not groups:
                groups.append([])
            groups[-1].append(each)
        columns: list[list[_SetRow]] = [[]]
        for group in groups:
            kept_together = group if _height(group) <= room else group[:2]
            if columns[-1] and _height(columns[-1] + kept_together) > room:
                columns.append([])
            for each in group:
                if columns[-1] and _height(columns[-1]) + each.height > room:
                    is_repeated = group[0].row.is_heading and group[0].height + each.height <= room
                    columns.append(group[:1] if is_repeated else [])
                columns[-1].append(each)
        return columns

    def draw(self, canvas: Canvas, slide: int) -> None:
        for x, y, mark, lines, size in self._keys:
            mark.draw(canvas, _UNIT_AXIS, _between(x + 4, x + _SAMPLE - 4), y)
            canvas.lines(x + _SAMPLE + 4, y, lines, size=size, fill=MUTED)
        stretch = min(2, self._room / max(map(_height, self.columns)))
        for number, column in enumerate(self.columns[slide * self.across : (slide + 1) * self.across]):
            self._draw_column(canvas, column, number * (self._width + _GUTTER), stretch)

    def _draw_column(self, canvas: Canvas, column: list[_SetRow], left: float, stretch: float) -> None:
        axis, size, labels_end = self._chart.axis, self._size, left + self._inset + self._label_room
        start, end = labels_end + 1.4 * size, left + self._width - self._figure_room
        top = self._top + (self._room - stretch * max(map(_height, self.columns))) / 2
        for each in column:
            row, height = each.row, each.height * stretch
            y = top + height / 2
            if row.marks:
                axis.draw_grid(canvas, _between(start, end), top, top + height)
                self._chart.draw_marks(canvas, row, _between(start, end), y, self._scale)
            if row.picture:
                side = self._inset - 6
                canvas.add("image", href=row.picture, x=left, y=y - side / 2, width=side, height=side)
            if row.is_heading:
                canvas.lines(left, y, each.lines, "start", size, INK, bold=True)
            elif row.marks or row.figure:
                canvas.lines(labels_end, y, each.lines, "end", size)
            else:
                canvas.lines(left, y, each.lines, "start", size)
            if row.figure:
                canvas.lines(left + self._width, y, [row.figure], "end", size, bold=row.is_heading)
            top += height
        axis.draw_ticks(canvas, _between(start, end), top + self._small, self._small)
        if axis.title:
            lines, small = fitted(axis.title, end - start + self._figure_room, 1.4 * self._small, self._small)
            canvas.lines((start + end) / 2, top + 2.4 * self._small, lines, "middle", small, MUTED)


def _height(rows: Sequence[_SetRow]) -> float:
    return sum(each.height for each in rows)
