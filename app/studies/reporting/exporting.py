"""Exports, made piece by piece so that memory stays flat. docs/exports.md is their codebook."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import islice
from typing import Any, Literal

from app.files import guard_cell
from app.store import answers, studies
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.participation import recruitment
from app.studies.reporting import lookup, personal
from app.studies.results.fields import PersonResults, Results

Name = Literal[
    "answers.csv", "answers-long.csv", "answers.jsonl", "participants.csv", "participants.json",
    "results.csv", "results.json",
]  # fmt: skip
Record = dict[str, Any]

_AT_ONCE = 2000
# Excel reads UTF-8 only with this mark. The long file goes without, as older R takes it for part of a name.
_BYTE_ORDER_MARK = "\ufeff"
_ANSWER_DETAILS = ("question", "purpose", "rt_ms", "answered_at", "excluded", "external_id")
_PERSON_COLUMNS = (
    "participant", "external_id", "finished", "answers", "excluded", "exclusion", "flags", "position",
    "position_probability", "settled", "problem", "ordering", "checks_asked", "checks_matched", "repeats_asked",
    "repeats_matched", "mean_rt_ms", "consented_at", "started_at", "finished_at", "completion_code",
    "compromise_probability",
)  # fmt: skip


def timestamp(moment: float | None) -> str | None:
    return None if moment is None else datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]], mark: str = _BYTE_ORDER_MARK) -> Iterator[str]:
    guard = lru_cache(maxsize=10_000)(guard_cell)

    def cell(value: Any) -> Any:
        return guard(value) if isinstance(value, str) else int(value) if isinstance(value, bool) else value

    remaining, piece = iter(rows), [header]
    while piece:
        text = io.StringIO()
        csv.writer(text).writerows([cell(value) for value in row] for row in piece)
        yield mark + text.getvalue()
        piece, mark = list(islice(remaining, _AT_ONCE)), ""


def _json_pieces(records: Iterable[Record], between: str) -> Iterator[str]:
    remaining = iter(records)
    while piece := list(islice(remaining, _AT_ONCE)):
        yield between.join(json.dumps(record, ensure_ascii=False) for record in piece)


def _story_rows(found: Results, labels: dict[str, str]) -> Iterator[list[Any]]:
    if found.compromise_interval:
        yield ["compromise_share", None, None, found.compromise_share, *found.compromise_interval]
    if held := found.baseline:
        yield ["inner_share", None, None, held.share, *held.interval]
        yield ["inner_by_chance", None, None, held.by_chance, None, None]
        yield ["inner_by_tastes", None, None, held.by_tastes, None, None]
    for rank, item in enumerate(found.spectrum or (), 1):
        yield ["spectrum", item, labels[item], rank, None, None]
    for score in found.scores or ():
        yield ["score", score.id, labels[score.id], score.score, *score.interval]
    for point in found.ideal_points or ():
        yield ["ideal_share", point.id, labels[point.id], point.share, None, None]
    for number, segment in enumerate(found.segments or (), 1):
        yield ["segment", number, " | ".join(labels[item] for item in segment.favourites), segment.share, None, None]
    for number, each in enumerate(found.sets or (), 1):
        yield from ([f"set_{number}", item, labels[item], count, None, None] for item, count in each.counts.items())


class Exports:
    def __init__(self, backend: Backend, study: Study, design: Design) -> None:
        self._backend, self._study, self._design = backend, study, design

    def stream(self, name: Name) -> Iterator[str]:
        makers: dict[Name, Callable[[], Iterator[str]]] = {
            "answers.csv": self._wide,
            "answers-long.csv": self._long,
            "answers.jsonl": lambda: (piece + "\n" for piece in _json_pieces(self._answers(), "\n")),
            "participants.csv": self._people_csv,
            "participants.json": self._people_json,
            "results.csv": self._results_csv,
            "results.json": lambda: iter(
                [lookup.latest(self._backend, self._study, self._design).model_dump_json(indent=1)]
            ),
        }
        return makers[name]()

    def _field_names(self) -> list[str]:
        if self._study.kind != "live":
            return []
        return sorted(
            {name for person in personal.everyone(self._backend, self._study.id) for name in person.fields or ()}
        )

    def _answers(self) -> Iterator[Record]:
        ids, last = self._design.option_ids, self._study.last_seq
        for after in range(0, last, _AT_ONCE):
            with self._backend.db.read() as tx:
                rows = answers.with_people(tx, self._study.id, after, min(after + _AT_ONCE, last))
            for seq, question, options, choice, purpose, rt_ms, moment, person, external_id, fields, excluded in rows:
                yield {
                    "participant": person,
                    "options": [ids[option] for option in answers.split(options)],
                    **self._design.question_type.reply(self._design, choice),
                    "answer": seq,
                    "question": question,
                    "purpose": purpose,
                    "rt_ms": rt_ms,
                    "answered_at": timestamp(moment),
                    "excluded": excluded is not None,
                    "external_id": external_id,
                    "fields": fields or {},
                }

    def _details(self) -> tuple[list[str], Callable[[Record], list[Any]]]:
        """The columns that end every row of answers, and a way to fill them."""
        names = self._field_names()
        header = [*_ANSWER_DETAILS, *(f"field_{name}" for name in names)]
        return header, lambda answer: [*map(answer.get, _ANSWER_DETAILS), *map(answer["fields"].get, names)]

    def _wide(self) -> Iterator[str]:
        with self._backend.db.read() as tx:
            width = (studies.origin_of(tx, self._study.id) or {}).get("widest", self._design.k)
        (header, details), replied = self._details(), self._design.question_type.reply_fields
        rows = (
            [
                each["participant"],
                *(each["options"] + [""] * width)[:width],
                *map(each.get, replied),
                each["answer"],
                *details(each),
            ]
            for each in self._answers()
        )
        return _csv(
            ["participant", *(f"option_{place + 1}" for place in range(width)), *replied, "answer", *header], rows
        )

    def _long(self) -> Iterator[str]:
        (header, details), values = self._details(), self._design.values
        rows = (
            [
                each["answer"],
                each["participant"],
                option,
                option == each["choice"],
                place,
                values.get(option),
                *details(each),
            ]
            for each in self._answers()
            for place, option in enumerate(each["options"], 1)
        )
        return _csv(["answer", "participant", "option", "chosen", "screen_position", "value", *header], rows, mark="")

    def _people(self) -> Iterator[Record]:
        read = lookup.reader(self._backend, self._study, self._design)
        return (self._person(person, read(person)) for person in personal.everyone(self._backend, self._study.id))

    def _person(self, person: Participant, found: PersonResults) -> Record:
        record = found.model_dump(include=set(_PERSON_COLUMNS)) | {
            "participant": person.id,
            "excluded": person.excluded is not None,
            "completion_code": recruitment.completion_code(self._design, person) if person.finished_at else None,
        }
        for name, count in (("checks", found.checks), ("repeats", found.repeats)):
            record[f"{name}_asked"], record[f"{name}_matched"] = (count.asked, count.matched) if count else (None, None)
        for name in ("consented_at", "started_at", "finished_at"):
            record[name] = timestamp(getattr(person, name))
        return {name: record[name] for name in _PERSON_COLUMNS} | {"fields": person.fields or {}}

    def _people_csv(self) -> Iterator[str]:
        names, between = self._field_names(), self._design.question_type.between_cards
        flat: Iterator[Record] = (
            each | {"flags": "|".join(each["flags"]), "ordering": between.join(each["ordering"] or ())}
            for each in self._people()
        )
        rows = ([*map(each.get, _PERSON_COLUMNS), *map(each["fields"].get, names)] for each in flat)
        return _csv([*_PERSON_COLUMNS, *(f"field_{name}" for name in names)], rows)

    def _people_json(self) -> Iterator[str]:
        yield "["
        for number, piece in enumerate(_json_pieces(self._people(), ",\n")):
            yield ",\n" * (number > 0) + piece
        yield "]\n"

    def _results_csv(self) -> Iterator[str]:
        found, labels = lookup.latest(self._backend, self._study, self._design), self._design.labels
        rows: list[list[Any]] = []
        for rank, item in enumerate(found.ordering or (), 1):
            if item not in found.never_compared:
                rows.append(["rank", item, labels[item], rank, *(found.rank_intervals or {}).get(item, (None, None))])
        for number, group in enumerate(found.groups or (), 1):
            rows += [["group", item, labels[item], number, None, None] for item in group]
        for position, (share, interval) in enumerate(zip(found.pi or (), found.pi_interval or (), strict=True), 1):
            rows.append(["pi", position, None, share, *interval])
        for item, point in (found.coordinates or {}).items():
            rows += [
                [f"coordinate_{axis}", item, labels[item], value, None, None] for axis, value in enumerate(point, 1)
            ]
        rows += _story_rows(found, labels)
        single = found.model_dump(exclude_none=True, exclude={"compromise_share"})
        rows += [
            [name, None, None, value, None, None]
            for name, value in single.items()
            if isinstance(value, str | int | float)
        ]
        return _csv(["quantity", "id", "label", "value", "low", "high"], rows)
