"""One person's estimate, and how the other people of a study bear on how sure it is.

A near tie that falls the same way each time looks just like a careful answer, so one person's answers cannot rule it
out. But in a study of people who have near ties, many are caught giving both answers, and that speaks for the rest too.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from app.choice.adaptive.near_ties import UNEVEN
from app.choice.machine import Estimate

_CLEARLY_MORE = 0.95  # how sure it must be that near ties are commoner than was assumed, before anything is restated
_SHARES = np.sin((np.arange(100) + 0.5) * np.pi / 200) ** 2  # even steps of Jeffreys's prior
_MANY_TIES = "Many people in this study find some neighbouring items all but equal, and this person may too."


@dataclass(frozen=True)
class OwnEstimate(Estimate):
    """The further fields are for someone who takes an outer position."""

    uneven: float | None = None  # once they have finished: the chance that they have near ties, by their own answers
    certainty_if_uneven: float | None = None


def chance_of_order(certainty: float) -> str:
    """For a `problem`. Results find the figure by these words, in stored problems too, and restate it."""
    return f"The chance that the order is exactly right is about {certainty:.0%}."


def share_with_near_ties(people: Iterable[Estimate]) -> float | None:
    """The share of `people` who have near ties, or None unless it is clearly more than each machine assumed."""
    uneven = np.array([each.uneven for each in people if isinstance(each, OwnEstimate) and each.uneven is not None])
    likelihoods = np.outer(uneven / UNEVEN, _SHARES) + np.outer((1 - uneven) / (1 - UNEVEN), 1 - _SHARES)
    chances = softmax(np.log(likelihoods).sum(axis=0))
    return float(chances @ _SHARES) if chances[_SHARES > UNEVEN].sum() >= _CLEARLY_MORE else None


def allowing_for_near_ties(found: Estimate, share: float | None, confidence: float) -> Estimate:
    """With the certainty that holds where this `share` have near ties. It is no longer settled below `confidence`."""
    if share is None or not isinstance(found, OwnEstimate):
        return found
    if found.uneven is None or found.certainty is None or found.certainty_if_uneven is None:
        return found
    odds_ratio = share / (1 - share) * (1 - UNEVEN) / UNEVEN
    even_now_over_before = 1 / (1 - found.uneven + odds_ratio * found.uneven)
    certainty = found.certainty_if_uneven + even_now_over_before * (found.certainty - found.certainty_if_uneven)
    if not found.settled or certainty >= confidence:
        return replace(found, certainty=certainty)
    return replace(found, certainty=certainty, settled=False, problem=f"{_MANY_TIES} {chance_of_order(certainty)}")
