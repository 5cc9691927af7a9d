"""Each person’s own ordering and position."""

from __future__ import annotations

from typing import TYPE_CHECKING

from app.choice.adaptive import AdaptiveIndividual, RandomIndividual
from app.choice.classic.individual import ClassicIndividual
from app.studies.goals.spectrum import PersonalSpectrumGoal

if TYPE_CHECKING:
    pass


class IndividualGoal(PersonalSpectrumGoal):
    name = "individual"
    machines = {"adaptive": AdaptiveIndividual, "classic": ClassicIndividual, "random": RandomIndividual}
    uses = ("check_questions",)
    learns_order = flippable = True

    title = "Each person’s own order and position"
    hint = "Everyone answers until their own result is clear. Best up to about 20 options."
    classic_source = "Theorem 2.1, with a last step that places each never-chosen item at its end"
    order_title = "The average spectrum"
