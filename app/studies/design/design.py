"""A study's design: what is asked, of whom, and how. Every study is a list of parts, often one."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self, cast

from pydantic import InstanceOf

from app.studies.design import texts
from app.studies.design.document import DesignDocument, StudyFields
from app.studies.design.parts import Part, parts_of
from app.studies.errors import Invalid
from app.studies.goals.abilities import Converges, Personal, RunsClassic
from app.studies.goals.base import AnyGoal
from app.studies.goals.settings import MAX_TABLE_COLUMNS
from app.studies.materials import prose
from app.studies.materials.forms import FormField
from app.studies.materials.wording import RIGHT_TO_LEFT, Words
from app.studies.question_types import FORM

_STOP_RULES = {
    "stop_at_precision": "Only a population study can close itself at a precision of π",
    "stop_when_settled": "Only a preference study can close itself once its result is settled",
}


class Design(StudyFields):
    document: InstanceOf[DesignDocument]
    parts: list[InstanceOf[Part]]

    @classmethod
    def of(cls, document: DesignDocument) -> Self:
        """Raises `Invalid` if its fields do not suit each other."""
        own = {name: getattr(document, name) for name in StudyFields.model_fields}
        try:
            design = cls.model_construct(document=document, parts=parts_of(document), **own)
            design._check()
        except ValueError as fault:
            raise Invalid(f"{fault}.") from None
        return cast(Self, design)

    @classmethod
    def checked(cls, data: object) -> Self:
        return cls.of(DesignDocument.checked(data))

    def changed(self, /, **changes: object) -> Self:
        return self.checked(self.document.model_dump() | changes)

    def _check(self) -> None:
        _require_distinct("conditions", self.conditions)
        _require_distinct("parts", (part.name for part in self.parts))
        _require_distinct("form fields", (field.name for field in self.form_fields))
        for part in self.parts:
            if unknown := [name for name in part.conditions if name not in self.conditions]:
                raise ValueError(f"The part “{part.name}” is for “{unknown[0]}”, which is not one of the conditions")
            try:
                if part.goal:
                    _check_goal(part.goal, part.conditions or self.conditions)
            except ValueError as fault:
                raise ValueError(part.about(str(fault))) from None
        if not self.goals:
            raise ValueError("A study needs at least one part in which people choose")
        if self.stops_by_result and len(self.goals) > 1:
            raise ValueError("A study of several parts or categories cannot close itself by one part’s result")
        for name, refusal in _STOP_RULES.items():
            if getattr(self, name) and not (isinstance(self.goal, Converges) and self.goal.stop_rule == name):
                raise ValueError(refusal)

    @cached_property
    def goals(self) -> dict[int, AnyGoal]:
        """Of the parts in which people choose, by their numbers among all parts."""
        return {number: part.goal for number, part in enumerate(self.parts) if part.goal}

    @property
    def goal(self) -> AnyGoal:
        """That of the first part in which people choose."""
        return next(iter(self.goals.values()))

    @property
    def has_named_parts(self) -> bool:
        return self.parts[0].name is not None

    @cached_property
    def form_fields(self) -> list[FormField]:
        return [field for part in self.parts for field in part.form]

    @cached_property
    def reply_fields(self) -> set[str]:
        """What an answer can hold, in any part."""
        choices = {name for goal in self.goals.values() for name in goal.question_type.reply_fields}
        return choices | set(FORM.reply_fields if any(part.has_page for part in self.parts) else ())

    @cached_property
    def has_personal_goal(self) -> bool:
        return any(isinstance(goal, Personal) for goal in self.goals.values())

    @cached_property
    def can_be_spent(self) -> bool:
        """Whether any part can run out of questions."""
        return any(goal.budget or (isinstance(goal, RunsClassic) and goal.is_classic) for goal in self.goals.values())

    @cached_property
    def is_slow_to_ask(self) -> bool:
        return any(is_slow_to_ask(goal) for goal in self.goals.values())

    @property
    def stops_by_result(self) -> bool:
        return bool(self.stop_at_precision or self.stop_when_settled)

    @cached_property
    def image_ids(self) -> set[str]:
        of_options = {image for goal in self.goals.values() for image in goal.options.image_ids}
        in_texts = {image for text in texts.markdown_of(self.document).values() for image in prose.picture_ids(text)}
        return of_options | in_texts | ({self.logo} if self.logo else set())

    @cached_property
    def picture_warnings(self) -> list[str]:
        return texts.picture_warnings(self.document)

    @cached_property
    def words(self) -> Words:
        """The usual instructions say how many picks a question takes."""
        words = Words(self.language, self.wording)
        two_picks = [goal.question_type.asks_for_worst for goal in self.goals.values()]
        if any(two_picks) and "instructions" not in self.wording:
            key = "instructions_best_worst" if all(two_picks) else "instructions_mixed"
            words["instructions"] = words.filled(key, best=words["best"], worst=words["worst"])
        return words

    @property
    def text_direction(self) -> str:
        return "rtl" if self.language.partition("-")[0].lower() in RIGHT_TO_LEFT else "ltr"


def is_slow_to_ask(goal: AnyGoal) -> bool:
    """Whether choosing a person's next question takes milliseconds of computation."""
    return {goal.settings.strategy, *goal.settings.strategies.values()} != {"classic"} and isinstance(goal, Personal)


def _require_distinct(what: str, names: Iterable[str | None]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"Two {what} are called “{name}”")


def _check_goal(goal: AnyGoal, conditions: Sequence[str]) -> None:
    settings, kind = goal.settings, goal.question_type
    if settings.layout == "table" and (goal.widest > MAX_TABLE_COLUMNS or kind.items_per_card > 1):
        raise ValueError(f"A table fits a phone with at most {MAX_TABLE_COLUMNS} single items; use cards instead")
    if settings.layout == "table" and kind.anchors:
        raise ValueError("A table has no place for an anchor; use cards instead")
    for condition, strategy in settings.strategies.items():
        if condition not in conditions:
            raise ValueError(f"There is a strategy for “{condition}”, which is not one of the conditions")
        # A shared study has one machine, so only sets that need none can run beside it.
        can_run_beside = isinstance(goal, Personal) or strategy in (settings.strategy, "random")
        if strategy not in goal.machines or not can_run_beside:
            raise ValueError(
                f"The condition “{condition}” cannot use the {strategy} strategy beside {settings.strategy}"
            )
    if settings.strategy not in goal.machines:
        choices = " or ".join(goal.machines)
        raise ValueError(f"The goal “{goal.name}” has no {settings.strategy} strategy; use {choices}")
    goal.check()
