"""The first rows of a table by column, as evidence for guessing what each column is."""

from collections.abc import Iterable
from functools import cached_property

from app.files.cells import flag, name_key, tidy
from app.files.logs import names
from app.files.logs.columns import NO_COLUMN, Columns
from app.files.problems import FileProblem, show, show_all
from app.files.tables.table import Table

_NAMING_FIELDS = (
    *("participant", "choice", "set", "option", "chosen"),
    *("case", "block", "available", "screen_position", "rt_ms", "anchor", "worst", "valid"),
)
_MOST_CELLS = 200_000


def named_columns(columns: Columns) -> list[str]:
    used = [getattr(columns, field) for field in _NAMING_FIELDS] + (columns.options or [])
    return [name for name in used if name and name != NO_COLUMN]


class Sample:
    def __init__(self, table: Table) -> None:
        rows = table.sample[: min(1000, _MOST_CELLS // len(table.header))]
        self.size = len(rows)
        self.header = table.header
        self.unnamed = {table.header[place] for place in table.unnamed}
        self.values = {name: [tidy(cells[place]) for _, cells in rows] for place, name in enumerate(table.header)}
        self._by_key: dict[str, list[str]] = {}
        for name in table.header:
            self._by_key.setdefault(name_key(name), []).append(name)

    def called(self, keys: Iterable[str]) -> list[str]:
        """The columns that have one of these names, in the order of the names."""
        return list(dict.fromkeys(name for key in keys for name in self._by_key.get(key, [])))

    def first_filled(self, keys: Iterable[str]) -> str | None:
        return next((name for name in self.called(keys) if any(self.values[name])), None)

    def choice_columns(self) -> list[str]:
        return list(dict.fromkeys([*self.called(names.CHOICE), *filter(names.is_choice, self.header)]))

    def is_headless(self) -> bool:
        return len(self.unnamed) == len(self.header)

    def rows(self, columns: list[str]) -> list[list[str]]:
        return [list(cells) for cells in zip(*(self.values[name] for name in columns), strict=True)]

    def share(self, hits: Iterable[object]) -> float:
        return sum(map(bool, hits)) / max(self.size, 1)

    @cached_property
    def flags(self) -> list[str]:
        """The columns that hold yes and no, give or take a slip that reading will name."""
        slips = max(self.size // 20, 1 if self.size > 3 else 0)
        return [
            name
            for name, values in self.values.items()
            if any(values) and sum(values.count(v) for v in set(values) if flag(v) is None) <= slips
        ]

    def resolve(self, given: Columns) -> Columns:
        """The corrections, with each column named exactly as the header names it."""
        exact: dict[str, object] = {
            field: self._column(name) for field in _NAMING_FIELDS if (name := getattr(given, field))
        }
        if options := given.options:
            if len(options) == 1 and options[0] not in self.values:
                options = options[0].split(",")
            exact["options"] = list(dict.fromkeys(self._column(name) for name in options if name != NO_COLUMN)) or None
        return given.model_copy(update=exact)

    def _column(self, name: str) -> str:
        if name in self.values or name == NO_COLUMN:
            return name
        alike = self.called([name_key(name)]) or [each for each in self.unnamed if each == f"column {name}"]
        if len(alike) != 1:
            raise FileProblem(f"There is no column called {show(name)}. Pick one of {show_all(self.header)}.")
        return alike[0]
