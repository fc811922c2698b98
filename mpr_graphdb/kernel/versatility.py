"""PageRank versatility (De Domenico et al., 2015): one walk over all layers, whose states are (node, layer).

The states' links are the layers side by side, and a link of weight `coupling` from each copy of a node
to each other copy. They are applied layer by layer, and never built.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .arrays import Vector
from .model import accuracy, equation
from .model.measure import Measure
from .operators.links import Links
from .walk import Solution, Walk


@dataclass(frozen=True)
class Coupled:
    """The `Links` among the states. A vector holds the first layer's copies, then the second's, and so on."""

    layers: Sequence[Links]
    coupling: float

    def inflow(self, vector: Vector) -> Vector:
        return self._flow(vector, [links.inflow for links in self.layers])

    def outflow(self, vector: Vector) -> Vector:
        return self._flow(vector, [links.outflow for links in self.layers])

    def _flow(self, vector: Vector, products: Sequence[Callable[[Vector], Vector]]) -> Vector:
        """Crossing is the same in both directions, so only the layers' own products differ."""
        copies = vector.reshape(len(self.layers), -1)
        flow = self._crossing(copies)
        for product, copy, row in zip(products, copies, flow, strict=True):
            row += product(copy)
        return flow.ravel()

    def _crossing(self, copies: Vector) -> Vector:
        """The copies before and after are summed apart: taking one from the total would lose the small ones."""
        others = np.zeros_like(copies)
        for number in range(1, len(copies)):
            np.add(others[number - 1], copies[number - 1], out=others[number])
        after = copies[-1]
        for number in reversed(range(len(copies) - 1)):
            others[number] += after
            after = after + copies[number] if number else after
        others *= self.coupling
        return others


def walk(
    links: Coupled,
    out_degrees: Sequence[Vector],
    measure: Measure,
    seeds: Vector | None,
    active: NDArray[np.bool_] | None,
) -> Walk:
    count, ones = len(out_degrees), np.ones(len(out_degrees[0]))
    jump = np.tile(equation.jump_vector(ones, 0, seeds, active, exact=False) / count, count)
    out_degree = np.concatenate(out_degrees) + links.coupling * (count - 1)
    alphas = [values.alpha for values in measure.layers]
    plain = equation.walk(links, out_degree, jump, max(alphas), 0, jump)
    # In a layer with a lower α, the walker follows a link less often and jumps the more.
    for share, alpha in zip(plain.share.reshape(count, -1), alphas, strict=True):
        share *= alpha / plain.alpha
    return Walk(plain.alpha, plain.pull, plain.share, jump, whole=False)


def pooled(states: Vector, measure: Measure) -> Vector:
    """Each node's score from those of its copies, which are first made to sum to 1."""
    copies = (states / states.sum()).reshape(len(measure.layers), -1)
    # Roots come first, since the product itself could underflow.
    scores: Vector = copies.sum(axis=0) if measure.pool == "sum" else (copies ** (1 / len(copies))).prod(axis=0)
    return scores


def goal_of(measure: Measure, walk: Walk) -> accuracy.Goal:
    """A geometric mean is only as accurate as the smallest copy."""
    return accuracy.final_goal(measure, walk.alpha, relative=measure.pool == "geometric")


def solve(links: Coupled, walk: Walk, measure: Measure, max_steps: int | None) -> Solution:
    states = equation.solve(links, walk, goal_of(measure, walk), max_steps)
    return Solution(pooled(states.scores, measure), states.steps, states.residual)
