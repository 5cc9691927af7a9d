"""The share of a crowd’s choices at each position, and no ordering."""

from __future__ import annotations

from typing import TYPE_CHECKING

from app.choice.classic.mixture import ClassicMixture
from app.choice.log import ChoiceLog
from app.choice.machine import Estimate
from app.studies.goals.assumptions import Assumptions
from app.studies.goals.fitted import Method
from app.studies.goals.simulated import TrialOutcome, widest
from app.studies.goals.spectrum import SpectrumGoal, commonest_position
from app.studies.results.fields import Results

if TYPE_CHECKING:
    from app.studies.design.fields import Design


class MixtureGoal(SpectrumGoal):
    name = "mixture"
    machines = {"classic": ClassicMixture}
    uses = ("budget", "separation", "repeats")
    predicts = False
    flippable = True

    title = "Only how choices spread over the positions"
    hint = "The share of choices at each position, with a guarantee. It learns no order."
    classic_source = "Theorem 3.1, with Hoeffding bounds and sequential tests"

    def useful_sets(self, design: Design) -> int:
        return design.k + 1

    def with_estimate(self, found: Results, estimate: Estimate, design: Design) -> Results:
        found = super().with_estimate(found, estimate, design)
        if estimate.pi and estimate.pi_interval:
            found.pi, found.position = list(estimate.pi), estimate.pi.index(max(estimate.pi)) + 1
            found.pi_interval = [(low, high) for low, high in estimate.pi_interval]
        # With no ordering, the position is the smaller of ℓ and k+1-ℓ.
        return found.mirrored() if found.position and 2 * found.position > design.k + 1 else found

    def judge_trial(self, design: Design, assumed: Assumptions, log: ChoiceLog, estimate: Estimate) -> TrialOutcome:
        return TrialOutcome(width=widest(estimate.pi_interval or [(0.0, 1.0)]))

    def summary(self, found: Results, design: Design) -> str | None:
        if found.position is None:
            return None
        so_far = "" if found.settled else ", judging by the answers so far"
        return f"{commonest_position(found, found.position, design.k)}{so_far}."

    def methods(self, found: Results, design: Design, method: Method | None) -> str:
        return "The reported estimates are that algorithm’s own."
