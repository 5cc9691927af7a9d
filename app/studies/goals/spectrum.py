"""What the goals have in common whose people take positions on a spectrum."""

from __future__ import annotations

from typing import TYPE_CHECKING

from app.studies.goals.assumptions import Assumptions
from app.studies.goals.base import Goal
from app.studies.goals.fitted import Method
from app.studies.goals.simulated import SpectrumPeople
from app.studies.results.fields import PersonResults, Results
from app.studies.results.sentences import chance, counted, percent, position_words

if TYPE_CHECKING:
    from app.studies.design.fields import Design


class SpectrumGoal(Goal):
    by_position = True

    def simulated_people(self, design: Design, assumed: Assumptions) -> SpectrumPeople:
        return SpectrumPeople(design, assumed)

    def person_summary(self, person: PersonResults, design: Design) -> str | None:
        if person.position is None or person.k is None:
            return None
        so_far = "" if person.settled or person.finished else ", judging by the answers so far"
        sure = f" ({chance(person.position_probability)} sure)" if person.position_probability else ""
        return f"Takes {position_words(person.position, person.k, person.folded)}{sure}{so_far}."

    def direction(self, found: Results) -> str | None:
        if found.position is None and found.ordering is None:
            return None
        if found.folded:
            return "Answers cannot tell which end is first, so positions are counted from the nearer end."
        how = {
            ("values", False): "Here it runs from low item values to high.",
            ("values", True): "You flipped it, so it runs from high item values to low.",
            ("nothing", True): "You have flipped it.",
        }.get((found.oriented_by, found.flipped), "The mirror image fits equally well.")
        return f"Answers cannot tell which end is first, so the direction is arbitrary. {how}"


class PersonalSpectrumGoal(SpectrumGoal):
    personal = True
    own_order_title = "Their spectrum"
    plan_measure = "Chance that a person’s result is right"

    def summary(self, found: Results, design: Design) -> str | None:
        if found.position is None or found.k is None or not found.people_by_position:
            return None
        takers, everyone = found.people_by_position[found.position - 1], sum(found.people_by_position)
        place, verb = position_words(found.position, found.k, found.folded), "takes" if takers == 1 else "take"
        return f"{takers:,} of {counted(everyone, 'person', 'people')} with a clear result {verb} {place}."

    def methods(self, found: Results, design: Design, method: Method | None) -> str:
        return "Shares of people at each position count those with a clear result, and carry 95% Wilson intervals."


def commonest_position(found: Results, position: int, k: int) -> str:
    place = position_words(position, k, found.folded)
    if not (found.pi and found.pi_interval):
        return f"People take {place}"
    (low, high), share = found.pi_interval[position - 1], found.pi[position - 1]
    figures = f"({percent(share)} of choices, likely {percent(low)} to {percent(high)})"
    if low <= sorted(found.pi)[-2]:
        return f"No position clearly leads, though {place} is ahead {figures}"
    return f"People most often take {place} {figures}"
