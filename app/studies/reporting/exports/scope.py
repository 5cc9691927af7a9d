"""What an export covers."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from app.store import participants
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.design import Design
from app.studies.participation import links
from app.studies.reporting.exports.plain_names import Names, plain_names
from app.studies.reporting.exports.writing import Record
from app.studies.stored_part import StoredPart

MAX_LINK_COLUMNS = 100

Filled = tuple[list[str], Callable[[Record], list[Any]]]  # the names of columns, and a way to fill them


@dataclass(frozen=True)
class Scope:
    backend: Backend
    parts: Sequence[StoredPart]
    members: set[int] | None  # participant numbers; None is everyone
    entered: int | None  # the part that was asked for by name, whose people alone are listed
    names: Names = "full"

    @property
    def study(self) -> Study:
        return self.parts[0].study

    @property
    def design(self) -> Design:
        return self.parts[0].design

    def header(self, names: list[str]) -> list[str]:
        return plain_names(names) if self.names == "plain" else names

    def holds(self, participant: int) -> bool:
        return self.members is None or participant in self.members

    def link_columns(self) -> Filled:
        """A column for each field of the links. The rarest of too many share one column."""
        with self.backend.db.read() as tx:
            given = participants.link_fields(tx, self.study.id) if self.study.kind == "live" else ()
            counts = Counter(name for fields in given for name in links.shareable(fields))
        names = dict.fromkeys(sorted(name for name, _ in counts.most_common(MAX_LINK_COLUMNS)))
        header = [f"field_{name}" for name in names]
        if len(counts) == len(names):
            return header, lambda record: [*map(record["fields"].get, names)]

        def cells(record: Record) -> list[Any]:
            rest = {name: value for name, value in record["fields"].items() if name not in names}
            return [*map(record["fields"].get, names), json.dumps(rest, ensure_ascii=False) if rest else None]

        return [*header, "further_fields"], cells
