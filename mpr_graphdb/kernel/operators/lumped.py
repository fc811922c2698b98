"""Coupled layers in which most nodes have links in only a few layers, as when each airline is a layer.

A node's copies in the layers where it has no link all get the same score, so one state holds their sum. This is an
exact lumping of the Markov chain, and the number of states then follows the links, and not nodes times layers.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Indices, Mask, Vector
from .links import Links, LocalLinks


class Lumped(Links):
    """The states are each layer's linked nodes in turn, and then one for each node that has copies with no link.

    For each state, `owners` has its node, and `sizes` the number of copies that it stands for.
    """

    def __init__(self, layers: Sequence[Links], coupling: float) -> None:
        self.coupling, self.tiling, self._count = coupling, layers[0].tiling, layers[0].nodes
        members, self._layers = zip(*map(_without_isolated, layers), strict=True)
        unlinked = len(layers) - np.bincount(np.concatenate(members), minlength=self._count)
        self.owners: Indices = np.concatenate([*members, lumps := np.flatnonzero(unlinked)])
        self.nodes = len(self.owners)
        self.sizes: Vector = np.concatenate([np.ones(self.nodes - len(lumps)), unlinked[lumps]])
        *self._spans, self._lumps = (
            slice(*ends) for ends in pairwise([0, *np.cumsum([*map(len, members)]), self.nodes])
        )

    @cached_property
    def out_degree(self) -> Vector:
        return self._within(np.ones(self.nodes), lambda links: links.outflow) + self.coupling * (len(self._layers) - 1)

    @property
    def in_degree_within(self) -> Vector:
        """Of each state, in its own layer."""
        return self._within(np.ones(self.nodes), lambda links: links.inflow)

    def inflow(self, vector: Vector) -> Vector:
        crossing = self.sizes * self.by_node(vector)[self.owners] - vector
        flow = self._within(vector, lambda links: links.inflow) + self.coupling * crossing
        return flow.astype(vector.dtype, copy=False)

    def outflow(self, vector: Vector) -> Vector:
        crossing = self.by_node(self.sizes * vector)[self.owners] - vector
        return self._within(vector, lambda links: links.outflow) + self.coupling * crossing

    def by_node(self, vector: Vector) -> Vector:
        """The sum over each node's states."""
        return np.asarray(np.bincount(self.owners, vector, self._count), np.float64)

    def in_layer(self, vector: Vector, position: int) -> Vector:
        """The value of each node's copy in one layer."""
        copies = np.zeros(self._count)
        for span in (self._lumps, self._spans[position]):
            copies[self.owners[span]] = vector[span] / self.sizes[span]
        return copies

    def _within(self, vector: Vector, product: Callable[[Links], Callable[[Vector], Vector]]) -> Vector:
        flow = np.zeros(self.nodes)
        for links, span in zip(self._layers, self._spans, strict=True):
            flow[span] = product(links)(vector[span])
        return flow


def _without_isolated(links: Links) -> tuple[Indices, Links]:
    ones = np.ones(links.nodes)
    kept = (links.inflow(ones) > 0) | (links.outflow(ones) > 0)  # Not by its degrees, which it would then keep.
    return np.flatnonzero(kept), links.among(kept) if isinstance(links, LocalLinks) else _Among(links, kept)


class _Among(Links):
    """Links that are not listed in this process, between some of their nodes."""

    def __init__(self, links: Links, kept: Mask) -> None:
        self._links, self._members, self.nodes = links, np.flatnonzero(kept), int(kept.sum())

    def inflow(self, vector: Vector) -> Vector:
        return self._links.inflow(self._padded(vector))[self._members]

    def outflow(self, vector: Vector) -> Vector:
        return self._links.outflow(self._padded(vector))[self._members]

    def _padded(self, vector: Vector) -> Vector:
        whole = np.zeros(self._links.nodes, vector.dtype)
        whole[self._members] = vector
        return whole
