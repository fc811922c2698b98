"""A layer's two products with a block of vectors, a column each. No column's result depends on another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .arrays import Matrix, Vector
from .operators import products
from .operators.links import Links
from .operators.products import Factors
from .terms import terms_of

Block = NDArray[np.floating[Any]]

# What is left of a subtraction below this share is rounding, and would make a node look reached.
_DUST = 1e-13
# Where a node's walks back to itself outweigh its links by this much, subtracting them loses too many digits.
_MOSTLY_OWN = 1e3


@dataclass(frozen=True)
class Path:
    """strength · (F₁·…·Fₖ − diag(own)), with the `links` that can apply it to one vector without subtracting."""

    links: Links
    forward: Factors
    backward: Factors
    own: Vector
    strength: float
    mostly_own: bool

    def times(self, block: Block, *, inward: bool, careful: bool) -> Block:
        if careful or self.mostly_own:
            product = self.links.inflow if inward else self.links.outflow
            return self.strength * np.column_stack([product(column.astype(np.float64)) for column in block.T])
        own = block * self.own[:, None]
        result: Block = products.applied(self.backward if inward else self.forward, block.astype(np.float64))
        result -= own
        own *= _DUST
        result *= result > own
        result *= self.strength
        return result


class BlockLinks:
    """`listed` holds the links that are known pair by pair, with row = target. It also serves as `Links`."""

    def __init__(self, listed: Matrix, paths: Sequence[Path] = ()) -> None:
        self.listed, self.paths = listed, paths

    def inflow(self, vector: Block, *, careful: bool = False) -> Block:
        """`careful` keeps the digits of the smallest results, which a biased walk divides by."""
        return self._times(vector, inward=True, careful=careful)

    def outflow(self, vector: Block, *, careful: bool = False) -> Block:
        return self._times(vector, inward=False, careful=careful)

    def _times(self, given: Block, *, inward: bool, careful: bool) -> Block:
        block = given.reshape(len(given), -1)
        matrix = self._single if block.dtype == np.float32 else self.listed
        result: Block = (matrix if inward else matrix.T) @ block
        for path in self.paths:
            result += path.times(block, inward=inward, careful=careful or given.ndim == 1)
        return result.reshape(given.shape)

    @cached_property
    def _single(self) -> Matrix:
        matrix = self.listed
        return sparse.csr_array((matrix.data.astype(np.float32), matrix.indices, matrix.indptr), matrix.shape)

    @cached_property
    def by_source(self) -> Matrix:
        """`listed`, with row = source."""
        return self.listed.T.tocsr()

    @cached_property
    def out_degree(self) -> Vector:
        return self.outflow(np.ones(self.listed.shape[0]))

    @cached_property
    def in_degree(self) -> Vector:
        return self.inflow(np.ones(self.listed.shape[0]))


def block_links(links: Links) -> BlockLinks:
    """From a layer in this process that is no sum of others."""
    if isinstance(links, BlockLinks):
        return links
    (term,) = terms_of(links)
    if term.own is None:
        return BlockLinks(products.narrowed(term.factors[0].T.tocsr()))
    out_degree = links.outflow(np.ones(len(term.own)))
    mostly_own = bool(((term.own > _MOSTLY_OWN * out_degree) & (out_degree > 0)).any())
    path = Path(links, term.factors, products.transposed(term.factors), term.own, 1.0, mostly_own)
    return BlockLinks(sparse.csr_array((len(term.own),) * 2), [path])


def summed(layers: Sequence[BlockLinks], strengths: Sequence[float]) -> BlockLinks:
    """Σ strength · layer, whose listed links are then read in one pass."""
    kept = [(layer, float(strength)) for layer, strength in zip(layers, strengths, strict=True) if strength]
    if len(kept) == 1 and kept[0][1] == 1:
        return kept[0][0]
    paths = [replace(one, strength=one.strength * by) for layer, by in kept for one in layer.paths]
    return BlockLinks(reduce(add, (layer.listed * by for layer, by in kept)), paths)


def totals(block: Block) -> Block:
    """Each column's sum. NumPy would add up a lone column in another order than one of several."""
    rows = len(block)
    ones = sparse.csr_array((np.ones(rows, block.dtype), np.arange(rows), [0, rows]), (1, rows))
    return np.asarray(ones @ block).reshape(-1)
