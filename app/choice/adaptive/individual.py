"""One person's ordering and position, learnt from answers that may hold slips."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil, lgamma, log
from typing import ClassVar

import numpy as np

from app.choice.adaptive import noisy_ranking
from app.choice.adaptive.belief import DECISIVE_EVIDENCE, Belief
from app.choice.adaptive.corroboration import with_rivals
from app.choice.adaptive.model import Indexes, build_model
from app.choice.adaptive.own_estimate import OwnEstimate, chance_of_order
from app.choice.adaptive.posterior import Posterior, ordering_of
from app.choice.adaptive.questions import build_forecaster, forecast, informative_sets
from app.choice.adaptive.start import StartingPoint, belief_from, model_from, share_near_centre
from app.choice.adaptive.summary import LIKELY_NOISY, BeliefSummary, near_ties_of, summarise
from app.choice.machine import Answer, Estimate, ImpossiblePlan, Machine, Options, Plan, Question, State, random_set

MOST_ITEMS = 500
SWEEP = 180  # over k: the most items to move after an answer, besides those that it showed
PRIOR, UPDATE, SUMMARISING, ASKING = range(4)  # separate streams of randomness

# Tuned on the simulations of benchmarks/recovery.py, for few answers at the stated confidence.
_PARTICLES, _PARTICLES_IF_LARGE, _LARGE = 224, 160, 100  # large is n·k above this
_SURE_OF_POSITION = 0.9  # further items join once the position is this likely
_TIGHT_BUDGET = 0.7  # with less than this share of the expected answers, all items are in play at once
_STRETCHES, _TRAIT_STEPS = 8, 4  # moves of each particle after an answer
_CHECKING_COST = 0.22  # times n·ln n: a rough fit to the answers spent after sorting
_PROGRESS_WHEN_EXPECTED = 0.7
_MEETINGS = 5  # of two neighbours, before giving up on them. Fewer cost some careful people their settled result
_ODDS_IN_TIME, _ODDS_AGAINST_EARLY = 100, 20  # against chance, that a person must reach, or not fall behind by
_ODDS_FOR_CHANCE = 10  # over a position or a noisy ranking, before answers are called random
_EASY_SETS_FROM = 0.7  # of the limit. Someone who has shown no order by then is asked what tells tastes from chance

# For someone with a start. Tuned on the simulations of benchmarks/panels.py.
_PARTICLES_IF_NEAR, _PARTICLES_AN_ISLAND = 72, 12  # while they stay near a centre, few orders are in question
_LEAST_WEIGHT = 2e-4  # of a particle that has a say in the next question
_SWEEPS_TO_FORGET = 15

_RANDOM = "No structure found: this person's answers are best explained by random clicking."
_TOO_NOISY = "This person's answers are too noisy to order. Attentive people with weak tastes give such answers too."
_MAY_RANK = "Someone who ranks the items, and wavers between their favourites, could have given these answers too."


class AdaptiveIndividual(Machine):
    """Asks the most informative set until one choice function holds `confidence` of the belief.

    It learns what Theorem 2.1 of Kleinberg, Mullainathan and Ugander (2017) does, from someone who may slip.
    The plan gives `n` items, sets of `k`, the `confidence` to stop at, a `budget` of answers, and the
    `known_position` if the task fixes ℓ. The estimate holds the ordering, ℓ and the chance that both are right.

    With a `start`, orders near those of earlier people are likelier, and the person's own answers must still bear
    out theirs. If the limit comes before they do, the start is forgotten. It is saved with the rest of the state.
    """

    patience: ClassVar[float] = 1.5  # how many times the expected answers a person may need
    _summary: BeliefSummary | None = None

    def __init__(self, plan: Plan, state: State | None = None, start: StartingPoint | None = None) -> None:
        self.start = start
        super().__init__(plan, state)

    @classmethod
    def check_plan(cls, plan: Plan) -> None:
        super().check_plan(plan)
        if plan.n > MOST_ITEMS:
            raise ImpossiblePlan(f"One person can order at most {MOST_ITEMS} items, not {plan.n}. Use fewer items.")
        if plan.known_position is not None and not 1 <= plan.known_position <= plan.k:
            raise ImpossiblePlan(f"A set of {plan.k} has no position {plan.known_position}.")

    @classmethod
    def expected_answers(cls, plan: Plan) -> int:
        """Sorting, then checking; with very few items it takes longer to rule out random clicking."""
        sorting = lgamma(plan.n + 1) / log(plan.k)
        return ceil(sorting + max(_CHECKING_COST * plan.n * log(plan.n) + 2, DECISIVE_EVIDENCE / log(plan.k) + 1))

    @classmethod
    def expected_answers_if_alike(cls, plan: Plan) -> int:
        """From someone who has the very order that they start from: about one for each pair of neighbours."""
        return min(cls.expected_answers(plan), max(plan.n, ceil(DECISIVE_EVIDENCE / log(plan.k)) + 3))

    @classmethod
    def most_answers(cls, plan: Plan) -> int:
        """The plan's budget, or else 5n, stretched up to 20n where a careful person would need more."""
        if plan.budget is not None:
            return plan.budget
        return min(20 * plan.n, max(5 * plan.n, ceil(cls.patience * cls.expected_answers(plan)) + 10))

    @classmethod
    def is_cut_short(cls, plan: Plan) -> bool:
        """Whether the budget ends before careful answers can be told from random ones."""
        return cls.most_answers(plan) < min(cls.expected_answers(plan), 5 * plan.n)

    def ask(self, count: int = 1, pending: Sequence[Options] = ()) -> list[Question]:
        if count < 1 or self._is_finished():
            return []
        return [self._next_question(self._rng(ASKING))]

    def estimate(self) -> Estimate:
        if not self.told:
            return Estimate(phase="Waiting for the first answer")
        summary, structure = self._summarise(), self._belief.structure_probability
        finished = self._is_finished()
        if finished and self._shows_no_order():
            return self._estimate_without_order()
        gave_up = finished and not summary.settled
        found = OwnEstimate(
            settled=summary.settled,
            problem=self._problem(summary, summary.certainty) if gave_up else None,
            phase=self._phase(summary, finished),
            progress=1.0 if finished else self._progress(),
            ties=summary.ties if gave_up else (),
            ordering=ordering_of(summary.rank),
            rank_intervals=summary.rank_intervals(1.0 if self._shows_no_order() else 1 - structure),
            position=summary.own + 1,
            position_probability=1.0 if self.plan.known_position else structure * summary.position_share,
            certainty=summary.certainty,
        )
        if 0 < summary.own < self.plan.k - 1:
            return self._allowing_for_a_ranking(found) if finished and not self.plan.known_position else found
        if not finished:  # the summary weighs near ties only once an order stands out, which saves time
            return replace(found, certainty_if_uneven=min(summary.certainty, summary.near_ties.certainty_if_uneven))
        near = near_ties_of(self._belief, self.plan, summary.rank, summary.own)
        return replace(found, uneven=near.uneven, certainty_if_uneven=min(summary.certainty, near.certainty_if_uneven))

    def _allowing_for_a_ranking(self, found: OwnEstimate) -> OwnEstimate:
        """The belief's noise never skips a neighbour, so it can take a noisy ranking for an inner position."""
        summary, holds = self._summarise(), noisy_ranking.chance_against(self._belief)
        certainty, on_spectrum = holds * summary.certainty, holds * self._belief.structure_probability
        found = replace(
            found,
            certainty=certainty,
            position_probability=on_spectrum * summary.position_share,
            rank_intervals=summary.rank_intervals(1 - on_spectrum),
        )
        if not found.settled:
            return replace(found, problem=self._problem(summary, certainty))
        if certainty >= self.plan.confidence:
            return found
        return replace(found, settled=False, problem=f"{_MAY_RANK} {chance_of_order(certainty)}")

    def _estimate_without_order(self) -> Estimate:
        """Failing to find an order is no evidence of random clicking, which has to beat both kinds of order."""
        n = self.plan.n
        for_ranking = noisy_ranking.log_bayes_factor(self._belief.record.options, n)
        looks_random = bool(np.logaddexp(for_ranking, self._belief.evidence) - log(2) < -log(_ODDS_FOR_CHANCE))
        return Estimate(
            problem=_RANDOM if looks_random else _TOO_NOISY,
            looks_random=looks_random,
            phase="Finished",
            progress=1.0,
            rank_intervals=((1, n),) * n,
        )

    def _phase(self, summary: BeliefSummary, finished: bool) -> str:
        if finished:
            return "Finished"
        return "Checking the order" if summary.certainty > 0.3 else "Finding the order"

    def chances(self, options: Options) -> list[float] | None:
        if not self.told or len(options) != self.plan.k:
            return None
        if min(options) < 0 or max(options) >= self.plan.n or len(set(options)) < len(options):
            raise ValueError(f"{options} is not a set of {self.plan.k} of the {self.plan.n} items")
        shares, structure = np.empty(len(options)), self._belief.structure_probability
        forecast(build_forecaster(self._summarise().posterior, self._belief.model), np.array(options, np.int16), shares)
        return [structure * share + (1 - structure) / len(options) for share in shares.tolist()]

    def _progress(self) -> float:
        """It moves with every answer: briskly until a careful person would finish, and evenly from there to the
        limit."""
        expected, most = self.expected_answers(self.plan), self.most_answers(self.plan)
        if self.start:
            fewest = self.expected_answers_if_alike(self.plan)
            expected = fewest + round(self.start.share_unknown * (expected - fewest))
        knee = max(_PROGRESS_WHEN_EXPECTED, expected / most)
        return self.told / most if knee >= 1 else float(np.interp(self.told, (0, expected, most), (0, knee, 1)))

    def _is_finished(self) -> bool:
        if self.told >= self.most_answers(self.plan):
            return True
        summary = self._summarise()
        return summary.settled or ((summary.only_near_ties or self._is_stuck(summary)) and summary.rests_on_own_answers)

    def _is_stuck(self, summary: BeliefSummary) -> bool:
        """Whether this person blurs neighbours, and those still in doubt have met often enough to show it."""
        if self.told < self.expected_answers(self.plan) or summary.noisy < LIKELY_NOISY or self._shows_no_order():
            return False
        shown = [set(options) for options in self._belief.record.options.tolist()]
        in_doubt = [set(pair) for tie in summary.blurred_runs for pair in pairwise(tie)]
        have_met = (sum(pair <= options for options in shown) >= _MEETINGS for pair in in_doubt)
        return summary.position_share >= _SURE_OF_POSITION and bool(in_doubt) and all(have_met)

    def _next_question(self, rng: np.random.Generator) -> Question:
        if self._had_time() and self._shows_no_order() and self.told >= _EASY_SETS_FROM * self.most_answers(self.plan):
            return Question(noisy_ranking.easy_set(self._belief.record.options, self.plan.n, rng))
        summary = self._summarise()
        items = self._items_in_play(summary, rng)
        posterior = self._posterior_to_test(summary, rng) if self.start else summary.posterior
        return Question(informative_sets(self._belief, posterior, summary.ends, items, 1, (), rng)[0])

    def _posterior_to_test(self, summary: BeliefSummary, rng: np.random.Generator) -> Posterior:
        """Orders that only the start speaks against have to be asked about too."""
        posterior = summary.posterior
        if not (summary.stands_out or self._is_near_centre()):
            return posterior
        kept = np.flatnonzero(posterior.weights > _LEAST_WEIGHT)
        posterior = posterior.take(kept, posterior.weights[kept] / posterior.weights[kept].sum())
        return with_rivals(posterior, summary.rank, summary.own, summary.unrefuted, rng)

    def _items_in_play(self, summary: BeliefSummary, rng: np.random.Generator) -> Indexes:
        """Items join one at a time, once the position is known. That costs no answers, and it keeps the posterior
        simple enough for a few particles. A budget too short to finish is better spread over all the items."""
        n, k = self.plan.n, self.plan.k
        if self.most_answers(self.plan) < _TIGHT_BUDGET * self.expected_answers(self.plan) or self._is_near_centre():
            return np.arange(n)
        seen = np.diff(self._belief.record.item_start) > 0
        knows_position = summary.position_share >= _SURE_OF_POSITION or self.told >= 2 * k
        joining = 1 if knows_position else 0
        newcomers = rng.permutation(np.flatnonzero(~seen))[: max(joining, k + 1 - int(seen.sum()))]
        return np.concatenate([np.flatnonzero(seen), newcomers])

    def _is_near_centre(self) -> bool:
        return self.start is not None and share_near_centre(self._belief) > 0.5

    def _had_time(self) -> bool:
        """While items are being sorted, even a careful person's answers cannot be predicted."""
        return self.told >= min(1.2 * self.expected_answers(self.plan), 5 * self.plan.n)

    def _shows_no_order(self) -> bool:
        return self._belief.evidence < (log(_ODDS_IN_TIME) if self._had_time() else -log(_ODDS_AGAINST_EARLY))

    def _problem(self, summary: BeliefSummary, certainty: float) -> str:
        if summary.only_near_ties:
            return f"This person seems to find some neighbouring items all but equal. {chance_of_order(certainty)}"
        if self.told < self.most_answers(self.plan):
            return (
                "The questions stopped because more of them could not separate some items, which are reported as tied."
            )
        return (
            f"The limit of {self.told} answers came before the order was certain. {chance_of_order(certainty)} "
            "Allow more answers or use fewer items."
        )

    def _summarise(self) -> BeliefSummary:
        if self._summary is None:
            self._summary = summarise(self._belief, self.plan, self._rng(SUMMARISING))
        return self._summary

    def _particles(self, near_centre: bool) -> int:
        usual = _PARTICLES if self.plan.n * self.plan.k <= _LARGE else _PARTICLES_IF_LARGE
        if self.start is None:
            return usual
        islands = len(self.start.centres) * (1 if self.plan.known_position else self.plan.k)
        return max(_PARTICLES_IF_NEAR if near_centre else usual, _PARTICLES_AN_ISLAND * islands)

    def _start(self) -> None:
        count, rng = self._particles(near_centre=False), self._rng(PRIOR)
        if self.start:
            self._belief = belief_from(self.start, self.plan, count, rng)
        else:
            self._belief = Belief.prior(self.plan, False, count, rng)

    def _load(self, data: State) -> None:
        self._belief = Belief.load(self.plan, False, data)
        self.start = StartingPoint.load(data["start"]) if "start" in data else None
        if self.start:
            self._belief.model = model_from(self.start, self.plan.k)

    def _dump(self) -> State:
        return self._belief.dump() | ({"start": self.start.dump()} if self.start else {})

    def _take(self, answers: Sequence[Answer]) -> None:
        belief, rng, n = self._belief, self._rng(UPDATE), self.plan.n
        for answer in answers:
            surprise = -belief.observe([answer], len(belief.record.options) + 1, rng) - log(self.plan.k)
            belief.resample(rng, self._particles(self._is_near_centre() and surprise <= 1))
            sweeps = 3 if surprise > 1 else 1
            for _ in range(sweeps):
                items = np.concatenate([answer.options, rng.permutation(n)[: SWEEP // self.plan.k]])
                belief.move(np.arange(len(belief.weights)), items, _STRETCHES, _TRAIT_STEPS, rng)
        self._summary = None
        is_at_limit = self.told + len(answers) >= self.most_answers(self.plan)
        if self.start and is_at_limit and not summarise(belief, self.plan, rng).rests_on_own_answers:
            self._forget_start(rng)

    def _forget_start(self, rng: np.random.Generator) -> None:
        """Lets the particles wander among all orders that fit the person's own answers."""
        n, k, self.start = self.plan.n, self.plan.k, None
        particles = self._belief.particles._replace(island=self._belief.particles.island % k)
        self._belief = belief = replace(self._belief, model=build_model(n, k, False), particles=particles)
        belief.resample(rng, self._particles(near_centre=False))
        for _ in range(_SWEEPS_TO_FORGET):
            belief.move(np.arange(len(belief.weights)), rng.permutation(n), 2 * _STRETCHES, _TRAIT_STEPS, rng)


class RandomIndividual(AdaptiveIndividual):
    """The same belief and stopping rule, on sets drawn blindly."""

    patience = 2.5

    @classmethod
    def expected_answers(cls, plan: Plan) -> int:
        """Every two neighbours have to turn up together, and where the person is looking."""
        waiting = plan.n**2 * log(plan.n) / min(4.5 * plan.k - 7.5, 12)
        return ceil(waiting + DECISIVE_EVIDENCE / log(plan.k) + 1)

    def _next_question(self, rng: np.random.Generator) -> Question:
        return Question(random_set(rng, self.plan.n, self.plan.k), blind=True)
