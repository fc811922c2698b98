"""BiCGSTAB (van der Vorst, 1992), which is little slowed by the closed groups that make power iteration crawl.

SciPy's takes its inner products from BLAS, whose last bits depend on the threads.
"""

import numpy as np

from ..arrays import Vector
from ..walk import Walk
from .power import Correction, dot


def bicgstab(walk: Walk, change: Vector, gain: float, most: int) -> Correction:
    def applied(vector: Vector) -> Vector:
        stepped = walk.step(vector, 0.0)[0]
        return np.subtract(vector, stepped, out=stepped)

    found, left, direction = -change, change.copy(), change.copy()
    rho, size, least, steps = dot(change, left), 1.0, 1.0, 0
    # It can break down, and on a long chain it falls behind plain steps.
    while rho and steps + 2 <= most and size > gain and least <= walk.alpha ** (steps - 20) and size < 1e6:
        along, steps = applied(direction), steps + 1
        if not (slope := dot(change, along)):
            break
        length = rho / slope
        found += length * direction
        left -= length * along
        across, steps = applied(left), steps + 1
        omega = dot(across, left) / (dot(across, across) or 1)
        found += omega * left
        left -= omega * across
        size = float(np.abs(left).sum())
        if not omega:
            break
        least, earlier, rho = min(least, size), rho, dot(change, left)
        direction -= omega * along
        direction *= rho / earlier * length / omega
        direction += left
    if not size < 0.5:
        return Correction(np.zeros_like(change), steps, gave_up=True)
    return Correction(found + left, steps)
