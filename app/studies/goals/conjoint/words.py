"""A conjoint study's verdicts and sentences. All follow from the stored figures and from whether the study is open."""

from dataclasses import dataclass

from app.choice import sequential
from app.choice.conjoint import curves
from app.studies.goals.conjoint.results import ConjointResults, SetPull
from app.studies.goals.conjoint.settings import ConjointSettings
from app.studies.results.base import Interval
from app.studies.results.sentences import counted, listed, percent, quoted, span

_FEW_LEADERS = 3
_LEAST_PEOPLE = 10  # with fewer, how they differ cannot be measured


@dataclass(frozen=True)
class Explained:
    title: str
    meaning: str


FIGURES = {
    "worth": Explained(
        "Part-worth",
        "What a level adds to an option’s appeal over the attribute’s first level, averaged over people. "
        "One logit multiplies a person’s odds of choosing it by 2.7.",
    ),
    "wtp": Explained(
        "Willingness to pay",
        "The rise in price that takes away as much as the level adds, on average. It is no advice on what to charge, "
        "which depends on the rivals.",
    ),
    "amce": Explained(
        "Effect (AMCE)",
        "How many percentage points a level adds to an option’s chance of being chosen, over the first level, averaged "
        "over the options and rivals shown.",
    ),
    "share": Explained("Chosen", "The marginal mean: how often an option with that level was chosen, as counted."),
}
IMPORTANCE = (
    "The gap between a person’s best and worst level of the attribute, as a share of all such gaps, averaged over "
    "people. It holds only for the levels tested: a wider range of prices makes price matter more."
)


def signed(number: float, digits: int = 2) -> str:
    text = f"{number:+.{digits}f}"
    return text.lstrip("+-") if float(text) == 0 else text.replace("-", "−")


def written(settings: ConjointSettings, figure: str, number: float) -> str:
    """A value of one of `FIGURES`."""
    if figure == "wtp":
        return next(each.unit for each in settings.attributes if each.name == settings.price).written(number)
    if figure == "share":
        return f"{number:.1%}"
    return signed(100 * number, 1) if figure == "amce" else signed(number)


def written_span(settings: ConjointSettings, figure: str, interval: Interval) -> str:
    return " to ".join(written(settings, figure, end) for end in interval)


def with_verdicts(found: ConjointResults) -> ConjointResults:
    """With who leads and which pulls are clear. The pulls share one risk of a false claim."""
    comparisons = max(1, sum(each is not None for each in (*(found.middle_pulls or {}).values(), found.dominance_pull)))

    def judged(effect: SetPull | None, comparisons: int) -> SetPull | None:
        if effect is None:
            return None
        interval = sequential.interval(
            effect.logits, effect.error, effect.people, provisional=found.provisional, comparisons=comparisons
        )
        return effect.model_copy(update={"interval": interval, "clear": interval[0] > 0})

    found = found.model_copy()
    if found.middle_pulls:
        found.middle_pulls = {name: judged(pull, comparisons) for name, pull in found.middle_pulls.items()}
    found.dominance_pull = judged(found.dominance_pull, comparisons)
    found.dominated_avoidance = judged(found.dominated_avoidance, 1)
    if found.attributes:
        most, too_few = found.attributes[0].importance, found.participants < _LEAST_PEOPLE
        margin = sequential.critical_value(found.participants, provisional=found.provisional)
        found.attributes = [
            each.model_copy(update={"leads": too_few or most - each.importance <= margin * each.gap_error})
            for each in found.attributes
        ]
    return found


def summary(found: ConjointResults) -> str | None:
    if not found.attributes:
        return None
    leaders = [quoted(each.name) for each in found.attributes if each.leads]
    if len(found.attributes) == 1:
        return f"{leaders[0]} matters to people."
    if len(leaders) == 1:
        return f"What matters most is {leaders[0]}."
    if len(leaders) <= _FEW_LEADERS and len(leaders) < len(found.attributes):
        return f"What matters most is among {listed(leaders)}, which are too close to tell apart."
    return f"The answers do not show which attribute matters most; {len(leaders)} could."


def in_logits(effect: SetPull) -> str:
    return f"{signed(effect.logits)} logits (interval {signed(effect.interval[0])} to {signed(effect.interval[1])})"


def clear_pulls(found: ConjointResults) -> list[str]:
    said = [
        f"An option gains {in_logits(pull)} by lying between the others in {quoted(name)}."
        for name, pull in (found.middle_pulls or {}).items()
        if pull and pull.clear
    ]
    if found.dominance_pull and found.dominance_pull.clear:
        said.append(f"An option gains {in_logits(found.dominance_pull)} by dominating another.")
    return said


def detail(found: ConjointResults, settings: ConjointSettings) -> str | None:
    said = []
    if found.attributes and len(found.attributes) > 1:
        first = found.attributes[0]
        said.append(
            f"{quoted(first.name)} has {percent(first.importance)} of the importance "
            f"({span(first.importance_interval)}), for the levels tested."
        )
    if found.attributes and settings.price and not found.has("wtp") and len(found.attributes) > 1:
        said.append(
            f"Willingness to pay cannot be measured, as the answers do not show that people prefer a lower "
            f"{quoted(settings.price)}."
        )
    if found.taste_segments:
        said.append(f"{len(found.taste_segments)} segments of people stand apart by their tastes.")
    said += clear_pulls(found)
    if found.none_share is not None:
        said.append(f"{percent(found.none_share)} of answers were “none of these”.")
    return " ".join(said) or None


def methods(found: ConjointResults, settings: ConjointSettings) -> str:
    said = [
        "Part-worths are the means of a mixed logit with correlated Gaussian tastes (McFadden and Train, 2000), which "
        "allows for lapses and for people who click at random. It was fitted by expectation-maximisation, and its "
        "scale by an adjusted likelihood (Cox and Reid, 1987). Intervals come from each person’s scores, with an "
        "allowance for tastes that are not Gaussian."
    ]
    if found.answers_fitted:
        said.append(
            f"The model was fitted to a random sample of people with {counted(found.answers_fitted, 'answer')}."
        )
    said += _on_shapes(found, settings)
    said.append("Importance is each attribute’s range of part-worths as a share of all ranges, averaged over people.")
    if found.has("wtp") and settings.price:
        said.append(
            f"Willingness to pay is a mean part-worth over the mean slope of {quoted(settings.price)}, with Fieller’s "
            "interval."
        )
    said.append(
        "Average marginal component effects (Hainmueller, Hopkins and Yamamoto, 2014) come from least squares on all "
        "attributes together. They and the marginal means have errors clustered by person."
    )
    if restricted := [quoted(each.name) for each in found.attributes or () if each.restricted]:
        said.append(f"Levels of {listed(restricted)} were compared only among options that could have had either.")
    if any((*(found.middle_pulls or {}).values(), found.dominance_pull)):
        said.append(
            "Pulls come from the same model with every number curved and with terms for an option’s place in its set; "
            "their intervals are corrected for their number (Bonferroni)."
        )
    if found.taste_segments:
        said.append("Segments come from a latent-class logit, and were tested against one continuous spread of tastes.")
    return " ".join(said)


def _on_shapes(found: ConjointResults, settings: ConjointSettings) -> list[str]:
    left_open = {each.name for each in settings.attributes if each.numbers and not each.shape and len(each.levels) > 2}
    is_tested = found.participants >= curves.LEAST_PEOPLE
    why = ", as decided on held-out answers" if is_tested else ", as there were too few people to test for a curve"
    shapes = [
        f"{each.shape} in {quoted(each.name)}" + (why if each.name in left_open else "")
        for each in found.attributes or ()
        if each.shape
    ]
    if not shapes:
        return []
    said = [f"Worth was {'; '.join(shapes)}."]
    if is_tested and len(left_open) > curves.MOST_TRIED:
        said.append(f"Only the {curves.MOST_TRIED} that bent most in one logit of everyone were tested in that way.")
    return said
