"""The builder's attributes and levels, with their prohibitions and fixed sets, between a design and what is typed.

Pictures and prohibitions travel in the form until the study is saved, so that any server can take the next step.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from pydantic import Field

from app.files.levels import LevelSheet, levels_from_text, read_levels
from app.studies.design.choice_fields import ChoiceFields
from app.studies.design.design import Design
from app.studies.errors import Invalid, Refusal, file_problems_refused
from app.studies.goals.conjoint.asking import ConjointAsking
from app.studies.goals.conjoint.settings import ConjointAttribute, ConjointSettings, LevelPicture
from app.studies.goals.registry import GOALS
from app.studies.lifecycle import items, level_sheets
from app.studies.materials.sets import WrittenSet
from app.studies.validation import Strict
from app.web.admin.session import Visit

FIELDS = ("attributes", "prohibit", "price", "profiles")
TAKES_LEVELS = [name for name, goal in GOALS.items() if "attributes" in goal.own_settings()]

Rule = dict[str, list[str]]


class Carried(Strict):
    """What the grid's cells cannot hold. Attributes and levels are given by name."""

    pictures: dict[str, dict[str, LevelPicture]] = Field({})
    values: dict[str, dict[str, float]] = Field({})
    prohibit: list[Rule] = Field([])


@dataclass
class LevelsPreview:
    attributes: list[ConjointAttribute] = field(default_factory=list)  # those that are sound
    prohibit: list[Rule] = field(default_factory=list)
    ticked: Rule = field(default_factory=dict)  # the prohibition that is being entered
    notes: list[str] = field(default_factory=list)
    goal: ConjointAsking[Any] | None = None  # once they make a design that can run

    @staticmethod
    def key(attribute: str) -> str:
        """Ends the names of an attribute's controls. Its own name will not do, as browsers alter some letters there."""
        return sha256(attribute.encode(errors="replace")).hexdigest()[:12]


class LevelForm:
    """`typed` is kept up to date with what was read."""

    def __init__(self, visit: Visit, typed: dict[str, str], language: str) -> None:
        self._visit, self._typed, self._language = visit, typed, language
        self.shown = LevelsPreview()

    def fill(self, task: ChoiceFields) -> None:
        """With what is stored."""
        settings = ConjointSettings.model_construct(**{name: getattr(task, name) for name in (*FIELDS, "sets")})
        attributes, typed = settings.attributes, self._typed
        typed["levels"] = level_sheets.as_cells(attributes)
        typed["fixed_sets"] = level_sheets.sets_as_cells(attributes, settings.sets)
        typed["carried"] = Carried(
            pictures={each.name: each.pictures for each in attributes if each.pictures},
            values={each.name: dict(zip(each.levels, each.values, strict=True)) for each in attributes if each.values},
            prohibit=settings.prohibit,
        ).model_dump_json()
        for each in attributes:
            typed[f"kind_{LevelsPreview.key(each.name)}"] = "words" if each.as_words else each.shape or ""
            typed[f"way_{LevelsPreview.key(each.name)}"] = each.better or ""
        typed["price"] = settings.price or ""
        typed["priced"] = " ".join(LevelsPreview.key(each.name) for each in attributes if each.numbers)

    def fields(self) -> dict[str, Any]:
        """As a design takes them."""
        found = self._read()
        self._judge(found)
        return found

    def _read(self) -> dict[str, Any]:
        shown, carried = self.shown, self._carried()
        self._edit(carried)
        shown.prohibit = carried.prohibit
        try:
            sheet = self._sheet(carried)
        finally:
            self._typed["carried"] = carried.model_dump_json()
        shown.notes, faults = list(sheet.notes), []
        with file_problems_refused():
            for name, levels in sheet.attributes():
                try:
                    shown.attributes.append(self._attribute(name, levels, carried))
                except Invalid as fault:
                    faults.append(fault)
        shown.notes += level_sheets.nearly_numeric(shown.attributes)
        if faults:
            self._price()
            raise faults[0]
        sets, prohibit = self._sets(), [*carried.prohibit, *filter(None, [shown.ticked])]
        if len(shown.ticked) == 1 and self._visit.text("action") == "live":  # the rest is about to be ticked
            prohibit.pop()
        return {
            "attributes": shown.attributes,
            "prohibit": prohibit,
            "price": self._price(),
            "profiles": [],
            "sets": sets,
        }

    def _carried(self) -> Carried:
        try:
            return Carried.model_validate_json(self._typed.pop("carried", "") or "{}")
        except ValueError:
            raise Invalid("The pictures and prohibitions were damaged on their way. Please enter them again.") from None

    def _sheet(self, carried: Carried) -> LevelSheet:
        visit, typed = self._visit, self._typed
        sheets, pictures = items.lists_and_pictures(visit.uploads("level_files"))
        with file_problems_refused():
            data = level_sheets.one_sheet(sheets)
            sheet = read_levels(data) if data else levels_from_text(typed.get("levels", ""))
        if visit.text("action") == "swap":
            sheet = sheet.turned()
        sheet, joined = level_sheets.with_pictures(visit.backend, sheet, pictures.images)
        sheet.notes.extend(pictures.notes)
        for name, by_level in joined.items():
            carried.pictures.setdefault(name, {}).update(by_level)
        typed["levels"] = sheet.as_cells()
        return sheet

    def _edit(self, carried: Carried) -> None:
        for box in self._visit.form.getlist("never"):
            attribute, _, level = str(box).partition("\t")
            self.shown.ticked.setdefault(attribute, []).append(level)
        action, _, which = self._visit.text("action").partition(":")
        if action == "unpicture":
            carried.pictures.pop(which, None)
        elif action == "allow":
            carried.prohibit[:] = [rule for number, rule in enumerate(carried.prohibit) if str(number) != which]
        elif action == "unfix":
            self._typed["fixed_sets"] = ""
        if action != "live" and len(self.shown.ticked) > 1:  # any button keeps what is ticked
            carried.prohibit.append(self.shown.ticked)
            self.shown.ticked = {}

    def _attribute(self, name: str, levels: list[str], carried: Carried) -> ConjointAttribute:
        key = LevelsPreview.key(name)
        values, kind = carried.values.get(name, {}), self._typed.get(f"kind_{key}")
        fields: dict[str, Any] = {
            "name": name,
            "levels": levels,
            "better": self._typed.get(f"way_{key}") or None,
            "pictures": {level: each for level, each in carried.pictures.get(name, {}).items() if level in levels},
        }
        if kind == "words":
            return ConjointAttribute.checked(fields | {"as_words": True})
        if values.keys() >= set(levels):
            fields["values"] = [values[level] for level in levels]
        attribute = ConjointAttribute.checked(fields)
        return ConjointAttribute.checked(fields | {"shape": kind}) if kind and attribute.numbers else attribute

    def _sets(self) -> list[WrittenSet]:
        typed = self._typed
        uploaded = level_sheets.one_sheet([data for _, data in self._visit.uploads("fixed_set_files")])
        if not (uploaded or typed.get("fixed_sets", "").strip()):
            return []
        levels = {each.name: each.levels for each in self.shown.attributes}
        try:
            read = level_sheets.sets_in_file(uploaded or typed["fixed_sets"].encode(errors="replace"), levels)
        except Refusal as refusal:
            raise type(refusal)(f"In the fixed sets: {refusal}") from None
        if not levels:
            self.shown.attributes = read.design.attributes
            typed["levels"] = level_sheets.as_cells(read.design.attributes)
        typed["fixed_sets"] = level_sheets.sets_as_cells(self.shown.attributes, read.design.sets)
        self.shown.notes += read.notes
        return read.design.sets

    def _price(self) -> str | None:
        """As chosen. Only an attribute that has not been offered as the price before is guessed to be it."""
        typed, numeric = self._typed, [each for each in self.shown.attributes if each.numbers]
        if typed.get("price") not in [each.name for each in numeric]:
            new = [each for each in numeric if LevelsPreview.key(each.name) not in typed.get("priced", "")]
            typed["price"] = level_sheets.likely_price(new) or ""
        typed["priced"] = " ".join(LevelsPreview.key(each.name) for each in numeric)
        return typed["price"] or None

    def _judge(self, fields: dict[str, Any]) -> None:
        """Whatever is refused here is refused again, and reported, when the whole part is checked."""
        if not fields["attributes"]:
            return
        around = {"k": self._typed.get("k", "").strip() or None, "language": self._language}
        prohibit = [rule for rule in fields["prohibit"] if len(rule) > 1]
        with suppress(Refusal):
            goal = Design.checked(around | fields | {"goal": TAKES_LEVELS[0], "prohibit": prohibit}).goal
            assert isinstance(goal, ConjointAsking)
            self.shown.attributes = goal.settings.attributes
            goal.require_askable()
            self.shown.goal = goal
