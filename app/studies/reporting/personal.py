"""Results of goals in which each person has a machine of their own."""

from itertools import pairwise

import numpy as np

from app.choice.machine import Estimate
from app.choice.statistics import order_agreement, wilson_interval
from app.store import participants
from app.store.participants import Participant
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design.fields import Design
from app.studies.participation.conduct import Conduct
from app.studies.results.fields import Baseline, Count, PersonResults, Results, never_chosen
from app.studies.results.quality import Tally, flags

# People whose orderings agree less than this (Kendall's tau) have no common spectrum to average or to count along.
LEAST_AGREEMENT = 0.5
_RESAMPLES = 200
_ONE_PLACE = "No clear position: every answer was at the same place on the screen."


def basics(person: Participant, chance_of_random: float | None) -> PersonResults:
    """What is known of anyone, whatever the goal."""
    tally, conduct = Tally(**(person.tally or {})), Conduct.of(person)
    return PersonResults(
        id=person.id,
        external_id=person.external_id,
        answers=tally.answers if person.tally else person.answered,
        participants=1,
        finished=person.finished_at is not None or person.started_at is None,
        condition=person.condition,
        outcome=person.outcome,
        exclusion=person.excluded,
        excluded=int(person.excluded is not None),
        checks=Count(asked=tally.checks, matched=tally.predicted) if tally.checks else None,
        repeats=Count(asked=tally.repeats, matched=tally.same) if tally.repeats else None,
        mean_rt_ms=tally.mean_ms,
        flags=flags(tally, chance_of_random, person.failures, (conduct.timed, conduct.fast)),
        screen=conduct.screen,
        inputs=conduct.inputs,
        away_ms=conduct.away_ms,
        seconds=person.seconds,
    )


def _has_order(person: PersonResults) -> bool:
    """Settled, or known but for ties that each hold under half of the options."""
    widest = max(map(len, person.ties), default=0)
    return person.settled or 2 * widest < len(person.rank_intervals or ())


class PersonalResults:
    """Reads people's estimates, all turned the same way: by the item values, or else like the first finisher's."""

    def __init__(self, backend: Backend, study: Study, design: Design) -> None:
        self._backend, self._study, self._design = backend, study, design
        self._reference = design.option_ids
        if design.aim.flippable:
            with backend.db.read() as tx:
                first = map(self._as_estimated, participants.first_finishers(tx, study.id, 20))
            if ordering := next((each.ordering for each in first if each.ordering and each.settled), None):
                self._reference = ordering if order_agreement(ordering, design.option_ids) >= 0 else ordering[::-1]

    def _as_estimated(self, person: Participant) -> PersonResults:
        design, estimate = self._design, Estimate(**(person.estimate or {}))
        found = basics(person, float(estimate.looks_random))
        found.settled, found.problem, found.phase = estimate.settled, estimate.problem, estimate.phase or None
        found.k, found.folded = design.k, not design.aim.learns_order
        places = (person.tally or {}).get("places", ())
        if found.finished and design.k > 2 and max(places, default=0) == sum(places) > design.k:
            # Too few answers to raise the flag may still fit a position by accident.
            found.problem = found.problem or _ONE_PLACE
            found.structure = False
        if estimate.looks_random:
            found.structure = False
            return found
        found.position, found.position_probability = estimate.position, estimate.position_probability
        found.order_probability = estimate.certainty
        if estimate.ordering and estimate.position:
            found.ordering = [design.option_ids[option] for option in estimate.ordering]
            found.never_chosen = never_chosen(found.ordering, estimate.position, design.k)
        found.ties = [[design.option_ids[option] for option in tie] for tie in estimate.ties]
        if estimate.rank_intervals:
            ranges = zip(design.option_ids, estimate.rank_intervals, strict=True)
            found.rank_intervals = {option: (low, high) for option, (low, high) in ranges}
        return found

    def of(self, person: Participant) -> PersonResults:
        found = self._as_estimated(person)
        if self._design.aim.known_position(self._design):
            found.oriented_by = "task"
        elif found.ordering:
            found = found.with_values(self._design.values)
            if found.oriented_by == "nothing" and order_agreement(found.ordering or [], self._reference) < 0:
                found = found.mirrored()
        return found.with_flip(self._study.flipped)

    def in_full(self, person: Participant) -> PersonResults:
        found = self.of(person)
        found.coordinates = self._design.aim.map_of(found, self._design)
        return found

    def together(self, members: set[int] | None = None) -> Results:
        design, found = self._design, Results(k=self._design.k, flipped=self._study.flipped)
        clear, finished, checks = [], 0, Count(asked=0, matched=0)
        everyone, all_settled = self._backend.people_of(self._study.id), True
        for person in (self.of(each) for each in everyone if members is None or each.number in members):
            if person.excluded:
                found.excluded += 1
            elif person.answers:
                found.participants += 1
                found.answers += person.answers
                finished += person.finished
                all_settled &= person.settled
                checks.asked += person.checks.asked if person.checks else 0
                checks.matched += person.checks.matched if person.checks else 0
                # Where the task fixes the position, being sure of it says nothing.
                if person.finished and person.has_clear_position and (design.aim.by_position or _has_order(person)):
                    clear.append(person)
        found.settled = all_settled and found.participants > 0
        found.checks = checks if checks.asked else None
        if clear:
            found.oriented_by = clear[0].oriented_by
            found.ordering, found.rank_intervals = self._average_ordering(clear) or (None, None)
            found.folded = found.ordering is None and design.aim.by_position
            found.coordinates = design.aim.map_of(found, design)
        if found.ordering and len({person.position for person in clear}) == 1:
            found.never_chosen = never_chosen(found.ordering, clear[0].position or 1, design.k)
        if clear and design.aim.by_position:
            self._count_positions(found, clear)
            found.people_unclear = finished - len(clear)
        if finished and design.aim.by_position and design.k > 2:
            inner, false = sum(1 < (person.position or 0) < design.k for person in clear), design.aim.baselines(design)
            found.baseline = Baseline(
                share=inner / finished,
                interval=wilson_interval(inner, finished),
                by_chance=false.inner_by_chance,
                by_tastes=false.inner_by_tastes,
            )
        return found

    def _average_ordering(self, people: list[PersonResults]) -> tuple[list[str], dict[str, tuple[int, int]]] | None:
        """With a 95% range for each item's rank in it, from resampling the people."""
        people = [person for person in people if person.ordering]
        orderings = [person.ordering or [] for person in people]
        if not orderings:
            return None
        numbers = self._design.option_numbers
        ranks = np.argsort([[numbers[option] for option in ordering] for ordering in orderings], axis=1)
        ranks *= 2  # tied items share their mean rank, which is then a whole number too
        for theirs, person in zip(ranks, people, strict=True):
            for tie in ([numbers[option] for option in tie] for tie in person.ties):
                theirs[tie] = theirs[tie].mean()
        average = [self._design.option_ids[option] for option in np.argsort(ranks.mean(axis=0), kind="stable")]
        # Pairs of people, because each person would agree with an average that they are part of.
        pairs = list(pairwise(orderings[:200]))
        agreement = np.mean([order_agreement(first, second) for first, second in pairs]) if pairs else 1
        if agreement < LEAST_AGREEMENT:
            return None
        rng = np.random.default_rng(0)
        means = rng.multinomial(len(ranks), np.full(len(ranks), 1 / len(ranks)), _RESAMPLES) @ ranks
        places = np.argsort(np.argsort(means + rng.random(means.shape) / 2, axis=1), axis=1) + 1  # ties fall either way
        lows, highs = np.quantile(places, [0.025, 0.975], axis=0, method="nearest").tolist()
        return average, dict(zip(self._design.option_ids, zip(lows, highs, strict=True), strict=True))

    def _count_positions(self, found: Results, people: list[PersonResults]) -> None:
        k = self._design.k
        positions = [person.position or 0 for person in people]
        if found.folded:
            positions = [min(position, k + 1 - position) for position in positions]
        counts = [positions.count(position) for position in range(1, k + 1)]
        found.people_by_position, found.position = counts, counts.index(max(counts)) + 1
        found.pi = [count / len(people) for count in counts]
        found.pi_interval = [
            (0.0, 0.0) if found.folded and 2 * position > k + 1 else wilson_interval(count, len(people))
            for position, count in enumerate(counts, 1)
        ]
