"""A chain of walks as one sparse matrix, which forward push can follow link by link.

Its states are those of each walk, the last walk's first, and then the nodes in the middle of paths. So a group of m
members costs m moves and not m².
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Matrix, Vector, reciprocal
from ..operators import products
from ..operators.blocks import block_links
from ..operators.paths import PathLinks, without_circuits
from ..operators.products import Factors
from ..walk import Walk

# A walker that came straight back more often than this, for each time that it left, would hold the push up.
_MOST_RETURNS = 4


@dataclass(frozen=True)
class Transitions:
    """The visits to the states are `jumps + moves.T @ visits`. The longest link takes `depth` moves.

    The states of the nth walk from the end begin at `offsets[n]`, and those in the middle of paths at the last offset.
    """

    moves: Matrix
    offsets: list[int]
    depth: int


def transitions_of(walks: Sequence[Walk]) -> Transitions:
    """A walker that stops in one walk goes on in the next, wherever that one's `jump` is not 0."""
    walks = walks[::-1]
    grid, depth = _Grid([walk.links.nodes for walk in walks]), 1
    for group, walk in enumerate(walks):
        links, share = block_links(walk.links), walk.alpha * walk.share.ravel()
        grid.add(group, group, _rescaled(links.listed, share))
        for path, strength in links.paths:
            depth = max(depth, len(path.factors))
            for factors, own in _seldom_returning(path, strength * share):
                grid.add_path(group, factors, strength * share)
                if own.any():  # The factors also lead from a node back to itself. A negative path takes that off again.
                    stay = sparse.eye_array(len(own), format="csr")
                    grid.add_path(group, [stay] * len(factors), -strength * share * own)
        if group:
            landing = np.float32(1 - walk.alpha) * (walks[group - 1].jump.ravel() > 0)
            grid.add(group, group - 1, sparse.diags_array(landing, format="csr"))
    return Transitions(grid.matrix(), np.cumsum([0, *grid.sizes[: len(walks)]]).tolist(), depth)


class _Grid:
    """A square matrix that grows by groups of states."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = list(sizes)
        self._blocks: dict[tuple[int, int], Matrix] = {}

    def add(self, source: int, target: int, moves: Matrix) -> None:
        known = self._blocks.get((source, target))
        self._blocks[source, target] = moves if known is None else known + moves

    def add_path(self, group: int, factors: Factors, share: Vector) -> None:
        """Each middle node passes on all that it gets, so that what waits there compares with what waits elsewhere."""
        target, onward = group, np.ones(len(share))
        for factor in reversed(factors[1:]):
            total = factor @ onward
            self.sizes.append(len(total))
            self.add(len(self.sizes) - 1, target, _rescaled(factor, reciprocal(total), onward))
            target, onward = len(self.sizes) - 1, total
        self.add(group, target, _rescaled(factors[0], share, onward))

    def matrix(self) -> Matrix:
        groups = list(enumerate(self.sizes))
        grid: Matrix = [[self._blocks.get((i, j), _empty(m, n)) for j, n in groups] for i, m in groups]
        whole = sparse.csr_array(grid[0][0] if len(grid) == 1 else sparse.block_array(grid, format="csr"))
        if not whole.data.all():
            whole = whole.copy()  # Its indices may be the layer's own.
            whole.eliminate_zeros()
        return products.narrowed(whole)


def _empty(height: int, width: int) -> Matrix:
    return sparse.csr_array((height, width), dtype=np.float32)


def _seldom_returning(path: PathLinks, share: Vector) -> list[tuple[Factors, Vector]]:
    """Products that add up to the path's, each with its diagonal."""
    if (path.own * share).max() <= _MOST_RETURNS:
        return [(path.factors, path.own)]
    return [(part, products.diagonal(part)) for part in without_circuits(path.factors, np.ones(len(share)))]


def _rescaled(matrix: Matrix, rows: Vector, columns: Vector | None = None) -> Matrix:
    data = np.repeat(rows, np.diff(matrix.indptr))
    data *= matrix.data if columns is None else matrix.data * columns[matrix.indices]
    return sparse.csr_array((data.astype(np.float32), matrix.indices, matrix.indptr), matrix.shape)
