"""The kinds of array that the kernel passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

# A value for each node. Where a docstring says so it may be a block, with a column for each of several walks.
Vector = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
# One of SciPy's sparse arrays, which is CSR unless it is said otherwise.
Matrix = Any


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Sorted. np.unique hashes first, which takes ten times as long."""
    values = np.sort(values)
    first = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=first[1:])
    return values.compress(first)


def reciprocal(values: NDArray[Any]) -> Vector:
    """0 stays 0. Arithmetic on the mask is several times as fast as selecting by it."""
    positive = values > 0
    return np.asarray(positive / (values + ~positive))


def totals(block: Vector) -> Vector:
    """The sum of a vector, or of each column. NumPy would add up a lone column in another order than one of several."""
    if block.ndim == 1:
        return np.asarray(block.sum())
    rows = len(block)
    ones = sparse.csr_array((np.ones(rows, block.dtype), np.arange(rows), [0, rows]), (1, rows))
    return np.asarray(ones @ block).reshape(-1)


def unit_rows(columns: Indices, width: int) -> Matrix:
    """A row for each of `columns`, with a 1 there. The indices are narrow, or a product would widen the other's."""
    starts = np.arange(len(columns) + 1, dtype=np.int32)
    return sparse.csr_array((np.ones(len(columns)), columns.astype(np.int32), starts), (len(columns), width))


def sums_by(groups: Indices, values: NDArray[Any], count: int = 0) -> Vector:
    """For each group, of which there are at least `count`."""
    return np.asarray(np.bincount(groups, values, count), np.float64)


def row_numbers(matrix: Matrix) -> Indices:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def ranges(starts: Indices, counts: Indices) -> Indices:
    """So many consecutive numbers from each start, one range after another."""
    numbers: Indices = np.repeat(starts - np.cumsum(counts) + counts, counts)
    numbers += np.arange(len(numbers))
    return numbers
