"""Options that many commands share: the database, the job, the output format."""

import functools
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import neo4j

from ..db import connection
from ..db.database import Database
from ..errors import InputError
from ..job.config import job_from, pick, read_jobs
from ..job.model import ENGINES, Job
from ..measure import SCALES, SCOPES
from ..store.records import stored_definition

Command = Callable[..., Any]
FILE = click.Path(path_type=Path, dir_okay=False)
DEFAULT_CONFIG = Path("mpr.toml")

format_option = click.option(
    "--format", "form", type=click.Choice(["table", "csv", "json"]), default="table", help="How rows are printed."
)
variant_option = click.option("--variant", help="The variant to show.  [default: combined]")
config_option = click.option("--config", type=FILE, help="The job file.  [default: mpr.toml]")


def k_option(default: int, meaning: str) -> Callable[[Command], Command]:
    return click.option("-k", "--k", type=click.IntRange(1), default=default, show_default=True, help=meaning)


@dataclass
class Target:
    """The database, connected on first use: a mistake in a job is then reported whether or not it is up."""

    env_file: Path | None

    @functools.cached_property
    def _connection(self) -> connection.Connection:
        return connection.find(self.env_file)

    @functools.cached_property
    def driver(self) -> neo4j.Driver:
        return click.get_current_context().with_resource(self._connection.driver())

    @property
    def name(self) -> str | None:
        return self._connection.database

    @property
    def db(self) -> Database:
        return Database(self.driver, self.name)


def database_options(command: Command) -> Command:
    """Passes `target`."""

    @click.option("--env-file", type=FILE, help="A file of NEO4J_* settings, such as Aura's download.")
    @functools.wraps(command)
    def wrapped(env_file: Path | None, **others: Any) -> Any:
        return command(target=Target(env_file), **others)

    return wrapped


_JOB_FLAGS: dict[str, tuple[Any, str]] = {
    "label": (str, "Rank the nodes with this label."),
    "key": (str, "The property that identifies a node."),
    "where": (str, "A Cypher predicate on the node n."),
    "alpha": (float, "Damping.  [default: 0.85]"),
    "tolerance": (float, "Stop at this L1 change.  [default: 1e-11]"),
    "scale": (click.Choice(SCALES), "[default: raw]"),
    "scope": (click.Choice(SCOPES), "active: only nodes with a link in the last layer.  [default: all]"),
    "prior": (str, "eigenvector, or a numeric node property."),
    "window": (str, "Use only links of this recent period, such as 21d."),
    "as_of": (str, "The end of the window.  [default: now]"),
    "timezone": (str, "For times with no offset.  [default: UTC]"),
    "threshold": (float, "Skip writing relative changes up to this."),
    "threads": (int, "Use at most this many threads."),
    "engine": (click.Choice(ENGINES), "[default: local]"),
    "dask_address": (str, "A Dask scheduler.  [default: a local cluster]"),
    "workers": (int, "Dask workers to start, or to wait for."),
}


@dataclass(frozen=True)
class JobChoice:
    """A job as the command line gives it. Flags replace the keys of a job from a file or from the database."""

    name: str | None
    config: Path | None
    flags: dict[str, Any]

    @property
    def given(self) -> bool:
        return bool(self.name or self.config or self.flags)

    def job(self, stored_in: Target | None = None) -> Job:
        """With `stored_in`, a job that no file defines may be one that was refreshed in that database."""
        flags = dict(self.flags)
        if "layers" in flags:
            if self.config or "label" not in flags:
                raise InputError("--layer defines a new job, so it needs --label and no --config.")
            return job_from(flags.pop("name", self.name or "mpr"), flags, "the job's flags")
        if self.config or DEFAULT_CONFIG.exists():
            path = self.config or DEFAULT_CONFIG
            jobs = read_jobs(path)
            if self.config or not stored_in or self.name is None or self.name in jobs:
                return replace(jobs[pick(self.name, jobs, str(path))], **flags)
        if stored_in and "label" not in flags:
            return replace(stored_definition(stored_in.db, self.name), **flags)
        raise InputError("No job is given. Write mpr.toml with `mpr init`, or give --label, --key and --layer.")


def job_options(command: Command) -> Command:
    """Passes `choice`."""

    @functools.wraps(command)
    def wrapped(
        job: str | None, config: Path | None, layer: tuple[str, ...], variants: str | None, **others: Any
    ) -> Any:
        flags = {key: value for key in ("name", "index", *_JOB_FLAGS) if (value := others.pop(key)) is not None}
        if layer:
            flags["layers"] = [_toml("--layer", one) if one.startswith("{") else {"type": one} for one in layer]
        if variants:
            flags["variants"] = _toml("--variants", variants) if variants.startswith("[") else variants.split(",")
        return command(choice=JobChoice(job, config, flags), **others)

    decorators = [
        click.argument("job", required=False),
        config_option,
        click.option("--name", help="The name of a job given by flags.  [default: mpr]"),
        click.option(
            "--layer",
            multiple=True,
            help="""A relationship type, or a table: '{type="POSTED", via="Topic"}'. Repeat in order.""",
        ),
        click.option("--variants", help="Names between commas, or a TOML list.  [default: all four]"),
        *(click.option(f"--{key.replace('_', '-')}", type=kind, help=text) for key, (kind, text) in _JOB_FLAGS.items()),
        click.option("--index/--no-index", default=None, help="Index the stored scores.  [default: index]"),
    ]
    result: Command = wrapped
    for decorator in reversed(decorators):
        result = decorator(result)
    return result


def _toml(flag: str, text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"""{flag} {text} is not TOML. Put text in quotes: '{{type="POSTED", via="Topic"}}'."""
        ) from None
