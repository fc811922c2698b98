"""`mpr top` and `mpr cypher`: stored scores."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd
from click.core import ParameterSource

from ..errors import InputError, command
from ..job.config import pick, read_jobs
from ..job.model import Job
from ..job.parameters import names_in
from ..queries import moves
from ..queries.lists import lists_of
from ..queries.scores import BINS
from ..queries.stored import StoredJob, changed_keys, stored
from ..queries.text import TopOptions
from ..store.records import job_states
from .choices import DEFAULT_CONFIG, DatabaseChoice
from .output import show, show_csv

log = logging.getLogger(__name__)

_RISERS = (
    "{} a larger share of all score in {} than in neutral, which ignores every layer but the last. "
    "For who rose since an earlier run, use --movers."
)


def top(
    job: str | None,
    config: Path | None,
    variant: str | None,
    k: int,
    movers: bool,
    since: str | None,
    node: str | None,
    neighbours: str | None,
    risers: bool,
    distribution: bool,
    form: str,
    database: DatabaseChoice,
    **narrowed: Any,
) -> None:
    options, movers = TopOptions(**narrowed), movers or since is not None
    views = (node is not None) + (neighbours is not None) + risers + distribution + movers
    if views + (options != TopOptions()) > 1:
        raise InputError(
            "--movers, --node, --neighbours, --risers and --distribution are different views, and --where, --by and "
            "--exclude-seeds go with none of them. Give one."
        )
    scores = _scores(job, config, variant, database)
    length = None if click.get_current_context().get_parameter_source("k") is ParameterSource.DEFAULT else k
    if node is not None:
        show(_list_of(scores, node, length) if scores.state.to else scores.node(node), form)
    elif neighbours is not None:
        show(scores.neighbours(neighbours, k), form)
    elif distribution:
        show(scores.distribution(BINS), form)
    elif movers:
        rows = moves.movers_of(scores, k, since)
        _show_any(rows, form, f"{'No rank has changed' if rows.empty else 'Ranks'} since the run of {_when(rows)}.")
    elif risers:
        rows = scores.risers(k)
        _show_any(rows, form, _RISERS.format("No node has" if rows.empty else "These nodes have", scores.variant))
    elif scores.state.to and form == "csv" and options == TopOptions():
        show_csv(lists_of(scores).everything(length))
    else:
        show(rows := scores.top(k, replace(options, mark_seeds=not options.exclude_seeds)), form)
        if rows.empty and options.exclude_seeds and not options.where:
            log.info('The walk reached no node but the seeds. Try direction = "undirected" on its layers.')
    for notice in scores.state.notices:
        log.warning("%s", notice)
    if form == "table" and (node is not None if scores.state.to else not views and options == TopOptions()):
        _name_next(scores, config)


def _list_of(scores: StoredJob, node: str, k: int | None) -> pd.DataFrame:
    lists = lists_of(scores)
    try:
        key = scores.existing(node, lists.listing.to)[1]
    except InputError as error:
        if not lists.listing.fill:
            raise
        log.info("%s This is what a newcomer gets.", error)
        key = None
    if (rows := lists.recommended(key, k)).empty:
        log.info("%s has no list: it is new, or the walk from it reached nothing that is left to recommend.", node)
    return rows


def _show_any(rows: pd.DataFrame, form: str, meaning: str) -> None:
    """A table with no rows would be a bare header."""
    if form != "table" or not rows.empty:
        show(rows, form)
    log.info("%s", meaning)


def _when(movers: pd.DataFrame) -> str:
    return f"{movers.attrs['then']:%Y-%m-%d %H:%M} UTC"


def _name_next(scores: StoredJob, config: Path | None) -> None:
    name = scores.state.name
    query = command("cypher", "recommended" if scores.state.to else "top", name, config=config)
    condition = "" if scores.job and scores.job.schedule else ', once the job has a schedule such as "0 3 * * *"'
    schedule = command("schedule", name, config=config)
    log.info("Next: %s prints the query for your application, and %s keeps it fresh%s.", query, schedule, condition)


def cypher(
    query: str,
    job: str | None,
    config: Path | None,
    variant: str | None,
    since: str | None,
    database: DatabaseChoice,
    **narrowed: Any,
) -> None:
    options = TopOptions(**narrowed)
    if (query != "top" and options != TopOptions()) or (query != "movers" and since):
        raise InputError("--where, --by and --exclude-seeds go with the query top, and --since with movers.")
    scores = _scores(job, config, variant, database)
    if query in ("recommended", "basket"):
        text = lists_of(scores).text(query)
    elif query == "movers":
        text = moves.text(scores, since)
    else:
        text = scores.top_text(options) if query == "top" else scores.text(query)
    click.echo(text, nl=False)
    if needed := {name: scores.given[name] for name in names_in(text) if name in scores.given}:
        log.info("It also takes the job's parameters, which at the last refresh were %s.", needed)


def _scores(name: str | None, config: Path | None, variant: str | None, database: DatabaseChoice) -> StoredJob:
    """The job file says which job is meant, and what to show of its nodes."""
    job = _in_file(name, config, database)
    scores = stored(database.driver, job.name if job else name, variant, database.name)
    if job and scores.job and (changed := changed_keys(job, scores.job)):
        log.warning(
            "These are the results of the last refresh, which had another %s than the job file has. Run %s.",
            *(" and ".join(changed), command("refresh", job.name, config=config)),
        )
    return replace(scores, shown=job.selection.shown) if job and job.identity == scores.identity else scores


def _in_file(name: str | None, config: Path | None, database: DatabaseChoice) -> Job | None:
    if config:
        jobs = read_jobs(config)
        return jobs[pick(name, jobs, str(config))]
    try:
        jobs = read_jobs(DEFAULT_CONFIG) if DEFAULT_CONFIG.exists() else {}
    except InputError as error:
        log.warning("%s", error)  # Stored scores need no file, so one that was not asked for cannot stop them.
        return None
    refreshed = jobs.keys() & job_states(database.db).keys() if jobs and not name else set()
    return jobs.get(name or (refreshed.pop() if len(refreshed) == 1 else ""))
