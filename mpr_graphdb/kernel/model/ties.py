"""Make scores equal that differ only by the solver's error, so that they share a rank wherever they are sorted."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Indices, Vector

# The share of their size by which two tied scores may differ. Dense scores get the first that moves them little.
WIDEST = 1e-6
_WIDTHS = WIDEST / 10.0 ** np.arange(10)


def levelled(raw: Vector, error: ArrayLike, rows: Indices | None = None) -> Vector:
    """Each run of scores with gaps under `error` takes its mean. All of them together move by `error` at most.

    With `rows`, which ascend, the scores belong to several rankings, and each of those has an error of its own.
    """
    rows, errors = np.zeros(len(raw), np.intp) if rows is None else rows, np.atleast_1d(error)
    order = np.argsort(raw) if len(errors) == 1 else np.lexsort([raw, rows])
    ordered = raw[order]
    gaps, limits = np.diff(ordered, prepend=-np.inf), errors[rows]
    gaps[1:][rows[1:] != rows[:-1]] = np.inf
    if not ((gaps > 0) & (gaps <= np.minimum(limits, WIDEST * ordered))).any():
        return raw
    result, unsettled = raw.copy(), np.ones(len(errors), np.bool_)
    for width in _WIDTHS:
        starts = np.flatnonzero(gaps > np.minimum(limits, width * ordered))
        sizes = np.diff(starts, append=len(ordered))
        # Measured from a run's first score, so that scores which are equal already keep every bit.
        above = ordered - np.repeat(ordered[starts], sizes)
        means = np.repeat(ordered[starts] + np.add.reduceat(above, starts) / sizes, sizes)
        settled = unsettled & (np.bincount(rows, np.abs(means - ordered), len(errors)) <= errors)
        result[order[settled[rows]]] = means[settled[rows]]
        if not (unsettled := unsettled & ~settled).any():
            break
    return result
