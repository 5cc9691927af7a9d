"""A category’s options on the plane of its two attributes."""

from collections.abc import Sequence

from markupsafe import Markup

from app.studies.goals.context import checks
from app.studies.lifecycle.set_sheets import WrittenSets
from app.studies.materials.options import ListedOptions
from app.studies.reporting.lettering import fitted, text_width
from app.web.charts.canvas import MUTED, WIDTH, Canvas

_HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM, _MARGIN = 270, 46, WIDTH - 8, 26, 228, 0.08
_MOST_PLANES = 30
_MOST_OPTIONS = 20

Box = tuple[float, float, float]  # the left end, the right end and the height of a line of text


def planes(written: WrittenSets, listed: ListedOptions, language: str) -> dict[str, Markup]:
    """By category, for those whose options have exactly two numeric attributes."""
    found = {}
    for category in list(dict.fromkeys(each.category for each in written.sets if not each.correct))[:_MOST_PLANES]:
        sets = [each.options for each in written.sets if each.category == category and not each.correct]
        ids = list(dict.fromkeys(option for options in sets for option in options))
        values = checks.numeric_attributes([listed.item(each) for each in ids], language)
        if len(values) == 2 and len(ids) <= _MOST_OPTIONS:
            names = [each.removeprefix(f"{category}/") for each in ids]
            in_all = [all(each in options for options in sets) for each in ids]
            axes = {_heading(written, name): numbers for name, numbers in values.items()}
            found[category or "The options"] = _plane(names, in_all, axes)
    return found


def _heading(written: WrittenSets, attribute: str) -> str:
    return f"{attribute} ({written.better[attribute]} is better)" if attribute in written.better else attribute


def _placed(values: Sequence[float], start: float, end: float) -> list[float]:
    low, high = min(values), max(values)
    return [start + (end - start) * (_MARGIN + (1 - 2 * _MARGIN) * (value - low) / (high - low)) for value in values]


def _plane(names: Sequence[str], in_all: Sequence[bool], axes: dict[str, list[float]]) -> Markup:
    (across, first), (up, second) = axes.items()
    said = "; ".join(f"{name}: {x:g} and {y:g}" for name, x, y in zip(names, first, second, strict=True))
    canvas = Canvas.scalable(WIDTH, _HEIGHT, f"{across} against {up}. {said}")
    xs, ys = _placed(first, _LEFT, _RIGHT), _placed(second, _BOTTOM, _TOP)
    canvas.line(_LEFT, _TOP, _LEFT, _BOTTOM, MUTED)
    canvas.line(_LEFT, _BOTTOM, _RIGHT, _BOTTOM, MUTED)
    lines, size = fitted(across, WIDTH - 4, 24, 12)
    canvas.lines(WIDTH / 2, _HEIGHT - 12, lines, "middle", size, MUTED)
    lines, size = fitted(up, WIDTH - 4, 24, 12)
    canvas.lines(2, 12, lines, "start", size, MUTED)
    for end in (min, max):
        canvas.text(xs[first.index(end(first))], _BOTTOM + 12, f"{end(first):,g}", "middle", 11, MUTED)
        canvas.text(_LEFT - 5, ys[second.index(end(second))], f"{end(second):,g}", "end", 11, MUTED)
    taken: list[Box] = [(x - 5, x + 5, y) for x, y in zip(xs, ys, strict=True)]
    for name, shared, x, y in zip(names, in_all, xs, ys, strict=True):
        canvas.dot(x, y, hollow=not shared, hint=name)
        lines, size = fitted(name, 130, 27, 11)
        taken.append(box := _free_place(x, y, max(text_width(line, size) for line in lines), taken))
        canvas.lines(box[0], box[2], lines, size=size)
    return canvas.markup()


def _free_place(x: float, y: float, width: float, taken: Sequence[Box]) -> Box:
    sides = [(x + 8, x + 8 + width), (x - 8 - width, x - 8)]
    places = [
        (left, right, y + rise) for rise in (0, -12, 12) for left, right in sides if left > _LEFT and right < WIDTH
    ]
    return min(places, key=lambda box: sum(box[0] < b and a < box[1] and abs(box[2] - at) < 11 for a, b, at in taken))
