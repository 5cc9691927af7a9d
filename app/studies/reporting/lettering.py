"""Measures text and breaks it into lines, for charts and sheets. No label is ever cut.

The reader's own fonts draw it, so widths are estimates that err on the wide side.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

LINE_HEIGHT = 1.2  # of the font size
_NARROW, _BROAD = " .,:;'’|!()[]/-fijlrtI", "mwMW@%—…"
_JOINER = "\u200d"
_NEVER_FIRST = "、。，．）」』】！？：；ー・"
_NEVER_LAST = "（「『【"
_RIGHT_TO_LEFT = "\u202b{}\u202c"
_ISOLATE, _END_OF_ISOLATE = "\u2067", "\u2069"
_QUOTED = re.compile("(?<=“)[^“”]+(?=”)")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def fit_for_xml(text: str) -> str:
    return _NOT_IN_XML.sub("", text)


def _is_mark(letter: str) -> bool:
    return unicodedata.category(letter) in ("Mn", "Mc", "Me", "Cf")


def _is_square(letter: str) -> bool:
    """As in Chinese and Japanese, where a line may break between any two."""
    return unicodedata.east_asian_width(letter) in "WF"


@lru_cache(maxsize=10_000)
def _letter_width(letter: str) -> float:
    category = unicodedata.category(letter)
    if category in ("Mn", "Me", "Cf"):
        return 0
    if category == "So":
        return 1.3
    if _is_square(letter) or letter in _BROAD:
        return 1
    if letter in _NARROW:
        return 0.36
    if "\u0b80" <= letter <= "\u0dff":  # the scripts of southern India and Sri Lanka
        return 0.95
    return 0.74 if letter.isupper() else 0.62


def text_width(text: str, size: float) -> float:
    return size * sum(map(_letter_width, text))


def _clusters(text: str) -> list[str]:
    """Each letter with its marks, and with whatever a joiner or a virama ties to it."""
    found: list[str] = []
    for letter in text:
        is_tied = found and (found[-1][-1] == _JOINER or unicodedata.combining(found[-1][-1]) == 9)
        if found and (_is_mark(letter) or (is_tied and letter != " ")):
            found[-1] += letter
        else:
            found.append(letter)
    return found


def _words(text: str) -> Iterator[str]:
    """The pieces between which a line may break, each with its trailing space."""
    word = ""
    for cluster in _clusters(text):
        may_break = word and (word[-1] in " -/" or _is_square(word[-1]) or _is_square(cluster[0]))
        if may_break and cluster != " " and cluster not in _NEVER_FIRST and word[-1] not in _NEVER_LAST:
            yield word
            word = ""
        word += cluster
    yield word


def runs_right_to_left(text: str) -> bool:
    """Going by its first letter outside quotes."""
    directions = (each for each in map(unicodedata.bidirectional, _QUOTED.sub("", text)) if each in ("L", "R", "AL"))
    return next(directions, "L") != "L"


def isolated(sentence: str) -> str:
    """Keeps a quoted Arabic or Hebrew label in its own order within an English sentence."""

    def kept(label: re.Match[str]) -> str:
        return f"{_ISOLATE}{label[0]}{_END_OF_ISOLATE}" if runs_right_to_left(label[0]) else label[0]

    text = _QUOTED.sub(kept, sentence)
    # A browser takes a text's direction from its first letter, even an isolated one.
    is_english = text.startswith(f"“{_ISOLATE}") and any(map(str.isalpha, _QUOTED.sub("", sentence)))
    return f"\u200e{text}" if is_english else text


def wrapped(text: str, room: float, size: float) -> list[str]:
    """Every line keeps the direction of the whole text, whichever script it starts in."""
    pattern = _RIGHT_TO_LEFT if runs_right_to_left(text) else "{}"
    text, lines, used = isolated(text), [""], 0.0
    for word in [text] if text_width(text, size) <= room else _words(text):
        for piece in [word] if text_width(word.rstrip(), size) <= room else _clusters(word):
            if lines[-1] and piece != " " and used + text_width(piece.rstrip(), size) > room:
                is_within_quotes = lines[-1].count(_ISOLATE) > lines[-1].count(_END_OF_ISOLATE)
                lines.append(_ISOLATE if is_within_quotes else "")
                used = 0
            lines[-1] += piece
            used += text_width(piece, size)
    return [pattern.format(line.strip()) for line in lines]


def fitted(text: str, width: float, height: float, largest: int) -> tuple[list[str], int]:
    """Its lines at the largest font size at which they fit the box, and that size."""
    for size in range(largest, 3, -1):
        lines = wrapped(text, width, size)
        if len(lines) * size * LINE_HEIGHT <= height:
            break
    return lines, size
