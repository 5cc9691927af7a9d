"""The share of a crowd’s choices at each position, and no ordering."""

from app.choice import sequential
from app.choice.baselines import MOST_INNER_SHARE_BY_TASTES
from app.choice.classic.mixture import ClassicMixture
from app.choice.machine import Estimate
from app.studies.goals.abilities import Flippable, JudgesTrials
from app.studies.goals.assumptions import PEOPLE, Assumptions
from app.studies.goals.base import Listing, Planning
from app.studies.goals.common.spectrum import CrowdGoal, against_baseline, caveat
from app.studies.goals.fitted import NumberedLog
from app.studies.goals.simulated import TrialOutcome, widest
from app.studies.results.positions import Baseline, PositionResults


class MixtureGoal(CrowdGoal[PositionResults], Flippable, JudgesTrials):
    name = "mixture"
    listing = Listing(
        "Only how choices spread over the positions",
        "The share of choices at each position, with a guarantee. It learns no order.",
        specialised=True,
    )
    planning = Planning("Chance of the right order", tuple(PEOPLE))
    machines = {"classic": ClassicMixture}
    classic_source = "Theorem 3.1, with Hoeffding bounds and sequential tests"
    results_type = PositionResults
    learns_order = False

    def useful_sets(self) -> int:
        return self.settings.k + 1

    def with_estimate(self, found: PositionResults, estimate: Estimate) -> PositionResults:
        found = super().with_estimate(found, estimate)
        if estimate.pi and estimate.pi_interval:
            found.pi, found.position = list(estimate.pi), estimate.pi.index(max(estimate.pi)) + 1
            found.pi_interval = [(low, high) for low, high in estimate.pi_interval]
            if self.settings.k > 2:
                inner = max(range(1, self.settings.k - 1), key=found.pi.__getitem__)
                found.baseline = Baseline(
                    share=found.pi[inner],
                    interval=found.pi_interval[inner],
                    people=found.participants,
                    by_chance=1 / self.settings.k,
                    by_tastes=MOST_INNER_SHARE_BY_TASTES,
                )
        # With no ordering, the position is the smaller of ℓ and k+1-ℓ.
        return found.mirrored() if found.position and 2 * found.position > self.settings.k + 1 else found

    def described(self, found: PositionResults) -> PositionResults:
        if (held := found.baseline) and found.pi and found.pi_interval:
            plain = found.pi_interval[found.pi.index(held.share, 1)]
            low, high = sequential.widened(held.share, plain, held.people, provisional=found.provisional)
            held = held.model_copy(update={"interval": (max(low, 0.0), min(high, 1.0))})
        return super().described(found.model_copy(update={"baseline": held}))

    def judge_trial(self, assumed: Assumptions, log: NumberedLog, estimate: Estimate) -> TrialOutcome:
        return TrialOutcome(width=widest(estimate.pi_interval or [(0.0, 1.0)]))

    def summary(self, found: PositionResults) -> str | None:
        if not (found.position and found.pi and found.pi_interval):
            return None
        phrase, (low, _) = self.position_names(found).phrase(found.position), found.pi_interval[found.position - 1]
        if any(high >= low for at, (_, high) in enumerate(found.pi_interval, 1) if at != found.position):
            return f"No position clearly leads{' so far' if found.provisional and not found.settled else ''}."
        ending = caveat(found.baseline) if 1 < found.position < self.settings.k else "."
        return f"People most often take {phrase}{ending}"

    def detail(self, found: PositionResults) -> str | None:
        return against_baseline(found.baseline, "of choices go to the commonest inner position")

    def methods(self, found: PositionResults) -> str:
        own = (
            "The reported estimates are that algorithm’s own, and its rule for stopping allows for repeated looks. The "
            "intervals are Wilson’s for a single look, widened while the order of the items that it asks is in doubt."
        )
        return f"{own} {self.detail(found) or ''}".strip()
