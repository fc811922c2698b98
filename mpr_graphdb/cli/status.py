"""`mpr status`. Health checks run it often, so it imports nothing that ranks."""

import logging
from pathlib import Path

import click
import pandas as pd

from .. import queries
from ..job import times
from ..job.config import pick, read_jobs
from ..queries.status import problems
from .choices import DatabaseChoice
from .output import records, show, show_json

log = logging.getLogger(__name__)


def status(
    job: str | None, config: Path | None, max_age: str | None, history: int, form: str, database: DatabaseChoice
) -> int:
    """With a job file, its jobs are meant, and each must have stored its scores."""
    expected = [job] if job else []
    if config:
        defined = read_jobs(config)
        expected = [pick(job, defined, str(config))] if job else list(defined)
    limit = times.duration("--max-age", max_age) if max_age else None
    jobs = queries.freshness(database.driver, database=database.name)
    jobs = jobs[jobs["job"].isin(expected)] if expected else jobs
    runs = {name: queries.runs(database.driver, name, database=database.name).head(history) for name in jobs["job"]}
    if form == "json":
        show_json([row | {"runs": records(runs[row["job"]])} for row in records(jobs)])
    elif form == "csv" and runs:
        show(jobs.merge(pd.concat(runs.values()).drop(columns="notices"), how="left", on="job"), form)
    elif runs:
        show(jobs.drop(columns=["notices", "reindexing"]), form)
        for name, table in runs.items() if history else ():
            click.echo()
            show(_brief(table), form, f"Runs of {name}")
    for name, notices in zip(jobs["job"], jobs["notices"], strict=True):
        for notice in notices:
            log.warning("%s: %s", name, notice)
    for problem in (found := problems(jobs, expected, limit)):
        log.error("%s", problem)
    return 4 if found else 0


def _brief(runs: pd.DataFrame) -> pd.DataFrame:
    """A run a line: its total time, and the most that any variant's top moved."""
    seconds, moved = (
        pd.DataFrame([one if isinstance(one, dict) else {} for one in runs[column]], index=runs.index, dtype=float)
        for column in ("seconds", "top_changed")
    )
    return runs[["started", "outcome", "nodes", "properties_written"]].assign(
        seconds=seconds.sum(axis=1, min_count=1).round(2), top_changed=moved.max(axis=1), error=runs["error"]
    )
