"""What drives a group’s choices: one shared ordering, and the share who take each position on it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from app.choice import fitting, pull
from app.choice.adaptive import AdaptivePopulation
from app.choice.arrays import Floats
from app.choice.classic.population import ClassicPopulation
from app.choice.fitting.mixing import LEAST_SHARE
from app.choice.functions import MixedChoice
from app.choice.log import Progress
from app.choice.logit.scores import LEAST_PEOPLE
from app.choice.machine import Estimate, Options, Question
from app.choice.people import pure
from app.choice.statistics import order_agreement
from app.studies.goals import abilities
from app.studies.goals.assumptions import PEOPLE, Assumptions
from app.studies.goals.base import Listing, Planning
from app.studies.goals.common import check_words
from app.studies.goals.common.spectrum import CrowdGoal
from app.studies.goals.fitted import Analysis, Chances, NumberedLog
from app.studies.goals.log_import import LogImport
from app.studies.goals.population import fit, words
from app.studies.goals.population.people import PopulationPeople
from app.studies.goals.population.results import PersonInPopulation, PopulationResults
from app.studies.goals.simulated import TrialOutcome, widest
from app.studies.results.base import Measure, PersonResults
from app.studies.results.check import CheckReport
from app.studies.results.order import SURE_OF_POSITION
from app.studies.results.position_names import PositionNames
from app.studies.results.positions import PositionResults
from app.studies.results.sentences import PAPER, chance

_SOME_COMPROMISERS = 0.3  # the real effect that a plan looks for where the researcher expects none
_PLAIN_SHARE, _PLAIN_PEOPLE = 0.25, 4  # how many must be expected to compromise, as a share and as a count


def _stays_found(share: float, people: int, earlier: Sequence[TrialOutcome]) -> bool:
    """More people do not hide a plain effect that was found twice running, so a plan spares itself their checks.

    One early compromiser can be found among two people and among four, and then be lost among eight.
    """
    is_plain = share >= _PLAIN_SHARE and share * people >= _PLAIN_PEOPLE
    return is_plain and [each.compromise for each in earlier[-2:]] == [True, True]


class _PopulationImport(LogImport):
    title = "What drives the choices"


class PopulationGoal(
    CrowdGoal[PopulationResults],
    abilities.Fitted,
    abilities.Converges,
    abilities.DescribesPeople,
    abilities.Predicts,
    abilities.PredictsByPosition,
    abilities.Flippable,
    abilities.ReadsPassively,
    abilities.JudgesTrials,
    abilities.TestsForCompromise,
    abilities.PairsSets,
):
    name = "population"
    listing = Listing(
        "Is there a compromise effect among my items?",
        "You list the items, and we pick the sets. It tells a compromise effect from people’s tastes.",
    )
    planning = Planning("Chance of the right result", tuple(PEOPLE), usual_seconds=120)
    machines = {"adaptive": AdaptivePopulation, "classic": ClassicPopulation, "random": None}
    classic_source = "Theorem 3.2, with Hoeffding bounds and sequential tests"
    results_type, person_type = PopulationResults, PersonInPopulation
    log_import, stop_rule = _PopulationImport(), "stop_at_precision"

    def paired_sets(self, count: int, seed: int) -> list[Question]:
        if self.settings.strategy != "adaptive" or self.settings.k < 3:
            return []
        rng = np.random.default_rng(seed)
        return pull.paired_sets(self.listed.count, self.settings.k, count, self._values_by_number, rng)

    @cached_property
    def _values_by_number(self) -> Floats | None:
        return fit.values_by_item(self.listed.ids, self.listed.values)

    def analyse(self, numbered: NumberedLog, progress: Progress, previous: dict[str, Any]) -> Analysis:
        return fit.by_fit(numbered, self.listed.values, self.settings.k, progress)

    def analyse_passively(self, numbered: NumberedLog, position: int | None) -> Analysis:
        return fit.by_theorem(numbered, self.settings.k, position)

    def load_model(self, saved: dict[str, Any]) -> fit.PopulationModel:
        return fit.load_model(saved)

    def with_estimate(self, found: PopulationResults, estimate: Estimate) -> PopulationResults:
        """Once Theorem 3.2 has settled, its ordering and π are the result. Until then the fit's are."""
        found = super().with_estimate(found, estimate)
        if not (estimate.settled and estimate.ordering and estimate.pi and estimate.pi_interval):
            return found
        classic = PositionResults(
            k=self.settings.k,
            ordering=[self.listed.ids[item] for item in estimate.ordering],
            position=estimate.pi.index(max(estimate.pi)) + 1,
            pi=list(estimate.pi),
            pi_interval=[(low, high) for low, high in estimate.pi_interval],
        )
        if order_agreement(classic.ordering or [], found.ordering or self.listed.ids) < 0:
            classic = classic.mirrored()
        if classic.ordering != found.ordering:
            found.rank_intervals = found.order_probability = None
        found.structure, found.pi_by_size = True, {self.settings.k: classic.pi or []}
        taken = {name: getattr(classic, name) for name in ("ordering", "position", "pi", "pi_interval")}
        if found.explanation and found.tells_positions:
            taken["spectrum"] = classic.ordering
        return found.model_copy(update=taken)

    def is_settled(self, found: PopulationResults) -> bool:
        if found.rival_ahead:
            return False
        if found.order_probability is None:
            return found.coverage == 1
        return found.order_probability >= self.settings.confidence

    def rival_is_ahead(self, found: PopulationResults) -> bool:
        return found.rival_ahead

    def certainty(self, numbered: NumberedLog, progress: Progress) -> float | None:
        return fitting.fit_positions(
            numbered.log, 0, progress, fit.values_by_item(numbered.ids, self.listed.values)
        ).certainty

    def reason_to_stop(self, found: PopulationResults, asked: float) -> str | None:
        if found.pi_interval and not found.rival_ahead and widest(found.pi_interval) <= 2 * asked:
            return f"The share at each position is known to within ±{asked:g}."
        return None

    def can_predict(self, size: int) -> bool:
        return True

    def chances_by_position(
        self, found: PopulationResults, model: fit.PopulationModel, sets: Sequence[Options], position: int | None
    ) -> list[Chances] | None:
        k = self.settings.k
        if self.is_classic and found.settled and all(len(each) == k for each in sets):
            ordering = tuple(self.listed.numbers[item] for item in found.ordering or ())
            function = MixedChoice(ordering, pure(k, position) if position else tuple(found.pi or ()))
            return [function.chances(options) for options in sets]
        if position is None:
            return None
        renumbered = [tuple(map(self.listed.in_model, options)) for options in sets]
        if found.flipped:  # the stored model is not, and the mirror of a position depends on the size of the set
            return [model.chances_at([each], len(each) + 1 - position)[0] for each in renumbered]
        return model.chances_at(renumbered, position)

    def person_results(self, basics: PersonResults, model: fit.PopulationModel, index: int | None) -> PersonResults:
        person = PersonInPopulation.model_construct(**dict(basics))
        if index is not None and isinstance(model, fit.BestModel):
            model.describe(person, index, self.settings.confidence)
        return person

    def person_in_full(
        self, person: PersonInPopulation, shared: PopulationResults, scores: dict[str, float] | None
    ) -> PersonResults:
        common = ("ordering", "spectrum", "rank_intervals", "oriented_by")
        return person.model_copy(update={name: getattr(shared, name) for name in common})

    def position_taken(self, person: PersonResults, shared: PopulationResults | None) -> str | None:
        assert isinstance(person, PersonInPopulation)
        if person.compromise_probability is None:
            return super().position_taken(person, shared) if person.tells_positions else None
        if person.compromise_probability < SURE_OF_POSITION:
            return None
        return PositionNames.along((shared or person).spectrum or (), self.settings.k, self.listed).inner

    def person_summary(self, person: PersonResults) -> str | None:
        assert isinstance(person, PersonInPopulation)
        if person.compromise_probability is None or "same_place" in person.flags:
            return super().person_summary(person) if person.explanation == "position" else None
        if inner := self.position_taken(person, None):
            return f"Takes {inner} ({chance(person.compromise_probability)} sure)."
        return "Shows no clear compromise effect."

    def simulated_people(self, assumed: Assumptions) -> PopulationPeople:
        return PopulationPeople(assumed, self.listed, self.settings.k, learns_order=True)

    def has_effect(self, assumed: Assumptions) -> bool:
        return self.simulated_people(assumed).compromise_share >= LEAST_SHARE or assumed.pull > 0

    def opposite(self, assumed: Assumptions) -> Assumptions | None:
        """Ideal points are what most looks like a compromise effect."""
        if self.settings.k < 3 or assumed.pull:  # a plan for a pull makes many quick runs of its test alone
            return None
        kind = "ideal_points" if assumed.people == "positions" else assumed.people
        compromisers = 0 if self.has_effect(assumed) else _SOME_COMPROMISERS
        return Assumptions(
            people=kind, compromisers=compromisers, lapse=assumed.lapse, noise=assumed.noise, seed=assumed.seed
        )

    def judge_trial(
        self,
        assumed: Assumptions,
        log: NumberedLog,
        estimate: Estimate,
        earlier: Sequence[TrialOutcome] = (),
        claim_only: bool = False,
    ) -> TrialOutcome:
        found_pull = fit.pull_of(log, self.listed.values)
        leans = found_pull is not None and found_pull.clear
        if assumed.pull:
            return TrialOutcome(right=leans)
        values, people = fit.values_by_item(log.ids, self.listed.values), self.simulated_people(assumed)
        fitted = None if claim_only else fitting.fit_positions(log.log, values=values)
        needs_story = not claim_only and assumed.people != "positions"
        if not needs_story and _stays_found(people.compromise_share, log.log.people, earlier):
            told = TrialOutcome(compromise=True, rival_ahead=earlier[-1].rival_ahead)
        else:
            story = fitting.check_model(log.log, has_structure=bool(fitted and fitted.structure), values=values).story
            claimed = story.explanation == "position" or leans
            told = TrialOutcome(compromise=claimed, rival_ahead=story.rival_ahead)
            if needs_story:
                right = story.explanation == people.explanation and claimed == self.has_effect(assumed)
                return replace(told, right=right)
        if fitted is None:
            return told
        if self.is_classic and estimate.settled and estimate.ordering and estimate.pi_interval:
            return replace(told, right=people.order_is_right(estimate.ordering), width=widest(estimate.pi_interval))
        right = fitted.structure and people.order_is_right(fitted.ordering)
        return replace(told, right=right, width=widest(fitted.pi_interval))

    def described(self, found: PopulationResults) -> PopulationResults:
        if found.middle_pull:
            found = found.model_copy(update={"middle_pull": found.middle_pull.at_look(provisional=found.provisional)})
        if found.tells_pull and found.explanation == "none":  # people who lean do not click at random
            found = found.model_copy(update={"explanation": "unclear", "doubt": "too_little", "structure": True})
        units = found.participants if found.participants >= LEAST_PEOPLE else found.answers
        return super().described(found.with_leaders(units))

    def summary(self, found: PopulationResults) -> str | None:
        return words.headline(found, self.listed)

    def detail(self, found: PopulationResults) -> str | None:
        return words.detail(found, self.listed)

    def measures(self, found: PopulationResults) -> list[Measure]:
        measures, found_pull = [], found.middle_pull
        if found_pull and found_pull.along == "values":  # found orders differ between conditions
            plain = found_pull.at_look(provisional=False)
            name = "The middle’s share among equally liked options"
            measures.append(Measure(id="pull", name=name, value=plain.wins, interval=plain.wins_interval))
        if found.compromise_share is not None and found.compromise_interval is not None:
            name, interval = "Share who take the middle, whatever the items", found.compromise_interval
            measures.append(Measure(id="compromise", name=name, value=found.compromise_share, interval=interval))
        return measures + found.score_measures(self.listed.labels)

    def _how_chosen(self) -> str:
        if self.settings.strategy != "adaptive":
            return super()._how_chosen()
        return (
            f"{super()._how_chosen()} and a share that showed a pair again in other company. While people seemed to "
            "choose by taste, a tenth of the sets were random, and the rest were drawn in advance to show each person "
            "the same pairs in different company. Only those and the random sets were used for the pull"
        )

    def methods(self, found: PopulationResults) -> str:
        if found.coverage is not None:
            return f"The ordering and position were inferred as in {PAPER}, Theorem 4.1."
        return words.methods(found, self.is_classic)

    def methods_of_check(self, found: PopulationResults, check: CheckReport, imported: bool) -> str:
        conclusion = words.conclusion(found) if found.explanation else check.sentence
        return f"{check_words.comparison(check, imported)} {conclusion}"
