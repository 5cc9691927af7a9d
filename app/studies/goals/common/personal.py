"""What the goals have in common in which each person has a machine of their own."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, TypeVar

import numpy as np

from app.choice.adaptive.own_estimate import OwnEstimate, allowing_for_near_ties, share_with_near_ties
from app.choice.machine import Plan
from app.choice.statistics import order_agreement
from app.studies.goals.abilities import OwnRun, Personal
from app.studies.goals.base import Goal, P, S
from app.studies.goals.common import order_chance
from app.studies.results.base import Count
from app.studies.results.order import OrderResults, PersonOrder, never_chosen

R = TypeVar("R", bound=OrderResults)

# People whose orderings agree less than this (Kendall's tau) have no common spectrum to average or to count along.
LEAST_AGREEMENT = 0.5
_RESAMPLES = 200
_ONE_PLACE = "No clear position: every answer was at the same place on the screen."


class PersonalGoal(Goal[S, R], Personal):
    learns_order: ClassVar[bool] = True
    person_type: type[PersonOrder] = PersonOrder

    def plan(self, participant: int = 0) -> Plan:
        return replace(super().plan(participant), budget=self.settings.answers_per_participant)

    @cached_property
    def answers_each(self) -> int | None:
        return None

    def selection(self) -> str:
        if self.is_classic:
            return f"{self._how_chosen()}."
        how = (
            "drawn at random"
            if self.settings.strategy == "random"
            else "chosen adaptively for their expected information"
        )
        held = f"{100 * self.settings.confidence:g}% of the belief"
        return f"Sets were {how}, until one choice function held {held} or a cap was reached. {order_chance.METHODS}"

    def reader(self, first_finishers: Iterable[OwnRun]) -> Callable[[OwnRun], PersonOrder]:
        """By the item values, or else like the first finisher's order."""
        reference, runs = self.listed.ids, list(first_finishers)
        among_others = self._reader_among(runs)
        first = sorted(map(self._as_estimated, runs), key=lambda each: not each.settled)
        if ordering := next((each.ordering for each in first if each.ordering and each.has_clear_position), None):
            reference = ordering if order_agreement(ordering, reference) >= 0 else ordering[::-1]

        def read(run: OwnRun) -> PersonOrder:
            found = among_others(run).with_values(self.listed.values)
            if found.ordering and found.oriented_by == "nothing" and order_agreement(found.ordering, reference) < 0:
                return found.mirrored()
            return found

        return read

    def _reader_among(self, others: Iterable[OwnRun]) -> Callable[[OwnRun], PersonOrder]:
        """Where the others show that near ties are common, nobody's order is as sure as it looks by itself."""
        share = share_with_near_ties(each.estimate for each in others)

        def read(run: OwnRun) -> PersonOrder:
            estimate = allowing_for_near_ties(run.estimate, share, self.settings.confidence)
            return self._as_estimated(replace(run, estimate=estimate))

        return read

    def _as_estimated(self, run: OwnRun) -> PersonOrder:
        estimate, ids, k = run.estimate, self.listed.ids, self.settings.k
        found = self.person_type.model_construct(**dict(run.basics))
        found.settled, found.problem, found.phase = estimate.settled, estimate.problem, estimate.phase or None
        found.k, found.folded, found.started_from = k, not self.learns_order, run.started_from
        if found.finished and k > 2 and max(run.places, default=0) == sum(run.places) > k:
            # Too few answers to raise the flag may still fit a position by accident.
            found.problem = found.problem or _ONE_PLACE
            found.structure = False
        if estimate.looks_random:
            found.structure = False
            return found
        found.position, found.position_probability = estimate.position, estimate.position_probability
        found.order_probability = estimate.certainty
        if isinstance(estimate, OwnEstimate):
            found.order_probability_with_near_ties = estimate.certainty_if_uneven
        found.problem = order_chance.problem_with_chances(found)
        if estimate.ordering and estimate.position:
            found.ordering = [ids[option] for option in estimate.ordering]
            found.never_chosen = never_chosen(found.ordering, estimate.position, k)
        found.ties = [[ids[option] for option in tie] for tie in estimate.ties]
        if estimate.rank_intervals:
            ranges = zip(ids, estimate.rank_intervals, strict=True)
            found.rank_intervals = {option: (low, high) for option, (low, high) in ranges}
        return found

    def described_person(self, person: P) -> P:
        """Doubt about some neighbours does not hide what is known of the rest."""
        described = super().described_person(person)
        if isinstance(person, PersonOrder) and person.order_probability and person.has_clear_position:
            said = [self.person_summary(person), order_chance.doubt_about_order(person)]
            described.summary = " ".join(filter(None, said))
        return described

    def in_full(self, person: PersonOrder) -> PersonOrder:
        return person

    def together(self, people: Iterable[PersonOrder]) -> R:
        found, people = self.results_type(k=self.settings.k), list(people)
        counted = [person for person in people if person.answers and not person.excluded]
        found.excluded = sum(person.excluded for person in people)
        found.participants, found.answers = len(counted), sum(person.answers for person in counted)
        found.settled = bool(counted) and all(person.settled for person in counted)
        if checks := [person.checks for person in counted if person.checks]:
            found.checks = Count(asked=sum(each.asked for each in checks), matched=sum(each.matched for each in checks))
        finished = [person for person in counted if person.finished]
        if clear := [person for person in finished if self._is_clear(person)]:
            found.oriented_by = clear[0].oriented_by
            found.ordering, found.rank_intervals = self._average_ordering(clear) or (None, None)
        if found.ordering and len({person.position for person in clear}) == 1:
            found.never_chosen = never_chosen(found.ordering, clear[0].position or 1, self.settings.k)
        return self._completed(found, clear, len(finished))

    def is_averaged(self, person: PersonOrder) -> bool:
        return person.finished and not person.excluded and self._is_clear(person)

    def _is_clear(self, person: PersonOrder) -> bool:
        return person.has_clear_position

    def _completed(self, found: R, clear: list[PersonOrder], finished: int) -> R:
        """With the goal's own fields. `clear` are those of the `finished` people whose result can be used."""
        return found

    def _average_ordering(self, people: list[PersonOrder]) -> tuple[list[str], dict[str, tuple[int, int]]] | None:
        """With a 95% range for each item's rank in it, from resampling the people."""
        people = [person for person in people if person.ordering]
        orderings = [person.ordering or [] for person in people]
        if not orderings:
            return None
        numbers = self.listed.numbers
        ranks = np.argsort([[numbers[option] for option in ordering] for ordering in orderings], axis=1)
        ranks *= 2  # tied items share their mean rank, which is then a whole number too
        for theirs, person in zip(ranks, people, strict=True):
            for tie in ([numbers[option] for option in tie] for tie in person.ties):
                theirs[tie] = theirs[tie].mean()
        average = [self.listed.ids[option] for option in np.argsort(ranks.mean(axis=0), kind="stable")]
        # Pairs of people, because each person would agree with an average that they are part of.
        pairs = list(pairwise(orderings[:200]))
        agreement = np.mean([order_agreement(first, second) for first, second in pairs]) if pairs else 1
        if agreement < LEAST_AGREEMENT:
            return None
        rng = np.random.default_rng(0)
        means = rng.multinomial(len(ranks), np.full(len(ranks), 1 / len(ranks)), _RESAMPLES) @ ranks
        places = np.argsort(np.argsort(means + rng.random(means.shape) / 2, axis=1), axis=1) + 1  # ties fall either way
        lows, highs = np.quantile(places, [0.025, 0.975], axis=0, method="nearest").tolist()
        return average, dict(zip(self.listed.ids, zip(lows, highs, strict=True), strict=True))
