"""One layer of Halu et al. (2013), given the previous layer's score x:

    X_i = α · x_i^β · Σ_j B[j→i] · X_j / G_j  +  (1 − α) · x_i^γ / Σ_r x_r^γ,    G_j = Σ_r B[j→r] · x_r^β

The bias is two diagonal scalings around B, so no variant needs a matrix of its own.

x may be a block, with a column for each of several walks. One of those cannot be refused without the others, so in
a block what would underflow counts as 0, and so does a walk whose jumps have nowhere to land.
"""

import numpy as np

from ...errors import InputError
from ..arrays import Vector, reciprocal, totals
from ..operators.links import Links
from ..walk import SMALLEST, Walk


def power(x: Vector, exponent: float, option: str, *, exact: bool) -> Vector:
    """x^exponent, scaled to a top of 1. `exact` refuses to round a small value to nothing."""
    top = x.max(axis=0)
    with np.errstate(under="ignore"):
        powers: Vector = (x / np.where(top > 0, top, 1)) ** exponent
    if x.ndim == 2:
        powers *= powers > (1e-24 if x.dtype == np.float32 else SMALLEST)
    elif exact and ((powers < SMALLEST) & (x > 0)).any():
        raise InputError(
            f"{option} = {exponent:g} spreads the previous scores wider than a float can hold. Lower {option}."
        )
    return powers


def normalised(weights: Vector) -> Vector:
    total = totals(weights)
    return weights / np.where(total > 0, total, 1)


def walk_of(links: Links, x: Vector, alpha: float, beta: float, jump: Vector) -> Walk:
    if not beta:
        return Walk(links, alpha, jump, like(x, _share(links.out_degree, links.out_degree)))
    pull = power(x, beta, "beta", exact=True)
    if x.ndim == 2:
        _share(links.out_degree, links.out_degree)
        return Walk(links, alpha, jump, reciprocal(links.outflow(pull)), pull)
    leads_on = links.out_degree if pull.all() else links.outflow(np.sign(pull))
    return Walk(links, alpha, jump, _share(links.outflow(pull), leads_on), pull)


def _share(g: Vector, leads_on: Vector) -> Vector:
    """1 / G, or 0 where a node dangles. That is not simply where G is 0, which may be an underflow."""
    leading = leads_on > 0
    g = g + ~leading
    if not 1e-300 < g.min() <= g.max() < 1e300:
        raise InputError("The weights are too large or too small for a float. Rescale them, or lower beta.")
    return np.divide(leading, g, out=g)


def like(x: Vector, values: np.ndarray) -> Vector:
    """A value for each node, in the precision of x and ready to be multiplied by it."""
    values = values.astype(x.dtype, copy=False)
    return values[:, None] if values.ndim < x.ndim else values
