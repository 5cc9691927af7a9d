"""A similarity map whose labels and thumbnails never cover each other."""

from collections.abc import Iterator, Mapping
from math import cos, sin, tau

import numpy as np
from markupsafe import Markup

from app.web.charts.canvas import MUTED, WIDTH, Canvas, shortened, text_width

Box = tuple[float, float, float, float]  # left, top, right, bottom
_SIZE, _MARGIN, _THUMBNAIL = 12, 34, 40
_FEW_ITEMS = 25


def _spots(x: float, y: float, width: float, height: float) -> Iterator[tuple[Box, float]]:
    """Boxes around a point, nearest first, each with its distance."""
    for reach in (6, 16, 30, 48):
        for turn in (0, 0.5, 0.75, 0.25, 0.875, 0.625, 0.125, 0.375):
            centre_x, centre_y = x + cos(turn * tau) * (reach + width / 2), y + sin(turn * tau) * (reach + height / 2)
            yield (centre_x - width / 2, centre_y - height / 2, centre_x + width / 2, centre_y + height / 2), reach


def item_map(coordinates: Mapping[str, list[float]], labels: Mapping[str, str], pictures: Mapping[str, str]) -> Markup:
    """Draws the first two dimensions, on one scale. An item with no room for its label keeps it as a tooltip."""
    width = WIDTH if len(coordinates) <= _FEW_ITEMS else 2.6 * WIDTH
    points = np.array([[*point, 0.0][:2] for point in coordinates.values()])
    points -= points.min(axis=0)
    points *= (width - 2 * _MARGIN) / max(points.max(), 1e-9)
    height = max(points[:, 1].max() + 2 * _MARGIN, 180)
    points += (np.array([width, height]) - points.max(axis=0)) / 2
    canvas = Canvas(height, f"A map of {len(points)} items, on which alike items lie close together.", width)
    taken = np.hstack([points - 5, points + 5])
    for item, (x, y) in zip(coordinates, points.tolist(), strict=True):
        label = shortened(labels[item], 120, _SIZE)
        size = (_THUMBNAIL, _THUMBNAIL) if item in pictures else (text_width(label, _SIZE), _SIZE + 2)
        for box, reach in _spots(x, y, *size):
            inside = box[0] >= 0 and box[1] >= 0 and box[2] <= width and box[3] <= height - 16
            if inside and not ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any():
                taken = np.vstack([taken, box])
                if reach > 6 or item in pictures:
                    canvas.line(x, y, min(max(x, box[0]), box[2]), min(max(y, box[1]), box[3]), MUTED, 0.5)
                _name(canvas, box, label, labels[item], pictures.get(item))
                break
        canvas.dot(x, y, radius=3, hint=labels[item])
    if unnamed := 2 * len(points) - len(taken):
        canvas.text(
            4, height - 8, f"No room to name {unnamed} of the dots; point at one to see its name.", size=11, fill=MUTED
        )
    return canvas.markup()


def _name(canvas: Canvas, box: Box, label: str, hint: str, picture: str | None) -> None:
    if picture:
        canvas.add("image", hint=hint, href=picture, x=box[0], y=box[1], width=_THUMBNAIL, height=_THUMBNAIL)
    else:
        canvas.text((box[0] + box[2]) / 2, (box[1] + box[3]) / 2, label, "middle", _SIZE, hint=hint)
