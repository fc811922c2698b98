"""How accurate each layer must be for the final scores to be right."""

from ..arrays import Vector, totals
from ..walk import Accuracy
from .measure import MERGED, Measure, Variant
from .scales import CENTRED


def final_goal(measure: Measure, alpha: float, *, relative: bool = False) -> Accuracy:
    """The goal of the scores that are then scaled."""
    # At an α of 0 the scores are counts, which differ from the truth only by rounding.
    error = measure.tolerance * min(alpha / (1 - alpha) or 1e-3, 10)
    if measure.scale in (*CENTRED, "log"):
        error /= 1000  # These scales cancel the leading digits of scores that lie close.
    return Accuracy(measure.tolerance, error, relative or measure.scale == "log")


def goal_of(measure: Measure, position: int, variant: Variant) -> Accuracy:
    """The goal of one layer. Each later layer may magnify its error."""
    last, later = final_goal(measure, measure.layers[-1].alpha), measure.layers[position + 1 :]
    error, relative = last.error, last.relative
    for number, values in enumerate(later, 1):
        beta, gamma = values.exponents(variant)
        if not beta and not gamma:
            break
        if beta or gamma != 1 or (measure.scope == "active" and number == len(later)):
            # This layer divides small scores by one another, so each must be right in relative terms.
            error, relative = error / (1 + 2 * beta + gamma), True
        else:
            error *= (1 - values.alpha) / 4
    return Accuracy(measure.tolerance, error, relative)


def tie_error(raw: Vector, measure: Measure) -> Vector:
    """How far apart two raw scores may be that are equal in theory. For a block, in each column."""
    alpha = max(measure.layers[-1].alpha, measure.merged_alpha if MERGED in measure.variants else 0)
    return final_goal(measure, alpha).error * totals(raw)
