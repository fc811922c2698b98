"""One layer of Halu et al. (2013), given the previous layer's score x:

    X_i = α · x_i^β · Σ_j B[j→i] · X_j / G_j  +  (1 − α) · x_i^γ / Σ_r x_r^γ,    G_j = Σ_r B[j→r] · x_r^β

The bias is two diagonal scalings around B, so no variant needs a matrix of its own. The iteration
sends the mass of dangling nodes along the jump vector, which converges in a third of the steps, and
takes that mass off at the end: the two solutions differ only by a factor.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import ConvergenceError, InputError
from .links import Links, Vector

_SMALLEST = 1e-280
_MOST_STEPS = 100_000


@dataclass(frozen=True)
class Walk:
    """The equation's coefficients: `pull` is x^β, `share` is 1/G (0 if dangling), `jump` sums to 1."""

    alpha: float
    pull: Vector
    share: Vector
    jump: Vector

    def followed(self, links: Links, mass: Vector) -> Vector:
        """The equation's first term."""
        flow = links.inflow(mass * self.share)
        flow *= self.pull
        flow *= self.alpha
        return flow

    def step(self, links: Links, mass: Vector, total: float) -> Vector:
        """One step that keeps the sum at `total`: all that follows no link jumps."""
        flow = self.followed(links, mass)
        flow += (total - float(flow.sum())) * self.jump
        return flow


@dataclass(frozen=True)
class Solution:
    scores: Vector
    steps: int
    residual: float


def power(x: Vector, exponent: float, option: str, *, exact: bool) -> Vector:
    """x^exponent, scaled to a top of 1. `exact` refuses to round a small value to nothing."""
    if not exponent:
        return np.ones(len(x))
    if not x.any():
        return np.zeros(len(x))
    with np.errstate(under="ignore"):
        powers: Vector = (x / x.max()) ** exponent
    if exact and ((powers < _SMALLEST) & (x > 0)).any():
        raise InputError(
            f"{option} = {exponent:g} spreads the previous scores wider than a float can hold. Lower {option}."
        )
    return powers


def jump_vector(x: Vector, gamma: float, active: NDArray[np.bool_] | None, *, exact: bool) -> Vector:
    jump = power(x if active is None else x * active, gamma, "gamma", exact=exact)
    if active is not None:
        jump *= active
    if not jump.any():
        raise InputError("The prior is 0 on every ranked node, so a jump has nowhere to land. Change the prior.")
    jump /= jump.sum()
    return jump


def walk(links: Links, out_degree: Vector, x: Vector, alpha: float, beta: float, jump: Vector) -> Walk:
    pull = power(x, beta, "beta", exact=True)
    g = links.outflow(pull) if beta else out_degree.copy()
    # Not simply g > 0, which would take an underflow for a dangling node.
    leads_on = (out_degree if pull.all() else links.outflow(np.sign(pull))) > 0
    if not ((g[leads_on] > 1e-300) & (g[leads_on] < 1e300)).all():
        raise InputError("The weights are too large or too small for a float. Rescale them, or lower beta.")
    return Walk(alpha, pull, np.divide(1, g, out=g, where=leads_on), jump)


def solve(links: Links, walk: Walk, tolerance: float, sharpness: float, max_steps: int | None) -> Solution:
    """Iterate until a step changes the scores by at most `tolerance` (L1).

    `sharpness` is the largest exponent that the next layer raises these scores to. That layer divides
    small scores by one another, so each must then have settled in relative terms too.
    """
    least = tolerance * float(walk.jump[walk.jump > 0].min())
    limit = max_steps or min(_MOST_STEPS, 200 + int(2 * math.log(max(least, 1e-300)) / math.log(walk.alpha)))
    narrow = _in_single_precision(walk)
    scores, steps, residual = walk.jump, 0, math.inf
    while steps < limit:
        stepped = walk.step(links, scores, 1.0)
        scores, change, steps = stepped, stepped - scores, steps + 1
        residual = float(np.abs(change).sum())
        if residual <= tolerance and _settled(scores, change, sharpness, tolerance):
            dangling = float(scores[walk.share == 0].sum())
            scores *= (1 - walk.alpha) / (1 - walk.alpha + walk.alpha * dangling)
            return Solution(scores, steps, residual)
        if narrow and residual > tolerance:
            steps += _coast(links, narrow, scores, change / residual, residual, tolerance, limit - steps - 1)
    raise ConvergenceError(
        f"No convergence in {steps} steps: the residual is {residual:.3g} and the tolerance {tolerance:g}. "
        "Raise tolerance or lower alpha."
    )


def _settled(scores: Vector, change: Vector, sharpness: float, tolerance: float) -> bool:
    return not sharpness or bool((np.abs(change) <= max(100 * tolerance / sharpness, 1e-13) * scores).all())


def _in_single_precision(walk: Walk) -> Walk | None:
    shares = walk.share[walk.share > 0]
    if min(walk.pull.min(), walk.jump[walk.jump > 0].min(), shares.min(initial=1)) < 1e-15:
        return None
    if shares.max(initial=1) > 1e15:
        return None
    return Walk(walk.alpha, *(each.astype(np.float32) for each in (walk.pull, walk.share, walk.jump)))


def _coast(
    links: Links, narrow: Walk, scores: Vector, direction: Vector, size: float, tolerance: float, most: int
) -> int:
    """Add the next steps' changes to `scores`, and return how many.

    Each change is the previous one stepped, and needs few digits, so float32 serves at twice the speed.
    The caller's next float64 step corrects the rounding, and it alone decides convergence.
    """
    change: Vector = direction.astype(np.float32)
    total, steps = np.zeros_like(change), 0
    while steps < most:
        change = narrow.step(links, change, 0.0)
        total += change
        steps += 1
        if np.abs(change).sum() <= max(1e-4, tolerance / size):
            break
    scores += size * total.astype(np.float64)
    np.maximum(scores, 0, out=scores)
    return steps


def eigenvector(links: Links, nodes: int, tolerance: float, max_steps: int | None) -> Solution:
    """Eigenvector centrality by in-links, summing to 1."""
    scores = np.full(nodes, 1 / nodes)
    pruned = False
    for steps in range(1, (max_steps or 20_000) + 1):
        flow = links.inflow(scores)
        if not 0 < flow.sum() < math.inf:
            break
        # Averaging with the last vector stops a bipartite layer from swinging for ever.
        stepped = (scores + flow / flow.sum()) / 2
        scores, change = stepped, stepped - scores
        residual = float(np.abs(change).sum())
        if residual <= tolerance and not pruned:
            # What still shrinks tends to 0, and must be exactly 0 to dangle in the next layer.
            # Nodes that the leading component does reach fill up again.
            scores[change < -1e-4 * scores] = 0
            scores[scores < _SMALLEST] = 0
            pruned = True
        elif residual <= tolerance and _settled(scores + _SMALLEST, change, 1, tolerance):
            return Solution(scores / scores.sum(), steps, residual)
    raise ConvergenceError(
        "The first layer has no clear eigenvector centrality: it has no cycle, or two parts of almost equal "
        'strength. Remove the prior, or make the layer direction = "undirected".'
    )
