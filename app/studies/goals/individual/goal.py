"""Each person’s own ordering and position."""

from app.choice.adaptive import AdaptiveIndividual, RandomIndividual
from app.choice.baselines import FalseResults, of_classic_order, of_the_belief
from app.choice.classic.individual import ClassicIndividual
from app.studies.goals.abilities import Flippable, Predicts
from app.studies.goals.base import Listing
from app.studies.goals.common.own_order import OwnOrderGoal
from app.studies.goals.common.own_positions import OwnPositionsGoal
from app.studies.goals.settings import OwnOrderSettings
from app.studies.results.positions import PositionResults


class IndividualGoal(
    OwnOrderGoal[OwnOrderSettings, PositionResults], OwnPositionsGoal[OwnOrderSettings], Flippable, Predicts
):
    name = "individual"
    listing = Listing(
        "How does each person choose?",
        "Everyone answers until their own order and position are clear. It suits up to about 20 items.",
    )
    machines = {"adaptive": AdaptiveIndividual, "classic": ClassicIndividual, "random": RandomIndividual}
    classic_source = "Theorem 2.1, with a last step that places each never-chosen item at its end"
    settings_type = OwnOrderSettings

    def can_predict(self, size: int) -> bool:
        return size == self.settings.k

    def baselines(self) -> FalseResults:
        k, machine = self.settings.k, self.machine
        if machine and issubclass(machine, AdaptiveIndividual):
            return of_the_belief(k, machine.is_cut_short(self.plan()))
        return of_classic_order(self.listed.count, k)
