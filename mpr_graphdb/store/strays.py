"""Scores that were left on nodes which have since lost the job's label."""

from ..db.batches import in_batches
from ..db.database import Database
from ..db.fragments import any_label
from ..db.statements import Cypher, fill, joined, statement
from ..job.recommend import list_properties
from .lease import Lease
from .records import JobState


def count(db: Database, state: JobState) -> dict[str, int]:
    """How many such nodes there are, by the labels that they have now."""
    rows = db.read(statement("store/count_strays", **_parts(state))) if state.properties else []
    return {":".join(labels) or "no label": nodes for labels, nodes in rows}


def remove(db: Database, lease: Lease, state: JobState) -> int:
    if not state.properties:
        return 0
    parts = _parts(state)
    ids = [node_id for (node_id,) in db.read(statement("store/strays", **parts))]
    keep_others = "n.{{name}} = CASE WHEN NOT {{ours}} THEN n.{{name}} END"
    tests = _tests(state).items()
    parts["assignments"] = joined(", ", (fill(keep_others, name=name, ours=ours) for name, ours in tests))

    def write(batch: slice) -> int:
        return int(lease.write(db, "store/remove_strays", parts, ids=ids[batch])[0][0])

    return sum(in_batches(write, range(len(ids)), lease.limits.batch_nodes))


def _tests(state: JobState) -> dict[str, Cypher]:
    """For each property, whether it holds what a run would write: a float, or a list beside a list of floats."""
    tests = {name: fill("n.{{name}} IS :: FLOAT NOT NULL", name=name) for name in state.properties}
    lists = list_properties(state.name)
    if set(lists.values()) <= tests.keys() and not lists.keys() & set(state.variants):
        floats = "n.{{scores}} IS :: LIST<FLOAT> NOT NULL"
        tests[lists["keys"]] = fill("(n.{{keys}} IS :: LIST<ANY> NOT NULL AND " + floats + ")", **lists)
        # Last, since the test of the keys reads it.
        del tests[lists["scores"]]
        tests[lists["scores"]] = fill(floats, **lists)
    return tests


def _parts(state: JobState) -> dict[str, str]:
    scores = joined(" OR ", _tests(state).values())
    labels = any_label(state.identity.labels if state.identity else ())
    return {"stray": fill("NOT n:{{labels}} AND ({{scores}})", labels=labels, scores=scores)}
