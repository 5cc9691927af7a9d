"""Finds out how a text file stores its letters, and reads its lines."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from charset_normalizer import from_bytes

from app.files import limits
from app.files.problems import FileProblem, FileTooLarge, show

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "mac_roman": "Mac Western European",
}
# A stretch between separators that holds a byte beyond ASCII.
_FOREIGN_CELL = re.compile(rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*+[\x80-\xff][^,;\t\r\n"]*')
# What Western text does not have: three accents in a row, a sign among letters, a capital accent inside a word.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\x00-\x7f]{4}|[a-zß-ÿ][¡-¬¯-³¹-¾ƒ†-‰ˆ˜][a-zß-ÿ]|[a-z][À-ÖØ-ÞŠŒŽŸ³¹]|[£¥][a-zß-ÿ]"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_CODE_FENCE = "```"
_SAVE_AS_UTF8 = "save the file from your spreadsheet as “CSV UTF-8” or as .xlsx"


class Text:
    """A text file that can be read from its start any number of times, by one reader at a time."""

    def __init__(self, stream: BinaryIO, encoding: str | None) -> None:
        self._stream = stream
        self._size = stream.seek(0, io.SEEK_END)
        self.notes: list[str] = []
        self.encoding = _checked(encoding) if encoding else self._detect()
        stream.seek(0)
        start = stream.read(4096).decode(self.encoding, "replace")
        if len(_CONTROL.findall(start.rstrip("\0"))) > 8 + len(start) // 16:
            raise _not_text()

    def pieces(self, size: int = limits.MEGABYTE // 4) -> Iterator[str]:
        """The text in pieces of about `size` bytes. It keeps its own place in the file."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        place = lines = 0
        while place < self._size:
            self._stream.seek(place)
            chunk = self._stream.read(size)
            try:
                piece = decoder.decode(chunk, final=place + size >= self._size)
            except UnicodeError as error:
                raise self._undecodable(error, lines) from error
            yield piece if place else piece.lstrip("\ufeff")
            place += size
            lines += piece.count("\n") or piece.count("\r")

    def lines(self) -> Iterator[str]:
        """Lines with their ends, of any of the three kinds. The fence around copied Markdown reads as blank."""
        unfinished = ""
        for piece in self.pieces():
            text = unfinished + piece
            *lines, unfinished = io.StringIO(text, newline="").readlines() or [""]
            if len(lines[0] if lines else unfinished) > limits.MAX_LINE_CHARACTERS:
                raise FileTooLarge(
                    f"A line of the file is longer than {limits.MAX_LINE_CHARACTERS:,} characters, which is the limit. "
                    "Save the table with each row on a line of its own."
                )
            yield from (["\n" if _is_fence(line) else line for line in lines] if _CODE_FENCE in text else lines)
        if not _is_fence(unfinished):
            yield unfinished.rstrip("\x1a")  # the end-of-file mark of DOS

    def count(self, part: str) -> int:
        return sum(piece.count(part) for piece in self.pieces())

    def share_read(self) -> float:
        return self._stream.tell() / max(self._size, 1)

    def _detect(self) -> str:
        self._stream.seek(0)
        start = self._stream.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 5 > 4 * min(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
        if self._is_utf8():
            return "utf-8"
        if len(_CONTROL.findall(start.decode("latin-1"))) > len(start) // 32:
            raise _not_text()
        cells = self._foreign_cells()
        if 2 * sum(_decodes(cell, "utf-8") for cell in cells) >= len(cells):
            return "utf-8"  # with stray bytes, which reading will name
        encoding = _code_page(cells)
        self.notes.append(
            f"The file does not say how its letters are stored, and was read as {_CODE_PAGES[encoding]} ({encoding}). "
            f"If {show(cells[0].decode(encoding, 'replace'))} looks wrong, {_SAVE_AS_UTF8}."
        )
        return encoding

    def _chunks(self) -> Iterator[bytes]:
        self._stream.seek(0)
        return iter(partial(self._stream.read, limits.MEGABYTE), b"")

    def _is_utf8(self) -> bool:
        try:
            for _ in codecs.iterdecode(self._chunks(), "utf-8"):
                pass
        except UnicodeDecodeError:
            return False
        return True

    def _foreign_cells(self) -> list[bytes]:
        """The different cells that are not plain ASCII, from the first stretch of the file that has any."""
        chunk = next(chunk for chunk in self._chunks() if not chunk.isascii()) + self._stream.readline(1000)
        return list(dict.fromkeys(_FOREIGN_CELL.findall(chunk)))[:500]

    def _undecodable(self, error: UnicodeError, lines: int) -> FileProblem:
        before = ""
        if isinstance(error, UnicodeDecodeError):
            before = error.object[: error.start].decode(self.encoding, "replace")
        lines += before.count("\n") or before.count("\r")
        lead = re.split(r"[\r\n]", before)[-1][-30:]
        return FileProblem(
            f"Row {lines + 1} has a character{f' after {show(lead)}' if lead else ''} that is not in the file's "
            f"encoding ({self.encoding}). Type it again, or {_SAVE_AS_UTF8}."
        )


def _is_fence(line: str) -> bool:
    return line.startswith(_CODE_FENCE) and re.fullmatch(r"`+\w*\s*", line) is not None


def _not_text() -> FileProblem:
    return FileProblem("The file is neither text nor an Excel workbook. Save the table as CSV or .xlsx.")


def _checked(encoding: str) -> str:
    try:
        b"text".decode(encoding, "replace")
        return codecs.lookup(encoding).name
    except (LookupError, ValueError) as error:
        raise FileProblem(
            f"{show(encoding)} is not a known encoding. Try utf-8, utf-16 or a Windows code page such as cp1252."
        ) from error


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(cells: list[bytes]) -> str:
    sample = b" ".join(cells)[:20_000].rsplit(b" ", len(cells) > 100)[0]
    # A few accented names are too little for statistics, and are far more often Western than not.
    if _decodes(sample, "cp1252"):
        odd = sum(bool(_NOT_WESTERN.search(cell.decode("cp1252", "replace"))) for cell in cells)
        if odd <= len(cells) // 20:
            return "cp1252"
    pages = {codecs.lookup(page).name: page for page in _CODE_PAGES}
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES), preemptive_behaviour=False).best()
    if best is None or codecs.lookup(best.encoding).name not in pages:
        raise FileProblem(
            f"The encoding of the file's letters is unclear, as in {show(cells[0].decode('ascii', 'replace'))}. "
            f"Please {_SAVE_AS_UTF8}."
        )
    return pages[codecs.lookup(best.encoding).name]
