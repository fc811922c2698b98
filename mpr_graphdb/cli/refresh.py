"""`mpr refresh`."""

import logging
from collections.abc import Iterator
from dataclasses import asdict

import click
import pandas as pd

from ..errors import command
from ..run import refresh as refreshing
from .choices import DatabaseChoice, JobChoice
from .output import show, show_json, summary

log = logging.getLogger(__name__)


def refresh(choice: JobChoice, overwrite: bool, form: str, database: DatabaseChoice) -> None:
    job = choice.job()
    result = refreshing.refresh(database.driver, job, database=database.name, overwrite=overwrite)
    if form == "json":
        show_json(asdict(result))
    elif form == "csv":
        show(pd.DataFrame([asdict(result)]), form)
    else:
        click.echo("\n".join(refresh_summary(result)))
        view = ["--node", "KEY"] if job.listing else []
        shows = f"the list of one {job.listing.to}" if job.listing else "the leaders"
        log.info("Next: %s shows %s.", command("top", job.name, *view, config=choice.config), shows)


def refresh_summary(result: refreshing.RefreshResult) -> Iterator[str]:
    yield from summary(result.nodes, result.layers, result.steps, result.seconds)
    unchanged = "" if result.steps else ": the graph and the stored scores are unchanged"
    if result.lists is not None:
        yield f"{result.lists:,} nodes have a list, by the {'approximate' if result.approximate else 'exact'} walk"
        unchanged = "" if result.nodes_written else ": no list changed"
    yield f"{result.properties_written:,} properties written on {result.nodes_written:,} nodes{unchanged}"
