"""`mpr fit` and `mpr evaluate`."""

import logging
import textwrap
from dataclasses import replace
from typing import Any

import click
import pandas as pd

from ..errors import InputError
from ..evaluation import evaluation, result, writing
from .choices import DEFAULT_CONFIG, JobChoice, Target
from .logs import printable
from .output import records, show, show_json

log = logging.getLogger(__name__)

_FIGURES = ("ndcg", "auc", "spearman", "difference", "low", "high")


def fit(choice: JobChoice, write: str | None, form: str, target: Target, **options: Any) -> None:
    path = choice.config or DEFAULT_CONFIG
    if write is not None:
        writing.check_room(path, write)
    found = result.fit(target.driver, choice.job(stored_in=target), database=target.name, **options)
    job = replace(found.job, name=write or found.job.name)
    text = writing.job_text(job)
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
    elif form == "table":
        log.info("Nothing was changed. To add this job to %s, run the command again with --write NAME.", path)


def show_fit(found: result.Fit) -> None:
    """Only the columns that decide, so that the table fits a terminal."""
    table, merit = _rounded(found.table), "auc" if "auc" in found.table else "ndcg"
    marks = table["job"].map({True: "job", False: ""}).mask(table["chosen"], "yes")
    columns = ["rung", "ranking", "alpha", "hub_discount", merit, "difference", "low", "high"]
    show(table[columns].assign(chosen=marks), "table")
    sentences, *cypher = found.verdict.splitlines()
    click.echo("\n".join(["", *textwrap.wrap(printable(sentences), 110), *map(printable, cypher)]))


def evaluate(choice: JobChoice, alphas: str | None, form: str, target: Target, **options: Any) -> None:
    try:
        options["alphas"] = [float(alpha) for alpha in alphas.split(",")] if alphas else []
    except ValueError:
        raise InputError(f"--alphas takes numbers between commas, as in 0.5,0.95; got {alphas!r}.") from None
    table = evaluation.evaluate(target.driver, choice.job(stored_in=target), database=target.name, **options)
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
