"""From the ids of nodes to their rows."""

import numpy as np
from numpy.typing import NDArray

from ..nodes import Ids


class Positions:
    """Each node's row, by its id. Reading is quickest where rows follow the order of ids, but none is needed."""

    def __init__(self, ids: Ids) -> None:
        self.ids, self._lowest = ids, int(ids.min())
        self._table = None
        # A table is many times faster than a search, unless the ids are so scattered that it is huge.
        if (span := int(ids.max()) - self._lowest + 1) <= 8 * len(ids):
            self._table = np.full(span + 2, -1, np.int32)
            self._table[ids - self._lowest + 1] = np.arange(len(ids))
        else:
            self._rows = np.argsort(ids, kind="stable").astype(np.int32)
            self._sorted = ids[self._rows]

    def of(self, ids: Ids) -> NDArray[np.int32]:
        """-1 for a node that has no row."""
        if self._table is not None:
            return np.asarray(self._table.take(ids - (self._lowest - 1), mode="clip"))
        at = np.searchsorted(self._sorted, ids)
        return np.where(self._sorted.take(at, mode="clip") == ids, self._rows.take(at, mode="clip"), np.int32(-1))
