"""Power iteration on a step's change, and the form that the quicker methods share with it.

Each estimates what all later steps will add to the scores, from the change that the last one made. That change has an
L1 size of about 1 and sums to 0. A method works in the walk's own precision, and stops once it has shrunk the change
to `gain` or has made `most` products. The caller checks the outcome.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Vector
from ..walk import Walk


@dataclass(frozen=True)
class Correction:
    rest: Vector
    steps: int
    gave_up: bool = False


Corrector = Callable[[Walk, Vector, float, int], Correction]


def power_iteration(walk: Walk, change: Vector, gain: float, most: int) -> Correction:
    """Each change is the one before it stepped, and shrinks by α at least."""
    return sum_changes(later_changes(walk, change), gain, most, math.inf)


def later_changes(walk: Walk, change: Vector) -> Iterator[Vector]:
    while True:
        change = walk.step(change, 0.0)[0]
        yield change


def sum_changes(changes: Iterator[Vector], gain: float, most: int, slow: float) -> Correction:
    """It gives up where a step leaves more than the share `slow` of the change."""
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


def dot(first: Vector, second: Vector) -> float:
    """Not by BLAS, whose last bits depend on the threads."""
    return float(np.einsum("i,i", first, second))
