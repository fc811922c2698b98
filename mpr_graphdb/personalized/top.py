"""Choose the best k nodes of each of several rankings."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..kernel.arrays import Indices, Mask, Matrix, Vector, row_numbers
from ..kernel.model import ties


class Ranked(NamedTuple):
    """Some nodes of several rankings, with their scores. `rows` says which ranking, and ascends."""

    rows: Indices
    nodes: Indices
    scores: Vector

    def only(self, kept: Mask | Indices) -> "Ranked":
        return Ranked(self.rows[kept], self.nodes[kept], self.scores[kept])

    @property
    def places(self) -> Indices:
        """Each one's position in its row."""
        return np.arange(len(self.rows)) - self.rows.searchsorted(self.rows)


@dataclass(frozen=True)
class Filter:
    """The `k` best, or all, of the nodes that are `allowed`, less those that a ranking's row of `excluded` has.

    `order` has each scored node's place when ties are settled. Where the allowed nodes were named, they are `among`.
    """

    k: int | None
    order: Indices
    allowed: Mask
    excluded: Matrix | None = None
    among: Indices | None = None

    def within(self, scope: Mask) -> "Filter":
        return replace(self, allowed=self.allowed & scope[: len(self.allowed)])

    def without(self, excluded: Matrix) -> "Filter":
        return replace(self, excluded=excluded)

    def rows(self, some: slice) -> "Filter":
        return self if self.excluded is None else replace(self, excluded=self.excluded[some])

    def passes(self, rows: Indices, nodes: Indices) -> Mask:
        """For pairs that are distinct and in order."""
        passing: Mask = self.allowed.take(nodes, mode="clip") & (nodes < len(self.allowed))
        if self.excluded is not None and len(rows):
            pairs, barred = (
                rows.astype(np.int64) << 32 | nodes,
                row_numbers(self.excluded) << 32 | self.excluded.indices,
            )
            places = pairs.searchsorted(barred).clip(max=len(pairs) - 1)
            passing[places[pairs[places] == barred]] = False
        return passing


def top_k(found: Ranked, k: int | None, order: Indices, error: ArrayLike = np.inf) -> Ranked:
    """Best first in each row. Scores within a row's `error` may be tied, and then the lower `order` comes first."""
    if not len(found.rows):
        return found
    errors = np.full(found.rows[-1] + 1, error) if np.ndim(error) == 0 else error
    if k is not None and len(found.rows) > k:
        found = found.only(_near_the_best(found, k))
    found = found._replace(scores=ties.levelled(found.scores.astype(np.float64), errors, found.rows))
    found = found.only(np.lexsort([order[found.nodes], -found.scores, found.rows]))
    return found if k is None else found.only(found.places < k)


def _near_the_best(found: Ranked, k: int) -> Mask:
    """Which scores may be among the k best of their row. A plain sort is ten times as quick as one that keeps track."""
    with np.errstate(over="ignore"):
        rough = found.scores.astype(np.float32)
    ordered = np.sort(found.rows.astype(np.int64) << 32 | rough.view(np.int32))
    bounds = found.rows.searchsorted(np.arange(found.rows[-1] + 2))
    least = ordered[np.maximum(bounds[1:] - k, bounds[:-1])].astype(np.int32).view(np.float32)
    return np.asarray(rough >= np.repeat(least * np.float32(1 - 2 * ties.WIDEST), np.diff(bounds)))


def contenders(block: Vector, factor: Vector | None, wanted: Filter) -> Ranked:
    """The nodes that may be wanted of a block with a column for each ranking, whose scores are still to be multiplied.

    A node that the walk never reached is in no top k.
    """
    nodes = np.flatnonzero(wanted.allowed)
    table = block[nodes]
    if factor is not None:
        table = table * factor[nodes, None]
    if wanted.excluded is not None and len(nodes):
        rows, barred = row_numbers(wanted.excluded), wanted.excluded.indices
        places = nodes.searchsorted(barred).clip(max=len(nodes) - 1)
        table[places[nodes[places] == barred], rows[nodes[places] == barred]] = -1
    least = np.full(block.shape[1], 0 if wanted.k is None else np.finfo(table.dtype).smallest_subnormal, table.dtype)
    # The kth best of some groups' leaders is at most the kth best of all, and rules most nodes out in one pass.
    if wanted.k and (depth := len(nodes) // (groups := 16 * wanted.k)) > 1:
        leaders = table[: depth * groups].reshape(depth, groups, -1).max(axis=0)
        least = np.maximum(least, np.partition(leaders, -wanted.k, axis=0)[-wanted.k] * (1 - 2 * ties.WIDEST))
    places, rows = np.divmod(np.flatnonzero(table >= least), block.shape[1])
    return Ranked(rows, nodes[places], table[places, rows]).only(np.argsort(rows, kind="stable"))
