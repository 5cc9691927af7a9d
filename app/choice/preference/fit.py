"""Everything that a log of best and worst choices says. docs/methods/preferences.md has the method."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, expit, logit, ndtri

from app.choice.fitting.rows import Floats
from app.choice.fitting.scores import Liking
from app.choice.log import ChoiceLog, Progress, no_progress, part_of
from app.choice.preference.people import Preferences
from app.choice.preference.picks import Picks
from app.choice.preference.ranks import Ranks
from app.choice.preference.segments import Segments, fit_segments
from app.choice.preference.standing import Standing, fit_standing

_DRAWS = 2000
_LUCK, _BY_LUCK = 5.0, 0.001  # what random clicks can reach: in nats on held-out people, and as a p-value
_LEAST_ANSWERS_EACH, _RANDOM_CLICKERS = 5, 0.05  # to judge a person by, and their share before any answer is seen


@dataclass(frozen=True)
class PreferenceFit:
    scores: list[Liking]  # best first
    ranks: Ranks
    people: Preferences
    segments: Segments
    members: Floats  # by person and segment
    distinct: bool  # whether the segments predict new people better than gradually varying tastes do
    structure: bool  # false when the answers cannot be told from random clicking
    chance_of_random: list[float | None]  # by person


def fit_preferences(
    log: ChoiceLog, allow_none: bool = False, seed: int = 0, progress: Progress = no_progress
) -> PreferenceFit:
    """`log` has at least one row, and people numbered with no gaps. `allow_none` says whether "none" was on offer."""
    picks, rng = Picks.of(log, allow_none), np.random.default_rng(seed)
    standing = fit_standing(picks)
    progress(0.1)
    people = Preferences.fit(picks, standing.utilities, rng, part_of(progress, 0.1, 0.6))
    segments, held_out = fit_segments(picks, standing.utilities, rng)
    progress(0.9)
    gains, held_out = people.fits(picks) - picks.by_chance, held_out * len(picks.log)
    # Tastes are scored on the people that they were fitted to, which flatters them by about a nat for each item.
    by_tastes = gains.sum() - picks.log.n
    at_random, judged = expit(logit(_RANDOM_CLICKERS) - gains).tolist(), np.bincount(log.person) >= _LEAST_ANSWERS_EACH
    return PreferenceFit(
        scores=scores_of(standing, log.n),
        ranks=Ranks.of(standing, log.n, _DRAWS, rng),
        people=people,
        segments=segments,
        members=segments.members(picks),
        distinct=bool(segments.count > 1 and held_out > by_tastes),
        structure=bool(
            max(held_out, by_tastes - picks.log.n) > _LUCK or _chance_of_no_ranking(picks, standing) < _BY_LUCK
        ),
        chance_of_random=[each if enough else None for each, enough in zip(at_random, judged, strict=True)],
    )


def scores_of(standing: Standing, items: int) -> list[Liking]:
    utilities, covariance = standing.utilities[:items] - standing.utilities[:items].mean(), standing.covariance(items)
    best, variances = utilities.argmax(), np.diag(covariance)
    low, score, high = (expit(utilities + side * ndtri(0.975) * np.sqrt(variances)).tolist() for side in (-1, 0, 1))
    behind = ndtri(0.975) * np.sqrt((variances + variances[best] - 2 * covariance[best]).clip(0))
    leads = (utilities[best] - utilities <= behind).tolist()
    order = np.argsort(-utilities, kind="stable").tolist()
    return [Liking(item, score[item], (low[item], high[item]), leads[item]) for item in order]


def _chance_of_no_ranking(picks: Picks, standing: Standing) -> float:
    """A likelihood-ratio test of the shared logit against random clicking."""
    log = picks.log
    chosen = picks.chances(standing.utilities)[log.options == log.chosen[:, None]]
    return float(
        chdtrc(len(np.unique(log.options[log.options >= 0])) - 1, max(0, 2 * np.log(chosen * log.sizes).sum()))
    )
