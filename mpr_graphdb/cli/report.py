"""`mpr report`."""

from pathlib import Path
from typing import Any

import click
import neo4j

from ..errors import missing_extra
from ..job.model import Job
from .choices import DatabaseChoice, JobChoice


def report(choice: JobChoice, output: Path, database: DatabaseChoice, **options: Any) -> None:
    job = choice.job(stored_in=database)
    write_report(database.driver, job, output, database.name, **options)
    click.echo(output)


def write_report(driver: neo4j.Driver, job: Job, path: Path, database: str | None = None, **options: Any) -> None:
    try:
        from ..report import page
    except ImportError as error:
        if (error.name or "").startswith("mpr_graphdb"):
            raise
        raise missing_extra("The report", "report") from None
    page.write_report(driver, job, path, database, **options)
