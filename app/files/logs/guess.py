"""Settles the header, the layout and the columns of a log, from the user's corrections and the first rows."""

from collections.abc import Sequence

from app.files.cells import name_key, tidy
from app.files.logs import names
from app.files.logs.columns import NO_COLUMN, Columns, Layout
from app.files.logs.guess_long import guess_long
from app.files.logs.guess_rows import (
    NAME_BONUS,
    Reading,
    guess_availability,
    guess_cell,
    guess_wide,
)
from app.files.logs.picking import picker
from app.files.logs.sample import Sample, named_columns
from app.files.problems import FileProblem, listing, show, show_all
from app.files.tables.source import HeaderScore, Source
from app.files.tables.table import NO_HEADER, Table, find_header, first_full_row

_GUESSERS = {"wide": guess_wide, "cell": guess_cell, "long": guess_long, "availability": guess_availability}
_NEEDS = {
    "wide": "a choice column and a column for each option",
    "cell": "a choice column and a column that holds the whole set",
    "long": "a column for the option, a 0/1 column that marks the chosen row, and one that numbers the cases",
    "availability": "a choice column and a 0/1 column for each item",
}


def open_table(source: Source, given: Columns, score: HeaderScore) -> Table:
    if given.header_row is not None:
        return Table(source, given.header_row)
    if known := find_header(source, score):
        return Table(source, known[0])
    number, cells = first_full_row(source)
    below = [row for at, row in source.sample if at > number and row != cells]
    return Table(source, NO_HEADER if _is_data(cells, below) else number)


def _is_data(cells: list[str], below: list[list[str]]) -> bool:
    """Names differ from each other and from what stands below them."""
    texts = [text for text in map(tidy, cells) if text]
    words = [(place, cell) for place, cell in enumerate(cells[:50]) if any(map(str.isalpha, cell))]
    recurring = any(row[place : place + 1] == [cell] for place, cell in words for row in below)
    return len(set(texts)) < len(texts) or not words or recurring


def guess_columns(table: Table, given: Columns, also: Sequence[str] = ()) -> Columns:
    """Everything needed to read the table. What was assumed goes into the table's notes.

    `also` names further columns that the caller will read.
    """
    if not table.sample:
        raise table.source.problem or FileProblem(
            f"The file has no rows below its header ({show_all(table.header)}). Export it again with the choices."
        )
    sample = Sample(table)
    given = sample.resolve(given)
    own = names.is_own_export(table.header)
    hints = given.model_copy(update={f: None for f in ("choice", "set", "option") if getattr(given, f) == NO_COLUMN})
    found = _best_reading(sample, _as_exported(sample, hints) if own else hints)
    participant = given.participant or found.participant or _participant(sample, found)
    fields = {"participant": participant, "rt_ms": given.rt_ms or sample.first_filled(names.RT_MS)}
    kept = given.model_dump(include={"missing", "similar_ids", "skip_bad_rows"}, exclude_none=True)
    columns = found.model_copy(update=fields | kept)
    # Where nothing was found the field is empty; where the user said that there is none, it keeps saying so.
    unset = {field: None for field, value in columns if value == NO_COLUMN and getattr(given, field) != NO_COLUMN}
    columns = columns.model_copy(update=unset)
    _refuse_twins(sample, given, columns)
    if not own:
        table.notes.extend(_assumptions(sample, given, columns, also))
    return columns


def _best_reading(sample: Sample, given: Columns) -> Columns:
    layouts = _possible_layouts(given)
    readings: list[Reading] = []
    for layout in layouts:
        readings += _GUESSERS[layout](sample, given)
        if any(merit >= 0.95 + NAME_BONUS for merit, _ in readings):
            break
    if readings:
        return max(readings, key=lambda reading: reading[0])[1]
    needs = (
        f"The {layouts[0]} layout needs {_NEEDS[layouts[0]]}."
        if len(layouts) == 1
        else "A log needs the options and the choice, as in participant, option_1, option_2, option_3, choice."
    )
    lacking = "the options" if given.choice or sample.called(names.CHOICE) else "the choice"
    raise FileProblem(
        f"It is not clear which columns hold {lacking}. The file has {show_all(sample.header)}. {needs} "
        "Rename the columns, or say which is which."
    )


def _possible_layouts(given: Columns) -> list[Layout]:
    if given.layout == "preflib":
        raise FileProblem("The file is a table and not in PrefLib's format. Pick another layout.")
    if given.layout:
        return [given.layout]
    if given.options:
        return ["wide", "availability"]
    if given.set:
        return ["cell"]
    return ["long"] if given.option or given.chosen or given.case else ["wide", "cell", "long", "availability"]


def _as_exported(sample: Sample, given: Columns) -> Columns:
    """Our own exports leave nothing to guess, whatever their ids look like."""
    if sample.called(["option"]) and sample.called(["chosen"]) and sample.called(["answer"]):
        known = Columns(layout="long", participant="participant", option="option", chosen="chosen", case="answer")
    elif sample.called(["choice"]):
        known = Columns(participant="participant", choice="choice", choice_is="id")
    else:
        return given
    return sample.resolve(known).model_copy(update=given.model_dump(exclude_none=True))


def _participant(sample: Sample, found: Columns) -> str | None:
    used = named_columns(found)
    candidates = sample.called(names.PARTICIPANT + names.BARE_ID)
    if len(sample.unnamed) == len(sample.header):
        candidates = sample.header[:1]
    return next((name for name in candidates if name not in used and any(sample.values[name])), None)


def _refuse_twins(sample: Sample, given: Columns, columns: Columns) -> None:
    """Two columns of one name that disagree leave it open which one is meant."""
    used = named_columns(columns)
    for name in set(used) - set(named_columns(given)):
        first = name.removesuffix(" (2)")
        for twin in sample.called([name_key(first), name_key(first) + "2"]):
            same_name = twin == f"{first} (2)" or name_key(twin) == name_key(first)
            if (
                same_name
                and twin not in used
                and any(sample.values[twin])
                and sample.values[twin] != sample.values[name]
            ):
                raise FileProblem(
                    f"Two columns are called {show(first)}, and they differ. Delete or rename one of them."
                )


def where_options_are(given: Columns, columns: Columns) -> str:
    """A sentence on the option columns, unless the user or their names made them plain."""
    options = columns.options or []
    if given.options or all(name_key(name).startswith("option") for name in options):
        return ""
    return f"The options were read from {show_all(options)}, and the choice from {show(columns.choice or '')}."


def _assumptions(sample: Sample, given: Columns, columns: Columns, also: Sequence[str]) -> list[str]:
    notes = []
    options, choice = columns.options or [], show(columns.choice or "")
    if len(sample.unnamed) == len(sample.header):
        notes.append("The file has no header, so its first row was read as a choice like the others.")
    if source := where_options_are(given, columns):
        notes.append(source)
    if reference := [name for name in options if name_key(name) in ("head", "anchor")]:
        notes.append(f"{show(reference[0])} counts as an option. If it could not be chosen, take it out of options.")
    if columns.layout == "long":
        notes.append(
            f"Rows with the same {show_all(columns.grouping())} were read as one choice among the items in "
            f"{show(columns.option or '')}."
        )
    if not given.choice_is and columns.choice_is in ("place", "place_from_0"):
        first = int(columns.choice_is == "place")
        meant = map(show, names.availability_items(options)) if options else ["the first option", "the second"]
        key = listing(f"{number} is {name}" for number, name in enumerate(meant, first))
        notes.append(f"The numbers in {choice} were read as places: {key}.")
    if not given.choice_is and columns.choice_is == "id" and options and _could_be_places(sample, columns):
        notes.append(f"The numbers in {choice} were read as item ids. If they are places, set choice_is to place.")
    if columns.missing and not given.missing:
        notes.append(f"{show(columns.missing)} stands twice in one set, so it was read as an empty cell.")
    used = [*named_columns(columns), *sample.called(list(also))]
    if unused := [name for name in sample.header if name not in used and name not in sample.unnamed]:
        notes.append(f"Columns that were not used: {show_all(unused)}.")
    return notes


def _could_be_places(sample: Sample, columns: Columns) -> bool:
    pick = picker("place", [])
    pairs = list(zip(sample.values[columns.choice or ""], sample.rows(columns.options or []), strict=True))
    picks = [(pick(cell, row), cell) for cell, row in pairs]
    return columns.layout == "wide" and all(at for at, _ in picks) and any(at != cell for at, cell in picks)
