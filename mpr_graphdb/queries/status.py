"""How fresh each job's scores are, and what its runs did."""

from collections.abc import Sequence
from datetime import timedelta

import neo4j
import pandas as pd

from ..db.database import Database
from ..db.statements import statement
from ..errors import command
from ..store.records import native, run_records, stored_job

_FRESHNESS = ["job", "label", "refreshed", "age_seconds", "complete", "running", "notices", "reindexing"]
_RUNS = (
    *("job", "id", "outcome", "started", "finished", "nodes", "nodes_written", "properties_written", "transactions"),
    *("layers", "steps", "residuals", "top_changed", "seconds", "error", "definition", "version", "format"),
    *("notices", "lists", "approximate"),
)


def freshness(driver: neo4j.Driver, *, database: str | None = None) -> pd.DataFrame:
    """A row a job: `job`, `label`, `refreshed`, `age_seconds`, `complete`, `running`, `notices`, `reindexing`."""
    rows = Database(driver, database).read(statement("queries/freshness"))
    return pd.DataFrame([[native(value) for value in row] for row in rows], columns=_FRESHNESS)


def runs(driver: neo4j.Driver, job: str | None = None, *, database: str | None = None) -> pd.DataFrame:
    """A job's run records, newest first. docs/records.md explains the columns."""
    db = Database(driver, database)
    frame = pd.DataFrame(run_records(db, stored_job(db, job).name), columns=list(_RUNS))
    return frame.astype(
        dict.fromkeys(("nodes", "nodes_written", "properties_written", "transactions", "lists"), "Int64")
    )


def problems(jobs: pd.DataFrame, expected: Sequence[str], max_age: timedelta | None) -> list[str]:
    """Why the jobs of a `freshness` table are not healthy; empty if they are."""
    if jobs.empty and not expected:
        return ["There are no stored scores. Run `mpr refresh`."]
    missing = [name for name in expected if name not in jobs["job"].tolist()]
    found = [f"Job {name!r} has no stored scores. Run {command('refresh', name)}." for name in missing]
    for name, complete, age, reindexing in jobs[["job", "complete", "age_seconds", "reindexing"]].to_numpy():
        if reindexing:
            found.append(
                f"The scores of {name!r} are incomplete, and its indexes were dropped and are not rebuilt yet. "
                f"Wait for its run, or run {command('refresh', name)}."
            )
        elif not complete:
            found.append(f"The scores of {name!r} are incomplete. Wait for its run, or run {command('refresh', name)}.")
        elif max_age and age > max_age.total_seconds():
            found.append(f"The scores of {name!r} are stale: {age:,.0f} s old. Check its schedule and last runs.")
    return found
