"""Write changes: in one transaction if they are few, else in batches with the job marked incomplete."""

from collections.abc import Callable
from typing import Any

import neo4j
import numpy as np

from .. import progress
from ..db.batches import in_batches
from ..db.database import Database
from ..db.failures import TooLarge
from ..db.fragments import any_label, has_any, key_of
from ..db.statements import Cypher, fill, joined, statement
from ..nodes import ABSENT
from ..tallies import Written
from .changes import Changes
from .lease import Lease

_USUAL_K = 10


def publish(
    db: Database, lease: Lease, changes: Changes, described: dict[str, Any], in_parts: Callable[[Changes], Written]
) -> Written:
    """Returns the `nodes` and `properties` written, and the `transactions` taken.

    The job's node is `described` anew together with the first scores, so that a run may die at any point.
    """
    if not len(changes):
        return Written()
    if len(changes) <= _nodes(changes, lease.limits.atomic_nodes):
        try:
            return _write(db, lease, changes, described)
        except TooLarge:
            pass
    lease.update(db, complete=False, **described)
    return in_parts(changes)


def write_batches(db: Database, lease: Lease, changes: Changes) -> Written:
    def write(batch: slice) -> Written:
        written = _write(db, lease, changes[batch], {})
        advance(batch.stop - batch.start)
        return written

    with progress.task("Writing lists" if changes.lists else "Writing scores", len(changes)) as advance:
        size = _nodes(changes, lease.limits.batch_nodes)
        return sum(in_batches(write, range(len(changes)), size, db.sessions), Written())


def _nodes(changes: Changes, usual: int) -> int:
    """Fewer where lists are long, so that a message stays of a size that the server can take in."""
    return max(usual * _USUAL_K // max(changes.lists.items.shape[1], _USUAL_K), 1) if changes.lists else usual


def _guard(changes: Changes) -> str:
    """True of the node that was read, and not of one that took over its id. Its key may have changed since."""
    key, scored = key_of("n", changes.identity), has_any(changes.properties)
    # The driver reads the offset Z and the zone UTC alike, though Cypher holds them unequal.
    if changes.keys.dtype == object and neo4j.time.DateTime in set(map(type, changes.keys)):
        return f"({statement('store/same_instant', key=key)} OR {scored})"
    return f"({key} = $keys[i] OR {scored})"


def _write(db: Database, lease: Lease, changes: Changes, described: dict[str, Any]) -> Written:
    rows = np.flatnonzero(changes.differs.any(axis=1)).tolist()
    columns = changes.columns()
    parameters = {"ids": changes.ids, "keys": changes.keys} | {f"v{row}": columns[row] for row in rows}
    guard, value = _guard(changes), "$v{}[i]"
    # Allowing for removals costs the server a tenth more, and most batches have none.
    if (absent := changes.values == ABSENT).any():
        guard, value = f"($leaving[i] OR {guard})", f"nullIf({value}, $absent)"  # Removing all needs no guard.
        parameters["leaving"] = absent.all(axis=0).astype(object)
    assignments = (fill("n.{{name}} = " + value.format(row), name=changes.properties[row]) for row in rows)
    label = any_label(changes.identity.labels)
    parts: dict[str, str] = {"label": label, "guard": Cypher(guard), "assignments": joined(", ", assignments)}
    ((reached,),) = lease.write(db, "store/write", parts, absent=ABSENT, described=described, **parameters)
    return Written(nodes=reached, properties=reached * len(rows), transactions=1)
