"""`clear` and `sweep`: take a job's scores away again."""

import neo4j

from ..db.database import Database
from ..db.fragments import has_any
from ..extract.nodes import read_ids
from ..store import strays
from ..store.changes import removals
from ..store.indexes import drop_indexes
from ..store.lease import leased
from ..store.publish import write_batches
from ..store.records import stored_job


def clear(driver: neo4j.Driver, name: str, *, database: str | None = None) -> int:
    """Remove a job's properties, indexes and records, and nothing else. Returns how many nodes lost scores."""
    db = Database(driver, database)
    with leased(db, stored_job(db, name).name) as (lease, state):
        if not (state.identity and state.properties):
            return 0
        lease.update(db, complete=False)
        drop_indexes(db, lease, state.identity.labels, state.properties)
        holders = read_ids(db, state.identity.labels, has_any(state.properties))
        written = write_batches(db, lease, removals(state.identity, state.properties, holders))
        lease.update(db, properties=[])
        return written.nodes


def sweep(driver: neo4j.Driver, name: str, *, database: str | None = None) -> int:
    """Remove a job's scores from nodes that have lost its label, and return how many there were.

    It scans the whole database, and takes any float under one of the job's property names for a score.
    """
    db = Database(driver, database)
    with leased(db, stored_job(db, name).name) as (lease, state):
        return strays.remove(db, lease, state)
