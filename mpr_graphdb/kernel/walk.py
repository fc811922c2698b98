"""The walker that the equation describes: X = followed(X) + (1 − α) · jump."""

from dataclasses import dataclass

import numpy as np

from .arrays import Vector
from .operators.links import Links

# Below this, a score is too near underflow to keep its digits.
SMALLEST = 1e-280


@dataclass(frozen=True)
class Walk:
    """The equation's coefficients: `pull` is x^β, `share` is 1/G (0 if dangling), `jump` sums to 1.

    A walk is `whole` if the links carry exactly α of the score of each node that does not dangle. Otherwise
    they may carry less.
    """

    alpha: float
    pull: Vector
    share: Vector
    jump: Vector
    whole: bool = True

    def followed(self, links: Links, mass: Vector) -> Vector:
        """The equation's first term."""
        flow = links.inflow(mass * self.share)
        flow *= self.pull
        flow *= self.alpha
        return flow

    def step(self, links: Links, mass: Vector, total: float) -> tuple[Vector, float]:
        """One step that keeps the sum at `total`, and how much jumped: all that follows no link."""
        flow = self.followed(links, mass)
        jumped = total - float(flow.sum())
        flow += jumped * self.jump
        return flow, jumped

    def in_single_precision(self) -> "Walk":
        """The walk in float32, or as it is if a coefficient would not fit."""
        parts = (self.pull, self.share, self.jump)
        if any(each.max() > 1e15 or ((each < 1e-15) & (each > 0)).any() for each in parts):
            return self
        pull, share, jump = (each.astype(np.float32) for each in parts)
        return Walk(self.alpha, pull, share, jump, self.whole)


@dataclass(frozen=True)
class Solution:
    """`steps` counts products with the links. `residual` is the last step's change (L1) to scores that sum to 1."""

    scores: Vector
    steps: int
    residual: float
