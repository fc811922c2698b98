"""Products of sparse factors that may be far too large to multiply out."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Matrix

Factors = Sequence[Matrix]

_AT_ONCE = 4_000_000


def transposed(factors: Factors) -> list[Matrix]:
    return [factor.T.tocsr() for factor in reversed(factors)]


def narrowed(matrix: Matrix) -> Matrix:
    """The same matrix, with indices of 32 bits if they fit, which are quicker to read."""
    if max(matrix.nnz, *matrix.shape) < 1 << 31:
        matrix.indices, matrix.indptr = (one.astype(np.int32, copy=False) for one in (matrix.indices, matrix.indptr))
    return matrix


def both_ways(factors: Factors) -> list[Matrix]:
    """The factors of the product plus its transpose."""
    pairs = list(zip(factors, transposed(factors), strict=True))
    if len(pairs) == 1:
        return [pairs[0][0] + pairs[0][1]]
    inner = (sparse.block_diag(pair, "csr") for pair in pairs[1:-1])
    return [sparse.hstack(pairs[0], "csr"), *inner, sparse.vstack(pairs[-1], "csr")]


def counted(factors: Factors) -> list[Matrix]:
    """With an integer 1 for each entry, so that products count walks exactly."""
    return [sparse.csr_array((np.ones(f.nnz, np.int64), f.indices, f.indptr), f.shape) for f in factors]


def applied(factors: Factors, vector: NDArray[Any]) -> NDArray[Any]:
    """The product times a vector."""
    for factor in reversed(factors):
        vector = factor @ vector
    return vector


def shortened(factors: Factors, spare: int = 0, least: int = 1) -> list[Matrix]:
    """Multiply neighbours, cheapest first, while a product has at most `spare` more entries than its two."""
    chain = list(factors)
    while len(chain) > least:
        growth = [_multiplications(a, b) - a.nnz - b.nnz for a, b in pairwise(chain)]
        if growth[at := int(np.argmin(growth))] > spare:
            break
        chain[at : at + 2] = [chain[at] @ chain[at + 1]]
    return chain


def row_bounds(factors: Factors) -> NDArray[np.float64]:
    """For each row of the product, the most entries that it can have."""
    bound = np.ones(factors[-1].shape[1])
    for factor in reversed(counted(factors)):
        bound = np.minimum(factor @ bound, factors[-1].shape[1])
    return bound


def row_work(factors: Factors) -> NDArray[np.float64]:
    """For each row, the most entries that multiplying it out holds on the way."""
    return np.asarray(sum(row_bounds(factors[: end + 1]) for end in range(len(factors))))


def off_diagonal_blocks(factors: Factors, span: slice) -> Iterator[tuple[slice, Matrix]]:
    """The rows in `span` of the product less its diagonal, a bounded number of entries at a time."""
    for rows in _runs(row_work(factors)[span], span.start):
        block = _rows(factors, rows)
        block.data[block.indices == np.repeat(np.arange(rows.start, rows.stop), np.diff(block.indptr))] = 0
        block.eliminate_zeros()
        yield rows, block


def diagonal(factors: Factors) -> NDArray[Any]:
    """The diagonal of the product, without the rest of it."""
    chain = shortened(factors, _AT_ONCE, least=2)
    if len(chain) == 1:
        return np.asarray(chain[0].diagonal())
    chain = min(chain, transposed(chain), key=lambda one: row_work(one[:-1]).sum())
    closing, work = chain[-1].T.tocsr(), row_work(chain[:-1])
    ends = np.diff(chain[0].indptr).astype(np.float64) * np.diff(closing.indptr)
    if len(chain) == 3 and ends.sum() < work.sum():
        chain[1].sort_indices()
        parts = [_looked_up(chain[0][rows], chain[1], closing[rows]) for rows in _runs(ends)]
    else:
        parts = [_rows(chain[:-1], rows).multiply(closing[rows]).sum(axis=1) for rows in _runs(work)]
    return np.concatenate(parts)


def _looked_up(opening: Matrix, middle: Matrix, closing: Matrix) -> NDArray[Any]:
    """Pair each first hop of a node with each of its last hops, and look up what joins the two."""
    first = opening.tocoo()
    last = closing[first.row].tocoo()
    total = np.zeros(opening.shape[0], opening.dtype)
    if last.nnz:
        walks = first.data[last.row] * middle[first.col[last.row], last.col] * last.data
        np.add.at(total, first.row[last.row], walks)
    return total


def _rows(factors: Factors, rows: slice) -> Matrix:
    return reduce(lambda block, factor: block @ factor, factors[1:], factors[0][rows].copy())


def _runs(work: NDArray[np.float64], first: int = 0) -> list[slice]:
    done = np.cumsum(work)
    cuts = np.unique([0, *np.searchsorted(done, np.arange(0, done[-1], _AT_ONCE)), len(done)]) + first
    return [slice(*run) for run in pairwise(cuts.tolist())]


def _multiplications(a: Matrix, b: Matrix) -> int:
    return int(np.diff(b.indptr)[a.indices].sum(dtype=np.int64))
