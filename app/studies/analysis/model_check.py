"""“Does the model fit?”, with items named."""

from dataclasses import asdict

from pydantic import BaseModel, Field

from app.choice import fitting
from app.choice.fitting import Score, ScreenBias
from app.choice.log import Progress
from app.studies.goals.fitted import NumberedLog
from app.studies.results.fields import Interval


class NamedSetEffect(BaseModel):
    """A pair whose winner flips with its company. Counts are (wins of `a`, wins of `b`)."""

    a: str
    b: str
    company: str
    with_company: tuple[int, int]
    other_company: str | None = Field(description="Null when `without` covers every set that lacks `company`.")
    without: tuple[int, int]
    p_value: float = Field(description="Adjusted for the number of effects looked at.")


class CheckReport(BaseModel):
    verdict: str = Field(description="position, ranking, logit_better, no_structure or too_few.")
    sentence: str
    answers: int = Field(description="How many held-out answers were scored.")
    split: str = Field(description="Whether the folds hold whole people or single answers.")
    scores: dict[str, Score] = Field(
        description="For `chance`, `logit` and `position`. If people answer repeatedly, also `following`: "
        "the position model when it has seen the held-out person’s earlier answers."
    )
    advantage: float | None = Field(description="The logit’s log loss minus that of `following`, or else `position`.")
    advantage_interval: Interval | None
    set_effects: list[NamedSetEffect]
    screen: ScreenBias | None
    up_to_date: bool = True


def check(numbered: NumberedLog, shown_order: bool, progress: Progress) -> CheckReport:
    found = asdict(fitting.check_model(numbered.log, progress=progress))
    for effect in found["set_effects"]:
        for name in ("a", "b", "company", "other_company"):
            effect[name] = None if effect[name] is None else numbered.ids[effect[name]]
    return CheckReport.model_validate(found if shown_order else found | {"screen": None})
