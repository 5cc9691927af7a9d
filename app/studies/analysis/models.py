"""From a log of choices to results and a model that predicts. The same for live studies, imports and files."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from app.choice import fitting, similarity
from app.choice.classic.passive import PassiveResult, infer_passive
from app.choice.log import ChoiceLog, Progress
from app.choice.machine import Options
from app.studies.design.fields import Design
from app.studies.errors import Invalid
from app.studies.reporting.personal import SURE_OF_POSITION
from app.studies.results.fields import DimensionScore, Method, Results, never_chosen, value_trend

Chances = list[float] | None
_LEAST_ANSWERS_FOR_A_POSITION = 3


@dataclass(frozen=True)
class NumberedLog:
    """A log numbered in one fixed way, so that the same answers give the same fit wherever they come from."""

    ids: list[str]  # sorted; the log's item numbers index this
    people: list[int]  # participant numbers, in order of first answer; the log's person numbers index this
    log: ChoiceLog

    @classmethod
    def of(cls, ids: Sequence[str], log: ChoiceLog) -> Self:
        in_order = sorted(range(len(ids)), key=ids.__getitem__)
        renumber = np.append(np.argsort(in_order), -1).astype(np.int32)  # the extra entry keeps padding at -1
        people, first_rows, person = np.unique(log.person, return_index=True, return_inverse=True)
        arrival = np.argsort(first_rows)
        renumbered = ChoiceLog(
            len(ids), renumber[log.options], renumber[log.chosen], np.argsort(arrival)[person].astype(np.int32)
        )
        return cls([ids[item] for item in in_order], people[arrival].tolist(), renumbered)

    def names(self, items: Sequence[int]) -> list[str]:
        return [self.ids[item] for item in items]


class Model(ABC):
    """What a fit leaves behind. Items and people are numbered as in its `Material`."""

    @abstractmethod
    def save(self) -> dict[str, Any]: ...

    @abstractmethod
    def chances(self, sets: Sequence[Options], position: int | None, person: int | None) -> list[Chances]: ...

    def positions_of(self, person: int) -> list[float] | None:
        return None


@dataclass(frozen=True)
class PositionModel(Model):
    fit: fitting.PositionFit

    def save(self) -> dict[str, Any]:
        return {"kind": "positions", "fit": self.fit.save()}

    def chances(self, sets: Sequence[Options], position: int | None, person: int | None) -> list[Chances]:
        return self.fit.predict(sets, position=position, person=person)

    def positions_of(self, person: int) -> list[float] | None:
        return list(self.fit.person_positions[person]) if self.fit.structure else None


@dataclass(frozen=True)
class PassiveModel(Model):
    result: PassiveResult

    def save(self) -> dict[str, Any]:
        return {"kind": "passive", "fit": self.result.save()}

    def chances(self, sets: Sequence[Options], position: int | None, person: int | None) -> list[Chances]:
        if position is not None:
            raise Invalid("Theorem 4.1 knows only the one position that it found. Import the log with the fit instead.")
        return [
            None if choice is None else [float(option == choice) for option in options]
            for options, choice in zip(sets, self.result.predict(sets), strict=True)
        ]


@dataclass(frozen=True)
class MapModel(Model):
    fit: similarity.MapFit

    def save(self) -> dict[str, Any]:
        return {"kind": "map", "fit": self.fit.save()}

    def chances(self, sets: Sequence[Options], position: int | None, person: int | None) -> list[Chances]:
        return self.fit.predict(sets)


def load_model(saved: dict[str, Any]) -> Model:
    if saved["kind"] == "map":
        return MapModel(similarity.MapFit.load(saved["fit"]))
    if saved["kind"] == "passive":
        return PassiveModel(PassiveResult.load(saved["fit"]))
    return PositionModel(fitting.PositionFit.load(saved["fit"]))


@dataclass(frozen=True)
class Analysis:
    results: Results
    model: Model
    chance_of_random: Sequence[float | None] = ()  # by person


def analyse(
    numbered: NumberedLog, design: Design, progress: Progress, method: Method = "fit", position: int | None = None
) -> Analysis:
    if design.goal == "similarity":
        analysis = _fit_map(numbered, design, progress)
    elif method == "passive":
        analysis = _infer_passive(numbered, design, position)
    else:
        analysis = _fit_positions(numbered, design, progress)
    counts = {"answers": len(numbered.log), "participants": len(numbered.people)}
    return replace(analysis, results=analysis.results.model_copy(update=counts))


def _coverage(numbered: NumberedLog, groups: Sequence[Sequence[int]], unseen: Sequence[int]) -> Results:
    several = [numbered.names(group) for group in groups] if len(groups) > 1 else None
    return Results(groups=several, never_compared=numbered.names(unseen))


def _fit_positions(numbered: NumberedLog, design: Design, progress: Progress) -> Analysis:
    fit = fitting.fit_positions(numbered.log, progress=progress)
    seen = [item for group in fit.groups for item in group]
    agreement = value_trend(numbered.names(seen), design.values) if fit.structure else None
    if agreement and agreement < 0:
        fit = fit.mirrored()
    found = _coverage(numbered, fit.groups, fit.unseen)
    found.k, found.certainty = fit.k if len(numbered.log) else design.k, fit.certainty
    found.structure = fit.structure if len(numbered.log) else None
    found.answers_fitted = fit.answers_used if fit.answers_used < len(numbered.log) else None
    if not fit.structure:
        return Analysis(found, PositionModel(fit))
    found.ordering = numbered.names(fit.ordering)
    found.rank_intervals = dict(zip(numbered.ids, fit.rank_intervals, strict=True))
    found.order_probability, found.settled = fit.order_probability, bool(fit.order_probability >= design.confidence)
    found.value_agreement, found.oriented_by = agreement and abs(agreement), "values" if agreement else "nothing"
    found.position, found.pi, found.pi_interval = fit.position, list(fit.pi), list(fit.pi_interval)
    found.pi_by_size = {size: list(pi) for size, pi in fit.pi_by_size.items()}
    found.compromise_probability = fit.compromise_probability
    found.consistency, found.lapse, found.noise = fit.consistency, fit.lapse, fit.noise
    beliefs = np.array(fit.person_positions)
    # After an answer or two, a person's belief is only the population's.
    heard = np.bincount(numbered.log.person) >= _LEAST_ANSWERS_FOR_A_POSITION
    sure = beliefs[heard & (beliefs.max(axis=1) >= SURE_OF_POSITION)].argmax(axis=1)
    found.people_by_position = np.bincount(sure, minlength=fit.k).tolist()
    found.people_unclear = len(beliefs) - len(sure)
    return Analysis(found, PositionModel(fit), fitting.agreement(fit, numbered.log))


def _infer_passive(numbered: NumberedLog, design: Design, position: int | None) -> Analysis:
    result = infer_passive(numbered.log, position)
    found = Results(k=design.k, problem=result.problem, coverage=result.coverage)
    if result.ordering is not None and result.position is not None:
        found.ordering, found.position = numbered.names(result.ordering), result.position
        found.never_chosen = never_chosen(found.ordering, result.position, design.k)
        found.settled = result.coverage >= 1
    return Analysis(found, PassiveModel(result))


def _fit_map(numbered: NumberedLog, design: Design, progress: Progress) -> Analysis:
    log, dimensions = numbered.log, design.dimensions
    fit = similarity.fit_map(log, design.rule, dimensions, progress=lambda share: progress(share / 3))
    found = _coverage(numbered, fit.groups, fit.unseen)
    found.k, found.structure = 3, fit.structure if len(log) else None
    tried = sorted({1, 2, 3, 4, dimensions, min(dimensions + 1, 10)})
    scores = similarity.score_dimensions(log, design.rule, tried, progress=lambda share: progress((1 + 2 * share) / 3))
    found.accuracy_by_dimensions = [DimensionScore(**asdict(score)) for score in scores]
    if not fit.structure:
        return Analysis(found, MapModel(fit))
    placed, nearest = [item for item in range(log.n) if item not in fit.unseen], fit.neighbours()
    found.coordinates = {numbered.ids[item]: list(fit.coordinates[item]) for item in placed}
    found.neighbours = {numbered.ids[item]: numbered.names(nearest[item]) for item in placed}
    found.lapse = fit.lapse
    return Analysis(found, MapModel(fit), similarity.agreement(fit, log))
