"""A population’s answers, analysed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from app.choice import fitting
from app.choice.classic.passive import PassiveResult, infer_passive
from app.choice.log import Progress
from app.choice.machine import Options
from app.studies.errors import Invalid
from app.studies.goals.fitted import Analysis, Chances, FittedModel, NumberedLog, coverage_of
from app.studies.results.fields import SURE_OF_POSITION, Results, never_chosen, value_trend

if TYPE_CHECKING:
    from app.studies.design.fields import Design

_LEAST_ANSWERS_FOR_A_POSITION = 3


@dataclass(frozen=True)
class PositionModel(FittedModel):
    fit: fitting.PositionFit

    def save(self) -> dict[str, Any]:
        return {"kind": "positions", "fit": self.fit.save()}

    def chances(self, sets: Sequence[Options], position: int | None, person: int | None) -> list[Chances]:
        return self.fit.predict(sets, position=position, person=person)

    def positions_of(self, person: int) -> list[float] | None:
        return list(self.fit.person_positions[person]) if self.fit.structure else None


@dataclass(frozen=True)
class PassiveModel(FittedModel):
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


def load_model(saved: dict[str, Any]) -> FittedModel:
    if saved["kind"] == "passive":
        return PassiveModel(PassiveResult.load(saved["fit"]))
    return PositionModel(fitting.PositionFit.load(saved["fit"]))


def by_fit(numbered: NumberedLog, design: Design, progress: Progress) -> Analysis:
    fit = fitting.fit_positions(numbered.log, progress=progress)
    seen = [item for group in fit.groups for item in group]
    agreement = value_trend(numbered.names(seen), design.values) if fit.structure else None
    if agreement and agreement < 0:
        fit = fit.mirrored()
    found = coverage_of(numbered, fit.groups, fit.unseen)
    found.k, found.certainty = fit.k if len(numbered.log) else design.k, fit.certainty
    found.structure = fit.structure if len(numbered.log) else None
    found.answers_fitted = fit.answers_used if fit.answers_used < len(numbered.log) else None
    if not fit.structure:
        return Analysis(found, PositionModel(fit))
    found.ordering = numbered.names(fit.ordering)
    found.rank_intervals = dict(zip(numbered.ids, fit.rank_intervals, strict=True))
    found.order_probability = fit.order_probability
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


def by_theorem(numbered: NumberedLog, design: Design, position: int | None) -> Analysis:
    result = infer_passive(numbered.log, position)
    found = Results(k=design.k, problem=result.problem, coverage=result.coverage)
    if result.ordering is not None and result.position is not None:
        found.ordering, found.position = numbered.names(result.ordering), result.position
        found.never_chosen = never_chosen(found.ordering, result.position, design.k)
    return Analysis(found, PassiveModel(result))
