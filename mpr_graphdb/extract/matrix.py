"""Relationships to CSR rows, with those on one pair merged."""

from typing import Any

import numpy as np
from scipy import sparse

from ..kernel.operators.links import Rows
from .plan import Plan
from .relationships import Relationships

_MERGE: dict[str, Any] = {"sum": np.add, "count": np.add, "min": np.minimum, "max": np.maximum}


def rule_of(plan: Plan) -> str:
    return plan.layer.parallel or ("sum" if plan.weighted else "single")


def merged(found: Relationships, rule: str, batch: slice) -> Rows:
    if found.weights is None:
        return _unweighted(found, rule, batch)
    found = found.only(found.weights > 0)  # Weight 0 is no link, so it is no minimum either.
    assert found.weights is not None
    pairs = found.rows.astype(np.int64) << 32 | found.others
    # Ordering by weight too makes a sum independent of the order in which the server answered.
    order = np.lexsort((found.weights, pairs))
    pairs = pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    starts = np.searchsorted(pairs[firsts], np.arange(batch.start, batch.stop + 1) << 32)
    return Rows(starts, pairs[firsts].astype(np.int32), _MERGE[rule].reduceat(found.weights[order], firsts))


def _unweighted(found: Relationships, rule: str, batch: slice) -> Rows:
    """SciPy deals the links out to their rows, which is quicker than sorting them all."""
    ones: Any = np.ones(len(found.rows), np.float64 if rule == "count" else np.bool_)
    ends = found.rows - np.int32(batch.start), found.others.astype(np.int32, copy=False)
    matrix = sparse.coo_array((ones, ends), shape=(batch.stop - batch.start, 2**31 - 1)).tocsr()
    return Rows(matrix.indptr.astype(np.int64), matrix.indices, matrix.data if rule == "count" else None)
