"""Solve a block of walks as the series X = (1 − α) · Σ αᵗ · Pᵗ · jump, whose terms serve every α at once.

The terms that are not computed are taken to repeat the last two, which a walk on a two-sided graph settles to as well
as any other. The error of that is at most αᵗ⁺¹ / (1 − α²) times the change over the last two steps.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...errors import ConvergenceError
from ..blocks import Block, totals
from ..walk import SMALLEST

_MOST_STEPS = 200_000


def summed_series(
    step: Callable[[Block], Block], jump: Block, alphas: Sequence[float], error: float, *, relative: bool = False
) -> list[Block]:
    """A block for each α. `error` bounds each column in L1 or, if `relative`, what a step may add to each score.

    A column is taken as it stands once it is accurate, so it is the same in any company.
    """
    top = max(alphas)
    sums, results = [jump.copy() for _ in alphas], [np.empty_like(jump) for _ in alphas]
    term, scratch, waiting = jump, np.empty_like(jump), np.ones(jump.shape[1], bool)
    for steps in range(2, _MOST_STEPS, 2):
        earlier, odd = term, step(term)
        term = step(odd)
        for alpha, total in zip(alphas, sums, strict=True):
            if alpha == top or alpha ** (steps - 4) > error**2:  # A low α is done long before the highest.
                total += np.multiply(odd, alpha ** (steps - 1), out=scratch)
                total += np.multiply(term, alpha**steps, out=scratch)
        np.abs(np.subtract(term, earlier, out=scratch), out=scratch)
        tail = top ** (steps + 1) / (1 - top**2)
        if relative:
            accurate = ~(scratch * (tail / error) > sums[list(alphas).index(top)] + SMALLEST).any(axis=0)
        else:
            accurate = tail * totals(scratch) <= error
        if (done := np.flatnonzero(accurate & waiting)).size:
            last, before = term[:, done], odd[:, done]
            for alpha, total, result in zip(alphas, sums, results, strict=True):
                rest = (before + alpha * last) * (alpha ** (steps + 1) / (1 - alpha**2))
                result[:, done] = (1 - alpha) * (total[:, done] + rest)
            waiting[done] = False
        if not waiting.any():
            return results
    raise ConvergenceError(f"No convergence in {_MOST_STEPS} steps. Raise tolerance or lower alpha.")
