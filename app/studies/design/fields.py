"""A study's design: what is asked, of whom, and how."""

import re
import unicodedata
from functools import cached_property
from itertools import combinations
from math import comb
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

from app.choice.machine import Rule
from app.files.limits import MAX_ITEMS, MAX_SET_SIZE
from app.studies.design.item import Item
from app.studies.design.wording import DEFAULT_WORDING, RIGHT_TO_LEFT
from app.studies.goals import GOALS, GoalName
from app.studies.goals.base import Goal, Strategy
from app.studies.question_types import QuestionType
from app.studies.validation import Line, Short, Strict, Text

Platform = Literal["prolific", "sona", "connect", "qualtrics", "mturk"]

MAX_ANSWERS_EACH = 100_000
# By k: five or more shares cannot all be 0.1 apart.
_NARROWER_SEPARATION = {str(k): round(0.6 / comb(k, 2), 3) for k in range(5, MAX_SET_SIZE + 1)}
_ONLY_WHERE_USED = {
    "check_questions": "Check questions test one person's own ordering, which this goal does not learn",
    "stop_at_precision": "Only a population study can close itself at a precision of π",
    "budget": "A budget is for shared studies; limit the answers per participant instead",
}


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not re.fullmatch(r"[\w.\-:\[\]]+", parts.netloc) or " " in url:
        raise ValueError("must be a web address that starts with https://, with no space and no {field} in its host")
    return url


def _usual(given: dict[str, Any]) -> dict[str, Any]:
    """The defaults that depend on other fields."""
    name = given.get("goal", Design.model_fields["goal"].default)
    goal = GOALS.get(name) if isinstance(name, str) else None
    separation = _NARROWER_SEPARATION.get(str(given.get("k")), Design.model_fields["separation"].default)
    return {"separation": separation} | (goal.defaults(given) if goal else {})


class Fielding(Strict):
    """The parts of a design that may still change once there are answers."""

    title: Line = "Untitled study"
    value_name: Line | None = Field(None, description="What the items’ values are, such as price. It names positions.")
    platform: Platform | None = None
    id_parameter: Line | None = Field(None, description="A query field that holds a participant's id.")
    completion_url: Annotated[Short, AfterValidator(_web_address)] | None = Field(
        None, description="Where people go at the end. `{name}` is filled from the link that they came by."
    )
    completion_code: Line | None = Field(None, description="One code for everyone. By default each gets their own.")
    max_participants: int | None = Field(None, ge=1, le=10**7, description="It closes once this many have finished.")
    abandon_minutes: float = Field(30, gt=0, le=10**6, description="A place comes free after this long with no answer.")
    stop_at_precision: float | None = Field(
        None, gt=0, le=0.5, description="It closes once every interval of π is within ± this."
    )
    language: Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8}){0,3}$")] = "en"
    wording: dict[str, Short] = Field({}, description="Replacements for what participants read, by key.")

    @field_validator("wording")
    @classmethod
    def _known_words(cls, wording: dict[str, str]) -> dict[str, str]:
        if unknown := sorted(wording.keys() - DEFAULT_WORDING.keys()):
            raise ValueError(f"there is no text called “{unknown[0][:50]}”; there are {', '.join(DEFAULT_WORDING)}")
        return {key: text for key, text in wording.items() if text}


class Design(Fielding):
    prompt: Line = Field("Which would you choose?", description="Defaults to a question that suits the goal.")
    goal: GoalName = "population"
    strategy: Strategy = Field("adaptive", description="Defaults to the best that the goal has.")
    k: int = Field(3, ge=2, le=MAX_SET_SIZE, description="How many options are shown at once.")
    items: list[Annotated[Item, BeforeValidator(lambda item: item, json_schema_input_type=str | Item)]] = Field(
        max_length=MAX_ITEMS
    )
    answers_per_participant: int | None = Field(None, ge=1, le=MAX_ANSWERS_EACH)
    budget: int | None = Field(None, ge=1, le=10**9, description="The most answers that a shared study may use.")
    confidence: float = Field(0.95, ge=0.5, lt=1)
    seed: int | None = Field(None, ge=0, lt=2**63, description="Drawn at random if left out.")
    separation: float = Field(
        0.1, gt=0, lt=1, description="γ: the least gap between two entries of π. Less from k = 5."
    )
    repeats: bool = Field(False, description="Whether one person may answer one set many times.")
    rule: Rule = "odd_one_out"
    dimensions: int = Field(2, ge=1, le=10)
    practice_questions: int = Field(0, ge=0, le=20)
    check_questions: int = Field(0, ge=0, le=100, description="Random sets at the end, to test a person's result.")
    repeat_questions: int = Field(0, ge=0, le=50, description="Earlier sets asked again, to test consistency.")
    consent: Text | None = Field(None, description="Markdown.")
    instructions: Text | None = Field(None, description="Markdown.")
    show_labels: bool = Field(True, description="Whether a card with a picture also shows its label.")

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        given = {name: value for name, value in data.items() if value is not None}
        return _usual(given) | given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.strategy not in self.aim.machines:
            choices = " or ".join(self.aim.machines)
            raise ValueError(f"The goal “{self.goal}” has no {self.strategy} strategy; use {choices}")
        self.aim.check(self)
        for name, refusal in _ONLY_WHERE_USED.items():
            if getattr(self, name) and name not in self.aim.uses:
                raise ValueError(refusal)
        first_with: dict[str, int] = {}
        for number, item in enumerate(self.items, 1):
            if (first := first_with.setdefault(unicodedata.normalize("NFC", item.id), number)) != number:
                raise ValueError(f"Items {first} and {number} are duplicates: both are “{item.id}”")
        return self

    @property
    def aim(self) -> Goal:
        """The goal itself, to ask what it can do. The field `goal` is only its name."""
        return GOALS[self.goal]

    @property
    def question_type(self) -> QuestionType:
        return self.aim.question_type

    @property
    def classic(self) -> bool:
        return self.strategy == "classic"

    @property
    def personal(self) -> bool:
        """Whether each participant has a machine and a result of their own."""
        return self.aim.personal

    @cached_property
    def options(self) -> list[tuple[Item, ...]]:
        """What can be on a card: an item, or a pair of them."""
        return list(combinations(self.items, self.question_type.items_per_card))

    @cached_property
    def option_ids(self) -> list[str]:
        return ["|".join(item.id for item in option) for option in self.options]

    @cached_property
    def option_numbers(self) -> dict[str, int]:
        return {option_id: number for number, option_id in enumerate(self.option_ids)}

    @cached_property
    def labels(self) -> dict[str, str]:
        labels = (" – ".join(item.label for item in option) for option in self.options)
        return {item.id: item.label for item in self.items} | dict(zip(self.option_ids, labels, strict=True))

    @cached_property
    def values(self) -> dict[str, float]:
        return {item.id: item.value for item in self.items if item.value is not None}

    @cached_property
    def image_ids(self) -> set[str]:
        return {item.image for item in self.items if item.image}

    @cached_property
    def words(self) -> dict[str, str]:
        return DEFAULT_WORDING | self.wording

    @property
    def text_direction(self) -> str:
        return "rtl" if self.language.partition("-")[0].lower() in RIGHT_TO_LEFT else "ltr"

    def left_to_default(self) -> list[str]:
        """The fields that hold what they would be given anyway, and so should follow what they depend on."""
        return [name for name, value in _usual(dict(self)).items() if getattr(self, name) == value]

    def changed(self, /, **changes: object) -> "Design":
        return Design.checked(self.model_dump() | changes)
