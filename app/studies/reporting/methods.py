"""A methods paragraph, drawn from what was really run."""

from collections import Counter

from app import __version__
from app.store import studies
from app.store.studies import Study
from app.studies.analysis.model_check import CheckReport
from app.studies.backend import Backend
from app.studies.design import strategies
from app.studies.design.fields import Design
from app.studies.reporting import people
from app.studies.results.fields import Results
from app.studies.results.sentences import PAPER, counted


def paragraph(backend: Backend, study: Study, design: Design, found: Results, check: CheckReport | None) -> str:
    with backend.db.read() as tx:
        origin = studies.origin_of(tx, study.id) or {}
    parts: list[str | None] = [_who(study, design, found)]
    if study.kind != "imported":
        parts += [
            _selection(design),
            _extras(design),
            study.closed_reason and f"The study closed itself: {study.closed_reason}",
        ]
    parts += [_exclusions(people.exclusions(backend, study)), design.aim.methods(found, design, origin.get("method"))]
    if check and check.verdict != "too_few":
        losses = {name: f"{score.log_loss:.3f}" for name, score in check.scores.items()}
        parts.append(
            f"In five-fold cross-validation split by {check.split}, log loss was {losses['position']} for the position "
            f"model, {losses['logit']} for a multinomial logit and {losses['chance']} for chance."
        )
        if "following" in losses:
            parts.append(
                f"Given each held-out person’s earlier answers, the position model’s was {losses['following']}."
            )
    seed = "" if study.kind == "imported" else f" with seed {design.seed}"
    parts.append(f"{'The analysis' if study.kind == 'imported' else 'The study'} ran on choicelab {__version__}{seed}.")
    return " ".join(filter(None, parts))


def _who(study: Study, design: Design, found: Results) -> str:
    who = counted(found.participants, "simulated participant" if study.kind == "simulated" else "participant")
    items, answers = counted(len(design.items), "item"), counted(found.answers, "choice")
    if study.kind == "imported":
        return f"We analysed {answers} by {who} among {items}, most often from sets of {design.k}."
    shown = f"{design.k} {design.question_type.cards_are}" if design.question_type.items_per_card > 1 else design.k
    return (
        f"We analysed {answers} by {who}. Each question showed {shown} of {items}, in a shuffled order on the screen, "
        f"and asked “{design.prompt}”"
    ) + ("" if design.prompt[-1] in ".?!" else ".")


def _selection(design: Design) -> str:
    if design.classic:
        how = f"Sets followed {PAPER}, {design.aim.classic_source}"
        if not design.personal:
            how += f" (ε = {1 - design.confidence:.3g}, γ = {design.separation:g})"
    elif design.strategy == "adaptive":
        how = "Sets were chosen adaptively for their expected information"
        how += "" if design.personal else ", with a share drawn at random"
    else:
        how = "Sets were drawn at random"
    if not design.personal:
        return f"{how}; each person was asked up to {strategies.answers_each(design)} of them."
    until = (
        ""
        if design.classic
        else f", until one choice function held {design.confidence:.0%} of the belief or a cap was reached"
    )
    return f"{how}{until}."


def _extras(design: Design) -> str:
    extras = [
        design.practice_questions and f"{counted(design.practice_questions, 'practice question')} (not analysed)",
        design.check_questions and f"{counted(design.check_questions, 'check question')} (held out)",
        design.repeat_questions and counted(design.repeat_questions, "repeated set"),
    ]
    listed = ", ".join(extra for extra in extras if isinstance(extra, str))
    return f"Each person also had {listed}." if listed else ""


def _exclusions(reasons: list[str]) -> str:
    if not reasons:
        return "Nobody was excluded."
    detail = "; ".join(f"{reason}: {count}" for reason, count in Counter(reasons).most_common())
    return f"A further {counted(len(reasons), 'participant was', 'participants were')} excluded ({detail})."
