"""A chart as a slide of 16 by 9 that can be read without its page: titled, with its sample and its notes."""

from app.studies.errors import NotFound
from app.studies.reporting.lettering import fitted
from app.web.charts.canvas import INK, MUTED, Canvas
from app.web.charts.chart import BODY_HEIGHT, BODY_WIDTH, Chart

WIDTH, HEIGHT = 1280, 720
_LEFT, _BODY_TOP = (WIDTH - BODY_WIDTH) / 2, 108


def slide(chart: Chart, source: str, sample: str, number: int = 1) -> str:
    """As SVG. `source` names the study, and `sample` says whom the chart is of."""
    count = chart.drawing.slides
    if not 1 <= number <= count:
        raise NotFound(f"This chart has no slide {number}. Its last is {count}.")
    title = chart.title if count == 1 else f"{chart.title} ({number} of {count})"
    canvas = Canvas.scalable(WIDTH, HEIGHT, title)
    canvas.set_size(WIDTH, HEIGHT)
    canvas.add("title", title)
    canvas.add("rect", width=WIDTH, height=HEIGHT, fill="#fff")
    notes = " ".join(filter(None, [chart.caption, chart.intervals or "No intervals are drawn."]))
    below = _BODY_TOP + BODY_HEIGHT
    for text, top, bottom, largest, colour, bold in (
        (title, 22, 62, 30, INK, True),
        (source, 62, 96, 18, MUTED, False),
        (sample, below + 8, below + 30, 15, INK, False),
        (notes, below + 30, HEIGHT - 16, 14, MUTED, False),
    ):
        lines, size = fitted(text, BODY_WIDTH / 1.08 if bold else BODY_WIDTH, bottom - top, largest)
        canvas.lines(_LEFT, (top + bottom) / 2, lines, "start", size, colour, bold)
    body = Canvas()
    chart.drawing.draw_slide(body, number - 1)
    canvas.place(body, _LEFT, _BODY_TOP, 1)
    return str(canvas.markup())
