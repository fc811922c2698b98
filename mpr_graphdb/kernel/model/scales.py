"""Raw scores in each `scale`. The scalers of Neo4j GDS start, as they do there, from the `count` scale."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Vector

CENTRED = ("minmax", "mean", "stdscore", "center")
# A score of 0 takes the logarithm of the smallest float, so it is finite and no other score is below it.
_ALMOST_ZERO = math.ulp(0.0)
# Scores that agree to this share of the top one differ only by rounding, which scaling would blow up.
_CONSTANT = 1e-12


def scale_factor(raw: Vector, scale: str, active: NDArray[np.bool_] | None) -> float:
    """What the scale multiplies by. One that then shifts the scores or takes logarithms has the factor of `count`."""
    if scale == "raw" or not raw.any():
        return 1.0
    if scale == "sum":
        return 1 / float(raw.sum())
    if scale == "max":
        return 1 / float(raw.max())
    if scale == "l2":
        return 1 / float(raw.max() * np.sqrt(np.square(raw / raw.max()).sum()))
    return float(len(raw) if active is None else active.sum())


def scaled(raw: Vector, scale: str, active: NDArray[np.bool_] | None) -> Vector:
    """A new vector, with NaN where the scope gives a node no score."""
    if active is not None:
        values = np.full(len(raw), np.nan)
        values[active] = scaled(raw[active], scale, None) if active.any() else 0
        return values
    if scale == "percentile":
        _, place, equal = np.unique(raw, return_inverse=True, return_counts=True)
        return np.asarray(100 * (np.cumsum(equal) - equal / 2)[place] / len(raw))
    if scale == "max" and raw.any():
        return raw / float(raw.max())  # Unlike a product with the reciprocal, this makes the top exactly 1.
    scores = raw * scale_factor(raw, scale, None)
    if scale == "log":
        np.log(np.maximum(scores, _ALMOST_ZERO), out=scores)
    return _centred(scores, scale) if scale in CENTRED else scores


def _centred(scores: Vector, scale: str) -> Vector:
    least, top = float(scores.min()), float(scores.max())
    if top - least <= _CONSTANT * top:
        return np.zeros(len(scores))
    if scale == "minmax":
        return (scores - least) / (top - least)
    centred = scores - float(scores.mean())
    if scale == "center":
        return centred
    centred /= top - least
    return centred if scale == "mean" else centred / float(centred.std())
