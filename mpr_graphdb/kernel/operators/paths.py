"""A layer whose links are walks: B = F₁·F₂·…·Fₖ, less its diagonal.

The factors are applied in turn, so a group of m members costs m and not m². A node's walks back to
itself are then subtracted. Where they are nearly all that it receives, the subtraction would leave
rounding dust, and dust makes a dangling node look linked. So who has no link at all is decided in
integers, and the other such nodes are summed again without the walks that swamped them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...errors import InputError
from ..arrays import Vector
from . import products
from .links import InLinks, Links
from .products import Factors

# Subtracting loses three digits at most.
_MOSTLY_OWN = 1e3
# What is left of a subtraction below this share is rounding, and would make a node look reached.
_DUST = 1e-13
# Listing this many pairs only to count them takes under a second.
_COUNTED_PAIRS = 30_000_000


@dataclass(frozen=True)
class _Product:
    """The product in one direction. `own` is its diagonal, and `others` counts each row's walks off it."""

    factors: Factors
    own: Vector
    others: NDArray[np.int64]

    def times(self, vector: Vector) -> Vector:
        own = self.own * vector
        result: Vector = products.applied(self.factors, vector) - own
        unlinked = self.others == 0
        result[unlinked] = 0
        swamped = np.flatnonzero((np.abs(own) > _MOSTLY_OWN * np.abs(result)) & ~unlinked)
        if len(swamped) and vector.min() < 0:  # Mixed signs can cancel by chance, on any number of nodes.
            return self.times(np.maximum(vector, 0)) - self.times(np.maximum(-vector, 0))
        if len(swamped):
            result[swamped] = self._without_subtracting(vector, swamped)
        return result

    def times_block(self, block: Vector, *, careful: bool) -> Vector:
        """Unless it is `careful`, a result keeps no more digits than the subtraction leaves it."""
        own = self.own[:, None] * block
        result: Vector = products.applied(self.factors, block.astype(np.float64, copy=False)) - own
        result[self.others == 0] = 0
        if not careful:
            return np.multiply(result, result > _DUST * own, out=result)
        for column in np.flatnonzero((own > _MOSTLY_OWN * result)[self.others > 0].any(axis=0)):
            result[:, column] = self.times(block[:, column].astype(np.float64))
        return result

    def _without_subtracting(self, vector: Vector, nodes: NDArray[np.intp]) -> Vector:
        rest = vector.copy()
        rest[nodes] = 0
        chain = [self.factors[0][nodes], *self.factors[1:]]
        result: Vector = products.applied(chain, rest)
        if len(nodes) > 1:
            chain[-1] = chain[-1][:, nodes]
            result += _from_one_another(chain, vector[nodes])
        return result


def _from_one_another(chain: Factors, vector: Vector) -> Vector:
    """The product less its diagonal, times a positive vector, at a cost that follows the entries and not the pairs."""
    result, own = np.zeros(len(vector)), np.zeros(len(vector))
    for term in without_circuits(chain, vector):
        result += products.applied(term, np.ones(len(vector)))
        own += products.diagonal(term)
    result -= own
    # Only a node that outweighs each owner by a great many light walks is still swamped. Its pairs are listed.
    if len(swamped := np.flatnonzero(own > _MOSTLY_OWN * result)):
        order = np.concatenate([swamped, np.setdiff1d(np.arange(len(vector)), swamped)])
        moved = [chain[0][order], *chain[1:]]
        moved[-1] = moved[-1][:, order]
        for rows, block in products.off_diagonal_blocks(moved, slice(0, len(swamped))):
            result[swamped[rows]] = block @ vector[order]
    return result


def without_circuits(chain: Factors, vector: Vector) -> Iterator[Factors]:
    """Products that add up to the chain's with `vector` in its columns, but for the heavy part of the diagonal.

    Each node on the way is owned by the column that sends it most. A walk that never leaves one owner's nodes is
    a circuit, and is left out. Every other walk is in the product for the hop at which it first does. If that walk
    returns too, the owner whom it met sends as much the same way, so it can be subtracted safely.
    """
    owners, sent = np.arange(len(vector)), vector
    for position in reversed(range(len(chain))):
        hop = chain[position].tocoo()
        senders, amounts, height = owners[hop.col], hop.data * sent[hop.col], hop.shape[0]
        owners = np.arange(height)
        if position:
            most = np.zeros(height)
            np.maximum.at(most, hop.row, amounts)
            heaviest = amounts == most[hop.row]
            owners[:] = 0
            np.maximum.at(owners, hop.row[heaviest], senders[heaviest])
        stays = senders == owners[hop.row]
        sent = np.bincount(hop.row, amounts * stays, height).astype(np.float64)
        leaving = sparse.csr_array((amounts * ~stays, senders, chain[position].indptr.copy()), (height, len(vector)))
        leaving.eliminate_zeros()
        yield [*chain[:position], leaving]


class PathLinks(Links):
    """`factors` have a row for the node that a hop leaves, and positive entries."""

    def __init__(self, factors: Factors) -> None:
        self.nodes = factors[0].shape[0]
        ones = np.ones(self.nodes)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            chain, counts = products.shortened(factors), products.shortened(products.counted(factors))
            own, loops = products.diagonal(chain), products.diagonal(counts)
            self._out, self._in = (
                _Product(way, own, products.applied(walks, ones.astype(np.int64)) - loops)
                for way, walks in ((chain, counts), (products.transposed(chain), products.transposed(counts)))
            )
            degrees = self.out_degree
        if not (np.isfinite(degrees) & ((degrees > 0) == (self._out.others != 0))).all():
            raise InputError("The weights along the path multiply to more or less than a float holds. Rescale them.")

    def inflow(self, vector: Vector) -> Vector:
        return self._times(self._in, vector).astype(vector.dtype, copy=False)

    def outflow(self, vector: Vector) -> Vector:
        return self._times(self._out, vector)

    def _times(self, product: _Product, vector: Vector) -> Vector:
        if vector.ndim == 1:
            return product.times(vector.astype(np.float64, copy=False))
        return product.times_block(vector, careful=vector.dtype == np.float64 or self._mostly_own)

    @cached_property
    def _mostly_own(self) -> bool:
        return bool(((self.own > _MOSTLY_OWN * self.out_degree) & (self.out_degree > 0)).any())

    @property
    def factors(self) -> Factors:
        return self._out.factors

    @property
    def factors_back(self) -> Factors:
        """Those of the transpose."""
        return self._in.factors

    @property
    def own(self) -> Vector:
        """The weight of each node's walks back to itself, which are no links."""
        return self._out.own

    @property
    def entries(self) -> int:
        """How many numbers the factors hold."""
        return sum(int(factor.nnz) for factor in self._out.factors)

    def count(self) -> tuple[int, bool]:
        """The number of linked pairs, and whether it is exact. Where they are too many to list, it is a bound."""
        factors, nodes = self.factors, self.nodes
        if products.row_work(factors).sum() <= _COUNTED_PAIRS:
            return sum(block.nnz for _, block in products.off_diagonal_blocks(factors, slice(0, nodes))), True
        return int(np.minimum(self._out.others.astype(np.uint64), nodes - 1).sum()), False


def listed_rows(factors: Factors, span: slice) -> list[InLinks]:
    """The same links, pair by pair and each of weight 1, into the targets in `span`."""
    parts = []
    for _, block in products.off_diagonal_blocks(products.transposed(products.counted(factors)), span):
        block.sort_indices()
        parts.append(InLinks(block.indptr.astype(np.int64), block.indices.astype(np.int32), None))
    return parts
