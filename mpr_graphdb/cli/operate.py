"""`mpr schedule`, `mpr clear` and `mpr sweep`."""

import logging
from pathlib import Path

import click
from prometheus_client import start_http_server

from ..errors import MprError, command
from ..job.config import pick, read_jobs
from ..run import clear as clearing
from ..run.schedule import Scheduler
from ..store import strays
from ..store.records import stored_job
from .choices import DEFAULT_CONFIG, DatabaseChoice
from .logs import log_as_json, printable
from .signals import stop_on

log = logging.getLogger(__name__)


def schedule(
    names: tuple[str, ...],
    config: Path | None,
    at_once: int,
    log_format: str,
    metrics_port: int | None,
    metrics_host: str,
    database: DatabaseChoice,
) -> None:
    if log_format == "json":
        log_as_json()
    path = config or DEFAULT_CONFIG
    jobs = read_jobs(path)
    chosen = [jobs[pick(name, jobs, str(path))] for name in names or jobs]
    scheduler = Scheduler(database.driver, chosen, database.name, at_once)
    if metrics_port:
        try:
            start_http_server(metrics_port, metrics_host, scheduler.metrics.registry)
        except OSError as error:
            raise MprError(
                f"Cannot serve metrics on {metrics_host}:{metrics_port}: {error.strerror}. Choose another."
            ) from None
    # Windows sends no SIGTERM. There a service manager sends Ctrl-C or Ctrl-Break.
    stop_on(["SIGTERM", "SIGINT", "SIGBREAK"], scheduler.stop, code=0)
    log.info("This runs until it is stopped. Next: %s checks that the results are fresh.", command("status"))
    scheduler.run()
    log.info("Stopped.")


def clear(job: str, yes: bool, also_sweep: bool, database: DatabaseChoice) -> None:
    state = stored_job(database.db, job)
    label = state.identity.title if state.identity else "its"
    _confirm(f"Remove {', '.join(state.properties)} from all {label} nodes, with the job's records?", yes)
    if also_sweep:
        sweep(job, yes, database)
    click.echo(f"Removed the scores of {clearing.clear(database.driver, job, database=database.name):,} nodes.")


def sweep(job: str, yes: bool, database: DatabaseChoice) -> None:
    state = stored_job(database.db, job)
    if found := strays.count(database.db, state):
        listed = ", ".join(f"{nodes:,} ({labels})" for labels, nodes in found.items())
        _confirm(f"Remove {', '.join(state.properties)} from these nodes outside the job's label: {listed}?", yes)
    swept = clearing.sweep(database.driver, job, database=database.name) if found else 0
    click.echo(f"Removed the scores of {swept:,} nodes outside the job's label.")


def _confirm(question: str, yes: bool) -> None:
    if not yes:
        try:
            click.confirm(printable(question), abort=True, err=True)
        except click.Abort:
            raise MprError("Nothing was removed. Answer y, or give --yes.") from None
