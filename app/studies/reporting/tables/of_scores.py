"""The tables of how much items are liked, overall and by segment."""

from app.studies.goals.base import AnyGoal
from app.studies.goals.population.results import PopulationResults
from app.studies.goals.preference.results import PreferenceResults
from app.studies.reporting.tables.table import (
    CHANCE,
    COUNT,
    SHARE,
    Fact,
    NamedTables,
    TableColumn,
    facts,
    group_column,
    table,
)
from app.studies.results.scores import ItemScore, ScoreResults, Segment

_SCORE = "The estimated chance of being picked over an average item. 50% is average."
_ADAPTIVE = "The sets were adaptive, so strong items met strong rivals. Compare the scores, and not the counts."


def scores(found: ScoreResults, goal: AnyGoal) -> NamedTables:
    if isinstance(found, PopulationResults) and found.tells_positions:
        return  # what such people choose does not say what they like
    top = found.top if isinstance(found, PreferenceResults) else None
    leading = f"in the top {top}" if top and top > 1 else "first"
    columns: list[TableColumn[ItemScore]] = [
        group_column(found.groups, lambda each: each.id),
        TableColumn("Item", lambda each: goal.options.labels[each.id]),
        TableColumn("Score", lambda each: SHARE(each.score, each.interval), _SCORE),
        TableColumn(
            leading.capitalize(),
            lambda each: None if found.groups else CHANCE(each.top_probability),
            f"The chance that the item is truly {leading}.",
        ),
        TableColumn("Wanted", lambda each: CHANCE(each.wanted), "The share who would take it rather than nothing."),
        TableColumn("Best", lambda each: COUNT(each.best), "How often it was picked as the best."),
        TableColumn(
            "Worst",
            lambda each: COUNT(each.worst) if goal.question_type.asks_for_worst else None,
            "How often it was picked as the worst.",
        ),
        TableColumn("Shown", lambda each: COUNT(each.shown)),
    ]
    note = _ADAPTIVE if isinstance(found, PreferenceResults) and goal.settings.strategy == "adaptive" else ""
    yield "counts", table("Scores and counts", "Scores", found.scores or (), columns, note)


def segments(found: ScoreResults, goal: AnyGoal) -> NamedTables:
    numbered, labels = list(enumerate(found.segments or (), 1)), goal.options.labels
    if len(numbered) < 2:
        return
    columns: list[TableColumn[tuple[int, Segment]]] = [
        TableColumn("Segment", lambda each: f"Segment {each[0]}"),
        TableColumn("Likes best", lambda each: "\n".join(labels[item] for item in each[1].favourites)),
        TableColumn("Likes least", lambda each: labels[list(each[1].scores)[-1]] if each[1].scores else None),
        TableColumn("People", lambda each: SHARE(each[1].share)),
    ]
    note = "Estimated groups of people with similar tastes."
    if isinstance(found, PreferenceResults):
        note = "These groups are clearly apart, with few people between them, though tastes may vary within each."
        note += " People who click at random are left out." if found.random_share else ""
    yield "segments", table("Segments", "Segments", numbered, columns, note)

    def scores_of(number: int, segment: Segment) -> TableColumn[str]:
        return TableColumn(f"Segment {number}", lambda item: SHARE((segment.scores or {}).get(item)))

    if scored := numbered[0][1].scores:
        items = [each.id for each in found.scores or () if each.id in scored]
        by_segment = [TableColumn("Item", labels.get), *(scores_of(*each) for each in numbered)]
        yield "segment-scores", table("Scores by segment", "Segment scores", items, by_segment, _SCORE)


def sureness(found: PreferenceResults, goal: AnyGoal) -> NamedTables:
    listed = [
        Fact(f"Chance that the top {found.top} are exactly right", CHANCE(found.top_probability)),
        Fact("Chance that the whole order is exactly right", CHANCE(found.order_probability)),
        Fact("Pairs of items expected to be in the right order", CHANCE(found.certainty)),
        Fact("People who click at random", SHARE(found.random_share), "An estimate."),
        Fact("Answers that were “none of these”", SHARE(found.none_share)),
    ]
    yield "sureness", facts("How sure is it?", "How sure", listed)
