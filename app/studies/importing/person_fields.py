"""The columns of a file that describe people. They become a form, so that results can be split by them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from app.files.limits import MAX_LEVEL_CHARACTERS
from app.store.studies import Document
from app.studies.design.choice_fields import ChoiceFields
from app.studies.design.design import Design
from app.studies.materials.forms import MAX_FIELDS_A_FORM, FormField

ByColumn = Mapping[str, Sequence[str]]  # each person's cell, which is empty where unknown

_FEW_OPTIONS = 30
_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,15})?")


def beside(fields: dict[str, Any], columns: ByColumn) -> dict[str, Any]:
    """The fields of a design, with a form after the choices if any column describes people."""
    if not columns:
        return fields
    form: dict[str, dict[str, Any]] = {}
    for column, cells in list(columns.items())[:MAX_FIELDS_A_FORM]:
        name = re.sub(r"\W+", "_", column).strip("_")[:32]
        number = len(form)
        while name in form or not name.isidentifier():
            number += 1
            name = f"field_{number}"
        form[name] = {"name": name, "ask": _one_line(column) or name, "required": False, **_kind(cells)}
    choices = {name: value for name, value in fields.items() if name in ChoiceFields.model_fields}
    parts = [{"name": "Choices", **choices}, {"name": "About the person", "form": list(form.values())}]
    return {name: value for name, value in fields.items() if name not in choices} | {"parts": parts}


def _one_line(cell: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in cell[:MAX_LEVEL_CHARACTERS])
    return " ".join(printable.split())


def _kind(cells: Sequence[str]) -> dict[str, Any]:
    given = set(map(_one_line, set(cells))) - {""}
    if len(given) > 2 and all(map(_NUMBER.fullmatch, given)):
        return {"type": "number"}
    return {"type": "one_of", "options": sorted(given)} if 0 < len(given) <= _FEW_OPTIONS else {"type": "text"}


def as_filled_in(design: Design, columns: ByColumn, person: int) -> Document:
    """What is stored of the forms of the person with this place in the file."""
    pairs = zip(design.form_fields, columns.values(), strict=False)
    values = {field.name: _value(field, _one_line(cells[person])) for field, cells in pairs}
    return {"1": {"question": 0, "values": values}}


def _value(field: FormField, cell: str) -> str | float | None:
    if not (cell and field.is_numeric):
        return cell or None
    return float(cell) if "." in cell else int(cell)
