"""The model of a triplet answer, and its compiled loops.

Each option is weighted by exp(±β · the side of the triangle opposite it): minus for the odd one out, plus for the
most central. With chance λ the answer is at random instead. A map is one vector: its coordinates, then log β, then
the logit of λ. A row is a triplet with the chosen item first.
"""

from math import exp, log, sqrt

import numpy as np
from numpy.typing import NDArray

from app.choice.compiled import compiled
from app.choice.log import ChoiceLog
from app.choice.machine import Rule
from app.choice.similarity.geometry import Floats

Rows = NDArray[np.int32]

SIGNS: dict[Rule, float] = {"odd_one_out": -1.0, "most_central": 1.0}

# Broad normal priors, by assumption. A coordinate's is standard, which makes β the sharpness over the width of the map.
SHARPNESS_MEAN, SHARPNESS_SPREAD = log(4.0), 1.5
LAPSE_MEAN, LAPSE_SPREAD = -3.0, 1.2

_SMOOTH = 1e-6  # added to squared distances, so that items that coincide have a gradient
_STEEPEST = 60.0  # log odds beyond this change nothing, and could overflow


def triplet_rows(log: ChoiceLog) -> tuple[Rows, NDArray[np.int32]]:
    """The log's triplets, and who answered each. The order on screen leaves no trace."""
    triplets = log.take(log.sizes == 3)
    if not len(triplets):
        return np.zeros((0, 3), np.int32), triplets.person
    options = np.sort(triplets.options[:, :3], axis=1)
    others = options[options != triplets.chosen[:, None]].reshape(-1, 2)
    return np.ascontiguousarray(np.column_stack([triplets.chosen, others]), np.int32), triplets.person


def opposite_sides(points: Floats, triplets: NDArray[np.integer]) -> Floats:
    """For each item of each triplet, the distance between the other two. `points` may be a stack of maps."""
    first, second, third = (points[..., triplets[:, column], :] for column in range(3))
    sides = [np.einsum("...i,...i", side, side) for side in (second - third, first - third, first - second)]
    return np.asarray(np.sqrt(np.stack(sides, axis=-1)), np.float64)


def chances(sides: Floats, slope: float | Floats, lapse: float | Floats) -> Floats:
    """`slope` is β with the rule's sign."""
    scores = slope * sides
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return np.asarray((1 - lapse) * weights / weights.sum(axis=-1, keepdims=True) + lapse / 3, np.float64)


@compiled
def energy(state: Floats, d: int, rows: Rows, sign: float, gradient: Floats, curvature: Floats) -> float:
    """Minus the log posterior. Fills the gradient, and unless `curvature` is empty, the empirical Fisher diagonal."""
    size, curved = len(state) - 2, len(curvature) > 0
    slope, lapse = sign * exp(min(state[size], 12.0)), 1 / (1 + exp(min(-state[size + 1], 20.0)))
    total = 0.0
    for at in range(size):
        total += state[at] ** 2 / 2
        gradient[at] = state[at]
    sharp, slack = (state[size] - SHARPNESS_MEAN) / SHARPNESS_SPREAD, (state[size + 1] - LAPSE_MEAN) / LAPSE_SPREAD
    total += (sharp**2 + slack**2) / 2
    by_sharpness, by_lapse, product = sharp / SHARPNESS_SPREAD, slack / LAPSE_SPREAD, 1.0
    for at in range(len(curvature)):
        curvature[at] = 1.0
    for row in range(len(rows)):
        a, b, c = rows[row, 0] * d, rows[row, 1] * d, rows[row, 2] * d
        bc = ac = ab = _SMOOTH
        for axis in range(d):
            x, y, z = state[a + axis], state[b + axis], state[c + axis]
            bc, ac, ab = bc + (y - z) ** 2, ac + (x - z) ** 2, ab + (x - y) ** 2
        bc, ac, ab = sqrt(bc), sqrt(ac), sqrt(ab)
        odds_b, odds_c = exp(min(slope * (ac - bc), _STEEPEST)), exp(min(slope * (ab - bc), _STEEPEST))
        attentive = 1 / (1 + odds_b + odds_c)
        chance = (1 - lapse) * attentive + lapse / 3
        product *= chance
        if product < 1e-250:  # one logarithm for hundreds of rows
            total, product = total - log(product), 1.0
        pull = slope * (1 - lapse) * attentive**2 / chance
        on_ac, on_ab = pull * odds_b, pull * odds_c
        sharpen, loosen = on_ac * (ac - bc) + on_ab * (ab - bc), (attentive - 1 / 3) / chance * lapse * (1 - lapse)
        by_sharpness, by_lapse = by_sharpness + sharpen, by_lapse + loosen
        on_bc, on_ac, on_ab = -(on_ac + on_ab) / bc, on_ac / ac, on_ab / ab
        for axis in range(d):
            x, y, z = state[a + axis], state[b + axis], state[c + axis]
            along_bc, along_ac, along_ab = on_bc * (y - z), on_ac * (x - z), on_ab * (x - y)
            gradient[a + axis] += along_ac + along_ab
            gradient[b + axis] += along_bc - along_ab
            gradient[c + axis] -= along_bc + along_ac
            if curved:
                curvature[a + axis] += (along_ac + along_ab) ** 2
                curvature[b + axis] += (along_bc - along_ab) ** 2
                curvature[c + axis] += (along_bc + along_ac) ** 2
        if curved:
            curvature[size] += sharpen**2
            curvature[size + 1] += loosen**2
    gradient[size], gradient[size + 1] = by_sharpness, by_lapse
    return float(total - log(product))


@compiled
def glide(state: Floats, d: int, rows: Rows, sign: float, momentum: Floats, strides: Floats, steps: int) -> float:
    """Follows Hamilton's equations by leapfrog, in place. Returns the rise in total energy, which is 0 if exact."""
    gradient, nothing = np.empty(len(state)), np.empty(0)
    potential = energy(state, d, rows, sign, gradient, nothing)
    rise = -potential
    for at in range(len(state)):
        rise -= momentum[at] ** 2 / 2
    for _ in range(steps):
        for at in range(len(state)):
            momentum[at] -= strides[at] * gradient[at] / 2
            state[at] += strides[at] * momentum[at]
        potential = energy(state, d, rows, sign, gradient, nothing)
        for at in range(len(state)):
            momentum[at] -= strides[at] * gradient[at] / 2
    for at in range(len(state)):
        rise += momentum[at] ** 2 / 2
    return rise + potential


@compiled
def _item_energy(
    state: Floats, d: int, rows: Rows, own: NDArray[np.intp], item: int, sign: float, most: float
) -> float:
    """The terms of the energy that depend on one item, or some value above `most` as soon as they pass it."""
    slope, lapse = sign * exp(state[-2]), 1 / (1 + exp(-state[-1]))
    total = 0.0
    for axis in range(d):
        total += state[item * d + axis] ** 2 / 2
    for row in own:
        a, b, c = rows[row, 0] * d, rows[row, 1] * d, rows[row, 2] * d
        bc = ac = ab = _SMOOTH
        for axis in range(d):
            x, y, z = state[a + axis], state[b + axis], state[c + axis]
            bc, ac, ab = bc + (y - z) ** 2, ac + (x - z) ** 2, ab + (x - y) ** 2
        odds = exp(min(slope * (sqrt(ac) - sqrt(bc)), _STEEPEST)) + exp(min(slope * (sqrt(ab) - sqrt(bc)), _STEEPEST))
        total -= log((1 - lapse) / (1 + odds) + lapse / 3)
        if total > most:
            break
    return total


@compiled
def relocate(
    state: Floats,
    rows: Rows,
    sign: float,
    by_item: NDArray[np.intp],
    starts: NDArray[np.intp],
    places: Floats,
    allowances: Floats,
) -> None:
    """Moves each item to each of its `places` in turn if that raises the energy by less than the allowance.

    Gradients cannot carry an item from one side of the map to the other. This can.
    """
    items, tries, d = places.shape
    kept = np.empty(d)
    for item in range(items):
        own = by_item[starts[item] : starts[item + 1]]
        current = _item_energy(state, d, rows, own, item, sign, np.inf)
        for attempt in range(tries):
            limit = current + allowances[item, attempt]
            for axis in range(d):
                kept[axis], state[item * d + axis] = state[item * d + axis], places[item, attempt, axis]
                limit += (places[item, attempt, axis] ** 2 - kept[axis] ** 2) / 2  # the places come from the prior
            moved = _item_energy(state, d, rows, own, item, sign, limit)
            if moved < limit:
                current = moved
            else:
                for axis in range(d):
                    state[item * d + axis] = kept[axis]
