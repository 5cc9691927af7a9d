"""The three classic context effects, as places on a plane of two attributes."""

from collections.abc import Sequence
from itertools import product
from typing import Literal

Point = tuple[float, float]
ClassicEffect = Literal["attraction", "compromise", "similarity"]

# Choices, as shares of the distance between the pair: near enough to compare easily, and far enough to see.
_DECOY_STEP, _SIMILAR_STEP = 0.2, 0.1


def third_option(effect: ClassicEffect, target: Point, competitor: Point, better: Point) -> Point:
    """The option that should favour `target`. `better` is 1 where more of an attribute is better, and else -1."""

    def along(own: float, other: float, way: float) -> float:
        if effect == "attraction":
            return _positive(own, -way * _DECOY_STEP * abs(own - other), other)
        if effect == "compromise":
            return _positive(own, own - other, other)
        return _positive(other, _SIMILAR_STEP * (other - own), own)

    return along(target[0], competitor[0], better[0]), along(target[1], competitor[1], better[1])


def _positive(start: float, step: float, other: float) -> float:
    """An attribute that is positive in both options, such as a price, stays so."""
    return start / 2 if start + step <= 0 < min(start, other) else start + step


def trade_off(one: Sequence[float], other: Sequence[float], better: Sequence[float]) -> bool:
    """Whether each is better on something."""
    gains = [(a - b) * way for a, b, way in zip(one, other, better, strict=True)]
    return min(gains) < 0 < max(gains)


def dominates(one: Sequence[float], other: Sequence[float], better: Sequence[float]) -> bool:
    gains = [(a - b) * way for a, b, way in zip(one, other, better, strict=True)]
    return min(gains) >= 0 < max(gains)


def is_between(middle: Sequence[float], one: Sequence[float], other: Sequence[float]) -> bool:
    inside = all(min(a, b) <= m <= max(a, b) for m, a, b in zip(middle, one, other, strict=True))
    return inside and tuple(middle) not in (tuple(one), tuple(other))


def possible_directions(
    one: Sequence[float], other: Sequence[float], known: Sequence[float | None]
) -> list[Sequence[float]]:
    """Which way each attribute could be better, given that the pair should trade off."""
    ways = product(*((1.0, -1.0) if way is None else (way,) for way in known))
    return [better for better in ways if trade_off(one, other, better)]
