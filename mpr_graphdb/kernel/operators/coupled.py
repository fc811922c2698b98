"""Layers side by side, with a link of weight `coupling` from each copy of a node to each other copy.

They are applied layer by layer, and the links among the copies are never listed.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Vector
from .links import Links


class Coupled(Links):
    """A vector holds the first layer's copies, then the second's, and so on."""

    def __init__(self, layers: Sequence[Links], coupling: float) -> None:
        self.layers, self.coupling = layers, coupling
        self.nodes, self.tiling = len(layers) * layers[0].nodes, layers[0].tiling

    @cached_property
    def out_degree(self) -> Vector:
        return np.concatenate([links.out_degree for links in self.layers]) + self.coupling * (len(self.layers) - 1)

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
