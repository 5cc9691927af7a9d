"""A small SVG writer, and the charts' common look."""

import re
import unicodedata
from xml.etree import ElementTree

from markupsafe import Markup

WIDTH = 360  # narrow enough that text stays readable when scaled to a phone
INK, MUTED, GRID, ACCENT, SOFT, TRUTH = "#1d2733", "#55606e", "#dfe3e6", "#17696b", "#bfdedb", "#b45309"
_THUMBNAIL = 30
PICTURED_ROW = _THUMBNAIL + 4  # the height of a row with a thumbnail, and the width that this takes from it
_LETTER_WIDTH = 0.56  # of the font size, on average


def text_width(text: str, size: float) -> float:
    return size * sum(1 if unicodedata.east_asian_width(letter) in "WF" else _LETTER_WIDTH for letter in text)


def shortened(text: str, room: float, size: float) -> str:
    """Cut in the middle, since long labels often differ only at their end."""
    if text_width(text, size) <= room + 1:
        return text
    keep = max(2, int(len(text) * room / text_width(text, size)) - 1)
    return f"{text[: keep - keep // 3].rstrip()}…{text[len(text) - keep // 3 :].lstrip()}"


class Canvas:
    def __init__(self, height: float, description: str, width: float = WIDTH) -> None:
        self._root = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        self._root.attrib |= {
            "viewBox": f"0 0 {width:g} {height:g}",
            "class": "chart",
            "aria-label": description,
            "font-family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
        }

    def add(self, tag: str, content: str | None = None, hint: str | None = None, **attributes: str | float) -> None:
        named = {
            name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 2):g}"
            for name, value in attributes.items()
        }
        element = ElementTree.SubElement(self._root, tag, named)
        element.text = content
        if hint:
            ElementTree.SubElement(element, "title").text = hint

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        size: float = 12,
        fill: str = INK,
        hint: str | None = None,
    ) -> None:
        """Centred vertically on `y`."""
        self.add("text", text, hint, x=x, y=y + size * 0.35, text_anchor=anchor, font_size=size, fill=fill)

    def line(
        self, x1: float, y1: float, x2: float, y2: float, stroke: str = GRID, width: float = 1, **more: str
    ) -> None:
        self.add("line", None, None, x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, stroke_width=width, **more)

    def dot(self, x: float, y: float, hollow: bool = False, radius: float = 4, hint: str | None = None) -> None:
        fill = "#fff" if hollow else ACCENT
        self.add("circle", hint=hint, cx=x, cy=y, r=radius, fill=fill, stroke=ACCENT, stroke_width=1.5)

    def diamond(self, x: float, y: float, radius: float = 7) -> None:
        """The mark of a simulation's truth."""
        path = f"M{x:.1f} {y - radius:.1f}l{radius} {radius}l-{radius} {radius}l-{radius} -{radius}z"
        self.add("path", d=path, fill="none", stroke=TRUTH, stroke_width=1.5)

    def thumbnail(self, address: str | None, y: float) -> None:
        """At the left edge of a row."""
        if address:
            self.add("image", href=address, x=0, y=y - _THUMBNAIL / 2, width=_THUMBNAIL, height=_THUMBNAIL)

    def markup(self) -> Markup:
        return Markup(
            re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "", ElementTree.tostring(self._root, "unicode"))
        )
