"""How sure one person's order is, in words. The chance is never given without the lower one that near ties leave."""

import re

from app.studies.results.order import PersonOrder
from app.studies.results.sentences import chance

METHODS = (
    "For someone who always takes the first or last item of their order, that figure is too high if they find some "
    "neighbouring items all but equal, which one person’s answers cannot rule out."
)
_QUOTED = re.compile(r"(?<=exactly right is )about \d+%")


def problem_with_chances(person: PersonOrder) -> str | None:
    """A stored `problem` quotes what the person's machine believed, before the study's other people were weighed."""
    return person.problem and _QUOTED.sub(_chances(person), person.problem)


def doubt_about_order(person: PersonOrder) -> str | None:
    """Their `problem`, or else the chances of an order that is less sure than it looks."""
    if person.problem or not _near_ties_matter(person):
        return person.problem
    return f"The chance that their order is exactly right is {_chances(person)}."


def _chances(person: PersonOrder) -> str:
    stated = chance(person.order_probability or 0)
    if not _near_ties_matter(person):
        return stated
    lower = chance(person.order_probability_with_near_ties or 0)
    return f"{stated}, but only {lower} if some neighbouring items are all but equal to them"


def _near_ties_matter(person: PersonOrder) -> bool:
    lower = person.order_probability_with_near_ties
    return lower is not None and lower < (person.order_probability or 0) - 0.01
