"""A methods paragraph, drawn from what was really run."""

from collections import Counter

from app import __version__
from app.store import studies
from app.store.studies import Study
from app.studies.backend import Backend
from app.studies.design import strategies
from app.studies.design.fields import Design
from app.studies.reporting import people
from app.studies.reporting.overview import Overview
from app.studies.results.check import CheckReport
from app.studies.results.fields import Results
from app.studies.results.sentences import PAPER, chance, counted, listed, percent, span

_MODELS = {
    "chance": "chance",
    "logit": "a multinomial logit",
    "tastes": "a mixed logit with correlated tastes (McFadden and Train, 2000)",
    "segments": "a latent-class logit (Kamakura and Russell, 1989)",
    "ideal_points": "ideal points on a line (Coombs, 1950)",
    "screen": "a logit with habits of place on the screen",
    "position": "the position model",
    "following": "the position model",
}


def paragraph(backend: Backend, study: Study, design: Design, found: Results, check: CheckReport | None) -> str:
    with backend.db.read() as tx:
        origin = studies.origin_of(tx, study.id) or {}
    parts: list[str | None] = [_who(study, design, found)]
    if study.kind != "imported":
        parts += [
            design.aim.selection(design) or _selection(design),
            *(f"In the condition “{name}” the strategy was {how}." for name, how in design.strategies.items()),
            _extras(design),
            study.closed_reason and f"The study closed itself: {study.closed_reason}",
        ]
    parts += [_exclusions(people.exclusions(backend, study)), design.aim.methods(found, design, origin.get("method"))]
    if check and check.verdict != "too_few":
        parts += [_comparison(check, study), _conclusion(found) if found.explanation else check.sentence]
    seed = "" if study.kind == "imported" else f" with seed {design.seed}"
    parts.append(f"{'The analysis' if study.kind == 'imported' else 'The study'} ran on choicelab {__version__}{seed}.")
    return " ".join(filter(None, parts))


def procedure(design: Design, who: Overview | None) -> str | None:
    """What belongs to the study as a whole, where it has parts, conditions or attention checks."""
    said = []
    if design.stages:
        moving = [f"“{part.name}”" for part in design.stages if part.shuffled]
        order = f", of which {listed(moving)} came in a random order" if len(moving) > 1 else ""
        said.append(f"The study had the parts {listed([f'“{part.name}”' for part in design.stages])}{order}.")
    if who is None:
        return " ".join(said) or None
    if design.conditions:
        sizes = listed([f"{count:,} in “{name}”" for name, count in who.conditions.items()])
        said.append(f"People were assigned to conditions in balanced random blocks, which left {sizes}.")
        said += [f"For {counted(who.forced, 'person', 'people')}, the link set the condition instead."] * bool(
            who.forced
        )
    if screening := [f"“{field.ask}”" for field in design.form_fields if field.accept]:
        screened = counted(who.outcomes.get("screened_out", 0), "person was", "people were")
        said.append(f"By their answers to {listed(screening)}, {screened} screened out.")
    if design.attention_failures:
        failed = counted(who.outcomes.get("failed_attention", 0), "person", "people")
        said.append(
            f"The study ended after {counted(design.attention_failures, 'failed attention check')}, for {failed}."
        )
    return " ".join(said) or None


def _who(study: Study, design: Design, found: Results) -> str:
    who = counted(found.participants, "simulated participant" if study.kind == "simulated" else "participant")
    items, answers = counted(len(design.items), "item"), counted(found.answers, "choice")
    if study.kind == "imported":
        return f"We analysed {answers} by {who} among {items}, most often from sets of {design.k}."
    if design.sets:
        return f"We analysed {answers} by {who}. The options of each set were shown in a shuffled order on the screen."
    shown = f"{design.k} {design.question_type.cards_are}" if design.question_type.items_per_card > 1 else design.k
    shown = "an anchor and two more" if design.question_type.anchors else shown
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
        if design.aim.explains:
            how += " and a share that showed a pair again in other company"
            how += ", and all were drawn at random while a rival predicted clearly better"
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
        design.allow_none and "the option “none of these”",
        design.layout == "table" and "the options as one table",
        design.shuffle_attributes and "the attributes in a random order of their own",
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


def _comparison(check: CheckReport, study: Study) -> str:
    named = {name: words for name, words in _MODELS.items() if name in check.scores}
    if "following" in named:
        del named["position"]
    losses = listed([f"{check.scores[name].log_loss:.3f} for {words}" for name, words in named.items()])
    assigned = " The comparison assumes that sets were not matched to the people who saw them." * (
        study.kind == "imported"
    )
    return (
        f"Models were compared by five-fold cross-validation split by {check.split}, each answer being predicted "
        f"from the same person’s earlier ones. Log loss was {losses}. The logit models were point estimates under "
        "Gaussian priors. Kinds of people were then mixed by stacking (Yao, Vehtari, Simpson and Gelman, 2018)."
        f"{assigned}"
    )


def _conclusion(found: Results) -> str:
    share = ""
    if found.compromise_probability is not None and found.compromise_interval:
        share = (
            f"The estimated share of {found.compromise_unit} at an inner position was "
            f"{percent(found.compromise_share or 0)} (profile-likelihood {span(found.compromise_interval)}), and the "
            f"probability that it is at least 5% was {chance(found.compromise_probability)}, from even prior odds. "
        )
    return f"{share}The conclusion was: {found.summary}"
