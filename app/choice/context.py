"""Context effects in written sets: shares and their contrasts, with intervals that take people as the unit.

docs/methods/context.md defines each statistic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.special import stdtrit

from app.choice.log import ChoiceLog
from app.choice.machine import NOTHING, Options


@dataclass(frozen=True)
class ContextSet:
    options: Options
    category: str | None = None
    effect: str | None = None
    target: int | None = None


class Figure(NamedTuple):
    value: float
    interval: tuple[float, float]  # 95%


class Share(NamedTuple):
    """Of the choices from `sets` that went to one of `among`, or to anything, those that went to `option`."""

    option: int
    sets: Sequence[int]
    among: Options | None = None


@dataclass(frozen=True)
class Contrast:
    """The sets in which one of a pair is the target, against the category's other sets."""

    target: int
    competitor: int
    favouring: list[int]
    others: list[int]


def pair_of(sets: Sequence[ContextSet]) -> Options | None:
    """The two options that all of a category's sets share. Where they share more, the two that are targets."""
    shared = set.intersection(*(set(each.options) for each in sets))
    pair = shared if len(shared) == 2 else shared & {each.target for each in sets}
    return tuple(sorted(pair)) if len(pair) == 2 else None


def contrasts(sets: Sequence[ContextSet]) -> dict[str, dict[str | None, list[Contrast]]]:
    """By effect and category. Sets that aim at another effect are left out, and those with no target are controls."""
    found: dict[str, dict[str | None, list[Contrast]]] = {}
    for category, numbers in _by_category(sets).items():
        pair = pair_of([sets[number] for number in numbers])
        for effect in dict.fromkeys(name for number in numbers if (name := sets[number].effect)):
            theirs = [number for number in numbers if sets[number].effect == effect or sets[number].target is None]
            for target, competitor in permutations(pair or (), 2):
                favouring = [number for number in theirs if sets[number].target == target]
                others = [
                    number for number in theirs if number not in favouring and sets[number].effect in (effect, None)
                ]
                earlier = found.get(effect, {}).get(category, [])
                # Between two mirrored sets, either option's shift is the same figure.
                if (
                    favouring
                    and others
                    and not any((each.others, each.favouring) == (favouring, others) for each in earlier)
                ):
                    found.setdefault(effect, {}).setdefault(category, []).append(
                        Contrast(target, competitor, favouring, others)
                    )
    return found


def nested(sets: Sequence[ContextSet]) -> Iterator[tuple[int, int]]:
    """Each set with each larger one of its category that holds it."""
    for numbers in _by_category(sets).values():
        options = {number: frozenset(sets[number].options) for number in numbers}
        yield from ((small, large) for small in numbers for large in numbers if options[small] < options[large])


def _by_category(sets: Sequence[ContextSet]) -> dict[str | None, list[int]]:
    found: dict[str | None, list[int]] = {}
    for number, each in enumerate(sets):
        found.setdefault(each.category, []).append(number)
    return found


class Counts:
    """How often each person chose each option, or none, from each set.

    `set_numbers` says which set each row of the log is."""

    def __init__(self, sets: Sequence[ContextSet], log: ChoiceLog, set_numbers: NDArray[np.int32]) -> None:
        self.sets, self._first = sets, [0, *accumulate(len(each.options) + 1 for each in sets)]
        keys = np.array(
            [number * (log.n + 1) + option for number, each in enumerate(sets) for option in (*each.options, NOTHING)]
        )
        order = np.argsort(keys)
        cells = order[np.searchsorted(keys[order], set_numbers.astype(np.int64) * (log.n + 1) + log.chosen)]
        self._counts = csc_array((np.ones(len(log)), (log.person, cells)), (max(log.people, 1), len(keys)))
        self._totals = np.bincount(cells, minlength=len(keys))

    def of_set(self, number: int) -> list[int]:
        return list(self._totals[self._first[number] : self._first[number + 1] - 1].tolist())

    def none_of(self, number: int) -> int:
        return int(self._totals[self._first[number + 1] - 1])

    def _cells(self, sets: Sequence[int], options: Options | None) -> list[int]:
        return [
            self._first[number] + place
            for number in sets
            for place, option in enumerate((*self.sets[number].options, NOTHING))
            if options is None or option in options
        ]

    def has(self, share: Share) -> bool:
        return bool(self._totals[self._cells(share.sets, share.among)].any())

    def estimate(self, terms: Sequence[tuple[float, Share]], lowest: float = 0.0, tests: int = 1) -> Figure:
        """A weighted sum of shares, each of which must have answers. Its interval holds across that many `tests`.

        The variance adds up each person's influence on the sum, however often they answered.
        """
        value, padding, people, influences = 0.0, 0.0, [], []
        for weight, share in terms:
            cells = self._cells(share.sets, share.among)
            won = np.isin(cells, self._cells(share.sets, (share.option,)))
            total, rows = self._totals[cells].sum(), self._counts[:, cells].tocoo()
            part, count = self._totals[cells] @ won / total, len(np.unique(rows.row))
            value += weight * part
            people.append(rows.row)
            influences.append(weight * rows.data * (won[rows.col] - part) / total * np.sqrt(count / max(count - 1, 1)))
            # As if one more person had gone each way, so that a few who happen to agree do not look certain.
            padding += weight**2 * (0.25 if count == 1 else (part**2 + (1 - part) ** 2) / (count + 2) ** 2)
        everyone, who = np.unique(np.concatenate(people), return_inverse=True)
        error = np.sqrt((np.bincount(who, np.concatenate(influences)) ** 2).sum() + padding)
        margin = stdtrit(max(len(everyone) - 1, 1), 1 - 0.025 / tests) * error
        return Figure(float(value), (float(max(value - margin, lowest)), float(min(value + margin, 1))))

    def can_tell(self, contrast: Contrast) -> bool:
        pair = contrast.target, contrast.competitor
        return all(self.has(Share(contrast.target, sets, pair)) for sets in (contrast.favouring, contrast.others))

    def shift(self, categories: Sequence[Sequence[Contrast]]) -> Figure:
        """The target's share of the pair where it is favoured, less elsewhere. Categories weigh alike."""
        terms = [
            (sign * weight, Share(each.target, sets, (each.target, each.competitor)))
            for weight, each in _weighted(categories)
            for sign, sets in ((1, each.favouring), (-1, each.others))
        ]
        return self.estimate(terms, lowest=-1)

    def absolute_share(self, categories: Sequence[Sequence[Contrast]]) -> Figure:
        """The mean of the target's share of all choices where it is favoured, and the competitor's elsewhere."""
        terms = [
            (weight / 2, share)
            for weight, each in _weighted(categories)
            for share in (Share(each.target, each.favouring), Share(each.competitor, each.others))
        ]
        return self.estimate(terms)


def _weighted(categories: Sequence[Sequence[Contrast]]) -> Iterator[tuple[float, Contrast]]:
    return ((1 / len(categories) / len(group), each) for group in categories for each in group)
