"""Which sheet of a workbook to read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from app.files.cells import name_key
from app.files.problems import FileProblem, show, show_all
from app.files.tables.source import HEADER_SEARCH_ROWS, HeaderScore, Row

_MOST_SEARCHED = 50


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    rows: Callable[[], Iterator[Row]]


def choose_sheet(sheets: list[Sheet], score: HeaderScore, name: str | None) -> tuple[Sheet, list[str]]:
    """The named one, or the first visible one with a known header, or else the longest. Also a note on the others."""

    def merit(sheet: Sheet) -> tuple[bool, int, int]:
        rows = [cells for _, cells in islice(sheet.rows(), HEADER_SEARCH_ROWS)]
        names = min(max(map(score, rows[:-1]), default=0), 2)
        return bool(rows) and sheet.visible, names, 0 if names else len(rows)

    sheet = _named(sheets, name) if name else max(sheets[:_MOST_SEARCHED], key=merit) if sheets[1:] else sheets[0]
    others = [other.title for other in sheets if other is not sheet]
    return sheet, [f"The sheet {show(sheet.title)} was read, and not {show_all(others)}."] if others else []


def _named(sheets: list[Sheet], name: str) -> Sheet:
    for same in (str, name_key):
        for sheet in sheets:
            if same(sheet.title) == same(name):
                return sheet
    raise FileProblem(f"There is no sheet called {show(name)}. Pick one of {show_all(each.title for each in sheets)}.")


def damaged(where: str = "") -> FileProblem:
    return FileProblem(f"The workbook is damaged{where}. Open it in your spreadsheet and save it again, or as CSV.")
