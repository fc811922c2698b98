"""Who is linked to a few nodes, at a cost that follows their links and not the graph."""

import numpy as np
from scipy import sparse

from ..arrays import Mask, Matrix, Vector, distinct
from ..terms import terms_of
from ..top import Rows
from . import products
from .links import Links


def entries_of(matrix: Matrix, rows: Rows) -> tuple[Rows, Rows]:
    """Where the entries of these rows lie in a CSR matrix, and how many each row has."""
    starts = matrix.indptr.take(rows)
    counts = matrix.indptr.take(rows + 1) - starts
    places = np.repeat(starts - np.cumsum(counts) + counts, counts)
    places += np.arange(len(places))
    return places, counts


def linked_to(links: Links, seeds: Vector) -> Mask:
    """The seeds and their neighbours in either direction, for one question about a layer that may be held anywhere."""
    ones = (seeds > 0).astype(np.float64)
    return ones + links.inflow(ones) + links.outflow(ones) > 0


class Neighbours:
    """Links count in either direction. A path's walks back to their start count too."""

    def __init__(self, links: Links) -> None:
        chains = [[sparse.csr_array(factor > 0) for factor in term.factors] for term in terms_of(links)]
        self._chains = [products.both_ways(chain) for chain in chains]

    def of(self, nodes: Rows) -> Rows:
        """Sorted, and with `nodes` among them."""
        found = [nodes]
        for chain in self._chains:
            reached = nodes
            for factor in chain:
                reached = distinct(factor.indices.take(entries_of(factor, reached)[0]))
            found.append(reached)
        return distinct(np.concatenate(found))
