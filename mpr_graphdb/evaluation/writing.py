"""A job as the text of its table, and that text added to a job file."""

import json
import textwrap
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import tomlkit

from ..errors import InputError
from ..job import checks
from ..job.files import read_bytes, read_text
from ..job.layer import Layer
from ..job.model import Job
from ..kernel.model.measure import NAMED

_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def job_text(job: Job, comment: str = "") -> str:
    """Less the keys that have their default."""
    given = _without_defaults(json.loads(job.to_json()), Job)
    given.pop("name", None)
    given["variants"] = [one.name if one in NAMED.values() else vars(one) for one in job.measure().variants]
    if job.parameters:
        given["parameters"] = dict(job.parameters)
    layers = [_table(_without_defaults(layer, Layer)) for layer in given.pop("layers")]
    table, jobs = _table(given), tomlkit.table(is_super_table=True)
    table.add(tomlkit.nl())
    table["layers"] = listed = tomlkit.aot()
    listed.extend(layers)
    jobs[job.name] = table
    printable = "".join(each if each.isprintable() else " " for each in comment)
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable, 100)) + tomlkit.dumps({"jobs": jobs})


def _without_defaults(given: dict[str, Any], record: type) -> dict[str, Any]:
    defaults = {one.name: one.default for one in fields(record) if one.default is not MISSING}
    return {key: value for key, value in given.items() if key not in defaults or value != defaults[key]}


def _table(values: dict[str, Any]) -> Any:
    table = tomlkit.table()
    for key, value in values.items():
        table[key] = _inline(value)
    return table


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(one) for key, one in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(_inline(one) for one in value)
        return array
    return value


def check_room(path: Path, name: str) -> None:
    """Refuse, before any work, a job that could not be added to the file."""
    checks.text("--write", name)
    if not path.exists():
        return
    text = read_text(path)
    try:
        jobs = tomllib.loads(text).get("jobs", {})
        if isinstance(jobs, dict) and name in jobs:
            raise InputError(f"{path} already has a job {name!r}, and fit replaces none. Give --write another name.")
        tomllib.loads(f"{text}\n[jobs.{tomlkit.key(name).as_string()}]")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"No table can be added to {path}: {error}. Leave --write out, and copy the job in.") from None


def add_job(path: Path, job: Job, comment: str) -> None:
    """At the end of the file, in its encoding and with its line ends. Every byte before stays as it is."""
    check_room(path, job.name)
    before = read_bytes(path) if path.exists() else b""
    encoding = next((one for one in _WIDE_ENCODINGS if _is_in(before, one)), "utf-8")
    text = "\n" * bool(before) * (1 if before.endswith("\n".encode(encoding)) else 2) + job_text(job, comment)
    try:
        with path.open("ab") as file:
            file.write((text.replace("\n", "\r\n") if "\r\n".encode(encoding) in before else text).encode(encoding))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Copy the job in from above.") from None


def _is_in(data: bytes, encoding: str) -> bool:
    try:
        return "jobs" in data.decode(encoding)
    except UnicodeDecodeError:
        return False
