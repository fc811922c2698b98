"""Lists from a table of item to item, where many users share few neighbours.

Past the seed itself, a walk from a user is α times the mean of the walks from its neighbours (Jeh and Widom, 2003).
Each of those is ranked once, and its best nodes are kept.
"""

import threading
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..kernel.arrays import Indices, Matrix, Vector, row_numbers, sums_by
from ..kernel.operators.blocks import BlockLinks
from .top import Filter, Ranked


class ItemTable:
    """`chances` are α over each node's weight of `links` out. `rank` gives the best nodes from each of some nodes."""

    def __init__(self, links: BlockLinks, chances: Vector, rank: Callable[[Indices, int], Ranked]) -> None:
        self._links, self._chances, self._rank = links, chances, rank
        self._table: Matrix = sparse.csr_array((links.nodes, links.nodes), dtype=np.float32)
        self._known, self._filling = np.zeros(links.nodes, np.bool_), threading.Lock()

    def fill(self, seeds: Matrix, threads: int) -> None:
        """Rank those of the seeds' neighbours that have no row yet."""
        with self._filling:
            reached = self._links.inflow(sums_by(seeds.indices, seeds.data, len(self._known))) > 0
            if len(nodes := np.flatnonzero(reached & ~self._known)):
                best = self._rank(nodes, threads)
                pairs = nodes[best.rows].astype(np.int32), best.nodes.astype(np.int32)
                self._table = self._table + sparse.csr_array((best.scores.astype(np.float32), pairs), self._table.shape)
                self._known[nodes] = True

    def contenders(self, seeds: Matrix, wanted: Filter) -> Ranked:
        """For rows of one seed each, which have been given to `fill`."""
        first = sparse.csr_array((self._chances[seeds.indices], seeds.indices, seeds.indptr), seeds.shape)
        scores = self._links.from_rows(first).astype(np.float32).sorted_indices() @ self._table
        scores.sort_indices()
        found = Ranked(row_numbers(scores), scores.indices, scores.data)
        return found.only(wanted.passes(found.rows, found.nodes))
