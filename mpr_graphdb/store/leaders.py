"""The leaders that a run's record keeps, so that a later run can say who moved. docs/records.md has the format."""

import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..nodes import Nodes
from .changes import Table
from .lists import key_types

LEADERS = 1000
# As JSON. It leaves room for the rest of the record within 200 KB.
_MOST_BYTES = 150_000

Rows = NDArray[np.intp]


def leader_properties(
    nodes: Nodes, variants: Sequence[str], scores: Table, key_order: Callable[[Rows], Rows]
) -> dict[str, Any]:
    """`scores` has a row for each variant, and is not finite for a node that is left out.

    Where keys are so long that the record would be large, fewer leaders are kept.
    """
    leaders = [_first(row, key_order) for row in scores]
    kept = LEADERS
    while (
        len(json.dumps(found := _packed(nodes, scores, [rows[:kept] for rows in leaders]), default=str)) > _MOST_BYTES
    ):
        kept = kept * 3 // 4
    digest = hashlib.sha256(np.ascontiguousarray(scores).data).hexdigest()
    return found | {"leader_variants": list(variants), "scores_digest": digest}


def _first(scores: NDArray[np.float64], key_order: Callable[[Rows], Rows]) -> Rows:
    rows = np.flatnonzero(np.isfinite(scores))
    if len(rows) > LEADERS:
        rows = rows[scores[rows] >= np.partition(scores[rows], -LEADERS)[-LEADERS]]
    return rows[np.lexsort([key_order(rows), -scores[rows]])[:LEADERS]]


def _packed(nodes: Nodes, scores: Table, leaders: list[Rows]) -> dict[str, list[Any]]:
    """Each node is named once. A list holds values of one type, so text and other keys go in two."""
    rows = np.unique(np.concatenate(leaders))
    keys = nodes.key_values[rows]
    as_text = np.array([isinstance(key, str) for key in keys.tolist()], bool)
    as_text |= len(key_types(keys[~as_text])) > 1
    ordered = np.concatenate([rows[~as_text], rows[as_text]])
    ranks = []
    for values, first in zip(scores, leaders, strict=True):
        # Equal scores share a rank, as they do in `queries.node`.
        rank_of = dict(zip(first.tolist(), (np.searchsorted(-values[first], -values[first]) + 1).tolist(), strict=True))
        ranks += [rank_of.get(row, 0) for row in ordered.tolist()]
    return {
        "leader_keys": keys[~as_text].tolist(),
        "leader_text_keys": [str(key) for key in keys[as_text].tolist()],
        "leader_labels": nodes.keys[ordered].get_level_values(0).tolist() if nodes.keys.nlevels > 1 else [],
        "leader_ranks": ranks,
    }
