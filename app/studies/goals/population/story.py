"""Fills in the results that belong to a story: the share who compromise, the line, segments and scores."""

from collections.abc import Mapping

import numpy as np

from app.choice import fitting
from app.choice.arrays import Floats
from app.choice.fitting.effects import counted_sets
from app.choice.fitting.rivals.ideal_points import IdealPoints
from app.choice.fitting.rivals.positions import Positions
from app.choice.logit import LatentClasses
from app.choice.logit.scores import LEAST_PEOPLE
from app.choice.prediction import Predictor
from app.choice.statistics import order_agreement
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.population.results import IdealPoint, PopulationResults
from app.studies.results.counts import CountedSet
from app.studies.results.order import value_trend
from app.studies.results.scores import ItemScore, Segment

_FEW_SETS = 12
_FAVOURITES = 3
_LEAST_SEGMENT = 0.02


def add_story(
    found: PopulationResults,
    story: fitting.Story,
    models: dict[str, Predictor],
    numbered: NumberedLog,
    values: Mapping[str, float],
) -> None:
    """`found` already holds the position model's results."""
    found.explanation, found.doubt, found.rival_ahead = story.explanation, story.doubt, story.rival_ahead
    found.structure, found.kinds_mix = story.explanation != "none", story.kinds_mix
    found.favourite_place = None if story.favourite_place is None else story.favourite_place + 1
    if inner := story.inner:
        found.compromise_probability = inner.probability
    if inner and found.structure and not (inner.of_people and len(numbered.people) == 1):
        found.compromise_share, found.compromise_interval = inner.share, inner.interval
        if story.explanation != "position" and "along_values" not in models:  # the true order may never have been tried
            found.compromise_interval = inner.interval[0], 1.0
        found.compromise_unit = "people" if inner.of_people else "answers"
    if sets := counted_sets(numbered.log, _FEW_SETS):
        named = {tuple(numbered.names(options)): wins for options, wins in sets.items()}
        found.sets = [CountedSet(options=list(ids), counts=dict(zip(ids, named[ids], strict=True))) for ids in named]
    if found.structure:
        found.scores = [ItemScore.of(each, numbered.ids) for each in fitting.item_scores(numbered.log)]
    if story.explanation == "position":
        _add_spectrum(
            found, models.get("minority") if story.kinds_mix or not found.ordering else None, numbered, values
        )
    elif story.explanation == "tastes" and isinstance(tastes := models.get(story.tastes or ""), LatentClasses):
        if numbered.log.people < LEAST_PEOPLE:  # any few people can be sorted into groups, or put on a line
            return
        if isinstance(tastes, IdealPoints):
            _add_line(found, tastes, numbered, values)
        else:
            _add_segments(found, tastes, numbered, values)
    elif story.doubt == "too_little":
        found.telling_sets = _telling_sets(found)


def _along(x: Floats, found: PopulationResults, numbered: NumberedLog, values: Mapping[str, float]) -> list[int]:
    """The items that were shown, in the order of `x`, facing as their values do, or else as the ordering does."""
    unseen = set(found.never_compared)
    items = [item for item in np.argsort(x, kind="stable").tolist() if numbered.ids[item] not in unseen]
    ids = numbered.names(items)
    way = value_trend(ids, values) or order_agreement(ids, found.ordering or numbered.ids)
    return items[::-1] if way < 0 else items


def _add_spectrum(
    found: PopulationResults, minority: Predictor | None, numbered: NumberedLog, values: Mapping[str, float]
) -> None:
    """Among people with tastes, the position model follows the majority, and the compromisers have their own order."""
    found.spectrum = found.ordering
    if isinstance(minority, Positions):
        found.spectrum = numbered.names(_along(minority.x.mean(axis=0), found, numbered, values))
        inside = [item for item in found.ordering or () if item not in found.never_compared]
        found.rival_ahead |= found.spectrum != inside


def _add_line(
    found: PopulationResults, ideals: IdealPoints, numbered: NumberedLog, values: Mapping[str, float]
) -> None:
    items = _along(ideals.line, found, numbered, values)
    places = np.abs(ideals.line[items] - ideals.line[items[0]])
    shares = np.bincount(ideals.weights[items].argmax(axis=0), ideals.shares, len(items))
    found.spectrum = numbered.names(items)
    found.ideal_points = [
        IdealPoint(id=item, place=place, share=share)
        for item, place, share in zip(found.spectrum, places / max(places[-1], 1e-9), shares, strict=True)
    ]


def _add_segments(
    found: PopulationResults, segments: LatentClasses, numbered: NumberedLog, values: Mapping[str, float]
) -> None:
    found.segments = []
    for segment in np.argsort(-segments.shares).tolist():
        liked = numbered.names(np.argsort(-segments.weights[:, segment]).tolist())
        shown = [item for item in liked if item not in found.never_compared]
        if segments.shares[segment] >= _LEAST_SEGMENT:
            favourites = shown[: min(_FAVOURITES, len(shown) // 2)]
            found.segments.append(Segment(share=segments.shares[segment], favourites=favourites))


def _telling_sets(found: PopulationResults) -> list[list[str]] | None:
    """Two sets that share all but their outer items. Whoever takes a position switches, and whoever has a favourite
    among the shared items has no reason to."""
    pull = found.middle_pull
    ordering = pull.line if pull and pull.along == "values" else found.ordering
    line = [item for item in ordering or () if item not in found.never_compared]
    size = max(found.k or 3, 3)
    if found.groups or len(line) <= size:
        return None
    start = (len(line) - size - 1) // 2
    return [line[start : start + size], line[start + 1 : start + size + 1]]
