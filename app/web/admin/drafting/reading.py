"""What a draft amounts to: the fields of a design, and what keeps it from being one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from starlette.datastructures import FormData

from app.studies.design import flow
from app.studies.design.choice_fields import ChoiceFields
from app.studies.design.design import Design
from app.studies.design.document import DesignDocument, FormPart, PartBase, StudyFields
from app.studies.design.fielding import Fielding
from app.studies.design.runnable import require_runnable
from app.studies.errors import Invalid, Refusal
from app.studies.goals.registry import GOALS
from app.studies.materials.wording import DEFAULT_WORDING
from app.web.admin.drafting import conditions_form, page_form
from app.web.admin.drafting.draft import FIRST_NAME, STUDY_FIELDS, Draft, DraftPart
from app.web.admin.drafting.labels import in_page_words
from app.web.admin.drafting.task_form import TaskForm, material_of
from app.web.admin.session import Visit
from app.web.admin.typed_numbers import with_numbers

_NOTHING_YET = {
    "items": "There are no items yet. Type them into the grid, or choose a file.",
    "sets": "There are no sets yet. Describe two options to have some proposed, or fill in the grid.",
    "levels": "There are no attributes yet. Type them into the grid, each with its levels.",
}
_CORRECTABLE = (*Fielding.model_fields, "consent", "instructions")


@dataclass(frozen=True)
class StepProblem:
    refusal: Refusal
    address: str  # of the step at which it is mended
    is_blank: bool = False  # nothing is wrong but that nothing is there yet


@dataclass
class ReadPart:
    number: int
    fields: dict[str, Any]  # as far as they could be read
    task: TaskForm | None = None
    problems: list[StepProblem] = field(default_factory=list)

    @property
    def chooses(self) -> bool:
        return "goal" in self.fields

    @property
    def own_fields(self) -> dict[str, Any]:
        """Those that a study of one part gives as its own."""
        return {name: value for name, value in self.fields.items() if name not in PartBase.model_fields}


class ReadDraft:
    """Of the open part it takes the files and the button in `visit`. A frozen study's parts are left as they are."""

    def __init__(self, visit: Visit, draft: Draft, stored: DesignDocument, frozen: bool) -> None:
        self.draft, self.stored, self.frozen = draft, stored, frozen
        self.conditions = conditions_form.names(draft.study)
        self.study: dict[str, Any] = {}
        self._problems: list[StepProblem] = []
        with _kept(self._problems, "settings"):
            self.study = self._study_fields()
        self.language = self.study.get("language") or "en"
        self._field_names: set[str] = set()
        idle = replace(visit, form=FormData())
        self.parts = [
            self._part(visit if at == draft.number else idle, at, each) for at, each in enumerate(draft.parts)
        ]
        task = self.open.task
        if (
            task
            and task.items.shown.value_name
            and not (draft.study.get("value_name") or visit.text("action") == "live")
        ):
            draft.study["value_name"] = self.study["value_name"] = task.items.shown.value_name

    @property
    def open(self) -> ReadPart:
        return self.parts[self.draft.number]

    @property
    def problems(self) -> list[StepProblem]:
        return self._problems + [problem for part in self.parts for problem in part.problems]

    @property
    def stop_rule(self) -> str | None:
        """The field by which it can close itself."""
        goals = [GOALS[part.fields["goal"]] for part in self.parts if part.chooses]
        return getattr(goals[0], "stop_rule", None) if len(goals) == 1 else None

    @property
    def place_of_conditions(self) -> int:
        return conditions_form.place_among([part.fields for part in self.parts])

    def changes(self) -> dict[str, Any]:
        """As `editing` takes them."""
        study = self.study | ({} if self.stop_rule == "stop_when_settled" else {"stop_when_settled": None})
        if self.frozen:
            return {name: value for name, value in study.items() if name in _CORRECTABLE}
        listed, first = self._listed(), self.parts[0]
        is_plain = first.fields["name"] == FIRST_NAME and not any(first.fields[name] for name in ("text", "conditions"))
        if len(listed) == 1 and is_plain and not self.stored.parts:
            return study | first.own_fields
        return study | dict.fromkeys(ChoiceFields.model_fields) | {"parts": listed}

    @cached_property
    def design(self) -> Design | None:
        with suppress(Refusal):
            if not self.problems:
                return Design.checked(self.stored.model_dump() | self.changes())
        return None

    def cautions(self) -> list[flow.Caution]:
        """With their parts numbered as in the draft."""
        listed, stages = self._listed(), []
        for each in listed:
            screens = any(field["accept"] for field in each.get("form", ()))
            chooses, varies = "goal" in each, bool(each.get("strategies"))
            stages.append(flow.Stage(each["name"], each["conditions"], each["shuffled"], screens, chooses, varies))
        numbers = [next((part.number for part in self.parts if part.fields is each), None) for each in listed]
        found = flow.cautions(stages, list(self.conditions.values()))
        return [each if each.part is None else replace(each, part=numbers[each.part]) for each in found]

    def _listed(self) -> list[dict[str, Any]]:
        listed, place = [part.fields for part in self.parts], self.place_of_conditions
        return [*listed[:place], *conditions_form.pages(self.draft.study), *listed[place:]]

    def _study_fields(self) -> dict[str, Any]:
        typed = self.draft.study
        texts = {name: typed.get(name, "").strip() or None for name in STUDY_FIELDS}
        found = with_numbers(texts, StudyFields, self.draft.language)
        found["wording"] = {key: typed.get(f"word_{key}", "") for key in DEFAULT_WORDING}
        found["conditions"] = list(self.conditions.values())
        StudyFields.checked({name: value for name, value in found.items() if value is not None})
        return found

    def _part(self, visit: Visit, number: int, part: DraftPart) -> ReadPart:
        read = ReadPart(number, dict(part.stored or {}) | self._place_in_the_study(part))
        if part.kind == "choices":
            arms = {name: part.typed.get(f"strategy_{at}") for at, name in self.conditions.items()}
            read.fields["strategies"] = {name: strategy for name, strategy in arms.items() if strategy}
            if read.fields.get("goal") not in GOALS:
                read.fields["goal"] = next(iter(GOALS))
        if part.is_filled and not self.frozen:
            if part.kind == "choices":
                self._read_choices(read, part.task_form(visit, self.language))
            else:
                self._read_page(read, part)
        self._field_names |= {each["name"] for each in read.fields.get("form", ())}
        return read

    def _place_in_the_study(self, part: DraftPart) -> dict[str, Any]:
        typed = part.typed
        return {
            "name": typed.get("name", "").strip() or (FIRST_NAME if part.kind == "choices" else "Questions"),
            "text": typed.get("text", "").strip() or None,
            "shuffled": bool(typed.get("shuffled")),
            "conditions": [name for at, name in self.conditions.items() if typed.get(f"for_{at}")],
        }

    def _read_page(self, read: ReadPart, part: DraftPart) -> None:
        with _kept(read.problems, f"page:{read.number}"):
            read.fields["form"] = page_form.fields(part.typed, self.language, self._field_names)
            if read.fields["form"] or read.fields["text"]:
                FormPart.checked(read.fields)
            else:
                blank = Invalid(f"“{read.fields['name']}” is empty. Write a question or a text, or remove it.")
                read.problems.append(StepProblem(blank, f"page:{read.number}", is_blank=True))

    def _read_choices(self, read: ReadPart, task: TaskForm) -> None:
        read.task, materials, options = task, dict[str, Any](), f"options:{read.number}"
        with _kept(read.problems, options):
            materials = task.materials()
        read.fields = {name: read.fields[name] for name in (*PartBase.model_fields, "strategies")}
        read.fields["goal"] = task.goal.name
        with _kept(read.problems, f"question:{read.number}"):
            read.fields |= task.settings()
        read.fields |= materials
        if read.problems:
            return
        if not any(materials[name] for name in ("items", "attributes")):
            read.problems.append(
                StepProblem(Invalid(_NOTHING_YET[material_of(task.goal.name)]), options, is_blank=True)
            )
            return
        around = {"language": self.language, "conditions": list(dict.fromkeys(self.conditions.values()))}
        with _kept(read.problems, options):
            require_runnable(Design.checked(around | read.own_fields))


@contextmanager
def _kept(problems: list[StepProblem], address: str) -> Iterator[None]:
    """A refusal is noted, in the words of the page and with the step that holds the field that it names."""
    try:
        yield
    except Refusal as refusal:
        text, step = in_page_words(str(refusal))
        problems.append(StepProblem(type(refusal)(text), re.sub(r"^\w+", step, address) if step else address))
