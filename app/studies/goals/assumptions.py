"""What a researcher assumes about real people, for simulated ones to follow."""

import numpy as np
from pydantic import Field

from app.choice.people import pure
from app.files.limits import MAX_SET_SIZE
from app.studies.errors import Invalid
from app.studies.validation import Strict


class Assumptions(Strict):
    position: int | None = Field(None, ge=1, le=MAX_SET_SIZE, description="ℓ, if everyone takes the same.")
    pi: list[float] | None = Field(None, max_length=MAX_SET_SIZE, description="The share who take each position.")
    redraw: bool = Field(False, description="Whether each answer draws its position anew from π.")
    lapse: float = Field(0, ge=0, le=1, description="The share of answers given at random.")
    noise: float = Field(0, ge=0, le=1000, description="How far items are misplaced, in ranks.")
    seed: int = Field(0, ge=0, lt=2**63)

    def shares(self, k: int) -> tuple[float, ...]:
        if self.position and self.pi:
            raise Invalid("Give either one position for everyone, or the shares π, but not both.")
        if self.position:
            if self.position > k:
                raise Invalid(f"There is no position {self.position} in a set of {k}.")
            return pure(k, self.position)
        if self.pi is None:
            return usual_shares(k)
        if len(self.pi) != k or min(self.pi) < 0 or abs(sum(self.pi) - 1) > 0.011:
            raise Invalid(f"π needs {k} shares, one for each position, that are not negative and add up to 1 (100%).")
        return tuple(share / sum(self.pi) for share in self.pi)


def usual_shares(k: int) -> tuple[float, ...]:
    """A lopsided liking for the middle."""
    if k <= 3:
        return (0.15, 0.6, 0.25) if k == 3 else (0.2, 0.8)
    weights = 0.5 ** np.abs(np.arange(k) - (k // 2 + 0.3))
    percents = np.round(100 * weights / weights.sum())
    percents[k // 2] += 100 - percents.sum()
    return tuple((percents / 100).tolist())
