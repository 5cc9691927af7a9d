"""Guesses the code page of text that is not Unicode.

A log may hold only a few foreign words, which is too little for charset-normalizer's letter statistics. So spelling
first rules out the pages that give nonsense, and statistics choose among the rest.
"""

import codecs
import re
import unicodedata
from itertools import pairwise

from charset_normalizer import from_bytes

# Likeliest first.
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp1254": "Turkish",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "mac_roman": "Mac Western European",
}
# The accented letters of the languages that each Latin page serves.
_ALPHABETS = {
    "cp1252": ["àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "àèéìòù", "áàâãçéêíóôõú", "åäöé", "æøåé"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "cp1254": ["âçğıöşü"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
    "mac_roman": [],
}
# Each of these standards keeps its everyday characters in blocks of their own.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
# No doubled first consonant, no rare vowel, and at most a simple last consonant.
_COMMON_SYLLABLE = re.compile(
    "[^\\u1101\\u1104\\u1108\\u110a\\u110d][^\\u1164\\u1168\\u116b\\u1170][\\u11a8\\u11ab\\u11af\\u11b7\\u11b8\\u11bc]?"
)
_SIGN = r"[^\w\x00-\x7f\xa0’´–—…°®™\u0591-\u0e4e]|[¹²³¼-¾]"
_SIGN_IN_WORD = re.compile(rf"(?:{_SIGN})(?<![“„‘‚«»¿¡])[^\W\d]|[^\W\d][¹³¾±¶¤¦¨¯¸ˆ˜‡†‰]|[a-z][“„‘‚][a-z]")
_ACCENT_RUN = re.compile(r"[^\x00-\x7f]{4}|(?<![A-Za-z])[^\W\x00-\x7f]{2,}(?![A-Za-z])")
_MIXED_SCRIPTS = re.compile(r"[A-Za-z][^\W\x00-\x7f]|[^\W\x00-\x7f][A-Za-z]")


def guess_code_page(cells: list[bytes]) -> str | None:
    """`cells` are different stretches of the file that are not plain ASCII."""
    faults = {page: _share_of_nonsense(cells, page) for page in CODE_PAGES}
    least = min(faults.values())
    if least > 0.5:
        return None
    likely = [page for page in CODE_PAGES if faults[page] <= least + 0.05]
    if likely[0] in _ALPHABETS:
        return next((page for page in likely if _is_one_language(b" ".join(cells).decode(page), page)), likely[0])
    if likely[0] == "cp949" and "gbk" in likely and not _reads_as_korean(b"\n".join(cells).decode("cp949")):
        return "gbk"
    if len(likely) == 1 or likely[0] in _EVERYDAY:
        return likely[0]
    best = from_bytes(b" ".join(cells), cp_isolation=likely, preemptive_behaviour=False).best()
    by_codec = {codecs.lookup(page).name: page for page in likely}
    return by_codec.get(codecs.lookup(best.encoding).name, likely[0]) if best and best.coherence else likely[0]


def _is_one_language(text: str, page: str) -> bool:
    accented = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()}
    return any(accented <= set(alphabet) for alphabet in _ALPHABETS.get(page, []))


def _reads_as_korean(text: str) -> bool:
    """Chinese has the same bytes, but no spaces between words, and it turns into syllables that Korean seldom uses."""
    syllables = [unicodedata.normalize("NFD", letter) for letter in text if "가" <= letter <= "힣"]
    rare = sum(not _COMMON_SYLLABLE.fullmatch(syllable) for syllable in syllables)
    return 4 * rare <= len(syllables) or re.search("[가-힣] [가-힣]", text) is not None


def _share_of_nonsense(cells: list[bytes], page: str) -> float:
    try:
        return sum(_is_nonsense(cell.decode(page), page) for cell in cells) / len(cells)
    except UnicodeDecodeError:
        return 1


def _is_nonsense(text: str, page: str) -> bool:
    if page in _EVERYDAY:
        wide = [letter.encode(page, "replace") for letter in text if not letter.isascii()]
        rare = sum(not re.fullmatch(_EVERYDAY[page], code, re.DOTALL) for code in wide)
        return 4 * rare > len(wide) or re.search(r"[a-z][^\x00-\x7f][a-z]", text) is not None
    capital_inside = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text))
    misspelt = _ACCENT_RUN if page in _ALPHABETS else _MIXED_SCRIPTS
    return capital_inside or bool(misspelt.search(text) or _SIGN_IN_WORD.search(text))
