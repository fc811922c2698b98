"""What the model hands to a solver, and what it gets back."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Vector
from .operators.links import Links

# Below this, a score is too near underflow to keep its digits.
SMALLEST = 1e-280
# A step's rounding comes near this share of a score, so no finer change can be asked of it.
_NOISE = 2e-14


@dataclass(frozen=True)
class Walk:
    """X = α · moved(X) + (1 − α) · jump, where `jump` sums to 1. With `hops`, the walker stops after so many links.

    The chance of a link is its weight, times the `share` of its source and the `pull` of its target. A node that
    dangles has a share of 0. The walk is `stochastic` if the chances of every other node's links add up to 1.
    In a block of walks each of the three vectors has a column for each walk, or one for all.
    """

    links: Links
    alpha: float
    jump: Vector
    share: Vector
    pull: Vector | None = None
    stochastic: bool = True
    hops: int | None = None

    def moved(self, mass: Vector) -> Vector:
        flow = self.links.inflow(mass * self.share)
        return flow if self.pull is None else np.multiply(flow, self.pull, out=flow)

    def moved_back(self, gain: Vector) -> Vector:
        """What a walker at each node gains by one move, on average."""
        return self.share * self.links.outflow(gain if self.pull is None else gain * self.pull)

    def followed(self, mass: Vector) -> Vector:
        """The equation's first term."""
        flow = self.moved(mass)
        flow *= self.alpha
        return flow

    def step(self, mass: Vector, total: float) -> tuple[Vector, float]:
        """One step that keeps the sum at `total`, and how much jumped: all that follows no link."""
        flow = self.followed(mass)
        jumped = total - float(flow.sum())
        flow += jumped * self.jump
        return flow, jumped

    def among(self, members: np.ndarray, links: Links) -> "Walk":
        """On some of the nodes, and the `links` between them."""
        pull = None if self.pull is None else self.pull[members]
        return replace(self, links=links, jump=self.jump[members], share=self.share[members], pull=pull)

    def in_single_precision(self) -> "Walk":
        """The walk in float32, or as it is if a coefficient would not fit."""
        parts = {name: one for name in ("jump", "share", "pull") if (one := getattr(self, name)) is not None}
        if any(one.max() > 1e15 or ((one < 1e-15) & (one > 0)).any() for one in parts.values()):
            return self
        return replace(self, **{name: one.astype(np.float32) for name, one in parts.items()})


@dataclass(frozen=True)
class Accuracy:
    """A step's change (L1) must come within `tolerance`. As far as floats allow, the scores also come within `error`.

    That error is L1 over the sum of the scores or, if `relative`, each score's error over that score.
    """

    tolerance: float
    error: float
    relative: bool

    def change(self, alpha: float) -> float:
        """The change that a step may still make. All later steps add at most α / (1 − α) times as much."""
        return min(self.tolerance, max(self.error * (1 - alpha) / alpha, _NOISE))

    def allowance(self, alpha: float, scores: Vector) -> Vector:
        """The same for each score, under a `relative` goal."""
        return max(self.change(alpha), _NOISE) * (scores + SMALLEST)

    def excess(self, alpha: float, scores: Vector, moved: Vector, residual: float) -> float:
        """How many times too large a step's changes are. `moved` holds their sizes, and `residual` their sum."""
        if self.relative:
            worst = (moved / self.allowance(alpha, scores)).max()
        else:
            # The `max` scale divides every score by the top one, so that one needs digits of its own.
            worst = moved.max() / scores.max() / (4 * max(self.change(alpha), _NOISE))
        return float(np.maximum(residual / self.change(alpha), worst))

    def bearable(self, alpha: float) -> float:
        """The excess that may be put down to rounding. Layers that subtract, or have huge hubs, round coarsely."""
        return max(100 * self.tolerance, 1e-13) / max(self.change(alpha), _NOISE)


@dataclass(frozen=True)
class Solution:
    """`steps` counts products with the links. `residual` is the last step's change (L1) to scores that sum to 1."""

    scores: Vector
    steps: int
    residual: float
