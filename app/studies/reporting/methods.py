"""A methods paragraph, drawn from what was really run."""

from collections import Counter

from app import __version__
from app.studies.design.design import Design
from app.studies.goals.abilities import BuildsOptions, OnSpectrum, written_sets
from app.studies.goals.base import AnyGoal
from app.studies.goals.common.looks import methods_of_looks
from app.studies.reporting.overview import Overview
from app.studies.results.base import Results
from app.studies.results.check import CheckReport
from app.studies.results.sentences import counted, listed
from app.studies.stored_part import StoredPart


def paragraph(part: StoredPart, found: Results, check: CheckReport | None, exclusions: list[str]) -> str:
    """`exclusions` has a reason for each excluded person."""
    study, design, goal = part.study, part.design, part.goal
    parts: list[str | None] = [_who(part, found)]
    if study.kind != "imported":
        parts += [
            goal.selection(),
            *(f"In the condition “{name}” the strategy was {how}." for name, how in goal.settings.strategies.items()),
            _extras(goal),
            study.closed_reason and f"The study closed itself: {study.closed_reason}",
        ]
    parts += [_exclusions(exclusions), goal.methods(found), methods_of_looks(found)]
    if check and check.verdict != "too_few" and isinstance(goal, OnSpectrum):
        parts.append(goal.methods_of_check(found, check, study.kind == "imported"))
    # The version that asked the questions is not stored, and may have been an older one.
    parts.append(None if study.kind == "imported" else f"The study used the random seed {design.seed}.")
    parts.append(f"The analysis ran on choicelab {__version__}.")
    return " ".join(filter(None, parts))


def procedure(design: Design, who: Overview | None) -> str | None:
    """What belongs to the study as a whole, where it has parts, conditions or attention checks."""
    said = []
    if len(design.parts) > 1:
        moving = [f"“{part.name}”" for part in design.parts if part.shuffled]
        order = f", of which {listed(moving)} came in a random order" if len(moving) > 1 else ""
        said.append(f"The study had the parts {listed([f'“{part.name}”' for part in design.parts])}{order}.")
    if who is None:
        return " ".join(said) or None
    if design.conditions:
        sizes = listed([f"{count:,} in “{name}”" for name, count in who.conditions.items()])
        said.append(
            "People were assigned to conditions in balanced random blocks, and newcomers replaced anyone who was lost, "
            f"which left {sizes}."
        )
        said += _dropout(who)
        if who.forced:
            said.append(f"For {counted(who.forced, 'person', 'people')}, the link set the condition instead.")
    if screening := [f"“{field.ask}”" for field in design.form_fields if field.accept]:
        said.append(f"By their answers to {listed(screening)}, {_how_many_were(who, 'screened_out')} screened out.")
    if design.attention_failures:
        failures = counted(design.attention_failures, "attention check")
        said.append(f"For failing {failures}, {_how_many_were(who, 'failed_attention')} stopped.")
    return " ".join(said) or None


def _how_many_were(who: Overview, outcome: str) -> str:
    return counted(who.outcomes[outcome], "person was", "people were") if who.outcomes.get(outcome) else "nobody was"


def _dropout(who: Overview) -> list[str]:
    lost = [
        f"{each.left + each.failed_attention:,} of {each.started - each.screened_out:,} in “{each.condition}”"
        for each in who.dropout
    ]
    if not any(each.share for each in who.dropout):
        return []
    return [f"Drop-out was {listed(lost)}.", *filter(None, [who.dropout_warning])]


def _who(part: StoredPart, found: Results) -> str:
    study, goal = part.study, part.goal
    who = counted(found.participants, "simulated participant" if study.kind == "simulated" else "participant")
    items, answers = counted(len(goal.settings.items), "item"), counted(found.answers, "choice")
    if isinstance(goal, BuildsOptions):
        items = goal.built_from()
    if study.kind == "imported":
        return f"We analysed {answers} by {who} among {items}, most often from sets of {goal.settings.k}."
    if written_sets(goal):
        return f"We analysed {answers} by {who}. The options of each set were shown in a shuffled order on the screen."
    shown = (
        f"{goal.settings.k} {goal.question_type.cards_are}"
        if goal.question_type.items_per_card > 1
        else goal.settings.k
    )
    shown = "an anchor and two more" if goal.question_type.anchors else shown
    shown = f"{shown} {items}" if isinstance(goal, BuildsOptions) else f"{shown} of {items}"
    prompt = part.design.words.prompt(goal.settings.prompt)
    return (
        f"We analysed {answers} by {who}. Each question showed {shown}, in a shuffled order on the screen, "
        f"and asked “{prompt}”{'' if prompt[-1] in '.?!' else '.'}"
    )


def _extras(goal: AnyGoal) -> str:
    extras = [
        goal.allow_none and "the option “none of these”",
        goal.settings.layout == "table" and "each set laid out as one table",
        goal.settings.shuffle_attributes and "the attributes in a random order of their own",
        goal.settings.practice_questions
        and f"{counted(goal.settings.practice_questions, 'practice question')} (not analysed)",
        goal.check_questions and f"{counted(goal.check_questions, 'check question')} (held out)",
        goal.settings.repeat_questions and counted(goal.settings.repeat_questions, "repeated set"),
    ]
    had = listed([extra for extra in extras if isinstance(extra, str)])
    return f"Each person had {had}." if had else ""


def _exclusions(reasons: list[str]) -> str:
    if not reasons:
        return "Nobody was excluded."
    detail = "; ".join(f"{reason}: {count}" for reason, count in Counter(reasons).most_common())
    return f"A further {counted(len(reasons), 'participant was', 'participants were')} excluded ({detail})."
