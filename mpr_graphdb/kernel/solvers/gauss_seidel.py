"""Gauss-Seidel by bands: each sees the new changes of those before it, which saves a third of the products."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Vector
from ..operators.links import LocalLinks
from ..walk import Walk
from .power import Correction, dot, later_changes, sum_changes

# Where a sweep leaves more of the change than this, BiCGSTAB repays its extra arithmetic.
_SLOW = 0.62


def gauss_seidel(walk: Walk, change: Vector, gain: float, most: int) -> Correction:
    """Nothing is cheaper while the changes shrink fast, as on a well-mixed layer. With one band a sweep is a step."""
    links = walk.links
    banded = isinstance(links, LocalLinks) and len(links.bands) > 1
    return sum_changes((_sweeps if banded else later_changes)(walk, change), gain, most, _SLOW)


def _sweeps(walk: Walk, change: Vector) -> Iterator[Vector]:
    links = walk.links
    assert isinstance(links, LocalLinks)
    carried = walk.share > 0 if walk.stochastic else walk.moved_back(np.ones_like(change))
    jumping = 1 - walk.alpha * carried.astype(change.dtype)
    pulls = [walk.alpha if walk.pull is None else walk.alpha * walk.pull[band] for band in links.bands]
    landings = [_landing(walk.jump[band]) for band in links.bands]
    given, change, first = change * walk.share, change.copy(), True
    while True:
        jumped = dot(jumping, change)
        for band, pull, landing in zip(links.bands, pulls, landings, strict=True):
            own = np.multiply(links.inflow_to(band, given), pull, out=change[band])
            own[landing] += jumped * walk.jump[band][landing]
            if first:  # Later bands have yet to receive the change that came in.
                given[band] += own * walk.share[band]
            else:
                np.multiply(own, walk.share[band], out=given[band])
        if first:
            given, first = change * walk.share, False
        yield change


def _landing(jump: Vector) -> np.ndarray | slice:
    """With a few seeds, most of the jump vector is 0."""
    seeds = np.flatnonzero(jump > 0)
    return seeds if 50 * len(seeds) < len(jump) else slice(None)
