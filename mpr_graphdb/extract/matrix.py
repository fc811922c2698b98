"""Relationships to CSR rows, with those on one pair merged."""

from typing import Any

import numpy as np
from scipy import sparse

from ..kernel.operators.links import InLinks
from .plan import Plan
from .relationships import Relationships

# With `single`, the only weights are the factors of a decay, and the largest is the latest.
_MERGE: dict[str, Any] = {"sum": np.add, "count": np.add, "min": np.minimum, "max": np.maximum, "single": np.maximum}


def rule_of(plan: Plan) -> str:
    return plan.layer.parallel or ("sum" if plan.weighted else "single")


def merged(found: Relationships, rule: str, batch: slice) -> InLinks:
    if found.weights is None:
        return _unweighted(found, rule, batch)
    if not found.weights.all():  # Weight 0 is no link, so it is no minimum either.
        return merged(found.only(found.weights > 0), rule, batch)
    pairs = found.rows.astype(np.int64) << 32 | found.others
    order = np.argsort(pairs)
    pairs, weights = pairs[order], found.weights[order]
    del order
    is_first = np.diff(pairs, prepend=-1) != 0
    if _MERGE[rule] is np.add:
        # Adding in order of size makes a sum independent of the order in which the server answered.
        parallel = np.flatnonzero(~(is_first & np.roll(is_first, -1)))
        weights[parallel] = weights[parallel][np.lexsort((weights[parallel], pairs[parallel]))]
    firsts = np.flatnonzero(is_first)
    pairs = pairs[firsts]
    starts = np.searchsorted(pairs, np.arange(batch.start, batch.stop + 1) << 32)
    return InLinks(starts, pairs.astype(np.int32), _MERGE[rule].reduceat(weights, firsts))


def _unweighted(found: Relationships, rule: str, batch: slice) -> InLinks:
    """SciPy deals the links out to their rows, which is quicker than sorting them all."""
    ones: Any = np.ones(len(found.rows), np.float64 if rule == "count" else np.bool_)
    ends = found.rows - np.int32(batch.start), found.others.astype(np.int32, copy=False)
    matrix = sparse.coo_array((ones, ends), shape=(batch.stop - batch.start, 2**31 - 1)).tocsr()
    return InLinks(matrix.indptr.astype(np.int64), matrix.indices, matrix.data if rule == "count" else None)
