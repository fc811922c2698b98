"""`mpr top` and `mpr cypher`: stored scores."""

import json
import logging
import shlex
from dataclasses import replace
from pathlib import Path

import click
from click.core import ParameterSource

from ..errors import InputError
from ..job.config import pick, read_jobs
from ..job.model import Job
from ..job.parameters import names_in
from ..queries.scores import BINS
from ..queries.stored import Stored, stored
from ..store.records import job_states
from .choices import DEFAULT_CONFIG, Target
from .output import show

log = logging.getLogger(__name__)

_OPERATIONAL = {"show", "schedule", "max_drop", "index", "reindex", "threads", "engine", "dask_address", "workers"}


def top(
    job: str | None,
    config: Path | None,
    variant: str | None,
    k: int,
    node: str | None,
    neighbours: str | None,
    risers: bool,
    distribution: bool,
    form: str,
    target: Target,
) -> None:
    if (node is not None) + (neighbours is not None) + risers + distribution > 1:
        raise InputError("--node, --neighbours, --risers and --distribution are different views. Give one.")
    scores = _scores(job, config, variant, target)
    if node is not None and scores.state.to:
        whole = click.get_current_context().get_parameter_source("k") is ParameterSource.DEFAULT
        if (rows := scores.recommended(node, None if whole else k)).empty:
            log.info("%s has no list: it is new, or the walk from it reached nothing that is left to recommend.", node)
    elif node is not None:
        rows = scores.node(node)
    elif neighbours is not None:
        rows = scores.neighbours(neighbours, k)
    elif distribution:
        rows = scores.distribution(BINS)
    else:
        rows = scores.risers(k) if risers else scores.top(k)
    show(rows, form)
    for notice in scores.state.notices:
        log.warning("%s", notice)


def cypher(query: str, job: str | None, config: Path | None, variant: str | None, target: Target) -> None:
    scores = _scores(job, config, variant, target)
    click.echo(text := scores.text(query), nl=False)
    if needed := {name: scores.given[name] for name in names_in(text) if name in scores.given}:
        log.info("It also takes the job's parameters, which at the last refresh were %s.", needed)


def _scores(name: str | None, config: Path | None, variant: str | None, target: Target) -> Stored:
    """The job file says which job is meant, and what to show of its nodes."""
    job = _in_file(name, config, target)
    scores = stored(target.driver, job.name if job else name, variant, target.name)
    if job and scores.job and (changed := _differences(job, scores.job)):
        log.warning(
            "The job file has changed %s since the last refresh, whose results these are. Run `mpr refresh %s`.",
            *(" and ".join(changed), shlex.quote(job.name)),
        )
    return replace(scores, shown=job.selection.shown) if job and job.identity == scores.identity else scores


def _differences(job: Job, stored: Job) -> list[str]:
    """The keys that decide the results, and that the two set differently."""
    new, old = json.loads(job.to_json()), json.loads(stored.to_json())
    return sorted(key for key in (new.keys() | old.keys()) - _OPERATIONAL if new.get(key) != old.get(key))


def _in_file(name: str | None, config: Path | None, target: Target) -> Job | None:
    if config:
        jobs = read_jobs(config)
        return jobs[pick(name, jobs, str(config))]
    try:
        jobs = read_jobs(DEFAULT_CONFIG) if DEFAULT_CONFIG.exists() else {}
    except InputError as error:
        log.warning("%s", error)  # Stored scores need no file, so one that was not asked for cannot stop them.
        return None
    refreshed = jobs.keys() & job_states(target.db).keys() if jobs and not name else set()
    return jobs.get(name or (refreshed.pop() if len(refreshed) == 1 else ""))
