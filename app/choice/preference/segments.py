"""Segments of people (a latent-class logit), with their number chosen on held-out people."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from app.choice.compiled import compiled
from app.choice.fitting.rows import Floats, Ints
from app.choice.preference.picks import Picks

MOST_SEGMENTS = 6
_FOLDS, _LEAST_PEOPLE = 3, 12
_MOST_ROWS, _MOST_ROWS_AN_ITEM = 20_000, 200  # the number is chosen on a sample of people
_LEAST_SHARE = 0.03  # a smaller segment is not worth reporting
_CLEAR = 2.0  # a further segment must gain this many standard errors on held-out people
_SPREAD, _LAPSE = 2.0, 0.03  # assumptions: of a Gaussian prior on utilities, and the share of slips
# Tuned on simulated segments: more found no better ones.
_TRIAL_ROUNDS, _ROUNDS, _STEP = 6, 15, 0.8


@dataclass(frozen=True)
class Segments:
    utilities: Floats  # by item and segment
    weights: Floats

    @property
    def count(self) -> int:
        return len(self.weights)

    def _follow(self, picks: Picks) -> tuple[Floats, Floats, Floats, Floats]:
        log, slope, curvature = picks.log, np.zeros_like(self.utilities), np.zeros_like(self.utilities)
        fits, members = np.zeros(log.people), np.zeros((log.people, len(self.weights)))
        strengths = np.exp(np.stack([self.utilities, -self.utilities]))
        _weigh_people(
            log.options, log.chosen, picks.signs, log.person, strengths, self.weights, fits, members, slope, curvature
        )
        return fits, members, slope, curvature

    def fits(self, picks: Picks) -> Floats:
        """By person: the log likelihood."""
        return self._follow(picks)[0]

    def members(self, picks: Picks) -> Floats:
        """By person: their chance of each segment."""
        return self._follow(picks)[1]

    def improved(self, picks: Picks, rounds: int) -> "Segments":
        """Expectation-maximisation, with one diagonal Newton step a round."""
        found = self
        for _ in range(rounds):
            _, members, slope, curvature = found._follow(picks)
            step = (slope - found.utilities / _SPREAD**2) / (curvature + _SPREAD**-2)
            sizes = members.sum(axis=0) + 0.5
            found = Segments(found.utilities + _STEP * step.clip(-1.5, 1.5), sizes / sizes.sum())
        return found

    def split(self, picks: Picks, rng: np.random.Generator) -> "Segments":
        """With one more segment. Each of the two largest is tried."""
        trials = []
        for largest in np.resize(np.argsort(-self.weights), 2).tolist():
            apart = self._main_disagreement(picks, largest, rng)
            utilities, weights = (
                np.column_stack([self.utilities, self.utilities[:, largest] + apart]),
                np.append(self.weights, self.weights[largest] / 2),
            )
            utilities[:, largest], weights[largest] = utilities[:, largest] - apart, weights[-1]
            trials.append(Segments(utilities, weights).improved(picks, _TRIAL_ROUNDS))
        return max(trials, key=lambda each: each.fits(picks).sum()).improved(picks, _ROUNDS)

    def _main_disagreement(self, picks: Picks, segment: int, rng: np.random.Generator) -> Floats:
        """The direction in which a segment's members stray from it most, by the power method."""
        log, shown = picks.log, picks.log.options >= 0
        surprise = (log.options == log.chosen[:, None]) - picks.chances(self.utilities[:, segment])
        surprise *= (picks.signs * self.members(picks)[log.person, segment])[:, None]
        by_person = coo_array(
            (surprise[shown], (log.person[np.nonzero(shown)[0]], log.options[shown])), (log.people, log.n)
        ).tocsr()
        direction = rng.normal(size=log.n)
        for _ in range(6):
            direction = by_person.T @ (by_person @ direction)
            direction *= 0.5 / max(direction.std(), 1e-9)
        return direction


def fit_segments(picks: Picks, ranking: Floats, rng: np.random.Generator) -> tuple[Segments, float]:
    """From one shared `ranking`. Also returns the log likelihood of held-out people, less that of chance, for each
    row."""
    one = Segments(ranking[:, None], np.ones(1))
    sample = picks.some(max(_MOST_ROWS, _MOST_ROWS_AN_ITEM * picks.items), rng)
    found = one.improved(sample, _TRIAL_ROUNDS)
    if sample.log.people < _LEAST_PEOPLE:
        return found, 0.0
    fold = rng.permutation(sample.log.people) % _FOLDS
    parts = [(sample.of_people(fold != held), sample.of_people(fold == held)) for held in range(_FOLDS)]
    # Each fold starts from nothing, since the shared ranking has seen the people who are held out.
    models = [Segments(0 * one.utilities, one.weights).improved(fitted, _ROUNDS) for fitted, _ in parts]

    def held_out() -> Floats:
        return np.concatenate(
            [model.fits(held) - held.by_chance for model, (_, held) in zip(models, parts, strict=True)]
        )

    best = held_out()
    while found.count < MOST_SEGMENTS:
        models = [model.split(fitted, rng) for model, (fitted, _) in zip(models, parts, strict=True)]
        gains = held_out() - best
        if gains.sum() <= _CLEAR * gains.std() * np.sqrt(len(gains)):
            break
        if (more := found.split(sample, rng)).weights.min() < _LEAST_SHARE:
            break
        found, best = more, best + gains
    found = found.improved(picks, _ROUNDS)
    order = np.argsort(-found.weights)
    return Segments(np.ascontiguousarray(found.utilities[:, order]), found.weights[order]), float(
        best.sum() / len(sample.log)
    )


@compiled
def _weigh_people(
    options: Ints,
    chosen: Ints,
    signs: Ints,
    person: Ints,
    strengths: Floats,
    weights: Floats,
    fits: Floats,
    members: Floats,
    slope: Floats,
    curvature: Floats,
) -> None:
    count, width, first = len(weights), options.shape[1], 0
    totals, attentive = np.zeros((len(chosen), count)), np.empty((len(chosen), count))
    for row in range(len(chosen)):
        who, side, size, evidence = person[row], (1 - signs[row]) // 2, 0, 0.0
        while size < width and options[row, size] >= 0:
            for kind in range(count):
                totals[row, kind] += strengths[side, options[row, size], kind]
            size += 1
        for kind in range(count):
            meant = (1 - _LAPSE) * strengths[side, chosen[row], kind] / totals[row, kind]
            attentive[row, kind] = meant / (meant + _LAPSE / size)
            members[who, kind] = (weights[kind] if row == first else members[who, kind]) * (
                meant + _LAPSE / size
            ) + 1e-200
            evidence += members[who, kind]
        fits[who] += np.log(evidence)
        for kind in range(count):
            members[who, kind] /= evidence
        if row + 1 < len(chosen) and person[row + 1] == who:
            continue
        for own in range(first, row + 1):
            for item in options[own]:
                for kind in range(count * (item >= 0)):
                    chance = strengths[(1 - signs[own]) // 2, item, kind] / totals[own, kind]
                    weight = members[who, kind] * attentive[own, kind]
                    slope[item, kind] += weight * signs[own] * ((item == chosen[own]) - chance)
                    curvature[item, kind] += weight * chance * (1 - chance)
        first = row + 1
