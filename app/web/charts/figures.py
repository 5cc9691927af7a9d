"""Which charts a set of results has. The names are those of the downloads."""

from collections.abc import Callable, Sequence

from markupsafe import Markup

from app.studies.design.fields import Design
from app.studies.results.check import CheckReport
from app.studies.results.fields import PersonResults, Results
from app.studies.results.position_names import PositionNames
from app.studies.simulation.planning import SampleSizePlan
from app.studies.simulation.truth import Truth
from app.web.charts.bars import count_bars, share_bars
from app.web.charts.canvas import WIDTH
from app.web.charts.curves import curve
from app.web.charts.forest import forest
from app.web.charts.maps import FEW_ITEMS, item_map
from app.web.charts.spectrum import spectrum
from app.web.charts.tastes import ideal_line

Figures = dict[str, Markup]


def of_results(
    found: Results,
    design: Design,
    picture_address: Callable[[str], str],
    truth: Truth | None = None,
    trace: Sequence[tuple[int, float]] = (),
) -> Figures:
    figures: Figures = {}
    k = found.k or design.k
    shown = (k + 1) // 2 if found.folded else k
    names = [PositionNames.of(found, design).short(position) for position in range(1, shown + 1)]
    pictures = {item.id: picture_address(item.image) for item in design.items if item.image}
    is_person = isinstance(found, PersonResults)
    if isinstance(found, PersonResults) and (own := found.own_scores):
        return {
            "scores": share_bars(
                [design.labels[item] for item in own], list(own.values()), pictures=[*map(pictures.get, own)]
            )
        }
    if is_person and not (found.tells_positions and found.compromise_probability is None):
        return {}
    if not is_person:
        figures |= _of_story(found, design, truth, pictures)
    if found.effects:
        figures["effects"] = forest(found.effects, truth.shift if truth else None)
    if found.ordering and not design.aim.scores_people:
        figures["spectrum"] = spectrum(
            found,
            design.labels,
            truth.ordering if truth and found.tells_positions else None,
            design.aim.order_ends,
            pictures,
        )
    if found.pi and found.pi_interval:
        true_pi = truth.pi[:shown] if truth and truth.pi else None
        figures["positions"] = share_bars(names, found.pi[:shown], found.pi_interval[:shown], true_pi)
    if isinstance(found, PersonResults) and found.position_probabilities:
        figures["beliefs"] = share_bars(names, found.position_probabilities)
    if found.people_by_position and any(found.people_by_position):
        counts = [*found.people_by_position[:shown], found.people_unclear or 0]
        figures["people"] = count_bars([*names, "Unclear"], counts, muted_last=True)
    if len(trace) > 1:
        figures["certainty"] = curve(trace, "answers", "The share of pairs in the right order", lowest=0.5)
    maps = {"map": found.coordinates, "true-map": truth.coordinates if truth and found.coordinates else None}
    for name, points in maps.items():
        if points:
            figures[name] = item_map(points, design.labels, pictures)
        if points and len(points) <= FEW_ITEMS:
            figures[f"{name}-narrow"] = item_map(points, design.labels, pictures, WIDTH)
    if scores := found.accuracy_by_dimensions:
        figures["dimensions"] = share_bars(
            [f"{each.dimensions}-D" for each in scores], [each.accuracy for each in scores]
        )
    return figures


def _of_story(found: Results, design: Design, truth: Truth | None, pictures: dict[str, str]) -> Figures:
    figures = {}
    if scores := found.scores:
        names = [design.labels[each.id] for each in scores]
        figures["scores"] = share_bars(
            names,
            [each.score for each in scores],
            [each.interval for each in scores],
            pictures=[pictures.get(each.id) for each in scores],
        )
    if found.compromise_share is not None and found.compromise_interval:
        true = [truth.compromise_share] if truth and truth.compromise_share is not None else None
        name = (found.compromise_unit or "").capitalize()
        figures["compromise"] = share_bars([name], [found.compromise_share], [found.compromise_interval], true)
    if found.ideal_points:
        figures["line"] = ideal_line(found.ideal_points, design.labels, pictures)
    elif found.spectrum and not found.tells_positions:
        figures["line"] = spectrum(
            Results(ordering=found.spectrum), design.labels, truth.ordering if truth else None, pictures=pictures
        )
    return figures


def of_check(check: CheckReport | None) -> Figures:
    if check is None or check.screen is None:
        return {}
    return {"screen": count_bars([f"Place {place + 1}" for place in range(check.screen.k)], check.screen.counts)}


def of_plan(plan: SampleSizePlan | None) -> Figures:
    if plan is None:
        return {}
    figures, wish = {}, plan.request
    if right := [(point.participants, point.right) for point in plan.points if point.right is not None]:
        band = [point.right_interval for point in plan.points if point.right_interval]
        figures["plan-right"] = curve(
            right, "participants", "The chance of being right", band=band, aim=wish.wanted_right
        )
    if told := [point for point in plan.points if point.finds_interval and point.false_interval]:
        figures["plan-finds"] = curve(
            [(point.participants, point.finds_compromise or 0) for point in told],
            "participants",
            "The chance of finding a real effect",
            band=[point.finds_interval or (0, 1) for point in told],
            aim=wish.wanted_right,
        )
        figures["plan-false"] = curve(
            [(point.participants, point.false_compromise or 0) for point in told],
            "participants",
            "The chance of a false effect",
            band=[point.false_interval or (0, 1) for point in told],
        )
    if widths := [(point.participants, point.width) for point in plan.points if point.width is not None]:
        figures["plan-width"] = curve(
            widths, "participants", "The width of π’s interval", aim=2 * wish.wanted_precision
        )
    return figures
