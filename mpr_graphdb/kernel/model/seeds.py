"""Checks of seeds: the weights by which a walker jumps where it would otherwise jump uniformly."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ..arrays import Vector
from .chain import Model
from .measure import Variant


def checked(seeds: ArrayLike, nodes: int) -> Vector:
    """A copy in float64, with a top of 1 so that its sum cannot overflow."""
    try:
        weights = np.asarray(seeds)
    except ValueError:
        weights = np.empty(0)
    if weights.shape != (nodes,) or weights.dtype.kind not in "biuf":
        raise InputError(f"seeds must be {nodes} numbers, one a node. Give 0 for a node that is no seed.")
    weights = weights.astype(np.float64)
    if not 0 <= weights.min() <= (top := weights.max()) < np.inf:
        node = int(np.argmin(np.isfinite(weights) & (weights >= 0)))
        raise InputError(f"The seed at node {node} weighs {weights[node]:g}. Give a finite weight, 0 or more.")
    if not top:
        raise InputError("No seed has a weight above 0, so a jump has nowhere to land. Give at least one a weight.")
    weights /= top
    return weights


def require_walk(model: Model, variants: Sequence[Variant]) -> None:
    if not any(model.walks(variant) for variant in variants):
        raise InputError(
            "At alpha = 0 the walker never leaves the seeds. To count the seeds' own links, use a very small alpha, "
            "such as 0.001."
        )


def require_effect(model: Model, variants: Sequence[Variant]) -> None:
    """Refuse seeds that every variant would ignore, or that the walker would never leave."""
    require_walk(model, variants)
    if all(stage.gamma or stage.eigenvector for variant in variants for stage in model.chain(variant)):
        raise InputError(
            f"The seeds would change nothing: with a prior, every jump of {variants[0].name!r} follows the "
            "prior. Remove the prior, or use a variant whose gamma is 0, such as 'multiplicative'."
        )
