"""“Does the model fit?”, with items named."""

from collections.abc import Sequence
from dataclasses import asdict

from pydantic import BaseModel, Field

from app.choice.fitting import ModelCheck, Score, ScreenBias
from app.choice.fitting.check import LEAST_ANSWERS
from app.choice.fitting.held_out import FOLDS
from app.choice.fitting.story import REAL_FLIP, Doubt, Explanation
from app.studies.results.base import Interval

_SENTENCES: dict[Explanation, str] = {
    "position": "Taking an in-between position predicts held-out choices better than tastes or habits alone do.",
    "ranking": "No other model predicts held-out choices clearly better than a simple ranking.",
    "tastes": "Tastes that differ between people predict the held-out choices, and fixed positions do no better.",
    "screen": "The place on the screen predicts held-out choices better than the items alone do.",
    "none": "No structure found: no model predicts held-out choices clearly better than chance.",
}
_DOUBTS: dict[Doubt, str] = {
    "one_set": "Each item is always shown with the same others, so a position cannot be told from a favourite.",
    "screen_order": "Options are always listed in the same order, so a position cannot be told from a habit of place.",
    "too_little": "The held-out choices do not yet tell people who take a position from people with tastes.",
    "matched_sets": "Different people saw different kinds of sets, so a position cannot be told from a favourite.",
}


class NamedSetEffect(BaseModel):
    """Two items, of which the winner depends on what else is shown. Counts are (wins of `a`, wins of `b`)."""

    a: str
    b: str
    company: str
    with_company: tuple[int, int]
    other_company: str | None = Field(description="Null when `without` covers every set that lacks `company`.")
    without: tuple[int, int]
    p_value: float = Field(description="Adjusted for the number of effects looked at.")


class CheckReport(BaseModel):
    verdict: str = Field(description="position, ranking, logit_better, no_structure or too_few.")
    explanation: Explanation
    sentence: str
    answers: int = Field(description="How many held-out answers were scored.")
    folds: int = Field(FOLDS, description="Into how many parts they were split. A huge log needs only two.")
    split: str = Field(description="Whether the folds hold whole people or single answers.")
    scores: dict[str, Score] = Field(
        description="By model. Each has seen the held-out person’s earlier answers, except `position`, which is the "
        "position model for a stranger. `following` is the same model when it has seen them."
    )
    advantage: float | None = Field(description="The logit’s log loss minus that of `following`, or else `position`.")
    advantage_interval: Interval | None
    set_effects: list[NamedSetEffect]
    screen: ScreenBias | None
    up_to_date: bool = True


def report(check: ModelCheck, ids: Sequence[str]) -> CheckReport:
    found, story = asdict(check), check.story
    for effect in found["set_effects"]:
        for name in ("a", "b", "company", "other_company"):
            effect[name] = None if effect[name] is None else ids[effect[name]]
    said = f"There are too few answers to check the model, which takes at least {LEAST_ANSWERS}."
    if check.verdict != "too_few":
        said = _DOUBTS[story.doubt] if story.doubt else _SENTENCES[story.explanation]
    if story.doubt == "too_little" and any(effect.p_value < REAL_FLIP for effect in check.set_effects):
        said = (
            f"Which of two items wins depends on the other options shown, which no single ranking can explain. {said}"
        )
    return CheckReport.model_validate(found | {"explanation": story.explanation, "sentence": said})
