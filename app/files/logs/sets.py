"""Splits a set that is written in one cell."""

import re

from app.files.logs.columns import LETTERS
from app.files.tables.delimited import separator_character
from app.files.tables.records import DECODER

SET_SEPARATORS = "|;,\n\t/+ "
_LIST = re.compile(r"(?:c|list|array|set)?\((?:\[(.*)\]|(.*))\)|\[(.*)\]|\{(.*)\}", re.DOTALL)
_LONGEST_LIST = 12_000  # ten of the longest ids; searching for quotation marks is slow beyond that
_QUOTED = r"""(?:np\.str_\()?(?:"((?:[^"\\]|\\.)*+)"|'((?:[^'\\]|\\.)*+)')\)?"""
_NUMBER = r"(?:np\.int\d+\((\d+)\)|(\d+)L\b)"
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|.)")


def is_list(cell: str) -> bool:
    """Whether it is written as JSON, Python, NumPy, R or PostgreSQL write a list."""
    return cell.endswith(("]", ")", "}")) and _LIST.fullmatch(cell) is not None


def set_separator_of(name: str | None) -> str | None:
    return name if name in (None, LETTERS) else separator_character(name or "")


def split_set(cell: str, separator: str | None) -> list[str]:
    """The options as typed. Without a separator, the cell is read as a list in brackets."""
    if separator == LETTERS:
        return list(cell.strip())
    if separator:
        return cell.split(separator)
    if cell.startswith('["'):
        try:
            parts, end = DECODER.raw_decode(cell)
            if end == len(cell) and all(type(part) is str for part in parts):
                return list(parts)
        except (ValueError, RecursionError):
            pass  # not JSON, but it may be another language's list
    match = _LIST.fullmatch(cell.strip())
    if not match or len(cell) > _LONGEST_LIST:
        return [cell]
    inside = match[match.lastindex or 0]
    between = next((mark for mark in ",;|" if mark in re.sub(_QUOTED, "", inside)), r"\s")
    tokens = re.finditer(rf"{_QUOTED}|{_NUMBER}|([^\s{between}][^{between}]*)", inside)
    return [part for token in tokens if (part := _token_text(token)) is not None]


def _token_text(token: re.Match[str]) -> str | None:
    text = token[token.lastindex or 0]
    if token.lastindex in (1, 2):
        return _ESCAPE.sub(_unescape, text)
    return None if text.strip() in ("null", "None", "NULL", "nan") else text


def _unescape(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else {"n": "\n", "t": "\t"}.get(code, code)
