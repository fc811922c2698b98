"""Links in this process as SciPy matrices, for methods that need more than their products with one vector."""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add, matmul

import numpy as np
from scipy import sparse

from ..arrays import Indices, Matrix, Vector
from . import products
from .coupled import Coupled
from .links import Links, LocalLinks
from .paths import PathLinks
from .sums import Summed


class BlockLinks(Links):
    """The links that are `listed` pair by pair, with row = source, plus some `paths`, each times its strength.

    Its products take a block of vectors, a column each.
    """

    def __init__(self, listed: Matrix, paths: Sequence[tuple[PathLinks, float]] = ()) -> None:
        self.listed, self.paths, self.nodes = products.narrowed(listed), paths, listed.shape[0]

    def inflow(self, vector: Vector) -> Vector:
        matrix = self._in_precision_of(vector)
        result = matrix.T @ vector if vector.ndim == 1 else _from_those_reached(matrix, vector)
        for path, strength in self.paths:
            result += strength * path.inflow(vector)
        return result

    def outflow(self, vector: Vector) -> Vector:
        result: Vector = self._in_precision_of(vector) @ vector
        for path, strength in self.paths:
            result += strength * path.outflow(vector)
        return result

    def from_rows(self, rows: Matrix) -> Matrix:
        """Sparse rows of one entry each, times the links."""
        result = rows @ self.listed
        for path, strength in self.paths:
            walks = reduce(matmul, path.factors, rows)
            walks.data[walks.indices == np.repeat(rows.indices, np.diff(walks.indptr))] = 0
            result = result + strength * walks
        return result

    def _in_precision_of(self, vector: Vector) -> Matrix:
        return self._single if vector.dtype == np.float32 else self.listed

    @cached_property
    def _single(self) -> Matrix:
        matrix = self.listed
        return sparse.csr_array((matrix.data.astype(np.float32), matrix.indices, matrix.indptr), matrix.shape)

    @cached_property
    def without_isolated(self) -> "tuple[Indices, BlockLinks] | None":
        """The nodes that have a link, and the same links among those alone. None unless that saves much."""
        members = np.flatnonzero(self.linked)
        return (members, self.renumbered(_identity(self.nodes)[members])) if 0 < len(members) < self.nodes / 2 else None

    def renumbered(self, places: Matrix) -> "BlockLinks":
        """`places` has a row for each new node, with a 1 in the column of the node that it was, if any."""

        def moved(factors: products.Factors) -> list[Matrix]:
            chain = [places @ factors[0], *factors[1:]]
            return [*chain[:-1], chain[-1] @ places.T.tocsr()]

        paths = [(PathLinks(moved(path.factors)), strength) for path, strength in self.paths]
        return BlockLinks(moved([self.listed])[0].sorted_indices(), paths)


def _from_those_reached(matrix: Matrix, block: Vector) -> Vector:
    """`matrix.T @ block`, for no negative entry.

    Few nodes hold anything in the first steps from seeds, and on a two-sided graph only one side ever does.
    """
    sources = np.flatnonzero(np.einsum("ij->i", block) > 0)
    return np.asarray(matrix.T @ block if len(sources) > 0.9 * len(block) else matrix[sources].T @ block[sources])


def block_links(links: Links) -> BlockLinks:
    if isinstance(links, BlockLinks):
        return links
    if isinstance(links, LocalLinks):
        return BlockLinks(links.by_source)
    if isinstance(links, PathLinks):
        return BlockLinks(sparse.csr_array((links.nodes, links.nodes)), [(links, 1.0)])
    if isinstance(links, Summed):
        return _added(list(map(block_links, links.layers)), links.strengths)
    assert isinstance(links, Coupled)
    count, nodes = len(links.layers), links.layers[0].nodes
    crossing = BlockLinks(sparse.csr_array(sparse.kron(1 - np.eye(count), _identity(nodes), "csr")))
    copies = (sparse.eye_array(links.nodes, nodes, k=-at * nodes, format="csr") for at in range(count))
    layers = [block_links(layer).renumbered(places) for layer, places in zip(links.layers, copies, strict=True)]
    return _added([crossing, *layers], [links.coupling, *[1.0] * count])


def entries_in(links: Links) -> int:
    """How many numbers a layer holds, if it is no sum of others."""
    assert isinstance(links, LocalLinks | PathLinks)
    return links.entries


def _added(layers: Sequence[BlockLinks], strengths: Sequence[float]) -> BlockLinks:
    """Σ strength · layer, whose listed links are then read in one pass."""
    pairs = list(zip(layers, strengths, strict=True))
    paths = [(path, strength * by) for layer, by in pairs for path, strength in layer.paths]
    with np.errstate(over="ignore", under="ignore"):  # The equation checks the sums.
        return BlockLinks(reduce(add, (layer.listed * by for layer, by in pairs)), paths)


def _identity(nodes: int) -> Matrix:
    return sparse.eye_array(nodes, format="csr")
