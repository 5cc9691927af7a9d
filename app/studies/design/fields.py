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
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    field_validator,
    model_validator,
)

from app.choice.machine import Rule
from app.files.limits import MAX_ITEMS, MAX_SET_SIZE
from app.studies.design.wording import DEFAULT_WORDING, RIGHT_TO_LEFT
from app.studies.errors import Invalid, describe

Goal = Literal["individual", "position", "mixture", "population", "similarity", "distances"]
Strategy = Literal["adaptive", "classic", "random"]
Platform = Literal["prolific", "sona", "connect", "qualtrics", "mturk"]

# The default comes first.
STRATEGIES: dict[Goal, tuple[Strategy, ...]] = {
    "individual": ("adaptive", "classic", "random"),
    "position": ("classic",),
    "mixture": ("classic",),
    "population": ("adaptive", "classic", "random"),
    "similarity": ("adaptive", "random"),
    "distances": ("adaptive", "classic"),
}
PERSONAL_GOALS = ("individual", "position", "distances")
MAX_ANSWERS_EACH = 100_000
# By k: five or more shares cannot all be 0.1 apart.
_NARROWER_SEPARATION = {str(k): round(0.6 / comb(k, 2), 3) for k in range(5, MAX_SET_SIZE + 1)}


def _printable(text: str) -> str:
    if found := re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]", text):
        raise ValueError(f"holds the invisible control character U+{ord(found[0]):04X}; please remove it")
    return text.replace("\r\n", "\n")


def _one_line(text: str) -> str:
    if not text:
        raise ValueError("is empty")
    if re.search(r"[\r\n]", text):
        raise ValueError("must be a single line")
    return text


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not re.fullmatch(r"[\w.\-:\[\]]+", parts.netloc) or " " in url:
        raise ValueError("must be a web address that starts with https://, with no space and no {field} in its host")
    return url


Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=20_000), AfterValidator(_printable)]
Short = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), AfterValidator(_printable)]
Line = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=500), AfterValidator(_printable), AfterValidator(_one_line)
]


class Strict(BaseModel):
    """Refuses fields that it does not know, so that a typing slip is not silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def checked(cls, data: object) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise Invalid(" ".join(sentence for _, sentence in describe(error.errors())[:5])) from None


class Item(Strict):
    id: Line = Field(description="Holds no `|`. Defaults to the label.")
    label: Line = Field(description="What participants read. Defaults to the id.")
    description: Short = ""
    value: float | None = Field(None, description="A known attribute, such as price. It never informs the result.")
    attributes: dict[Line, Short] = Field({}, max_length=30, description="Shown on the card.")
    image: Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")] | None = Field(
        None, description="An id from `POST /images`."
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, data: Any) -> Any:
        if isinstance(data, str | int | float) and not isinstance(data, bool):
            return {"id": data, "label": data}
        if isinstance(data, dict) and (name := data.get("id", data.get("label"))) is not None:
            return {"id": name, **data, "label": data.get("label") or name}
        return data


class Fielding(Strict):
    """The parts of a design that may still change once there are answers."""

    title: Line = "Untitled study"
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
    goal: Goal = "population"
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
        goal = given.get("goal")
        if isinstance(goal, str) and goal in STRATEGIES:
            given.setdefault("strategy", STRATEGIES[goal][0])
        if separation := _NARROWER_SEPARATION.get(str(given.get("k"))):
            given.setdefault("separation", separation)
        if goal == "distances":
            given.setdefault("prompt", "Which pair is the least alike?")
        elif goal == "similarity":
            central = given.get("rule") == "most_central"
            given.setdefault(
                "prompt", "Which is most like both of the others?" if central else "Which is the odd one out?"
            )
        return given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.strategy not in STRATEGIES[self.goal]:
            choices = " or ".join(STRATEGIES[self.goal])
            raise ValueError(f"The goal “{self.goal}” has no {self.strategy} strategy; use {choices}")
        if self.goal == "similarity" and self.k != 3:
            raise ValueError(f"A similarity study shows three items at a time, so k must be 3, not {self.k}")
        if self.check_questions and self.goal not in ("individual", "distances"):
            raise ValueError("Check questions test one person's own ordering, which this goal does not learn")
        if self.stop_at_precision and self.goal != "population":
            raise ValueError("Only a population study can close itself at a precision of π")
        if self.budget and self.personal:
            raise ValueError("A budget is for shared studies; limit the answers per participant instead")
        first_with: dict[str, int] = {}
        for number, item in enumerate(self.items, 1):
            if (first := first_with.setdefault(unicodedata.normalize("NFC", item.id), number)) != number:
                raise ValueError(f"Items {first} and {number} are duplicates: both are “{item.id}”")
        return self

    @property
    def personal(self) -> bool:
        """Whether each participant has a machine and a result of their own."""
        return self.goal in PERSONAL_GOALS

    @cached_property
    def options(self) -> list[tuple[Item, ...]]:
        """What can be on a card: an item, or a pair of them."""
        return list(combinations(self.items, 2 if self.goal == "distances" else 1))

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

    def changed(self, /, **changes: object) -> "Design":
        return Design.checked(self.model_dump() | changes)
