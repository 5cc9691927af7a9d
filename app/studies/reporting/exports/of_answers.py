"""The files of answers.

Most of a row is the same as in many others: the person's cells, and each option's. Those are written once, from the
first answer's record, and kept as text.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from itertools import chain, starmap

from app.choice.machine import NOTHING
from app.store import answers, studies
from app.store.answers import StoredAnswer
from app.studies.goals.conjoint.long_columns import NONE, LongColumns
from app.studies.goals.conjoint.profiles import ProfileSpace
from app.studies.reporting.exports.answer_log import REMEMBERED, AnswerLog
from app.studies.reporting.exports.scope import Scope
from app.studies.reporting.exports.writing import END, cell, header_line, json_pieces, later_cells, timestamp
from app.studies.stored_part import StoredPart


class _Details:
    """The cells that begin and end every row."""

    def __init__(self, scope: Scope, log: AnswerLog) -> None:
        self._log, self._of_person = log, ["excluded", "external_id", *log.design_columns]
        linked, self._link_cells = scope.link_columns()
        self.header = ["question", "purpose", "rt_ms", "answered_at", *self._of_person, *linked]
        self._depend_on_options = "attribute_order" in self._of_person
        self._written: dict[Hashable, tuple[str, str]] = {}

    def of_page(self, page: list[StoredAnswer]) -> Iterator[tuple[StoredAnswer, str, str]]:
        """Each row, with its participant and its ending."""
        written, by_options = self._written, self._depend_on_options
        for row in page:
            key = row.participant, row.part, row.set_number, by_options and row.options
            who, rest = written.get(key) or self._write(key, row)
            rt_ms, moment = "" if row.rt_ms is None else row.rt_ms, timestamp(row.answered_at) or ""
            yield row, who, f",{row.question},{row.purpose},{rt_ms},{moment}{rest}"

    def _write(self, key: Hashable, row: StoredAnswer) -> tuple[str, str]:
        if len(self._written) > REMEMBERED:
            self._written.clear()
        record = self._log.record(row)
        rest = later_cells([*map(record.get, self._of_person), *self._link_cells(record)])
        self._written[key] = written = cell(record["participant"]), rest + END
        return written


def _id_cells(part: StoredPart) -> Callable[[int | str | None], str]:
    """Gives the cell of an option's number, which may come as text."""

    @lru_cache(REMEMBERED)
    def id_cell(option: int | str | None) -> str:
        return "" if option is None or option == NOTHING else cell(part.goal.options.ids[int(option)])

    return id_cell


def wide(scope: Scope) -> Iterator[str]:
    with scope.backend.db.read() as tx:
        imported = (studies.origin_of(tx, scope.study.id) or {}).get("widest")
    width = max((imported or part.goal.widest) - part.goal.question_type.anchors for part in scope.parts)
    details, further = _Details(scope, log := AnswerLog(scope)), _further(scope, "worst", "anchor")
    parts = {part.number: (_id_cells(part), part.goal.question_type.anchors) for part in scope.parts}
    has_worst, has_anchor = "worst" in further, "anchor" in further

    def lines(page: list[StoredAnswer]) -> Iterator[str]:
        for row, who, ending in details.of_page(page):
            id_cell, anchors = parts[row.part]
            shown = row.options.split(",")
            offered = shown[anchors : anchors + width]
            options = ",".join(map(id_cell, offered)) + "," * (width - len(offered))
            worst = f",{id_cell(row.worst)}" if has_worst else ""
            anchor = f",{id_cell(shown[0] if anchors else None)}" if has_anchor else ""
            yield f"{who},{options},{id_cell(row.choice)}{worst}{anchor},{row.seq}{ending}"

    places = (f"option_{place + 1}" for place in range(width))
    header = header_line(scope.header(["participant", *places, "choice", *further, "answer", *details.header]))
    return chain([header], ("".join(lines(page)) for page in log.in_order()))


def long(scope: Scope) -> Iterator[str]:
    details, further = _Details(scope, log := AnswerLog(scope)), _further(scope, "worst", "anchor")
    spaces = {part.number: part.goal.options for part in scope.parts if isinstance(part.goal.options, ProfileSpace)}
    usual = ["answer", "participant", "option", "chosen", "screen_position", "value", *further]
    usual += ["participant_number"] if spaces else []
    goals = {part.number: part.goal for part in scope.parts}
    profiles = {
        number: LongColumns(space, goals[number].allow_none, {*usual, *details.header})
        for number, space in spaces.items()
    }
    of_levels = list(dict.fromkeys(name for columns in profiles.values() for name in columns.names))

    @lru_cache(REMEMBERED)
    def option_cells(part: int, option: int) -> tuple[str, str, str]:
        """Its name, its value and its levels."""
        options = goals[part].options
        name = None if option == NOTHING else options.ids[option]
        levels = profiles[part].cells(name) if part in profiles else {}
        return cell(name or NONE), cell(options.values.get(name or "")), later_cells(map(levels.get, of_levels))

    def lines(row: StoredAnswer, who: str, ending: str) -> Iterator[str]:
        goal, shown = goals[row.part], answers.split(row.options)
        anchors, of_question = goal.question_type.anchors, ""
        if "anchor" in further:
            of_question += f",{option_cells(row.part, shown[0])[0]}" if anchors else ","
        if profiles:
            of_question += f",{row.participant}"
        if row.part in profiles and goal.allow_none:  # logits expect one chosen row in every question
            shown += (NOTHING,)
        for place, option in enumerate(shown[anchors:], 1):
            name, value, levels = option_cells(row.part, option)
            worst = f",{option == row.worst:d}" if "worst" in further else ""
            yield f"{row.seq},{who},{name},{option == row.choice:d},{place},{value}{worst}{of_question}{levels}{ending}"

    header = header_line(scope.header([*usual, *of_levels, *details.header]), mark="")
    pages = log.by_person() if profiles else log.in_order()
    return chain([header], ("".join(chain.from_iterable(starmap(lines, details.of_page(page)))) for page in pages))


def json_lines(scope: Scope) -> Iterator[str]:
    log = AnswerLog(scope)
    records = (log.record(row) for page in log.in_order() for row in page)
    return (piece + "\n" for piece in json_pieces(records, "\n"))


def _further(scope: Scope, *names: str) -> list[str]:
    """Those of these that some part's answers have."""
    kinds = [part.goal.question_type for part in scope.parts]
    there = {name for kind in kinds for name in kind.reply_fields} | {"anchor" for kind in kinds if kind.anchors}
    return [name for name in names if name in there]
