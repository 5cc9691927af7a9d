"""What drives a group’s choices: one shared ordering, and the share who take each position on it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from app.choice import fitting
from app.choice.adaptive import AdaptivePopulation
from app.choice.classic.population import ClassicPopulation
from app.choice.log import ChoiceLog, Progress
from app.choice.machine import Estimate
from app.choice.statistics import order_agreement
from app.studies.goals import population_fit
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.fitted import Analysis, FittedModel, Method, NumberedLog
from app.studies.goals.simulated import TrialOutcome, widest
from app.studies.goals.spectrum import SpectrumGoal, commonest_position
from app.studies.results.fields import Results
from app.studies.results.sentences import PAPER

if TYPE_CHECKING:
    from app.studies.design.fields import Design

_SOFT_FIT = (
    "a position-selecting model fitted by likelihood, in which items lie on a line and are seen with Gaussian noise, "
    "with lapses and a position for each person. Intervals are 95% and treat people as the unit."
)


class PopulationGoal(SpectrumGoal):
    name = "population"
    machines = {"adaptive": AdaptivePopulation, "classic": ClassicPopulation, "random": None}
    uses = ("budget", "separation", "repeats", "stop_at_precision")
    fitted = learns_order = predicts_any_set = flippable = passive_method = True

    title = "How a group orders the options, and where they choose"
    hint = "One shared order, and the share who take each position. Few questions each."
    import_title = "The order and the positions"
    classic_source = "Theorem 3.2, with Hoeffding bounds and sequential tests"

    def analyse(
        self, numbered: NumberedLog, design: Design, progress: Progress, method: Method, position: int | None
    ) -> Analysis:
        if method == "passive":
            return population_fit.by_theorem(numbered, design, position)
        return population_fit.by_fit(numbered, design, progress)

    def load_model(self, saved: dict[str, Any]) -> FittedModel:
        return population_fit.load_model(saved)

    def with_estimate(self, found: Results, estimate: Estimate, design: Design) -> Results:
        """Once Theorem 3.2 has settled, its ordering and π are the result. Until then the fit's are."""
        found = super().with_estimate(found, estimate, design)
        if not (estimate.settled and estimate.ordering and estimate.pi and estimate.pi_interval):
            return found
        classic = Results(
            k=design.k,
            ordering=[design.option_ids[item] for item in estimate.ordering],
            position=estimate.pi.index(max(estimate.pi)) + 1,
            pi=list(estimate.pi),
            pi_interval=[(low, high) for low, high in estimate.pi_interval],
        )
        if order_agreement(classic.ordering or [], found.ordering or design.option_ids) < 0:
            classic = classic.mirrored()
        if classic.ordering != found.ordering:
            found.rank_intervals = found.order_probability = None
        found.structure, found.pi_by_size = True, {design.k: classic.pi or []}
        taken = {name: getattr(classic, name) for name in ("ordering", "position", "pi", "pi_interval")}
        return found.model_copy(update=taken)

    def judge_trial(self, design: Design, assumed: Assumptions, log: ChoiceLog, estimate: Estimate) -> TrialOutcome:
        people = self.simulated_people(design, assumed)
        if design.classic and estimate.settled and estimate.ordering and estimate.pi_interval:
            return TrialOutcome(people.order_is_right(estimate.ordering), widest(estimate.pi_interval))
        fit = fitting.fit_positions(log)
        if not fit.structure:
            return TrialOutcome(False, 1.0)
        return TrialOutcome(people.order_is_right(fit.ordering), widest(fit.pi_interval))

    def summary(self, found: Results, design: Design) -> str | None:
        if found.position is None or found.k is None or not found.ordering:
            return None
        line = [item for item in found.ordering if item not in found.never_compared]
        span = f"from “{design.labels[line[0]]}” to “{design.labels[line[-1]]}”"
        if found.groups:
            order = f"the items fall into {len(found.groups)} groups that were never compared"
        elif found.settled:
            order = f"the order {span} is settled"
        else:
            order = f"the order seems to run {span}, but is not yet certain"
        return f"{commonest_position(found, found.position, found.k)}; {order}."

    def methods(self, found: Results, design: Design, method: Method | None) -> str:
        if method == "passive":
            return f"The ordering and position were inferred as in {PAPER}, Theorem 4.1."
        if design.classic and found.settled:
            return "The reported estimates are that algorithm’s own."
        sampled = (
            f" It was fitted to a sample of people with {found.answers_fitted:,} choices."
            if found.answers_fitted
            else ""
        )
        return f"Estimates come from {_SOFT_FIT}{sampled}"
