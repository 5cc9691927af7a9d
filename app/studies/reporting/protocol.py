"""A study's own settings and its forms' rules in words, for someone who wants to repeat it.

Completion codes and return addresses are left out: a report is passed on, and they let anyone claim payment.
"""

from collections.abc import Iterator

from app.studies.design.design import Design
from app.studies.goals.assumptions import PEOPLE, Assumptions
from app.studies.materials.forms import AnswerRule, FormField
from app.studies.reporting.tables.table import PLAIN, Fact, ResultTable, facts
from app.studies.results.sentences import counted, listed, percent, quoted

_SECOND_TRIES = {"flag": "Flagged", "refuse": "Turned away", "ignore": "Not looked for"}
_TYPES = {"one_of": "One of", "several_of": "Any of", "scale": "A scale", "number": "A number", "text": "Free text"}
_ASSUMED = {
    "compromisers": "Share who take the middle",
    "pull": "Pull toward the middle, in logits",
    "position": "Everyone’s position",
    "effect": "Shift of each effect",
    "third_share": "Share of the third option",
    "lapse": "Share of slips",
    "noise": "Misplacing of items, in places",
}


def settings(design: Design) -> ResultTable:
    precision, failures = design.stop_at_precision, design.attention_failures
    listed_facts = [
        Fact("Title that participants saw", design.shown_title),
        Fact("Language", design.language),
        Fact("Conditions", "\n".join(design.conditions), "Assigned in balanced random blocks."),
        Fact("Recruited on", design.platform and design.platform.capitalize()),
        Fact("Most participants", PLAIN(design.max_participants)),
        Fact("Excluded people were replaced", "Yes" if design.replace_excluded else None),
        Fact("A place came free after", f"{design.abandon_minutes:g} minutes with no answer"),
        Fact("Second tries", _SECOND_TRIES[design.second_tries]),
        Fact("Ended for anyone after", counted(failures, "failed attention check") if failures else None),
        Fact("Set to close", f"Once every share is known to within ±{precision:g}" if precision else None),
        Fact("Set to close", "Once the result is settled" if design.stop_when_settled else None),
        Fact("The items’ values are", design.value_name),
        Fact("Seed", str(design.seed)),
    ]
    return facts("Settings of the whole study", "Settings", listed_facts)


def simulated_people(assumed: Assumptions) -> ResultTable:
    changed = assumed.model_dump(exclude_defaults=True)
    listed_facts = [
        Fact("Kind of people", PEOPLE[assumed.people] if "people" in changed else None),
        Fact("Share at each position", " · ".join(map(percent, assumed.pi or ()))),
        Fact("Positions", "Drawn anew for each answer" if assumed.redraw else None),
        *(Fact(name, PLAIN(changed.get(field))) for field, name in _ASSUMED.items()),
        Fact("Their seed", str(assumed.seed)),
    ]
    return facts("The simulated people", "Simulation", listed_facts, "All else was left at its default.")


def about_field(field: FormField) -> Iterator[str]:
    """What could be answered, and what followed from it."""
    if field.options:
        yield f"{_TYPES[field.type]}: {', '.join(map(quoted, field.options))}."
    elif field.type == "scale":
        yield f"A scale from {_end(field.points[0], field.min_label)} to {_end(field.points[-1], field.max_label)}."
    else:
        yield f"{', '.join(filter(None, [_TYPES[field.type], _span(field.min, field.max)]))}."
    if field.exclusive:
        yield f"{listed(list(map(quoted, field.exclusive)))} could only be ticked alone."
    if not field.required:
        yield "It could be left out."
    if field.accept:
        yield f"Screening: people went on only if they answered {_passing(field, field.accept, exactly=False)}."
    if field.correct:
        yield f"Attention check: the right answer was {_passing(field, field.correct, exactly=True)}."


def _end(point: int, label: str | None) -> str:
    return f"{PLAIN.write(point)} ({quoted(label)})" if label else PLAIN.write(point)


def _span(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return PLAIN.write(low) if low == high else f"from {PLAIN.write(low)} to {PLAIN.write(high)}"
    if low is not None:
        return f"{PLAIN.write(low)} or more"
    return "" if high is None else f"{PLAIN.write(high)} or less"


def _passing(field: FormField, rule: AnswerRule, exactly: bool) -> str:
    if field.is_numeric:
        return _span(rule.min, rule.max) or "any number"
    values = list(map(quoted, rule.values))
    return f"exactly {listed(values)}" if exactly and field.type == "several_of" else " or ".join(values)
