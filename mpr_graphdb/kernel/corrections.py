"""Ways to estimate what all later steps will add to the scores, from the change that the last one made.

That change has an L1 size of about 1 and sums to 0. Each method works in the walk's own precision, and
stops once it has shrunk the change to `gain` or has made `most` products. The caller checks the outcome.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Vector
from .operators.links import Links, LocalLinks
from .walk import Walk

# Where a step leaves more of the change than this, BiCGSTAB repays its extra arithmetic.
_SLOW = 0.62


@dataclass(frozen=True)
class Correction:
    rest: Vector
    steps: int
    gave_up: bool = False


def summed(links: Links, walk: Walk, change: Vector, gain: float, most: int) -> Correction:
    """Each change is the one before it stepped, and shrinks by α at least."""
    return _sum(_steps(links, walk, change), gain, most, math.inf)


def while_quick(links: Links, walk: Walk, change: Vector, gain: float, most: int) -> Correction:
    """Sum the changes while they shrink fast, as they do on a well-mixed layer. Nothing is cheaper there."""
    if isinstance(links, LocalLinks) and len(links.bands) > 1:
        return _sum(_sweeps(links, walk, change), gain, most, _SLOW)
    return _sum(_steps(links, walk, change), gain, most, _SLOW)


def stabilised(links: Links, walk: Walk, change: Vector, gain: float, most: int) -> Correction:
    """BiCGSTAB (van der Vorst, 1992), which is little slowed by the closed groups that make steps crawl.

    SciPy's takes its inner products from BLAS, whose last bits depend on the threads.
    """

    def applied(vector: Vector) -> Vector:
        stepped = walk.step(links, vector, 0.0)[0]
        return np.subtract(vector, stepped, out=stepped)

    found, left, direction = -change, change.copy(), change.copy()
    rho, size, least, steps = _dot(change, left), 1.0, 1.0, 0
    # It can break down, and on a long chain it falls behind plain steps.
    while rho and steps + 2 <= most and size > gain and least <= walk.alpha ** (steps - 20) and size < 1e6:
        along, steps = applied(direction), steps + 1
        if not (slope := _dot(change, along)):
            break
        length = rho / slope
        found += length * direction
        left -= length * along
        across, steps = applied(left), steps + 1
        omega = _dot(across, left) / (_dot(across, across) or 1)
        found += omega * left
        left -= omega * across
        size = float(np.abs(left).sum())
        if not omega:
            break
        least, earlier, rho = min(least, size), rho, _dot(change, left)
        direction -= omega * along
        direction *= rho / earlier * length / omega
        direction += left
    if not size < 0.5:
        return Correction(np.zeros_like(change), steps, gave_up=True)
    return Correction(found + left, steps)


def _dot(first: Vector, second: Vector) -> float:
    return float(np.einsum("i,i", first, second))


def _sum(changes: Iterator[Vector], gain: float, most: int, slow: float) -> Correction:
    rest, steps = next(changes).copy(), 1
    earlier = size = float(np.abs(rest).sum())
    # What is left is the next change, which should shrink as the last one did.
    while size * size > gain * earlier and steps < most:
        change, steps = next(changes), steps + 1
        rest += change
        earlier, size = size, float(np.abs(change).sum())
        # The first changes spread out before they cancel, and the last are held up by rounding.
        if steps > 4 and size > slow * earlier:
            return Correction(rest, steps, gave_up=size > 1e-3)
    return Correction(rest, steps)


def _steps(links: Links, walk: Walk, change: Vector) -> Iterator[Vector]:
    while True:
        change = walk.step(links, change, 0.0)[0]
        yield change


def _sweeps(links: LocalLinks, walk: Walk, change: Vector) -> Iterator[Vector]:
    """Gauss-Seidel by bands: each sees the new changes of those before it, which saves a third of the products."""
    carried = walk.share > 0 if walk.whole else walk.share * links.outflow(walk.pull)
    jumping = 1 - walk.alpha * carried.astype(change.dtype)
    pull, given = walk.alpha * walk.pull, change * walk.share
    # With a few seeds, most of the jump vector is 0.
    seeds = [np.flatnonzero(walk.jump[band] > 0) for band in links.bands]
    landings = [few if 50 * len(few) < len(change) // len(seeds) else slice(None) for few in seeds]
    change, first = change.copy(), True
    del seeds
    while True:
        jumped = _dot(jumping, change)
        for band, landing in zip(links.bands, landings, strict=True):
            own = np.multiply(links.inflow_to(band, given), pull[band], out=change[band])
            own[landing] += jumped * walk.jump[band][landing]
            if first:  # Later bands have yet to receive the change that came in.
                given[band] += own * walk.share[band]
            else:
                np.multiply(own, walk.share[band], out=given[band])
        if first:
            given, first = change * walk.share, False
        yield change
