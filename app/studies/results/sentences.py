"""Results in plain words."""

from collections.abc import Mapping
from typing import TypeVar

from app.studies.design.fields import Goal
from app.studies.results.fields import PersonResults, Results

R = TypeVar("R", bound=Results)

_NUMBERS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_NO_STRUCTURE = "No structure found: the answers so far cannot be told from random clicking."


def position_name(position: int, k: int, folded: bool = False) -> str:
    if 2 * position == k + 1:
        return "middle"
    if folded:
        return "an end" if position == 1 else f"{_ORDINALS[position - 1]} from an end"
    return "last" if position == k else _ORDINALS[position - 1]


def position_words(position: int, k: int, folded: bool = False) -> str:
    """Such as "the middle of three"."""
    name = position_name(position, k, folded)
    return f"{name} of {_NUMBERS[k]}" if name == "an end" else f"the {name} of {_NUMBERS[k]}"


def percent(share: float) -> str:
    """Never rounds doubt away to 0% or 100%."""
    if 0.995 <= share < 1:
        return ">99%"
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def chance(probability: float) -> str:
    """An estimate from a finite sample is never a certainty."""
    return percent(min(max(probability, 0.001), 0.999))


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def described(results: R, goal: Goal, labels: Mapping[str, str]) -> R:
    """The results with their summary and their note on direction."""
    if isinstance(results, PersonResults):
        summary = _about_one(results, goal, labels)
    else:
        summary = _about_all(results, goal, labels)
    return results.model_copy(update={"summary": summary, "direction": _direction(results, goal)})


def _direction(results: Results, goal: Goal) -> str | None:
    if goal == "distances" and results.ordering and results.k:
        tied = "" if results.k == 2 else f" The {_NUMBERS[results.k - 1]} closest pairs cannot be told apart."
        return f"Pairs run from the most alike to the least.{tied}"
    if results.coordinates:
        return "Only the distances on the map mean something: it could be turned or mirrored."
    if results.position is None and results.ordering is None:
        return None
    if results.folded:
        return "Answers cannot tell which end is first, so positions are counted from the nearer end."
    how = {
        ("values", False): "Here it runs from low item values to high.",
        ("values", True): "You flipped it, so it runs from high item values to low.",
        ("nothing", True): "You have flipped it.",
    }.get((results.oriented_by, results.flipped), "The mirror image fits equally well.")
    return f"Answers cannot tell which end is first, so the direction is arbitrary. {how}"


def _span(results: Results, labels: Mapping[str, str]) -> str:
    line = results.groups[0] if results.groups else results.ordering or []
    line = [item for item in line if item not in results.never_compared]
    first, last = (labels.get(item, item) for item in (line[0], line[-1]))
    return f"from “{first}” to “{last}”"


def _about_one(person: PersonResults, goal: Goal, labels: Mapping[str, str]) -> str:
    if not person.answers:
        return "No answers yet."
    if person.problem:
        return person.problem
    so_far = "" if person.settled or person.finished else ", judging by the answers so far"
    if goal == "distances" and person.ordering:
        return f"Finds “{labels[person.ordering[-1]]}” the least alike of all pairs{so_far}."
    if person.position is None or person.k is None:
        return f"{counted(person.answers, 'answer')}{'' if person.finished else ' so far'}."
    sure = f" ({chance(person.position_probability)} sure)" if person.position_probability else ""
    return f"Takes {position_words(person.position, person.k, person.folded)}{sure}{so_far}."


def _about_all(results: Results, goal: Goal, labels: Mapping[str, str]) -> str:
    if not results.answers:
        return "No answers yet." if results.up_to_date else "Working out the results…"
    if results.structure is False:
        return _NO_STRUCTURE
    if goal == "similarity":
        return _about_map(results)
    if goal == "distances" and results.ordering:
        return f"On average, people find “{labels[results.ordering[-1]]}” the least alike of all pairs."
    if results.position is None or results.k is None:
        return results.problem or f"{counted(results.answers, 'answer')} so far, and no result yet."
    place = position_words(results.position, results.k, results.folded)
    if goal in ("individual", "position") and results.people_by_position:
        takers, everyone = results.people_by_position[results.position - 1], sum(results.people_by_position)
        verb = "takes" if takers == 1 else "take"
        return f"{takers:,} of {counted(everyone, 'person', 'people')} with a clear result {verb} {place}."
    choosing = _commonest(results, results.position, place)
    if not results.ordering:
        return f"{choosing}{'' if results.settled else ', judging by the answers so far'}."
    if results.groups:
        order = f"the items fall into {len(results.groups)} groups that were never compared"
    elif results.settled:
        order = f"the order {_span(results, labels)} is settled"
    else:
        order = f"the order seems to run {_span(results, labels)}, but is not yet certain"
    return f"{choosing}; {order}."


def _commonest(results: Results, position: int, place: str) -> str:
    if not (results.pi and results.pi_interval):
        return f"People take {place}"
    (low, high), share = results.pi_interval[position - 1], results.pi[position - 1]
    figures = f"({percent(share)} of choices, likely {percent(low)} to {percent(high)})"
    if low <= sorted(results.pi)[-2]:
        return f"No position clearly leads, though {place} is ahead {figures}"
    return f"People most often take {place} {figures}"


def _about_map(results: Results) -> str:
    dimensions = len(next(iter((results.coordinates or {}).values()), []))
    score = next((each for each in results.accuracy_by_dimensions or [] if each.dimensions == dimensions), None)
    if score is None:
        return f"{counted(results.answers, 'answer')} so far: too few to test the map."
    return (
        f"A map in {counted(dimensions, 'dimension')} predicts {percent(score.accuracy)} of answers that it was not "
        "fitted to, where guessing gets 33%."
    )
