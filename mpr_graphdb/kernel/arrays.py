"""The kinds of array that the kernel passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
