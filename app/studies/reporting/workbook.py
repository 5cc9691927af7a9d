"""Tables as the sheets of a workbook, after one that explains them."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from math import ceil, isfinite
from typing import Any, Literal

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import DEFAULT_FONT, Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from app.studies.reporting.lettering import fit_for_xml, runs_right_to_left, text_width, wrapped
from app.studies.reporting.tables.table import Content, Fact, Quantified, ResultTable

_INTERVALS = "“Low” and “high” are the ends of a 95% interval. An empty cell is a figure that the answers do not give."
_ESCAPE_LIKE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a spreadsheet would read _x0041_ as A
_FORMULA_STARTS = ("=", "+", "-", "@")
# Widths are in digits, as a spreadsheet counts them, and heights in points.
_TYPE_SIZE, _PADDING, _NARROWEST, _WIDEST = 2, 3, 13, 85
_LINE, _TALLEST = 16, 409
_ROWS_MEASURED = 200
_BOLD, _SHADE = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, bold=True), PatternFill("solid", fgColor="E4F1EF")

Side = Literal["left", "right"]


@dataclass(frozen=True)
class Chapter:
    """Tables that belong together, such as one part's, under what is said of them."""

    heading: str
    said: Sequence[Fact]
    tables: Sequence[ResultTable]
    prefix: str = ""  # of its sheets' names

    def sheet_of(self, table: ResultTable) -> str:
        return f"{self.prefix}{table.sheet}"


def write(chapters: Sequence[Chapter]) -> bytes:
    book = Workbook(write_only=True)
    book.properties.creator = "choicelab"
    _explain(_Sheet(book, "About", (28, 46, 100)), chapters)
    for chapter in chapters:
        for table in chapter.tables:
            _fill(book, chapter.sheet_of(table), table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@cache
def _aligned(side: Side, right_to_left: bool = False) -> Alignment:
    """The indent keeps a number apart from the text in the next column."""
    return Alignment(side, "top", wrap_text=True, indent=1, readingOrder=2 if right_to_left else 1)


class _Sheet:
    """Gives each row the height of its text, since not every program works that out."""

    def __init__(self, book: Workbook, name: str, widths: Sequence[float], frozen_at: str | None = None) -> None:
        self._sheet, self._widths, self._rows = book.create_sheet(name), widths, 0
        self._sheet.freeze_panes = frozen_at
        for number, width in enumerate(widths, 1):
            self._sheet.column_dimensions[get_column_letter(number)].width = width

    def add(self, row: Sequence[Content], side: Side | None = None, bold_first: bool = False) -> None:
        """With no `side`, numbers stand on the right and text on the left."""
        cells = [self._cell(each, side) for each in row]
        if bold_first:
            cells[0].font = _BOLD
        self._append(row, cells)

    def add_headings(self, headings: Sequence[tuple[str, Side]]) -> None:
        cells = [self._cell(text, side) for text, side in headings]
        for cell in filter(None, cells):
            cell.font, cell.fill = _BOLD, _SHADE
        self._append([text for text, _ in headings], cells)

    def _append(self, row: Sequence[Content], cells: list[Any]) -> None:
        self._rows += 1
        beside = zip(row, self._widths, strict=False)
        lines = max((_count_lines(each, width) for each, width in beside if isinstance(each, str)), default=1)
        if lines > 1:
            self._sheet.row_dimensions[self._rows].height = min(lines * _LINE, _TALLEST)
        self._sheet.append(cells)

    def _cell(self, content: Content, side: Side | None) -> Any:
        """Text is always stored as text, whatever it looks like."""
        if isinstance(content, Quantified):
            value = content.value * content.notation.scale if isfinite(content.value) else None
            cell = WriteOnlyCell(self._sheet, value)
            cell.number_format, cell.alignment = content.notation.cell_format, _aligned(side or "right")
            return cell
        if not content:
            return None
        cell = WriteOnlyCell(self._sheet, _ESCAPE_LIKE.sub("_x005F_", fit_for_xml(content)))
        cell.data_type, cell.alignment = "s", _aligned(side or "left", runs_right_to_left(content))
        if content.startswith(_FORMULA_STARTS):
            cell.quotePrefix = True  # so that it stays text after someone edits it
        return cell


@lru_cache(maxsize=1000)
def _count_lines(text: str, width: float) -> int:
    return sum(len(wrapped(line, width - _PADDING, _TYPE_SIZE)) for line in text.split("\n"))


def _explain(sheet: _Sheet, chapters: Sequence[Chapter]) -> None:
    for chapter in chapters:
        sheet.add_headings([(text, "left") for text in ("Sheet", "What", chapter.heading)])
        for fact in (each for each in chapter.said if each.value):
            sheet.add([None, fact.name, fact.value], "left")
        for table in chapter.tables:
            sheet.add([chapter.sheet_of(table), table.title, table.note], bold_first=True)
            for column in (each for each in table.headings if each.meaning):
                sheet.add([None, f"Column “{column.text}”", column.meaning])
        sheet.add([])
    sheet.add([None, "In every sheet", _INTERVALS])


def _headings(table: ResultTable) -> Iterator[tuple[str, Side]]:
    for each in table.headings:
        yield each.text, "right" if each.is_numeric else "left"
        if each.has_intervals:
            yield from ((f"{each.text}, {end}", "right") for end in ("low", "high"))


def _spread(table: ResultTable, row: Sequence[Content]) -> Iterator[Content]:
    """Each end of an interval gets a column of its own."""
    for heading, content in zip(table.headings, row, strict=True):
        yield content
        if not heading.has_intervals:
            continue
        if isinstance(content, Quantified) and content.interval:
            yield from map(content.notation, content.interval)
        else:
            yield from (None, None)


def _width_for(heading: str, cells: Sequence[Content]) -> float:
    lines = (line for each in cells for line in str(each or "").split("\n"))
    # A long heading takes about three lines, and its words stay whole.
    words = max((text_width(word, _TYPE_SIZE) for word in heading.split() if word.isascii()), default=0)
    needed = max(words, text_width(heading, _TYPE_SIZE) / 2.5, *(text_width(line, _TYPE_SIZE) for line in lines))
    return min(max(ceil(needed) + _PADDING, _NARROWEST), _WIDEST)


def _fill(book: Workbook, name: str, table: ResultTable) -> None:
    headings = list(_headings(table))
    columns = zip(*(_spread(table, row) for row in table.rows[:_ROWS_MEASURED]), strict=True)
    widths = [_width_for(text, cells) for (text, _), cells in zip(headings, columns, strict=True)]
    sheet = _Sheet(book, name, widths, frozen_at="B2")
    sheet.add_headings(headings)
    for row in table.rows:
        sheet.add(list(_spread(table, row)))
