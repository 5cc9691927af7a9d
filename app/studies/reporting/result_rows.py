"""The results as rows of quantity, id, label, value, low and high."""

from collections.abc import Iterator
from typing import Any

from app.studies.results.fields import EffectSize, Results

HEADER = ("quantity", "id", "label", "value", "low", "high")


def rows_of(found: Results, labels: dict[str, str]) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for rank, item in enumerate(found.ordering or (), 1):
        if item not in found.never_compared:
            rows.append(["rank", item, labels[item], rank, *(found.rank_intervals or {}).get(item, (None, None))])
    for number, group in enumerate(found.groups or (), 1):
        rows += [["group", item, labels[item], number, None, None] for item in group]
    for position, (share, interval) in enumerate(zip(found.pi or (), found.pi_interval or (), strict=True), 1):
        rows.append(["pi", position, None, share, *interval])
    for item, point in (found.coordinates or {}).items():
        rows += [[f"coordinate_{axis}", item, labels[item], value, None, None] for axis, value in enumerate(point, 1)]
    rows += [*_story_rows(found, labels), *_context_rows(found, labels)]
    single = found.model_dump(exclude_none=True, exclude={"compromise_share"})
    rows += [
        [name, None, None, value, None, None] for name, value in single.items() if isinstance(value, str | int | float)
    ]
    return rows


def _story_rows(found: Results, labels: dict[str, str]) -> Iterator[list[Any]]:
    if found.compromise_interval:
        yield ["compromise_share", None, None, found.compromise_share, *found.compromise_interval]
    if held := found.baseline:
        yield ["inner_share", None, None, held.share, *held.interval]
        yield ["inner_by_chance", None, None, held.by_chance, None, None]
        yield ["inner_by_tastes", None, None, held.by_tastes, None, None]
    for rank, item in enumerate(found.spectrum or (), 1):
        yield ["spectrum", item, labels[item], rank, None, None]
    for score in found.scores or ():
        yield ["score", score.id, labels[score.id], score.score, *score.interval]
        for name in ("shown", "best", "worst", "top_probability", "wanted"):
            if (value := getattr(score, name)) is not None:
                yield [f"item_{name}", score.id, labels[score.id], value, None, None]
    for point in found.ideal_points or ():
        yield ["ideal_share", point.id, labels[point.id], point.share, None, None]
    for number, segment in enumerate(found.segments or (), 1):
        yield ["segment", number, " | ".join(labels[item] for item in segment.favourites), segment.share, None, None]
        for item, value in (segment.scores or {}).items():
            yield [f"segment_{number}_score", item, labels[item], value, None, None]
    for number, each in enumerate(found.sets or (), 1):
        yield from ([f"set_{number}", item, labels[item], count, None, None] for item, count in each.counts.items())
        if each.none is not None:
            yield [f"set_{number}", None, "None of these", each.none, None, None]


def _context_rows(found: Results, labels: dict[str, str]) -> Iterator[list[Any]]:
    for name, effect in (found.effects or {}).items():
        sizes: list[tuple[str | None, EffectSize]] = [(None, effect)]
        for category, size in sizes + [(each.category, each) for each in effect.categories if each.category]:
            yield ["shift", name, category, size.shift, *size.shift_interval]
            yield ["relative_share", name, category, size.relative_share, *size.relative_interval]
            yield ["absolute_share", name, category, size.absolute_share, *size.absolute_interval]
    for each in found.regularity or ():
        sets = f"{'|'.join(each.smaller)} to {'|'.join(each.larger)}"
        yield ["regularity_gain", each.option, sets, each.gain, *each.gain_interval]
