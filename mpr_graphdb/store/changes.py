"""Compare new scores with the stored ones."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..job.identity import Identity
from ..nodes import ABSENT, Ids, Nodes
from .lists import ListTable

TOP = 100

Table = NDArray[np.float64]


@dataclass(frozen=True)
class Changes:
    """Nodes to write. `values` and `differs` have a row a property; ABSENT removes one.

    With `lists`, a value of the first two properties stands for that row of the lists.
    """

    identity: Identity
    properties: Sequence[str]
    ids: Ids
    keys: NDArray[Any]
    values: Table
    differs: NDArray[np.bool_]
    lists: ListTable | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, part: slice) -> "Changes":
        values, differs = self.values[:, part], self.differs[:, part]
        return replace(self, ids=self.ids[part], keys=self.keys[part], values=values, differs=differs)

    def columns(self) -> list[Any]:
        """Each property's values as they are sent. Arrays where possible: the driver formats every item of a list."""
        return [*self.lists.as_stored(self.values[0]), *self.values[2:]] if self.lists else list(self.values)

    def mostly_rewritten(self, nodes: int) -> list[str]:
        """The properties that change on most of so many nodes."""
        return [name for name, row in zip(self.properties, self.differs, strict=True) if row.sum() > nodes / 2]

    def __repr__(self) -> str:
        return f"<{len(self)} changes>"  # Dask logs arguments, and keys are the user's data.


def target_values(scores: Table, stored: Table, threshold: float) -> Table:
    """What each node should hold. A node keeps all of its stored scores or none, so it never mixes two runs."""
    target = np.full(stored.shape, ABSENT)
    np.copyto(target[: len(scores)], scores, where=~np.isnan(scores))
    if threshold:
        negligible = np.isclose(target, stored, rtol=threshold, atol=0).all(axis=0)
        target[:, negligible] = stored[:, negligible]
    return target


def changes_to(
    identity: Identity,
    properties: Sequence[str],
    nodes: Nodes,
    target: Table,
    leavers: Ids,
    lists: ListTable | None = None,
) -> Changes:
    differs = target != nodes.stored
    changed = differs.any(axis=0)
    gone = removals(identity, properties, leavers)
    return Changes(
        identity,
        properties,
        np.concatenate([nodes.ids[changed], gone.ids]),
        np.concatenate([nodes.key_values[changed], gone.keys]),
        np.hstack([target[:, changed], gone.values]),
        np.hstack([differs[:, changed], gone.differs]),
        lists,
    )


def removals(identity: Identity, properties: Sequence[str], ids: Ids) -> Changes:
    shape = (len(properties), len(ids))
    return Changes(identity, properties, ids, ids, np.full(shape, ABSENT), np.ones(shape, bool))


def fingerprint(inputs: bytes, values: NDArray[Any]) -> str:
    """Ties stored scores to the graph and job that gave them. While it holds, they need no recomputing."""
    digest = hashlib.sha256(inputs)
    digest.update(np.ascontiguousarray(values).data)
    return digest.hexdigest()


def top_changed(before: NDArray[np.float64], after: NDArray[np.float64]) -> float | None:
    """The share of the top 100 that was not in it before; None if there was no ranking to compare."""
    old, new = _top(before), _top(after)
    return len(new - old) / len(new) if old and new else None


def _top(scores: NDArray[np.float64]) -> set[int]:
    scored = np.flatnonzero(np.isfinite(scores))
    if len(scored) > TOP:
        scored = scored[scores[scored] >= np.partition(scores[scored], -TOP)[-TOP]]
    return set(scored[np.argsort(-scores[scored], kind="stable")[:TOP]].tolist())
