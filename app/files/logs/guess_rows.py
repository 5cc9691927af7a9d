"""Recognises the layouts that give each choice one row: wide, a set in one cell, and availability flags.

Each guesser yields readings with a merit: the share of the sample that reads well, plus a bonus for telling names.
"""

from collections.abc import Iterator

from app.files.cells import MISSING_MARKS, flag, name_key, whole_number
from app.files.logs import names
from app.files.logs.columns import ChoiceIs, Columns
from app.files.logs.picking import picker
from app.files.logs.sample import Sample
from app.files.logs.sets import SET_SEPARATORS, is_list, split_set
from app.files.tables.delimited import separator_character, separator_name

Reading = tuple[float, Columns]

NAME_BONUS = 0.5
CONVINCING = 0.8  # the share that must read well where names give no hint
_MOST_CANDIDATES = 12  # columns tried for a role that no name reveals


def guess_wide(sample: Sample, given: Columns) -> Iterator[Reading]:
    for choice in _choice_columns(sample, given):
        named_choice = bool(given.choice) or name_key(choice) in names.CHOICE
        for options, named in [(given.options, True)] if given.options else _option_groups(sample, given, choice):
            rows = sample.rows(options)
            distinct = sample.share(len(set(row)) > 2 or len(set(row)) == len(row) for row in rows)
            if set(options) <= set(sample.flags) and distinct < CONVINCING and given.layout != "wide":
                continue
            fit, choice_is = _best_meaning(sample, given, choice, rows, options)
            if named and named_choice:
                merit = fit + NAME_BONUS
            elif fit >= CONVINCING and choice_is in ("id", "column"):
                merit = fit * (0.95 if named or named_choice else 0.85)
            elif fit >= CONVINCING and named_choice and not any(cell[:1].isdigit() for cell in rows[0]):
                merit = fit * 0.6
            else:
                continue
            missing = given.missing or _missing_mark(rows, sample.values[choice])
            yield merit, Columns(layout="wide", choice=choice, choice_is=choice_is, options=options, missing=missing)


def guess_cell(sample: Sample, given: Columns) -> Iterator[Reading]:
    named = [given.set] if given.set else sample.called(names.SET)
    others = [] if given.set else [name for name in sample.header if name not in named]
    splits = [(name, mark) for name in named + others for mark in _set_separators(sample, given, name)]
    for name, mark in splits[: 2 * _MOST_CANDIDATES]:
        rows = [[part.strip() for part in split_set(cell, mark)] for cell in sample.values[name]]
        several = sample.share(len(row) > 1 for row in rows)
        for choice in _choice_columns(sample, given):
            if choice == name:
                continue
            fit, choice_is = _best_meaning(sample, given, choice, rows, [])
            merit = fit * several
            if name in named and (given.choice or name_key(choice) in names.CHOICE):
                merit += NAME_BONUS
            elif merit < CONVINCING or (choice_is != "id" and mark not in (None, "|")):
                continue
            separator = separator_name(mark) if mark else None
            yield merit, Columns(layout="cell", choice=choice, choice_is=choice_is, set=name, set_separator=separator)


def guess_availability(sample: Sample, given: Columns) -> Iterator[Reading]:
    flags = set(sample.flags)
    marked = [name for name in sample.header if names.flagged_item(name)]
    for choice in _choice_columns(sample, given):
        named_choice = bool(given.choice) or name_key(choice) in names.CHOICE
        options = given.options or (marked if len(marked) > 1 else _flag_columns(sample, given, choice))
        if len(options) < 2 or (2 * len(flags.intersection(options)) < len(options) and not given.layout):
            continue
        items = names.availability_items(options)
        rows = [
            [item if flag(cell) else "" for item, cell in zip(items, row, strict=True)] for row in sample.rows(options)
        ]
        fit, choice_is = _best_meaning(sample, given, choice, rows, options)
        if named_choice and (options is marked or given.options):
            merit = fit + NAME_BONUS
        elif named_choice and fit > 0.3:
            merit = fit
        elif fit >= CONVINCING and choice not in flags:
            merit = fit * 0.9
        else:
            continue
        yield merit, Columns(layout="availability", choice=choice, choice_is=choice_is, options=options)


def _choice_columns(sample: Sample, given: Columns) -> list[str]:
    if given.choice:
        return [given.choice]
    others = [name for name in sample.header if name_key(name) not in names.NEVER_OPTIONS]
    ends = others[::-1][: _MOST_CANDIDATES - 3] + others[:3]
    return sample.called(names.CHOICE) or [name for name in dict.fromkeys(ends) if name not in (given.options or [])]


def _best_meaning(
    sample: Sample, given: Columns, choice: str, rows: list[list[str]], options: list[str]
) -> tuple[float, ChoiceIs]:
    """How the choice cells are best read, and the share of them that then points to an option."""
    cells = sample.values[choice]
    answered = max(sum(map(bool, cells)), 1)

    def fit(meaning: ChoiceIs) -> float:
        pick = picker(meaning, options)
        return sum(1 for cell, row in zip(cells, rows, strict=True) if cell and pick(cell, row)) / answered

    if given.choice_is:
        return fit(given.choice_is), given.choice_is
    # Ids that nearly always fit are ids with a slip, which should be named and not explained away.
    as_id = fit("id")
    if as_id >= 0.9 or (as_id >= 0.5 and round((1 - as_id) * answered) <= 2):
        return as_id, "id"
    meanings: list[ChoiceIs] = ["column", "place"]
    if any(whole_number(cell) == 0 for cell in set(cells)):
        meanings.append("place_from_0")
    best, meaning = max(((fit(meaning), meaning) for meaning in meanings), key=lambda pair: pair[0])
    return (best, meaning) if best > as_id else (as_id, "id")


def _option_groups(sample: Sample, given: Columns, choice: str) -> Iterator[tuple[list[str], bool]]:
    """Groups of columns that may be the options, and whether their names say so."""
    free = [name for name in sample.header if name not in (choice, given.participant)]
    families: dict[str, list[tuple[int, str]]] = {}
    for name in free:
        if name not in sample.unnamed and (index := names.split_index(name)):
            families.setdefault(index[0], []).append((index[1], name))
    stems = sorted((stem for stem in families if len(families[stem]) > 1), key=lambda s: s not in names.OPTION_STEMS)
    for stem in stems[:_MOST_CANDIDATES]:
        members = [name for _, name in sorted(families[stem])]
        # A spreadsheet or a program numbers only the repeats of a name: option, option.1, option.2.
        bare = [name for name in sample.called([stem]) if name in free and name not in members and stem]
        repeats = bool(bare) and members[0].endswith((".1", " (2)"))
        yield bare[:1] * repeats + members, stem in names.OPTION_STEMS
    if name_key(choice).startswith("winner") and (losers := sample.called(["loser", "loserid"])):
        yield [choice, losers[0]], True
    others = [name for name in free if name_key(name) not in names.NEVER_OPTIONS]
    alike = [] if choice in sample.flags else _columns_of_like_values(sample, others, choice)
    if len(alike) > 1:
        yield alike, False


def _columns_of_like_values(sample: Sample, candidates: list[str], choice: str) -> list[str]:
    """The columns that draw on the same stock of ids as the choice does."""
    stock = set(sample.values[choice]) - {""}
    found: set[str] = set()
    for _ in range(3):  # an item that is never chosen is known only from another option column
        for name in candidates:
            values = set(sample.values[name]) - {""}
            if values and 3 * len(values & stock) >= min(len(values), len(stock)) > 0:
                found.add(name)
                stock |= values
    return [name for name in candidates if name in found]


def _missing_mark(rows: list[list[str]], choices: list[str]) -> str | None:
    """NA and its like are ids, unless one stands twice in a set and is never chosen."""
    return next((mark for mark in MISSING_MARKS if mark not in choices and any(r.count(mark) > 1 for r in rows)), None)


def _set_separators(sample: Sample, given: Columns, name: str) -> list[str | None]:
    """What may stand between the options in this column. None is for lists in brackets."""
    if given.set_separator:
        return [separator_character(given.set_separator)]
    cells = sample.values[name]
    marks: list[str | None] = [None] if sample.share(map(is_list, cells)) >= 0.5 else []
    marks += [mark for mark in SET_SEPARATORS if sample.share(mark in cell for cell in cells) >= 0.5]
    return marks or (["|"] if given.set else [])


def _flag_columns(sample: Sample, given: Columns, choice: str) -> list[str]:
    flags = set(sample.flags) - {choice}
    # Where a blank means no, an item that is not on offer in the first rows has an empty column.
    blanks_mean_no = any("" in sample.values[name] and "0" not in sample.values[name] for name in flags)
    chosen = set(sample.values[choice])
    return [
        name
        for name in sample.header
        if name not in (choice, given.participant)
        and name not in sample.unnamed
        and (name in chosen or name_key(name) not in names.NEVER_OPTIONS)
        and (name in flags or (blanks_mean_no and not any(sample.values[name])))
    ]
