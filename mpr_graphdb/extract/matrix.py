"""Relationships to CSR rows: merge those on one pair, or link the members of a group."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray
from scipy import sparse

from ..errors import InputError
from ..kernel.links import Rows
from .plan import Plan
from .relationships import Relationships

# A group of this size alone makes 25 million links.
LARGEST_GROUP = 5_000
_PAIRS_AT_ONCE = 8_000_000
_BYTES_PER_PAIR = 16
_MERGE: dict[str, Any] = {"sum": np.add, "min": np.minimum, "max": np.maximum}


def merged(found: Relationships, plan: Plan, batch: slice) -> Rows:
    rule = plan.layer.parallel or ("sum" if plan.weighted else "single")
    if found.weights is not None:
        found = found.only(found.weights > 0)  # Weight 0 is no link, so it is no minimum either.
    pairs = found.rows.astype(np.int64)
    pairs <<= 32
    pairs |= found.others
    # Ordering by weight too makes a sum independent of the order in which the server answered.
    weights = None if found.weights is None else found.weights[np.lexsort((found.weights, pairs))]
    pairs.sort()
    new = np.ones(len(pairs), bool)
    np.not_equal(pairs[1:], pairs[:-1], out=new[1:])
    if weights is not None:
        weights = _MERGE[rule].reduceat(weights, np.flatnonzero(new))
    elif rule == "count":
        weights = np.diff(np.flatnonzero(new), append=len(new)).astype(np.float64)
    pairs = pairs if new.all() else pairs[new]
    starts = np.searchsorted(pairs, np.arange(batch.start, batch.stop + 1) << 32)
    return Rows(starts, pairs.astype(np.int32), weights)


class Groups:
    """Who belongs to which middle node. Links are built here because Cypher would send every pair."""

    def __init__(self, found: Relationships, plan: Plan, nodes: int, name: Callable[[int], str]) -> None:
        ids, groups = np.unique(found.others, return_inverse=True)
        members = sparse.csr_array((np.ones(len(groups)), (found.rows, groups)), shape=(nodes, len(ids)))
        members.data[:] = 1
        sizes = np.bincount(members.indices, minlength=len(ids))
        cap = plan.layer.max_group
        kept = sizes <= (cap or np.inf)
        self.tally = Counter(large_groups=int((~kept).sum()))
        self._plan, self._members, sizes = plan, members[:, np.flatnonzero(kept)], sizes[kept]
        self._pairs = self._members @ (sizes - 1.0)
        self._ids, self._sizes, self._name = ids[kept], sizes, name
        if cap is None and sizes.max(initial=0) > LARGEST_GROUP:
            raise InputError(
                f"{plan.place}: the group {self._largest()}, which makes {sizes.max() * (sizes.max() - 1):,} links. "
                f"Set max_group: to {LARGEST_GROUP} or less to leave it out, or higher to accept it."
            )

    def _largest(self) -> str:
        at = self._sizes.argmax()
        return f"{self._plan.layer.via} ({self._name(self._ids[at])}) has {self._sizes[at]:,} members"

    def links(self, span: slice) -> list[Rows]:
        if (pairs := self._pairs[span].sum()) * _BYTES_PER_PAIR > psutil.virtual_memory().available:
            raise InputError(
                f"{self._plan.place} would make up to {pairs:,.0f} links, more than fits in memory; the "
                f"group {self._largest()}. Leave the largest groups out with a lower max_group."
            )
        return list(self.blocks(span))

    def blocks(self, span: slice) -> Iterator[Rows]:
        work: NDArray[np.float64] = np.cumsum(self._pairs[span])
        cuts = np.unique([0, *np.searchsorted(work, np.arange(0, work[-1], _PAIRS_AT_ONCE)), len(work)]) + span.start
        by_group = self._members.T.tocsr()
        for first, last in pairwise(cuts):
            shared = self._members[first:last] @ by_group
            shared.data[shared.indices == np.repeat(np.arange(first, last), np.diff(shared.indptr))] = 0
            shared.eliminate_zeros()
            shared.sort_indices()
            weights = shared.data if self._plan.layer.parallel == "count" else None
            yield Rows(shared.indptr.astype(np.int64), shared.indices.astype(np.int32), weights)
