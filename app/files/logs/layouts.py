"""Turns the rows of a table into choices, for each layout."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from app.files import limits
from app.files.cells import flag, name_key, tidy, unguard_cell, whole_number
from app.files.logs.collector import Collector, too_many_items
from app.files.logs.columns import NO_COLUMN, Columns
from app.files.logs.guess_rows import availability_items
from app.files.logs.picking import picker
from app.files.logs.sets import split_set
from app.files.problems import show, show_all
from app.files.tables.delimited import separator_character
from app.files.tables.source import Row
from app.files.tables.table import Table, is_total


class _NotAFlag(Exception):
    """Its arguments are the column and the cell."""


class LayoutReader:
    def __init__(self, table: Table, columns: Columns, collector: Collector) -> None:
        self._table = table
        self._columns = columns
        self._collector = collector
        exact: Callable[[str], str] = tidy
        if collector.own_export:
            exact = str if table.source.kind == "json" else unguard_cell

        @lru_cache(maxsize=16_384)  # ids recur, so most cells cost one look-up
        def text(cell: str) -> str:
            return "" if (typed := exact(cell)) == columns.missing else typed

        self._text = text
        self._flag = lru_cache(maxsize=64)(lambda cell: flag(text(cell)))
        self._person_at = self._place(columns.participant)
        self._time_at = self._place(columns.rt_ms)

    def read(self, rows: Iterable[Row], whole_file: bool) -> None:
        if self._collector.own_export:
            rows = self._counted_rows(rows)
        if self._columns.layout == "long":
            self._read_long(rows, whole_file)
        else:
            self._read_one_a_row(rows)

    def _place(self, name: str | None) -> int | None:
        return None if name in (None, NO_COLUMN) else self._table.header.index(name)

    def _counted_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Our exports keep the answers that the study's own results leave out."""
        keys = [name_key(name) for name in self._table.header]
        purpose, excluded = keys.index("purpose"), keys.index("excluded")
        for row in rows:
            if self._flag(row[1][excluded]):
                self._collector.leave_out(row[0], "of excluded participants")
            elif row[1][purpose].strip().lower() == "practice":
                self._collector.leave_out(row[0], "of practice")
            else:
                yield row

    def _bad(self, number: int, cells: list[str], cause: str, fix: str) -> None:
        if is_total(cells[:2]) or is_total(cells[-1:]):
            self._collector.leave_out(number, "of totals")
        else:
            self._collector.bad(number, cause, fix)

    def _read_flag(self, cells: list[str], place: int) -> bool:
        value = self._flag(cells[place])
        if value is None:
            raise _NotAFlag(self._table.header[place], cells[place])
        return value

    def _bad_flag(self, number: int, cells: list[str], error: _NotAFlag) -> None:
        column, cell = error.args
        self._bad(number, cells, f"has {show(cell)} under {show(column)}", "Write 1 or 0 there (or TRUE or FALSE)")

    def _options_reader(self) -> Callable[[list[str]], list[str]]:
        """From a row's cells to its options, with "" in the places that hold none."""
        columns, text, header = self._columns, self._text, self._table.header
        if columns.layout == "cell":
            place = header.index(columns.set or "")
            separator = separator_character(columns.set_separator) if columns.set_separator else None
            return lambda cells: [text(part) for part in split_set(cells[place], separator)]
        places = [header.index(name) for name in columns.options or []]
        if columns.layout == "wide":
            return lambda cells: [text(cells[place]) for place in places]
        flagged = list(zip(availability_items(columns.options or []), places, strict=True))
        return lambda cells: [item if self._read_flag(cells, place) else "" for item, place in flagged]

    def _read_one_a_row(self, rows: Iterable[Row]) -> None:
        columns, text, add = self._columns, self._text, self._collector.add
        person_at, time_at, choice_at = self._person_at, self._time_at, self._table.header.index(columns.choice or "")
        options_of = self._options_reader()
        pick = picker(columns.choice_is or "id", columns.options or [])
        winner_first = columns.choice in (columns.options or [])
        for number, cells in rows:
            try:
                slots = options_of(cells)
            except _NotAFlag as error:
                self._bad_flag(number, cells, error)
                continue
            typed = text(cells[choice_at])
            choice = typed and pick(typed, slots)
            options = [slot for slot in slots if slot] if "" in slots else slots
            if not choice:
                self._bad(number, cells, *self._why_no_choice(typed, options))
                continue
            person = None if person_at is None else text(cells[person_at])
            time = None if time_at is None else cells[time_at]
            add(number, person, sorted(options) if winner_first else options, choice, time)

    def _why_no_choice(self, typed: str, options: list[str]) -> tuple[str, str]:
        if not typed:
            return f"has nothing under {show(self._columns.choice or '')}", "Fill in the choice or delete the row"
        if not options:
            return f"has the choice {show(typed)} but no options", "Fill in the options or delete the row"
        if self._columns.choice_is in ("id", None):
            return f"has the choice {show(typed)}, which is not among its options ({show_all(options)})", "Correct it"
        counting = {"place": ", counting from 1", "place_from_0": ", counting from 0"}.get(self._columns.choice_is, "")
        return (
            f"has the choice {show(typed)}, which points to none of its options ({show_all(options)}{counting})",
            "Correct it, check that the option columns are in the order of their numbers",
        )

    def _read_long(self, rows: Iterable[Row], whole_file: bool) -> None:
        """A case's rows may lie anywhere in the file, so all are noted first and grouped afterwards."""
        columns, text = self._columns, self._text
        option_at = self._table.header.index(columns.option or "")
        chosen_at, choice_at = self._place(columns.chosen), self._place(columns.choice)
        available_at, position_at = self._place(columns.available), self._place(columns.screen_position)
        key_names = [n for n in (columns.participant, columns.block, columns.case) if n and n != NO_COLUMN]
        key_places = [self._table.header.index(name) for name in key_names]
        pick, position_of = picker("id", []), lru_cache(maxsize=64)(whole_number)
        seen = _LongRows()
        last_key, case = None, 0
        for number, cells in rows:
            option = text(cells[option_at])
            try:
                if chosen_at is not None:
                    chosen = self._read_flag(cells, chosen_at)
                else:
                    chosen = bool(pick(text(cells[choice_at or 0]), [option]))
                offered = available_at is None or self._read_flag(cells, available_at)
            except _NotAFlag as error:
                self._bad_flag(number, cells, error)
                continue
            key = [cells[place] for place in key_places]
            if key != last_key or not option:
                parts = [text(part) for part in key]
                if not option or "" in parts:
                    empty = key_names[parts.index("")] if option else columns.option or ""
                    self._bad(number, cells, f"has nothing under {show(empty)}", "Fill it in or delete the row")
                    continue
                person = None if self._person_at is None else parts[0]
                last_key, case = key, seen.case("\0".join(parts), person)
            if offered:
                position = 0 if position_at is None else position_of(cells[position_at]) or 0
                seen.add(number, case, option, chosen, position)
                if chosen and self._time_at is not None:
                    seen.times[case] = cells[self._time_at]
            elif chosen:
                self._bad(number, cells, f"marks {show(option)} as chosen but not available", "Correct one of the two")
            else:
                self._collector.leave_out(number, "marked as not available")
        self._add_cases(seen, key_names, whole_file)

    def _add_cases(self, seen: "_LongRows", key_names: list[str], whole_file: bool) -> None:
        same = f"rows with the same {show_all(dict.fromkeys(key_names))}"
        for case, numbers, options, marks in seen.grouped():
            chosen = marks.count(1)
            if chosen == 1:
                time = None if self._time_at is None else seen.times[case]
                self._collector.add(min(numbers), seen.people[case], options, options[marks.index(1)], time)
            elif chosen:
                first, second, *_ = sorted(number for number, mark in zip(numbers, marks, strict=True) if mark)
                self._collector.bad(
                    second,
                    f"is marked as chosen, and so is row {first}, though {same} are one choice",
                    "Mark only one, name the column that tells the choices apart as case",
                )
            elif whole_file:
                self._collector.bad(
                    min(numbers),
                    f"starts a choice among {show_all(options)} in which nothing is marked as chosen",
                    f"Mark one of the {same}",
                )


class _LongRows:
    """Two million rows of a long table, in a few bytes each."""

    def __init__(self) -> None:
        self.people: list[str | None] = []  # by case
        self.times: list[str] = []
        self._cases: dict[str, int] = {}
        self._items: dict[str, int] = {}
        self._rows = array("i")  # five numbers a row

    def case(self, key: str, person: str | None) -> int:
        case = self._cases.setdefault(key, len(self._cases))
        if case == len(self.people):
            self.people.append(person)
            self.times.append("")
        return case

    def add(self, number: int, case: int, option: str, chosen: bool, position: int) -> None:
        item = self._items.setdefault(option, len(self._items))
        if item == limits.MAX_ITEMS:
            raise too_many_items(number, option)
        self._rows.extend((case, position, number, item, chosen))

    def grouped(self) -> Iterator[tuple[int, list[int], list[str], list[int]]]:
        """Each case in the order of its first row, with its row numbers, options and chosen marks."""
        self._cases.clear()
        if not self._rows:
            return
        rows = np.asarray(self._rows).reshape(-1, 5)
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        items = list(self._items)
        bounds = np.flatnonzero(np.diff(rows[:, 0], prepend=-1, append=-1))
        for start, end in pairwise(bounds):
            cases, _, numbers, options, marks = rows[start:end].T.tolist()
            yield cases[0], numbers, [items[option] for option in options], marks
