"""The names that people give to columns, as `name_key` writes them, likeliest first."""

import re

from app.files.cells import name_key, name_words


def _keys(names: str, *endings: str) -> list[str]:
    return [name + ending for name in names.split() for ending in ("", *endings)]


_ID = ("id", "number", "no", "nr", "num", "index", "idx", "code", "name")

PARTICIPANT = [
    *_keys("participant subject respondent person worker user individual voter rater judge annotator", *_ID),
    *_keys("subj sub resp indiv customer consumer household panelist player observer decisionmaker", *_ID),
    *_keys("pid ppt pp sid uid puid prolificpid responseid who teilnehmer vp participante sujet"),
]
# These name a person, or a choice, or just the row.
BARE_ID = _keys("id ids")
CHOICE = [
    *_keys("choice chosen selected selection picked pick", "id", "item", "option", "alt", "alternative", "index"),
    *_keys("winner response answer decision best preferred oddoneout odd outlier mostcentral chose", "id"),
    *_keys("ischosen isselected ischoice choiceflag purchased bought clicked vote wahl auswahl choix"),
]
# Beside these, a 0/1 column with a name from CHOICE marks the chosen row.
CHOSEN = _keys("y depvar res outcome mode")
SET = _keys("options set choiceset alternatives items choices slate assortment menu offered offerset shown stimuli")
OPTION = [
    *_keys("option item product brand alternative alt stimulus mode candidate object concept profile", *_ID),
    *_keys("alts altern alternatives options items idxalt id2 label name"),
]
CASE = [
    *_keys("case chid choicesituation situation obs observation task trial question choiceset choicetask", *_ID),
    *_keys("set scenario round occasion trip card query", *_ID),
    *_keys("choiceid answer answerid customid idxchid id1 qes ques qid csid gid str group groupid"),
]
BLOCK = _keys("block session wave run day part", *_ID)
AVAILABLE = _keys("available availability avail av isavailable offered shown")
SCREEN_POSITION = _keys("screenposition position displayposition displayorder slot")
RT_MS = _keys("rtms responsetimems reactiontimems latencyms")
OPTION_STEMS = frozenset(
    [
        *_keys("option opt item alt alternative choice stimulus stim image img picture product brand", "id", "name"),
        *_keys("object card candidate offer word concept label"),
        "",
    ]
)
# Neither options nor flags, whatever their values look like.
NEVER_OPTIONS = frozenset(
    [*PARTICIPANT, *BARE_ID, *CASE, *BLOCK, *RT_MS, *_keys("rt time age sex gender female male weight count correct")]
)
_KNOWN = NEVER_OPTIONS.union(CHOICE, SET, OPTION, AVAILABLE)

_PLACE_WORDS = _keys("head anchor first top left second middle center centre mid third right bottom fourth fifth")
_GLUED_LETTER = re.compile(r"(option|opt|item|alt|alternative|stim|stimulus|image|product)([a-j])")
_AVAILABILITY_MARK = r"(?:available|availability|avail|avl|av|offered)"
_AVAILABILITY = re.compile(
    rf"{_AVAILABILITY_MARK}(?:[\s_.:-]+|(?=\d))(.+)|(.+?)[\s_.:-]+{_AVAILABILITY_MARK}", re.IGNORECASE
)


def split_index(name: str) -> tuple[str, int, str] | None:
    """`option_2`, `altB` and `left_image` as a stem, a rank among their like, and the word that gave the rank."""
    words = name_words(name)
    if len(words) == 1 and (glued := _GLUED_LETTER.fullmatch(words[0])):
        words = [glued[1], glued[2]]
    for place, word in reversed(list(enumerate(words))):
        if word.isdecimal():
            rank = int(word)
        elif word in _PLACE_WORDS:
            rank = _PLACE_WORDS.index(word)
        elif len(word) == 1 and word.isascii():
            rank = ord(word)
        else:
            continue
        return "".join(words[:place] + words[place + 1 :]), rank, word
    return None


def flagged_item(name: str) -> str | None:
    """`car` from `av_car` or `car_available`."""
    match = _AVAILABILITY.fullmatch(name[:1000])
    return (match[1] or match[2]) if match else None


def availability_items(columns: list[str]) -> list[str]:
    """The items that flag columns stand for: their names, less a mark such as `av_` that all of them carry."""
    items = [item for name in columns if (item := flagged_item(name))]
    return items if len(set(items)) == len(columns) else columns


def header_score(cells: list[str], corrections: frozenset[str] = frozenset()) -> int:
    """How many known names a row holds, if one of them is the choice. `corrections` are names that the user gave."""
    keys = {name_key(cell) for cell in cells[:200]}
    if keys.isdisjoint(CHOICE) and keys.isdisjoint(corrections):
        return 0
    indexed = filter(None, map(split_index, cells[:200]))
    return len(keys & (_KNOWN | corrections)) + sum(stem in OPTION_STEMS for stem, _, _ in indexed if stem)


def is_own_export(header: list[str]) -> bool:
    keys = set(map(name_key, header))
    return keys >= {"participant", "purpose", "excluded"} and not keys.isdisjoint({"answer", "question", "answeredat"})
