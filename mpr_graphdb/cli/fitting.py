"""`mpr fit` and `mpr evaluate`."""

import logging
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ..errors import InputError, command
from ..evaluation import evaluation, result, writing
from ..job.config import read_jobs
from ..job.model import Job
from ..job.writing import job_text
from ..store.records import job_states
from .choices import DEFAULT_CONFIG, DatabaseChoice, JobChoice
from .logs import printable
from .output import records, show, show_json

log = logging.getLogger(__name__)

_FIGURES = ("ndcg", "auc", "spearman", "difference", "low", "high")


def fit(
    choice: JobChoice, write: str | None, in_place: bool, form: str, database: DatabaseChoice, **options: Any
) -> None:
    path = choice.config or DEFAULT_CONFIG
    if write is not None and in_place:
        raise InputError(
            "--write adds a job to the file, and --replace changes the one that is there. Give one of them."
        )
    if write is not None:
        writing.check_room(path, write)
    given = choice.job(stored_in=database)
    if in_place and "layers" in choice.flags:
        raise InputError("--replace changes a job in the job file, and this one is given by flags. Use --write NAME.")
    if in_place:
        writing.check_replaceable(path, given.name)
    found = result.fit(database.driver, given, database=database.name, **options)
    job, lines = replace(found.job, name=write or given.name), found.verdict.split("\n")
    if found.table["chosen"].any():
        lines[2] = _next_step(choice, job, saved=write is not None or in_place or (job == given and not choice.flags))
    found, text = replace(found, verdict="\n".join(lines)), job_text(job)
    log.info("%s", found.truth)
    if form == "table":
        show_fit(found)
        click.echo("\n" + text, nl=False)
    elif form == "json":
        show_json({"truth": found.truth, "table": records(found.table), "verdict": found.verdict, "job": text})
    else:
        show(found.table, form)
        log.info("%s", found.verdict)
    if write is not None:
        writing.add_job(path, job, f"Found by `mpr fit`. {found.truth}")
        log.info("Added the job %r to %s.", write, path)
    elif in_place and found.table["chosen"].any():
        for sentence in _replaced(path, job, database):
            log.info("%s", sentence)
    else:
        log.info("Nothing was changed.")
    log.info("%s", lines[2])


def _next_step(choice: JobChoice, job: Job, saved: bool) -> str:
    refresh = command("refresh", job.name, config=choice.config)
    if saved:
        return f"Next, store it with {refresh}."
    if "layers" in choice.flags or not writing.has_table(choice.config or DEFAULT_CONFIG, job.name):
        return "Next, run this command again with --write NAME to save the job, and then `mpr refresh NAME`."
    return f"Next, run this command again with --replace to save the job, and then {refresh}."


def _replaced(path: Path, job: Job, database: DatabaseChoice) -> Iterator[str]:
    old = read_jobs(path)[job.name]
    if old == job:
        yield "Nothing was changed."
        return
    writing.replace_job(path, job)
    yield f"Replaced the job {job.name!r} in {path}."
    state, after = job_states(database.db).get(job.name), list(job.storage.properties.values())
    before = state.properties if state else []
    if gone := [name for name in before if name not in after]:
        yield f"After the next refresh, applications must read {' and '.join(after)} in place of {' or '.join(gone)}."


def show_fit(found: result.Fit) -> None:
    """The verdict, and of the table only the columns that decide, so that it fits a terminal."""
    lead, _, details = found.verdict.removesuffix(found.cypher or "").partition("\n\n")
    click.echo("\n".join(map(printable, lead.split("\n"))) + "\n")
    if details:
        click.echo(textwrap.fill(printable(details.strip()), 110, break_on_hyphens=False) + "\n")
    table, metric = _rounded(found.table), "auc" if "auc" in found.table else "ndcg"
    headings = {"rung": "kind", metric: found.metric, "difference": "over counting"}
    table = table[["rung", "ranking", "alpha", "hub_discount", metric, "difference", "low", "high", "chosen"]]
    table = table.replace({"rung": {result.CURRENT: "your job"}}).assign(chosen=table["chosen"].map({True: "<-"}))
    show(table.rename(columns=headings), "table")
    if found.cypher:
        click.echo(f"\nThe same count in Cypher:\n{found.cypher}")


def evaluate(choice: JobChoice, alphas: str | None, form: str, database: DatabaseChoice, **options: Any) -> None:
    try:
        options["alphas"] = [float(alpha) for alpha in alphas.split(",")] if alphas else []
    except ValueError:
        raise InputError(f"--alphas takes numbers between commas, as in 0.5,0.95; got {alphas!r}.") from None
    table = evaluation.evaluate(database.driver, choice.job(stored_in=database), database=database.name, **options)
    log.info("%s", table.attrs["truth"])
    if form == "table":
        show(_rounded(table).assign(chosen=table["chosen"].map({True: "yes", False: ""})), form)
        click.echo("\n" + printable(table.attrs["verdict"]))
    else:
        show(table, form)
        log.info("%s", table.attrs["verdict"])


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    digits = dict.fromkeys(_FIGURES, 3) | {"new_hits": 0, "linked_hits": 0}
    # Adding 0 turns -0 into 0.
    return table.assign(**{name: table[name].round(places) + 0.0 for name, places in digits.items() if name in table})
