"""Make scores equal that differ only by the solver's error, so that they share a rank wherever they are sorted."""

import numpy as np

from ..arrays import Vector

# The share of their size by which two tied scores may differ. Dense scores get the first that moves them little.
_WIDTHS = 10.0 ** np.arange(-6, -16, -1)


def levelled(raw: Vector, error: float) -> Vector:
    """Each run of scores with gaps under `error` takes its mean. All of them together move by `error` at most."""
    order = np.argsort(raw)
    ordered = raw[order]
    gaps = np.diff(ordered, prepend=-np.inf)
    if not ((gaps > 0) & (gaps <= np.minimum(error, _WIDTHS[0] * ordered))).any():
        return raw
    for width in _WIDTHS:
        starts = np.flatnonzero(gaps > np.minimum(error, width * ordered))
        sizes = np.diff(starts, append=len(ordered))
        # Measured from a run's first score, so that scores which are equal already keep every bit.
        above = ordered - np.repeat(ordered[starts], sizes)
        means = np.repeat(ordered[starts] + np.add.reduceat(above, starts) / sizes, sizes)
        if np.abs(means - ordered).sum() <= error:
            result = np.empty_like(raw)
            result[order] = means
            return result
    return raw
