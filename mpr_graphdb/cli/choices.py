"""The database and the job that a command's flags name."""

import functools
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
import neo4j

from ..db.connection import Connection
from ..db.database import Database
from ..errors import InputError
from ..job.config import job_from, pick, read_jobs
from ..job.model import Job
from ..server.finding import find
from ..store.records import stored_definition
from .options import warn_of_repeat

DEFAULT_CONFIG = Path("mpr.toml")


@dataclass
class DatabaseChoice:
    """The database, connected on first use: a mistake in a job is then reported whether or not it is up."""

    env_file: Path | None

    @functools.cached_property
    def _connection(self) -> Connection:
        return click.get_current_context().find_object(Connection) or find(self.env_file)  # The demo brings its own.

    @functools.cached_property
    def driver(self) -> neo4j.Driver:
        return click.get_current_context().with_resource(self._connection.driver())

    @property
    def name(self) -> str | None:
        return self._connection.database

    @property
    def db(self) -> Database:
        return Database(self.driver, self.name)


@contextmanager
def naming_layers_that_work(database: DatabaseChoice) -> Iterator[None]:
    """Complete the message about a layer that cannot hold a link."""
    from ..extract.counts import NeverLinks

    try:
        yield
    except NeverLinks as error:
        from ..discovery.choice import layers_that_work

        raise InputError(f"{error} {layers_that_work(database.db, error.labels)}") from None


@dataclass(frozen=True)
class JobChoice:
    """A job as the command line gives it. Flags replace the keys of a job from a file or from the database."""

    name: str | None
    config: Path | None
    flags: dict[str, Any]

    def job(self, stored_in: DatabaseChoice | None = None) -> Job:
        """With `stored_in`, a job that no file defines may be one that was refreshed in that database."""
        flags = dict(self.flags)
        given = flags.pop("param", ())
        job = self._defined(flags, stored_in)
        return job.with_parameters(_by_name("--param", (_parameter(text, job) for text in given)))

    def _defined(self, flags: dict[str, Any], stored_in: DatabaseChoice | None) -> Job:
        if "layers" in flags:
            if self.config or "label" not in flags:
                remedy = "Leave out --config" if self.config else "Give its --label and --key too"
                raise InputError(f"--layer and --path define a new job, and change none in a file. {remedy}.")
            return job_from(flags.pop("name", self.name or "mpr"), flags, "the job's flags")
        if self.config or DEFAULT_CONFIG.exists():
            path = self.config or DEFAULT_CONFIG
            jobs = read_jobs(path)
            if self.config or not stored_in or self.name is None or self.name in jobs:
                return replace(jobs[pick(self.name, jobs, str(path))], **flags)
        if stored_in and "label" not in flags:
            return replace(stored_definition(stored_in.db, self.name), **flags)
        raise InputError("No job is given. Write mpr.toml with `mpr init`, or give --label, --key and --layer.")


def job_choice(given: dict[str, Any], layer_order: Sequence[str]) -> JobChoice:
    """From the values of a job's flags. `layer_order` says how --layer and --path took turns."""
    name, config = given.pop("job"), given.pop("config")
    layers = {flag: iter(given.pop(flag)) for flag in ("layer", "path")}
    flags = {key: value for key, value in given.items() if value not in (None, ())}
    if layer_order:
        flags["layers"] = [_layer(flag, next(layers[flag])) for flag in layer_order]
    if "key" in flags:
        flags["key"] = _key(flags["key"], given["label"])
    if len(given["label"]) == 1:
        flags["label"] = given["label"][0]
    if "show" in flags:
        flags["show"] = [name for some in flags["show"] for name in some.split(",")]
    if variants := flags.pop("variants", None):
        flags["variants"] = _toml("--variants", variants) if variants.startswith("[") else variants.split(",")
    if seeds := flags.pop("seed", None):
        if "seeds" in flags:
            raise InputError("--seed names nodes, and --seeds a property. Give one of them.")
        flags["seeds"] = _seeds(seeds)
    if "recommend" in flags:
        flags["recommend"] = _toml("--recommend", flags["recommend"])
    if indexed := flags.pop("index_only", None):
        flags["index"] = indexed.split(",")
    return JobChoice(name, config, flags)


def _layer(flag: str, text: str) -> Any:
    if text.startswith("{"):
        return _toml(f"--{flag}", text)
    return {"type" if flag == "layer" else "path": text}


def _key(given: tuple[str, ...], labels: tuple[str, ...]) -> Any:
    if len(given) == 1 and given[0].startswith("{"):
        return _toml("--key", given[0])
    if all("=" in one for one in given) and (len(given) > 1 or given[0].partition("=")[0] in labels):
        return _by_name("--key", (one.partition("=")[::2] for one in given))
    if len(labels) > 1 and len(set(given)) > 1:
        raise InputError("--key is given twice. Give one property, or one for each label: --key Person=name.")
    if len(set(given)) > 1:
        warn_of_repeat("--key", given[-1])
    return given[-1]


def _by_name(flag: str, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, value in pairs:
        if name in table:
            warn_of_repeat(f"{flag} {name}", value)
        table[name] = value
    return table


def _seeds(given: tuple[str, ...]) -> dict[str, float]:
    """A key may hold an equals sign, so only a number after the last one is a weight."""
    weights: dict[str, float] = {}
    for text in given:
        key, equals, number = text.rpartition("=")
        try:
            key, weight = (key, float(number)) if equals else (text, 1.0)
        except ValueError:
            key, weight = text, 1.0
        weights[key] = weights.get(key, 0) + weight
    return weights


def _parameter(given: str, job: Job) -> tuple[str, Any]:
    """A value is read as TOML where it can be, unless the job's own value is text."""
    name, equals, text = given.partition("=")
    if not equals:
        raise InputError(f"--param takes NAME=VALUE, as in tenant=acme; got {given!r}.")
    with suppress(InputError):
        value = _toml("--param", text)
        whole = "\n" not in text and (isinstance(value, str | list | dict) or "#" not in text)
        if whole and (isinstance(value, str) or not isinstance((job.parameters or {}).get(name), str)):
            return name, value
    return name, text


def _toml(flag: str, text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"""{flag} {text} is not TOML. Put text in quotes: '{{type="POSTED", via="Topic"}}'."""
        ) from None
