"""A small SVG writer, and the charts' common look."""

from collections.abc import Sequence
from xml.etree import ElementTree

from markupsafe import Markup

from app.studies.reporting.lettering import LINE_HEIGHT, fit_for_xml

WIDTH = 360  # narrow enough that text stays readable when scaled to a phone
INK, MUTED, GRID, ACCENT, SOFT, TRUTH = "#1d2733", "#55606e", "#dfe3e6", "#17696b", "#bfdedb", "#b45309"
_FONTS = "Arial, Helvetica, 'Liberation Sans', 'Noto Sans', sans-serif"  # which presentation programs also have

Across = float | str  # a length, or a percentage of the drawing's width


def _element(parent: ElementTree.Element, tag: str, **attributes: str | float) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, _written(attributes))


def _written(attributes: dict[str, str | float]) -> dict[str, str]:
    return {
        name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 2):g}"
        for name, value in attributes.items()
    }


class Canvas:
    def __init__(self, **attributes: str | float) -> None:
        self._root = ElementTree.Element("svg", _written(attributes))

    @classmethod
    def scalable(cls, width: float, height: float, description: str) -> "Canvas":
        """A picture that keeps its shape at any size."""
        canvas = cls(xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width:g} {height:g}", role="img")
        canvas._root.attrib |= _written({"class": "chart", "aria_label": description, "font_family": _FONTS})
        return canvas

    @classmethod
    def strip(cls, height: float, width: Across = "100%") -> "Canvas":
        """A piece of a page, which stretches with it. The text beside it says what it shows."""
        return cls(width=width, height=height, aria_hidden="true")

    def set_size(self, width: float, height: float) -> None:
        """For a file, which has no page to take its size from."""
        self._root.attrib |= _written({"width": width, "height": height})

    def add(self, tag: str, content: str | None = None, hint: str | None = None, **attributes: str | float) -> None:
        element = _element(self._root, tag, **attributes)
        element.text = content
        if hint:
            _element(element, "title").text = hint

    def text(self, x: Across, y: float, text: str, anchor: str = "start", size: float = 12, fill: str = INK) -> None:
        self.lines(x, y, [text], anchor, size, fill)

    def lines(
        self,
        x: Across,
        y: float,
        lines: Sequence[str],
        anchor: str = "start",
        size: float = 12,
        fill: str = INK,
        bold: bool = False,
    ) -> None:
        """Centred vertically on `y`."""
        first = y + size * (0.35 - LINE_HEIGHT * (len(lines) - 1) / 2)
        style = {"text_anchor": anchor, "fill": fill} | ({"font_weight": "bold"} if bold else {})
        for number, line in enumerate(lines):
            self.add("text", line, None, x=x, y=first + number * size * LINE_HEIGHT, font_size=size, **style)

    def line(
        self, x1: Across, y1: float, x2: Across, y2: float, stroke: str = GRID, width: float = 1, **more: str
    ) -> None:
        self.add("line", None, None, x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, stroke_width=width, **more)

    def dot(self, x: Across, y: float, hollow: bool = False, radius: float = 4, hint: str | None = None) -> None:
        fill = "#fff" if hollow else ACCENT
        self.add("circle", hint=hint, cx=x, cy=y, r=radius, fill=fill, stroke=ACCENT, stroke_width=1.5)

    def shape(self, x: Across, y: float, outline: str, scale: float, hint: str | None = None, **style: str) -> None:
        """`outline` is a path around the origin."""
        parent, shift = self._root, x
        if isinstance(x, str):  # a transform takes no percentage
            parent, shift = _element(self._root, "svg", x=x, overflow="visible"), 0
        path = _element(parent, "path", d=outline, transform=f"translate({shift:.1f} {y:.1f}) scale({scale:.2f})")
        path.attrib |= _written({**style})
        if hint:
            _element(path, "title").text = hint

    def place(self, other: "Canvas", x: float, y: float, scale: float) -> None:
        _element(self._root, "g", transform=f"translate({x:g} {y:g}) scale({scale:g})").extend(other._root)

    def markup(self) -> Markup:
        return Markup(fit_for_xml(ElementTree.tostring(self._root, "unicode")))
