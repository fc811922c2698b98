"""How accurate each layer must be for the final scores to be right."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..walk import SMALLEST
from .measure import Measure, Variant
from .scales import CENTRED

# A step's rounding comes near this share of a score, so no finer change can be asked of it.
_NOISE = 2e-14


@dataclass(frozen=True)
class Goal:
    """A step's change (L1) must come within `tolerance`. As far as floats allow, the scores also come within `error`.

    That error is L1 over the sum of the scores or, if `relative`, each score's error over that score.
    """

    tolerance: float
    error: float
    relative: bool

    def change(self, alpha: float) -> float:
        """The change that a step may still make. All later steps add at most α / (1 − α) times as much."""
        return min(self.tolerance, max(self.error * (1 - alpha) / alpha, _NOISE))

    def allowance(self, alpha: float, scores: Vector) -> Vector:
        """The same for each score, under a `relative` goal."""
        return max(self.change(alpha), _NOISE) * (scores + SMALLEST)

    def excess(self, alpha: float, scores: Vector, moved: Vector, residual: float) -> float:
        """How many times too large a step's changes are. `moved` holds their sizes, and `residual` their sum."""
        if self.relative:
            worst = (moved / self.allowance(alpha, scores)).max()
        else:
            # The `max` scale divides every score by the top one, so that one needs digits of its own.
            worst = moved.max() / scores.max() / (4 * max(self.change(alpha), _NOISE))
        return float(np.maximum(residual / self.change(alpha), worst))

    def bearable(self, alpha: float) -> float:
        """The excess that may be put down to rounding. Layers that subtract, or have huge hubs, round coarsely."""
        return max(100 * self.tolerance, 1e-13) / max(self.change(alpha), _NOISE)


def final_goal(measure: Measure, alpha: float, *, relative: bool = False) -> Goal:
    """The goal of the scores that are then scaled."""
    error = measure.tolerance * min(alpha / (1 - alpha), 10)
    if measure.scale in (*CENTRED, "log"):
        error /= 1000  # These scales cancel the leading digits of scores that lie close.
    return Goal(measure.tolerance, error, relative or measure.scale == "log")


def goal_of(measure: Measure, position: int, variants: Iterable[Variant]) -> Goal:
    """The goal of one layer, whose solution these variants share. Each later layer may magnify its error."""
    last = final_goal(measure, measure.layers[-1].alpha)
    later = measure.layers[position + 1 :]
    error, relative = last.error, last.relative
    for variant in variants:
        own = last.error
        for number, values in enumerate(later, 1):
            beta, gamma = values.exponents(variant)
            if not beta and not gamma:
                break
            if beta or gamma != 1 or (measure.scope == "active" and number == len(later)):
                # This layer divides small scores by one another, so each must be right in relative terms.
                own, relative = own / (1 + 2 * beta + gamma), True
            else:
                own *= (1 - values.alpha) / 4
        error = min(error, own)
    return Goal(measure.tolerance, error, relative)
