"""`mpr rank` and `mpr refresh`."""

import logging
from collections.abc import Iterator
from dataclasses import asdict

import click
import pandas as pd

from ..analysis.comparisons import leaders
from ..measure import shown_variant
from ..run import pipeline
from .options import JobChoice, Target, database_options, format_option, job_options, variant_option
from .output import show, show_json, summary

log = logging.getLogger(__name__)


@click.command()
@job_options
@variant_option
@click.option("-k", "--k", type=click.IntRange(1), help="Rows to print.  [default: 20 in a table, else all]")
@format_option
@database_options
def rank(choice: JobChoice, variant: str | None, k: int | None, form: str, target: Target) -> None:
    """Compute scores and print them, highest first. Writes nothing."""
    job = choice.job(stored_in=target)
    variant = shown_variant(variant, list(job.properties))
    result = pipeline.rank(target.driver, job, database=target.name)
    order = leaders(result.scores[variant], k or (20 if form == "table" else None)).index
    show(result.scores.loc[order].reset_index(allow_duplicates=True), form)
    for line in summary(result.nodes, result.layers, result.steps, result.seconds):
        log.info("%s", line)


@click.command()
@job_options
@click.option("--overwrite", is_flag=True, help="Take over score properties that this job did not write.")
@format_option
@database_options
def refresh(choice: JobChoice, overwrite: bool, form: str, target: Target) -> None:
    """Compute scores and store them as the node properties JOB_VARIANT."""
    job = choice.job()
    result = pipeline.refresh(target.driver, job, database=target.name, overwrite=overwrite)
    if form == "json":
        show_json(asdict(result))
    elif form == "csv":
        show(pd.DataFrame([asdict(result)]), form)
    else:
        click.echo("\n".join(refresh_summary(result)))


def refresh_summary(result: pipeline.RefreshResult) -> Iterator[str]:
    yield from summary(result.nodes, result.layers, result.steps, result.seconds)
    unchanged = "" if result.steps else ": the graph and the stored scores are unchanged"
    yield f"{result.properties_written:,} properties written on {result.nodes_written:,} nodes{unchanged}"


COMMANDS = [rank, refresh]
