"""Several layers as one, Σ strengthₗ · Bₗ. They are applied one by one, so a path's pairs are never listed."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Vector
from .links import Links, LocalLinks

# With more layers than this, as `split_by` makes, a vector for each can take more memory and time than their links.
FEW_LAYERS = 4


class Summed(Links):
    def __init__(self, layers: Sequence[Links], strengths: Sequence[float]) -> None:
        self.layers, self.strengths, self.nodes, self.tiling = layers, strengths, layers[0].nodes, layers[0].tiling

    def inflow(self, vector: Vector) -> Vector:
        return weighted_sum((links.inflow(vector) for links in self.layers), self.strengths)

    def outflow(self, vector: Vector) -> Vector:
        return weighted_sum((links.outflow(vector) for links in self.layers), self.strengths)

    @cached_property
    def in_degree(self) -> Vector:
        return weighted_sum([links.in_degree for links in self.layers], self.strengths)

    @cached_property
    def out_degree(self) -> Vector:
        return weighted_sum([links.out_degree for links in self.layers], self.strengths)


def summed(layers: Sequence[Links], strengths: Sequence[float]) -> Links:
    """Layers of strength 0 are left out. One that is left alone keeps the quicker solvers that it has by itself."""
    kept = [at for at, strength in enumerate(strengths) if strength] or [0]
    if len(kept) == 1 and strengths[kept[0]] == 1:
        return layers[kept[0]]
    pairs = [(layers[at], float(strengths[at])) for at in kept]
    listed = [(links, strength) for links, strength in pairs if isinstance(links, LocalLinks)]
    if len(listed) > FEW_LAYERS:
        together = LocalLinks.sum_of([links for links, _ in listed], [strength for _, strength in listed])
        if len(listed) == len(pairs):
            return together
        pairs = [(together, 1.0), *(pair for pair in pairs if not isinstance(pair[0], LocalLinks))]
    return Summed([links for links, _ in pairs], [strength for _, strength in pairs])


def weighted_sum(vectors: Iterable[Vector], strengths: Sequence[float]) -> Vector:
    with np.errstate(over="ignore", under="ignore"):  # The equation checks the sums.
        total: Vector = strengths[0] * next(rest := iter(vectors))
        for vector, strength in zip(rest, strengths[1:], strict=True):
            total += vector if strength == 1 else strength * vector
    return total
