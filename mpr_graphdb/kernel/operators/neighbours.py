"""Who is linked to a few nodes, at a cost that follows their links and not the graph."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Mask, Matrix, Vector, distinct, ranges, row_numbers
from .links import Links, LocalLinks
from .paths import PathLinks
from .products import Factors


def linked_to(links: Links, seeds: Vector) -> Mask:
    """The seeds and their neighbours in either direction, for one question about a layer that may be held anywhere."""
    ones = (seeds > 0).astype(np.float64)
    return ones + links.inflow(ones) + links.outflow(ones) > 0


def neighbours(layers: Sequence[Links], seeds: Matrix) -> Matrix:
    """For each row of `seeds`: those nodes, and their neighbours in either direction in layers of this process."""
    own = row_numbers(seeds) << 32 | seeds.indices
    found = [own]
    for factors in (one for links in layers for one in _both_ways(links)):
        pairs = own
        for factor in factors:
            starts = factor.indptr.take(nodes := pairs & 0xFFFFFFFF)
            counts = factor.indptr.take(nodes + 1) - starts
            pairs = distinct(np.repeat(pairs - nodes, counts) | factor.indices.take(ranges(starts, counts)))
        found.append(pairs)
    pairs = distinct(np.concatenate(found))
    starts = pairs.searchsorted(np.arange(seeds.shape[0] + 1) << 32)
    return sparse.csr_array((np.ones(len(pairs), np.bool_), pairs & 0xFFFFFFFF, starts), seeds.shape)


def _both_ways(links: Links) -> list[Factors]:
    if isinstance(links, PathLinks):
        return [links.factors, links.factors_back]
    assert isinstance(links, LocalLinks)
    return [[links.by_source], [links.by_target]]
