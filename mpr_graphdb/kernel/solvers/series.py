"""Solve a block of walks as the series X = (1 − α) · Σ αᵗ · Pᵗ · jump, whose terms serve every α at once.

No column's result depends on another, so a walk is the same in any company.
"""

from collections.abc import Sequence

import numpy as np

from ...errors import ConvergenceError
from ..arrays import Vector, totals
from ..operators.blocks import BlockLinks
from ..walk import SMALLEST, Accuracy, Walk

_MOST_STEPS = 200_000


def series(walk: Walk, goal: Accuracy, alphas: Sequence[float]) -> list[Vector]:
    """A block for each of `alphas` in place of the walk's own. Nodes with no link are left out of the work."""
    if isinstance(walk.links, BlockLinks) and (part := walk.links.without_isolated):
        results = [(1 - alpha) * walk.jump for alpha in alphas]
        for result, scores in zip(results, series(walk.among(*part), goal, alphas), strict=True):
            result[part[0]] = scores
        return results
    return truncated_series(walk, alphas) if walk.hops or not max(alphas) else _whole_series(walk, goal, alphas)


def truncated_series(walk: Walk, alphas: Sequence[float]) -> list[Vector]:
    """The terms up to the walk's `hops`. It takes a single walk too."""
    term, sums = walk.jump, [(1 - alpha) * walk.jump for alpha in alphas]
    for hop in range(1, (walk.hops or 0) + 1):
        term = walk.moved(term)
        for alpha, total in zip(alphas, sums, strict=True):
            total += (1 - alpha) * alpha**hop * term
    return sums


def _whole_series(walk: Walk, goal: Accuracy, alphas: Sequence[float]) -> list[Vector]:
    """The terms that are not computed are taken to repeat the last two, which even a two-sided graph settles to.

    The error of that is at most αᵗ⁺¹ / (1 − α²) times the change over the last two steps. A column is taken as it
    stands once that meets the goal.
    """
    top, jump = max(alphas), walk.jump
    sums, results = [jump.copy() for _ in alphas], [np.empty_like(jump) for _ in alphas]
    term, scratch, waiting = jump, np.empty_like(jump), np.ones(jump.shape[1], bool)
    for steps in range(2, _MOST_STEPS, 2):
        earlier, odd = term, walk.moved(term)
        term = walk.moved(odd)
        for alpha, total in zip(alphas, sums, strict=True):
            if alpha == top or alpha ** max(steps - 4, 0) > goal.error**2:  # A low α is done long before the highest.
                total += np.multiply(odd, alpha ** (steps - 1), out=scratch)
                total += np.multiply(term, alpha**steps, out=scratch)
        np.abs(np.subtract(term, earlier, out=scratch), out=scratch)
        tail = top ** (steps + 1) / (1 - top**2)
        if goal.relative:
            accurate = ~(scratch * (tail / goal.error) > sums[list(alphas).index(top)] + SMALLEST).any(axis=0)
        else:
            accurate = tail * totals(scratch) <= goal.error
        if (done := np.flatnonzero(accurate & waiting)).size:
            last, before = term[:, done], odd[:, done]
            for alpha, total, result in zip(alphas, sums, results, strict=True):
                rest = (before + alpha * last) * (alpha ** (steps + 1) / (1 - alpha**2))
                result[:, done] = (1 - alpha) * (total[:, done] + rest)
            waiting[done] = False
        if not waiting.any():
            return results
    raise ConvergenceError(f"No convergence in {_MOST_STEPS} steps. Raise tolerance or lower alpha.")
