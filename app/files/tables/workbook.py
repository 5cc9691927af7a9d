"""Excel workbooks, streamed with openpyxl, which parses through defusedxml."""

import datetime
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

from app.files import limits
from app.files.archives import BOUNDED_METHODS, check_unpacked_size, is_workbook, open_zip
from app.files.cells import name_key
from app.files.problems import FileProblem, show, show_all
from app.files.tables.source import HEADER_SEARCH_ROWS, HeaderScore, Row, Source, check_shape

# Its warnings are about styles and extensions, which are not read.
warnings.filterwarnings("ignore", module=r"openpyxl\.")


def read_workbook(stream: BinaryIO, score: HeaderScore, name: str | None) -> Source:
    sheets = _open_sheets(stream)
    heights = {sheet.title: sheet.max_row for sheet in sheets}  # as stated, and good only for showing progress
    sheet = _named_sheet(sheets, name) if name else _likeliest_sheet(sheets, score)
    notes = []
    if others := [other.title for other in sheets if other is not sheet]:
        notes.append(f"The sheet {show(sheet.title)} was read, and not {show_all(others)}.")
    height, reached = heights[sheet.title] or limits.MAX_ROWS, 0
    dates: set[str] = set()

    def rows() -> Iterator[Row]:
        nonlocal reached
        for row in _rows(sheet, dates):
            reached = row[0]
            yield row

    return Source("workbook", rows(), lambda: min(reached / height, 1), sheet=sheet.title, notes=notes, dates=dates)


def _open_sheets(stream: BinaryIO) -> list[Any]:
    import openpyxl  # takes a fifth of a second, and most processes never see a workbook

    archive = open_zip(stream)
    if not is_workbook(archive) or any(entry.compress_type not in BOUNDED_METHODS for entry in archive.infolist()):
        raise FileProblem(
            "The file is a ZIP or an office document, but not an .xlsx workbook. "
            "Unpack it if it is a ZIP, or save the table as .xlsx or CSV."
        )
    check_unpacked_size([archive], "Save the table as CSV.")
    try:
        sheets = list(openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False).worksheets)
    except Exception as error:  # damage surfaces as many kinds of error
        raise _damaged("") from error
    if not sheets:
        raise _damaged("")
    return sheets


def _named_sheet(sheets: list[Any], name: str) -> Any:
    for same in (str, name_key):
        for sheet in sheets:
            if same(sheet.title) == same(name):
                return sheet
    raise FileProblem(f"There is no sheet called {show(name)}. Pick one of {show_all(s.title for s in sheets)}.")


def _likeliest_sheet(sheets: list[Any], score: HeaderScore) -> Any:
    def merit(sheet: Any) -> tuple[bool, int, int]:
        rows = [cells for _, cells in islice(_rows(sheet, set()), HEADER_SEARCH_ROWS)]
        names = min(max(map(score, rows[:-1]), default=0), 2)
        return bool(rows) and sheet.sheet_state == "visible", names, 0 if names else len(rows)

    return sheets[0] if len(sheets) == 1 else max(sheets[:50], key=merit)


def _rows(sheet: Any, dates: set[str]) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state too small a size, and openpyxl would stop there
    number = 0
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = ["" if cell.value is None else _text(cell, dates) for cell in row]
            while cells and not cells[-1].strip():
                cells.pop()
            check_shape(number, len(cells))
            if cells:
                yield number, cells
    except FileProblem:
        raise
    except Exception as error:
        raise _damaged(f" at row {number + 1}") from error


def _text(cell: Any, dates: set[str]) -> str:
    value = cell.value
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        text = str(value) if isinstance(value, int) else f"{value:.15g}"
        pattern = cell.number_format
        return text.zfill(len(pattern)) if text.isdigit() and not pattern.strip("0") else text  # 7 shown as 007
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
        if len(dates) < limits.MAX_ITEMS * 10:
            dates.add(str(value))
    return str(value)


def _damaged(where: str) -> FileProblem:
    return FileProblem(f"The workbook is damaged{where}. Open it in your spreadsheet and save it again, or as CSV.")
