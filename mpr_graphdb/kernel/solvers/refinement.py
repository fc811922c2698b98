"""Solve a walk by iterative refinement.

A float64 step measures how far the scores are from a fixed point, and it alone decides convergence.
Between two such steps a quicker and less careful method estimates the rest of the way. One that fails
to help is dropped for the next, and when none is left the steps go on alone, which always converges.

The steps send the mass of dangling nodes along the jump vector, which converges in a third as many,
and that mass is taken off at the end: the two solutions differ only by a factor.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import ConvergenceError
from ..arrays import Vector
from ..operators.links import LocalLinks
from ..walk import SMALLEST, Accuracy, Solution, Walk
from .bicgstab import bicgstab
from .gauss_seidel import gauss_seidel
from .power import Corrector, power_iteration
from .series import truncated_series

_MOST_STEPS = 100_000


class _Trial(NamedTuple):
    """A correction that the next step will judge: the scores `before` it, and the `size` of the change that it met."""

    before: Vector
    size: float


def solve(walk: Walk, goal: Accuracy, max_steps: int | None = None, steps: int = 0) -> Solution:
    """The scores, as accurate as `goal` asks. `steps` have been spent already, and count towards `max_steps`.

    It iterates only on the core, the nodes with links both in and out, which in a real network are often a small part.
    A node with no link in has only its jumps, and a node with no link out changes no other score. One product carries
    the former into the core, and one more carries the core to the latter.
    """
    if walk.hops or not (walk.alpha and walk.jump.any()):
        return Solution(truncated_series(walk, [walk.alpha])[0], walk.hops or 0, 0.0)
    links = walk.links
    core = links.core if isinstance(links, LocalLinks) and (max_steps is None or steps + 2 < max_steps) else None
    if core is None:
        return iterate(walk, goal, max_steps, steps)
    members, inner = core
    jumps = (1 - walk.alpha) * walk.jump
    scores = jumps.copy()
    scores[members] = 0
    entering = walk.followed(scores)[members] + jumps[members]
    steps, residual = steps + 2, 0.0
    if total := float(entering.sum()):
        within = replace(walk.among(members, inner), jump=entering / total, stochastic=False)
        solution = solve(within, goal, max_steps, steps)
        scores[members] = solution.scores * (total / (1 - walk.alpha))
        steps, residual = solution.steps, solution.residual
    scores = walk.followed(scores)
    scores += jumps
    return Solution(scores, steps, residual)


def iterate(
    walk: Walk, goal: Accuracy, max_steps: int | None, steps: int, methods: Sequence[Corrector] = ()
) -> Solution:
    """`methods` are tried in turn, and by default are those that suit the walk's size."""
    state = _Refinement(walk, goal, methods, steps, max_steps or steps + _enough(walk, goal))
    while state.steps < state.limit:
        change, jumped = state.step()
        if state.converged():
            state.scores *= (1 - walk.alpha) / jumped
            return Solution(state.scores, state.steps, state.residual)
        if state.methods:
            size = state.narrow(change)
            if state.judge_trial(size):
                state.correct(change, size)
    raise ConvergenceError(
        f"No convergence in {state.steps} steps: the residual is {state.residual:.3g} and the tolerance "
        f"{goal.tolerance:g}. Raise tolerance or lower alpha."
    )


class _Refinement:
    """It is correcting while it has `methods`, with a `trial` after each correction, and then only stepping."""

    def __init__(self, walk: Walk, goal: Accuracy, methods: Sequence[Corrector], steps: int, limit: int) -> None:
        self.walk, self.goal, self.steps, self.limit = walk, goal, steps, limit
        few = len(walk.jump) < walk.links.tiling.few_nodes
        self.methods = list(methods or [*([] if few else [gauss_seidel]), bicgstab, power_iteration])
        self.rough = walk if few else walk.in_single_precision()
        self.scores, self.residual, self.previous, self.excess = walk.jump, math.inf, math.inf, math.inf
        self.trial: _Trial | None = None
        self.deadline = limit

    def step(self) -> tuple[Vector, float]:
        """The change that it made, and how much jumped."""
        stepped, jumped = self.walk.step(self.scores, 1.0)
        change, self.steps = stepped - self.scores, self.steps + 1
        self.scores, moved = np.maximum(stepped, 0, out=stepped), np.abs(change)
        self.previous, self.residual = self.residual, float(moved.sum())
        self.excess = self.goal.excess(self.walk.alpha, self.scores, moved, self.residual)
        return change, jumped

    def converged(self) -> bool:
        near = self.residual <= self.goal.tolerance and self.excess <= self.goal.bearable(self.walk.alpha)
        if near and not self.methods:  # What outlasts the steps that should remove it is rounding.
            needed = int(math.log(max(self.excess, 1)) / -math.log(self.walk.alpha)) + 1
            self.deadline = min(self.deadline, self.steps + needed)
        return self.excess <= 1 or (near and self.steps >= self.deadline)

    def narrow(self, change: Vector) -> float:
        """The size of what is to be corrected. Once only small scores are off, the large ones' rounding is left out."""
        if not (self.goal.relative and self.residual <= self.goal.change(self.walk.alpha)):
            return self.residual
        change *= np.abs(change) > self.goal.allowance(self.walk.alpha, self.scores) / 2
        return float(np.abs(change).sum())

    def judge_trial(self, size: float) -> bool:
        """Whether the scores stand. A method that did not halve the change is dropped, and undone if it did harm."""
        trial, self.trial = self.trial, None
        if trial and not size < trial.size / 2:
            del self.methods[0]
            if not self.residual <= max(self.previous, self.goal.tolerance):
                self.scores, self.residual = trial.before, self.previous
                return False
        return True

    def correct(self, change: Vector, size: float) -> None:
        if not (self.methods and size and self.steps + 2 < self.limit):
            return
        change -= change.sum() * self.scores  # A correction moves score about, and must make none.
        change /= size
        gain = max(0.5 / self.excess, 1e-13 if self.rough is self.walk else 1e-6)
        with np.errstate(all="ignore"):  # The next step judges the outcome.
            rough = change.astype(self.rough.jump.dtype, copy=False)
            found = self.methods[0](self.rough, rough, gain, self.limit - self.steps - 1)
            self.trial, self.steps = None if found.gave_up else _Trial(self.scores, size), self.steps + found.steps
            self.scores = _corrected(self.scores, found.rest, size)
        if found.gave_up:
            del self.methods[0]


def _corrected(scores: Vector, rest: Vector, size: float) -> Vector:
    corrected: Vector = np.multiply(rest, size, dtype=np.float64)
    corrected += scores
    total = np.maximum(corrected, 0, out=corrected).sum()
    if not 0 < total < math.inf:
        return scores
    corrected /= total
    return corrected


def _enough(walk: Walk, goal: Accuracy) -> int:
    """Twice the steps that should do. A score is at least its jump, and one with no jump may be of any size."""
    least = goal.change(walk.alpha) * (max(float(walk.jump.min()), SMALLEST) if goal.relative else 1 / len(walk.jump))
    return min(_MOST_STEPS, 200 + int(2 * math.log(least) / math.log(walk.alpha)))
