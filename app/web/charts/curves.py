"""One figure against another, as a line with a band."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from markupsafe import Markup

from app.studies.reporting.lettering import fitted, text_width
from app.studies.results.base import Interval
from app.studies.results.sentences import percent
from app.web.charts.canvas import ACCENT, MUTED, SOFT, TRUTH, WIDTH, Canvas
from app.web.charts.chart import BODY_HEIGHT, BODY_WIDTH
from app.web.charts.marks import Axis

Writer = Callable[[float], str]

_HEIGHT, _TOP, _BELOW, _ON_A_SLIDE = 220, 12, 52, 1.7
_FEW_POINTS = 25


@dataclass(frozen=True)
class LineChart:
    kind: ClassVar[str] = "picture"
    slides: ClassVar[int] = 1
    points: Sequence[tuple[float, float]]
    across: Axis
    up: Axis
    write_point: Callable[[float, float], str]
    band: Sequence[Interval] | None = None
    aim: float | None = None

    def markup(self) -> Markup:
        return self._drawn(WIDTH, _HEIGHT).markup()

    def draw_slide(self, canvas: Canvas, number: int) -> None:
        canvas.place(self._drawn(BODY_WIDTH / _ON_A_SLIDE, BODY_HEIGHT / _ON_A_SLIDE), 0, 0, _ON_A_SLIDE)

    def _drawn(self, width: float, height: float) -> Canvas:
        ends = " to ".join(self.write_point(*point) for point in (self.points[0], self.points[-1]))
        canvas, bottom = Canvas.scalable(width, height, f"A line from {ends}."), height - _BELOW
        left = 12 + max(text_width(text, 11) for _, text in self.up.ticks)
        right = width - 6 - text_width(self.across.ticks[-1][1], 11) / 2

        def x_of(value: float) -> float:
            return left + (right - left) * self.across.share(value)

        def y_of(value: float) -> float:
            return bottom - (bottom - _TOP) * self.up.share(value)

        def path(points: Sequence[tuple[float, float]]) -> str:
            return " ".join(f"{x_of(x):.1f},{y_of(y):.1f}" for x, y in points)

        for tick, text in self.up.ticks:
            canvas.line(left, y_of(tick), right, y_of(tick))
            canvas.text(left - 6, y_of(tick), text, "end", 11, MUTED)
        self.across.draw_ticks(canvas, lambda share: left + (right - left) * share, bottom + 12, 11)
        lines, size = fitted(self.across.title, right - left, 30, 12)
        canvas.lines((left + right) / 2, height - 16, lines, "middle", size, MUTED)
        if self.band:
            xs = [x for x, _ in self.points]
            lows, highs = (list(zip(xs, side, strict=True)) for side in zip(*self.band, strict=True))
            canvas.add("polygon", points=path(lows + highs[::-1]), fill=SOFT, opacity=0.6)
        if self.aim is not None:
            canvas.line(left, y_of(self.aim), right, y_of(self.aim), TRUTH, 1.2, stroke_dasharray="4 3")
        line = path(self.points)
        canvas.add("polyline", points=line, fill="none", stroke=ACCENT, stroke_width=2, stroke_linejoin="round")
        for x, y in self.points if len(self.points) <= _FEW_POINTS else self.points[-1:]:
            canvas.dot(x_of(x), y_of(y), radius=2, hint=self.write_point(x, y))
        return canvas


def share_by_count(
    points: Sequence[tuple[int, float]],
    counted: str,
    from_half: bool = False,
    band: Sequence[Interval] | None = None,
    aim: float | None = None,
) -> LineChart:
    across = Axis.covering([5, *(count for count, _ in points)], "{:,.0f}".format, counted, most=5)
    up = Axis([(tenths / 10, f"{tenths}0%") for tenths in range(5, 11)]) if from_half else Axis.of_shares()
    return LineChart(points, across, up, lambda count, share: f"{percent(share)} at {count:,} {counted}", band, aim)


def against_price(
    points: Sequence[tuple[float, float, Interval]], across: str, write_price: Writer, write: Writer
) -> LineChart:
    """Each point is a price, a figure and its interval, by rising price."""
    first, last = points[0][0], points[-1][0]
    prices = [first + (last - first) * step / 4 for step in range(5)]
    band = [interval for _, _, interval in points]
    return LineChart(
        [(price, value) for price, value, _ in points],
        Axis([(price, write_price(price)) for price in prices], across),
        Axis.covering([end for interval in band for end in interval], write, most=5),
        lambda price, value: f"{write(value)} at {write_price(price)}",
        band,
    )
