"""What a table is: plain headings, text, and numbers that know how they are written."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeVar

from app.studies.results import sentences

T = TypeVar("T")


@dataclass(frozen=True)
class Notation:
    """How one kind of number is written: on a page by `write`, and in a spreadsheet by `cell_format`."""

    write: Callable[[float], str]
    cell_format: str
    scale: float = 1  # from the stored number to the one that is shown

    def __call__(self, value: float | None, interval: tuple[float, float | None] | None = None) -> "Quantified | None":
        return None if value is None else Quantified(value, self, interval)


@dataclass(frozen=True)
class Quantified:
    value: float
    notation: Notation
    interval: tuple[float, float | None] | None = None  # None at its end means that there is no upper limit

    def __str__(self) -> str:
        return self.notation.write(self.value)

    @property
    def span(self) -> str:
        if self.interval is None:
            return ""
        low, high = self.interval
        write = self.notation.write
        return f"{write(low)} or more" if high is None else f"{write(low)} to {write(high)}"


def decimals(places: int) -> Notation:
    return Notation(lambda number: f"{number:z.{places}f}".replace("-", "−"), f"0.{'0' * places}")


COUNT = Notation("{:,.0f}".format, "#,##0")
PLAIN = Notation(lambda number: f"{number:.12g}".replace("-", "−"), "General")
SHARE = Notation(sentences.percent, "0.0%")
CHANCE = Notation(sentences.chance, '[>=0.9995]">99.9%";[<0.0005]"<0.1%";0.0%')
POINTS = Notation(sentences.points, "+0.0;-0.0;0.0", 100)
P_VALUE = Notation(sentences.p_value, '[<0.001]"<0.001";0.000')

Content = str | Quantified | None
# On a page, a `group` heads the rows that share it, a `hint` stands under the row's name, and a `bar` is also drawn.
Placement = Literal["cell", "bar", "group", "hint"]


@dataclass(frozen=True)
class TableColumn(Generic[T]):
    heading: str
    read: Callable[[T], Content]
    meaning: str = ""
    placement: Placement = "cell"


@dataclass(frozen=True)
class Heading:
    text: str
    meaning: str
    placement: Placement
    is_numeric: bool
    has_intervals: bool


@dataclass(frozen=True)
class ResultTable:
    title: str
    sheet: str  # a name of a word or two
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Content]]
    note: str = ""
    is_list: bool = False  # of named figures, which needs no headings on a page

    def placed(self, *placements: Placement) -> list[int]:
        """The numbers of the columns that have one of these."""
        return [at for at, each in enumerate(self.headings) if each.placement in placements]


NamedTables = Iterable[tuple[str, ResultTable]]


def filled(tables: NamedTables) -> dict[str, ResultTable]:
    """Those that have rows, by name."""
    return {name: each for name, each in tables if each.rows}


def table(
    title: str, sheet: str, records: Iterable[T], columns: Sequence[TableColumn[T]], note: str = ""
) -> ResultTable:
    """With a row for each record. A column with nothing in it is left out."""
    listed = list(records)
    read = [(column, [column.read(each) for each in listed]) for column in columns]
    kept = [(column, cells) for column, cells in read if any(cells)]
    headings = []
    for column, cells in kept:
        numbers = [each for each in cells if isinstance(each, Quantified)]
        has_intervals = any(each.interval for each in numbers)
        headings.append(Heading(column.heading, column.meaning, column.placement, bool(numbers), has_intervals))
    return ResultTable(title, sheet, headings, list(zip(*(cells for _, cells in kept), strict=True)), note)


@dataclass(frozen=True)
class Fact:
    name: str
    value: Content
    meaning: str = ""


def facts(title: str, sheet: str, listed: Iterable[Fact], note: str = "") -> ResultTable:
    """Of those that have a value."""
    columns: list[TableColumn[Fact]] = [
        TableColumn("Figure", lambda each: each.name),
        TableColumn("Value", lambda each: each.value),
        TableColumn("What it means", lambda each: each.meaning, placement="hint"),
    ]
    return replace(table(title, sheet, (each for each in listed if each.value), columns, note), is_list=True)


def group_column(groups: list[list[str]] | None, item_of: Callable[[T], str]) -> TableColumn[T]:
    """Empty, and so left out, unless some items were never compared with the others."""
    names = {
        item: f"Group {number}, never compared with the others"
        for number, group in enumerate(groups or (), 1)
        for item in group
    }
    return TableColumn("Group", lambda each: names.get(item_of(each)), placement="group")
