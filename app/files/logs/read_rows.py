"""Reads the layouts that give each choice one row: wide, a set in one cell, and availability flags."""

from collections.abc import Callable, Iterable

from app.files.logs.names import availability_items
from app.files.logs.picking import picker
from app.files.logs.sets import split_set
from app.files.logs.table_reader import BadRow, TableReader
from app.files.problems import show, show_all
from app.files.tables.delimited import separator_character
from app.files.tables.source import Row


class RowReader(TableReader):
    def _read(self, rows: Iterable[Row], whole_file: bool) -> None:
        columns, text, add = self._columns, self._text, self._collector.add
        person_at, time_at, choice_at = self._person_at, self._time_at, self._header.index(columns.choice or "")
        slots_of = self._slots_reader()
        pick = picker(columns.choice_is or "id", columns.options or [])
        # With winner and loser columns, the file's order would give the choice away.
        winner_first = columns.choice in (columns.options or [])
        labelled = list(self._collector.label_places.values())
        for number, cells in rows:
            try:
                slots = slots_of(cells)
                options = [slot for slot in slots if slot] if "" in slots else slots
                typed = text(cells[choice_at])
                if not (choice := typed and pick(typed, slots)):
                    raise self._no_choice(typed, options)
            except BadRow as fault:
                self._report(number, cells, fault)
                continue
            person = None if person_at is None else text(cells[person_at])
            time = None if time_at is None else cells[time_at]
            add(number, person, sorted(options) if winner_first else options, choice, time)
            if labelled:
                self._collector.label(number, tuple(text(cells[place]) for place in labelled))

    def _slots_reader(self) -> Callable[[list[str]], list[str]]:
        """From a row's cells to its options, with "" in the places that hold none."""
        columns, text = self._columns, self._text
        if columns.layout == "cell":
            place = self._header.index(columns.set or "")
            separator = separator_character(columns.set_separator) if columns.set_separator else None
            return lambda cells: [text(part) for part in split_set(cells[place], separator)]
        places = [self._header.index(name) for name in columns.options or []]
        if columns.layout == "wide":
            return lambda cells: [text(cells[place]) for place in places]
        flagged = list(zip(availability_items(columns.options or []), places, strict=True))
        return lambda cells: [item if self._read_flag(cells, place) else "" for item, place in flagged]

    def _no_choice(self, typed: str, options: list[str]) -> BadRow:
        if not typed:
            return self._empty(self._columns.choice)
        cause = f"has the choice {show(typed)}"
        if not options:
            return BadRow(f"{cause} but no options", "Fill in the options or delete the row")
        if self._columns.choice_is == "id":
            fix = "Correct it, set choice_is to place if choices are places" if typed.isdigit() else "Correct it"
            return BadRow(f"{cause}, which is not among its options ({show_all(options)})", fix)
        first = {"place": " counted from 1", "place_from_0": " counted from 0"}.get(self._columns.choice_is or "", "")
        return BadRow(
            f"{cause}, which as a place{first} points to none of its options ({show_all(options)})",
            "Correct it, list the option columns in the order of their numbers",
        )
