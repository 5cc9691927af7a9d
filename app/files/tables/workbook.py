"""Excel workbooks (.xlsx): which sheet to read, and each cell as the text that was typed."""

import datetime
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO
from zipfile import ZipFile

from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.workbook import WorkbookParser
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.xml.functions import fromstring

from app.files import limits
from app.files.archives import BOUNDED_METHODS, WORKBOOK_PART, check_unpacked_size, is_workbook, open_zip
from app.files.cells import name_key
from app.files.problems import FileProblem, check_size, show, show_all
from app.files.tables import sheet_xml
from app.files.tables.source import HEADER_SEARCH_ROWS, HeaderScore, Row, Source, check_shape

_LINKS_PART = "xl/_rels/workbook.xml.rels"
_STYLES_PART = "xl/styles.xml"
_MOST_SHEETS_SEARCHED = 50

# Its warnings are about features that are not read.
warnings.filterwarnings("ignore", module=r"openpyxl\.")


@dataclass(frozen=True)
class _Sheet:
    title: str
    part: str
    visible: bool


def read_workbook(stream: BinaryIO, score: HeaderScore, name: str | None) -> Source:
    archive = open_zip(stream)
    if not is_workbook(archive) or any(entry.compress_type not in BOUNDED_METHODS for entry in archive.infolist()):
        raise FileProblem(
            "The file is a ZIP or an office document, but not an .xlsx workbook. "
            "Unpack it if it is a ZIP, or save the table as .xlsx or CSV."
        )
    check_unpacked_size([archive], "Save the table as CSV.")
    for entry in archive.infolist():
        if entry.filename in (WORKBOOK_PART, _STYLES_PART) or entry.filename.endswith(".rels"):  # not streamed
            check_size("The workbook's formatting", entry.file_size, limits.MAX_FORMATTING_BYTES, "Save it as CSV.")
    try:
        book = _Workbook(archive)
    except Exception as error:  # damage surfaces as many kinds of error
        raise _damaged("") from error
    sheet = book.named(name) if name else book.likeliest(score)
    others = [other.title for other in book.sheets if other is not sheet]
    notes = [f"The sheet {show(sheet.title)} was read, and not {show_all(others)}."] if others else []
    return Source("workbook", book.rows(sheet), lambda: book.share, sheet=sheet.title, notes=notes, dates=book.dates)


class _Workbook:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self.share = 0.0  # of the sheet being read
        self.dates: set[str] = set()
        parser = WorkbookParser(archive, WORKBOOK_PART, keep_links=False)
        parser.parse()
        self._epoch = parser.wb.epoch
        self.sheets = [
            _Sheet(sheet.name, link.target, sheet.state == "visible")
            for sheet, link in parser.find_sheets()
            if link.Type.endswith("/worksheet")
        ]
        if not self.sheets:
            raise ValueError("no worksheet")
        links = get_dependents(archive, _LINKS_PART)
        strings = next((link.target for link in links if link.Type.endswith("/sharedStrings")), "")
        self._strings = sheet_xml.read_strings(archive.open(strings)) if strings in archive.namelist() else []
        patterns = self._number_patterns() if _STYLES_PART in archive.namelist() else {}
        self._date_styles = {style for style, pattern in patterns.items() if is_date_format(pattern)}
        self._padded = {style: len(pattern) for style, pattern in patterns.items() if not pattern.strip("0")}

    def named(self, name: str) -> _Sheet:
        for same in (str, name_key):
            for sheet in self.sheets:
                if same(sheet.title) == same(name):
                    return sheet
        titles = show_all(sheet.title for sheet in self.sheets)
        raise FileProblem(f"There is no sheet called {show(name)}. Pick one of {titles}.")

    def likeliest(self, score: HeaderScore) -> _Sheet:
        """The first visible sheet with a known header, or else the longest."""

        def merit(sheet: _Sheet) -> tuple[bool, int, int]:
            rows = [cells for _, cells in islice(self.rows(sheet), HEADER_SEARCH_ROWS)]
            names = min(max(map(score, rows[:-1]), default=0), 2)
            return bool(rows) and sheet.visible, names, 0 if names else len(rows)

        return max(self.sheets[:_MOST_SHEETS_SEARCHED], key=merit) if self.sheets[1:] else self.sheets[0]

    def rows(self, sheet: _Sheet) -> Iterator[Row]:
        number = 0
        try:
            size = self._archive.getinfo(sheet.part).file_size
            with self._archive.open(sheet.part) as part:
                for number, cells in sheet_xml.read_rows(part, self._cell_text):
                    while cells and not cells[-1].strip():
                        cells.pop()
                    check_shape(number, len(cells))
                    self.share = part.tell() / size
                    if cells:
                        yield number, cells
        except FileProblem:
            raise
        except Exception as error:
            raise _damaged(f" below row {number}" if number else "") from error

    def _number_patterns(self) -> dict[str, str]:
        """By style: how numbers are shown, such as 000 or dd/mm/yyyy."""
        styles = fromstring(self._archive.read(_STYLES_PART))
        known = {str(number): pattern for number, pattern in BUILTIN_FORMATS.items()}
        known |= {node.get("numFmtId", ""): node.get("formatCode", "") for node in styles.iterfind("{*}numFmts/*")}
        used = [node.get("numFmtId", "") for node in styles.iterfind("{*}cellXfs/*")]
        return {str(style): known.get(number, "General")[:255] for style, number in enumerate(used)}

    def _cell_text(self, kind: str, style: str, value: str) -> str:
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            return unescape(value) if "_x" in value else value
        if style in self._date_styles and 1 <= float(value) < 2_900_000:
            return self._date_text(float(value))
        text = value if value.isdigit() else f"{float(value):.15g}"
        return text.zfill(self._padded[style]) if style in self._padded and text.isdigit() else text

    def _date_text(self, days: float) -> str:
        moment = from_excel(days, self._epoch)
        if not isinstance(moment, datetime.datetime) or moment.time() != datetime.time():
            return str(moment)
        if len(self.dates) < 10 * limits.MAX_ITEMS:
            self.dates.add(str(moment.date()))
        return str(moment.date())


def _damaged(where: str) -> FileProblem:
    return FileProblem(f"The workbook is damaged{where}. Open it in your spreadsheet and save it again, or as CSV.")
