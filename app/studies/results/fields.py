"""The results object, as the dashboard, REST and the command line all give it."""

from typing import Literal, Self

from pydantic import BaseModel, Field

from app.choice.similarity import DimensionScore
from app.choice.statistics import trend
from app.studies.results.quality import Flag

Interval = tuple[float, float]

SURE_OF_POSITION = 0.8  # how likely a position must be before someone is counted at it


class NeverChosen(BaseModel):
    """The items at each end that a fixed position never reaches. Their order within an end cannot be known."""

    low: list[str]
    high: list[str]


class Count(BaseModel):
    asked: int
    matched: int


class Results(BaseModel):
    """A field is null where the goal or the data gives none. All fields share one direction."""

    summary: str = Field("", description="What has been found, in one plain sentence.")
    answers: int = Field(0, description="How many count: practice and excluded people are left out.")
    answers_fitted: int | None = Field(None, description="Set if a huge, noisy log was fitted on a sample of people.")
    participants: int = 0
    excluded: int = 0
    up_to_date: bool = Field(True, description="Whether every stored answer is included.")
    progress: float | None = Field(None, description="How far along a new fit is, while one is being made.")
    settled: bool = False
    problem: str | None = Field(None, description="Why there is no result, or why it is in doubt.")
    phase: str | None = None
    structure: bool | None = Field(None, description="False when the answers look like random clicking.")

    ordering: list[str] | None = None
    oriented_by: Literal["nothing", "values", "task"] = Field(
        "nothing", description="Answers cannot tell which end is first; item values or the task can."
    )
    flipped: bool = Field(False, description="Whether the researcher has turned the direction round.")
    direction: str | None = Field(None, description="The same, in a sentence.")
    rank_intervals: dict[str, tuple[int, int]] | None = Field(None, description="A 95% range of ranks for each item.")
    order_probability: float | None = Field(None, description="The chance that the order is exactly right.")
    certainty: float | None = Field(None, description="The expected share of item pairs in the right order.")
    never_chosen: NeverChosen | None = None
    groups: list[list[str]] | None = Field(None, description="Sets of items never linked by a comparison, if several.")
    never_compared: list[str] = []
    value_agreement: float | None = Field(None, description="Kendall’s tau between the ordering and the item values.")

    k: int | None = Field(None, description="The set size that `position` and `pi` are for.")
    position: int | None = Field(None, description="ℓ: the choice from S is `sorted(S, key=ordering.index)[ℓ - 1]`.")
    pi: list[float] | None = None
    pi_interval: list[Interval] | None = None
    pi_by_size: dict[int, list[float]] | None = None
    folded: bool = Field(False, description="Whether positions are counted from the nearer end.")
    people_by_position: list[int] | None = None
    people_unclear: int | None = None
    compromise_probability: float | None = None
    consistency: float | None = Field(
        None, description="ρ: 1 if people keep one position, 0 if each answer is drawn anew."
    )
    lapse: float | None = None
    noise: float | None = Field(None, description="How far items are misplaced, in ranks.")
    coverage: float | None = Field(None, description="Theorem 4.1: the share of sets that it can predict.")
    checks: Count | None = Field(None, description="Check questions, and how many were predicted.")

    coordinates: dict[str, list[float]] | None = Field(None, description="Each item’s place on the map.")
    neighbours: dict[str, list[str]] | None = None
    accuracy_by_dimensions: list[DimensionScore] | None = None

    def mirrored(self) -> Self:
        """The same finding, read from the other end."""
        if self.folded:
            return self
        past_last = len(self.ordering or ()) + 1
        turned = {
            "ordering": self.ordering and self.ordering[::-1],
            "groups": self.groups and [group[::-1] for group in self.groups[::-1]],
            "rank_intervals": self.rank_intervals
            and {item: (past_last - high, past_last - low) for item, (low, high) in self.rank_intervals.items()},
            "never_chosen": self.never_chosen
            and NeverChosen(low=self.never_chosen.high[::-1], high=self.never_chosen.low[::-1]),
            "value_agreement": self.value_agreement and -self.value_agreement,
            "position": self.position and self.k and self.k + 1 - self.position,
            "pi_by_size": self.pi_by_size and {size: pi[::-1] for size, pi in self.pi_by_size.items()},
        }
        for name in ("pi", "pi_interval", "people_by_position", "position_probabilities"):
            if by_position := getattr(self, name, None):
                turned[name] = by_position[::-1]
        return self.model_copy(update=turned)

    def with_values(self, values: dict[str, float]) -> Self:
        """Turned so that the values rise along the ordering, where they can say."""
        agreement = value_trend(self.ordering or [], values)
        if agreement is None:
            return self
        valued = self.model_copy(
            update={"value_agreement": agreement, "oriented_by": "values" if agreement else "nothing"}
        )
        return valued.mirrored() if agreement < 0 else valued

    def with_flip(self, flipped: bool) -> Self:
        return self.mirrored().model_copy(update={"flipped": True}) if flipped and not self.folded else self


class PersonResults(Results):
    id: str
    external_id: str | None = None
    finished: bool = False
    exclusion: str | None = Field(None, description="The reason, if this person is excluded.")
    position_probability: float | None = None
    position_probabilities: list[float] | None = None
    repeats: Count | None = Field(None, description="Repeated sets, and how many got the same answer.")
    mean_rt_ms: float | None = None
    flags: list[Flag] = []


def value_trend(ordering: list[str], values: dict[str, float]) -> float | None:
    along = [values[item] for item in ordering if item in values]
    return trend(along) if len(set(along)) > 1 else None


def never_chosen(ordering: list[str], position: int, k: int) -> NeverChosen:
    return NeverChosen(low=ordering[: position - 1], high=ordering[len(ordering) - k + position :])
