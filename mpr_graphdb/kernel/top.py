"""Choose a query's results from its raw scores."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .arrays import Mask, Vector
from .model import scales, ties
from .model.measure import Measure

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Wanted:
    """The `k` best, or all, of the nodes that are `allowed`, `among` these and not `excluded`. Rows are distinct.

    `order` has each scored node's place when ties are settled.
    """

    k: int | None
    order: Rows
    allowed: Mask | None = None
    among: Rows | None = None
    excluded: Rows = field(default_factory=lambda: np.empty(0, np.intp))

    def mask(self) -> Mask:
        """Which of the scored nodes are wanted."""
        mask = np.full(len(self.order), self.among is None)
        if self.among is not None:
            mask[self.among[self.among < len(mask)]] = True
        if self.allowed is not None:
            mask &= self.allowed
        mask[self.excluded[self.excluded < len(mask)]] = False
        return mask

    def first(self, rows: Rows, scores: Vector) -> tuple[Rows, Vector]:
        first = np.lexsort([self.order[rows], -scores])[: self.k]
        return rows[first], scores[first]


def best(raw: Vector, error: float, measure: Measure, active: Mask | None, wanted: Wanted) -> tuple[Rows, Vector]:
    """The wanted nodes, best first, with their scores in the measure's scale. Scores within `error` may be tied.

    A node that the walk never reached is in no top k.
    """
    raw, active = raw[: measure.scored].astype(np.float64), None if active is None else active[: measure.scored]
    mask = wanted.mask() if active is None else wanted.mask() & active
    rows = np.flatnonzero(mask) if wanted.k is None else leading(raw * mask, wanted.k, error)
    raw[rows] = ties.levelled(raw[rows], error)
    return wanted.first(rows, scales.scaled(raw, measure.scale, active)[rows])


def leading(scores: Vector, k: int, error: float) -> Rows:
    """Where the positive scores lie that may be among the k best once ties are settled."""
    # The kth best of a sample is at most the kth best of all, and rules most nodes out in one pass.
    rows = _near_the_best(scores, _kth_best(scores[:: max(math.isqrt(len(scores) // k), 1)], k), error)
    return rows[_near_the_best(scores[rows], _kth_best(scores[rows], k), error)]


def _near_the_best(scores: Vector, last: float, error: float) -> Rows:
    return np.flatnonzero(scores >= last - min(error, 1e-6 * last) if last else scores > 0)


def _kth_best(scores: Vector, k: int) -> float:
    return float(np.partition(scores, -k)[-k]) if k <= len(scores) else 0.0
