"""CSV and JSON, a piece at a time."""

import json
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from app.files import guard_cell

Record = dict[str, Any]

AT_ONCE = 5000
END = "\r\n"
# Excel reads UTF-8 only with this mark. The long file goes without, as older R takes it for part of a name.
_BYTE_ORDER_MARK = "\ufeff"
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(?:\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_MILLISECONDS = [f".{count:03}+00:00" for count in range(1000)]


def timestamp(moment: float | None) -> str | None:
    if moment is None:
        return None
    second, microseconds = divmod(round(moment * 1e6), 1_000_000)
    return _second(second) + _MILLISECONDS[microseconds // 1000]


@lru_cache(maxsize=64)
def _second(since_1970: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(since_1970))


def cell(value: object) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _text_cell(text: str) -> str:
    """Guarded against being run as a formula. A signed number, such as the option -1, is none."""
    safe = text if _SIGNED_NUMBER.fullmatch(text) else guard_cell(text)
    return '"' + safe.replace('"', '""') + '"' if _NEEDS_QUOTES.search(safe) else safe


def later_cells(values: Iterable[object]) -> str:
    """Each with the comma that comes before it."""
    return "".join(f",{cell(value)}" for value in values)


def header_line(names: Iterable[str], mark: str = _BYTE_ORDER_MARK) -> str:
    return mark + ",".join(map(cell, names)) + END


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    yield header_line(header)
    remaining, text_cell = iter(rows), lru_cache(maxsize=10_000)(_text_cell)

    def line(row: Sequence[Any]) -> str:
        return ",".join([text_cell(each) if isinstance(each, str) else cell(each) for each in row]) + END

    while piece := list(islice(remaining, AT_ONCE)):
        yield "".join(map(line, piece))


def json_pieces(records: Iterable[Record], between: str) -> Iterator[str]:
    remaining, encode = iter(records), json.JSONEncoder(ensure_ascii=False).encode
    while piece := list(islice(remaining, AT_ONCE)):
        yield between.join(map(encode, piece))
