"""One layer of Halu et al. (2013), given the previous layer's score x:

    X_i = α · x_i^β · Σ_j B[j→i] · X_j / G_j  +  (1 − α) · x_i^γ / Σ_r x_r^γ,    G_j = Σ_r B[j→r] · x_r^β

The bias is two diagonal scalings around B, so no variant needs a matrix of its own. Where γ is 0,
seeds take the place of x^γ.
"""

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..arrays import Vector
from ..operators.links import Links, LocalLinks
from ..solvers.refinement import iterate
from ..walk import SMALLEST, Solution, Walk
from .accuracy import Goal


def power(x: Vector, exponent: float, option: str, *, exact: bool) -> Vector:
    """x^exponent, scaled to a top of 1. `exact` refuses to round a small value to nothing."""
    if not exponent:
        return np.ones(len(x))
    if not x.any():
        return np.zeros(len(x))
    with np.errstate(under="ignore"):
        powers: Vector = (x / x.max()) ** exponent
    if exact and ((powers < SMALLEST) & (x > 0)).any():
        raise InputError(
            f"{option} = {exponent:g} spreads the previous scores wider than a float can hold. Lower {option}."
        )
    return powers


def jump_vector(
    x: Vector, gamma: float, seeds: Vector | None, active: NDArray[np.bool_] | None, *, exact: bool
) -> Vector:
    if seeds is not None and not gamma:
        jump = seeds.copy()
    else:
        jump = power(x if active is None else x * active, gamma, "gamma", exact=exact)
    if active is not None:
        jump *= active
    if not (total := jump.sum()):
        if seeds is None or active is None:
            raise InputError("The prior is 0 on every ranked node, so a jump has nowhere to land. Change the prior.")
        raise InputError(
            f"No node that {'the seeds reach' if gamma else 'is a seed'} has a link in the last layer, so a jump has "
            'nowhere to land. Choose other seeds, or use scope = "all".'
        )
    jump /= total
    return jump


def walk(links: Links, out_degree: Vector, x: Vector, alpha: float, beta: float, jump: Vector) -> Walk:
    pull = power(x, beta, "beta", exact=True)
    g = links.outflow(pull) if beta else out_degree
    # Not simply g > 0, which would take an underflow for a dangling node.
    leads_on = (links.outflow(np.sign(pull)) if beta and not pull.all() else out_degree) > 0
    # Arithmetic on the mask is several times as fast as selecting by it.
    g = g + ~leads_on
    if not 1e-300 < g.min() <= g.max() < 1e300:
        raise InputError("The weights are too large or too small for a float. Rescale them, or lower beta.")
    return Walk(alpha, pull, np.divide(leads_on, g, out=g), jump)


def solve(links: Links, walk: Walk, goal: Goal, max_steps: int | None) -> Solution:
    """The raw scores X, as accurate as `goal` asks."""
    return _from_the_core(links, walk, goal, max_steps, 0)


def _from_the_core(links: Links, walk: Walk, goal: Goal, max_steps: int | None, steps: int) -> Solution:
    """Iterate only on the nodes with links both in and out, which in a real network are often a small part.

    A node with no link in has only its jumps, and a node with no link out changes no other score. One
    product carries the former into the core, and one more carries the core to the latter.
    """
    core = links.core if isinstance(links, LocalLinks) and (max_steps is None or steps + 2 < max_steps) else None
    if core is None:
        return iterate(links, walk, goal, max_steps, steps)
    members, inner = core
    jumps = (1 - walk.alpha) * walk.jump
    scores = jumps.copy()
    scores[members] = 0
    entering = walk.followed(links, scores)[members] + jumps[members]
    steps, residual = steps + 2, 0.0
    if total := float(entering.sum()):
        within = Walk(walk.alpha, walk.pull[members], walk.share[members], entering / total, whole=False)
        solution = _from_the_core(inner, within, goal, max_steps, steps)
        scores[members] = solution.scores * (total / (1 - walk.alpha))
        steps, residual = solution.steps, solution.residual
    scores = walk.followed(links, scores)
    scores += jumps
    return Solution(scores, steps, residual)
