"""Put a fitted job into a job file: at its end, or in place of the job that was fitted."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from ..errors import InputError
from ..job import checks
from ..job.config import read_jobs
from ..job.files import read_text, write_job_file
from ..job.model import Job
from ..job.writing import inline, job_table, job_text

_STRING_OR_COMMENT = re.compile(r'''"""(?:\\.|[^\\])*?"""|'{3}.*?'{3}|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)''', re.DOTALL)


@dataclass(frozen=True)
class _Statement:
    """A header, or a key with its value. `path` has the keys that lead to it, and `above` the comments before it."""

    above: str
    text: str
    path: tuple[str, ...]

    @property
    def is_header(self) -> bool:
        return self.text.lstrip().startswith("[")

    @property
    def comments(self) -> list[str]:
        return [found for found in _STRING_OR_COMMENT.findall(self.text) if found]


def check_room(path: Path, name: str) -> None:
    """Refuse, before any work, a job that could not be added to the file."""
    checks.text("--write", name)
    text = read_text(path) if path.exists() else ""
    try:
        jobs = tomllib.loads(text).get("jobs", {})
        if isinstance(jobs, dict) and name in jobs:
            raise InputError(f"{path} already has a job {name!r}. Give --write another name, or use --replace.")
        tomllib.loads(f"{text}\n[jobs.{tomlkit.key(name).as_string()}]")
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"No table can be added to {path}: {error}. Leave --write out, and copy the job in.") from None


def add_job(path: Path, job: Job, comment: str) -> None:
    check_room(path, job.name)
    before = read_text(path) if path.exists() else ""
    write_job_file(path, before + "\n" * bool(before) * (1 if before.endswith("\n") else 2) + job_text(job, comment))


def has_table(path: Path, name: str) -> bool:
    return path.exists() and any(one.is_header and one.path == ("jobs", name) for one in _statements(path))


def check_replaceable(path: Path, name: str) -> None:
    """Refuse, before any work, a job that could not be replaced."""
    if not has_table(path, name):
        raise InputError(f"--replace needs the table [jobs.{name}] in {path}. To add the job there, use --write NAME.")


def replace_job(path: Path, job: Job) -> None:
    """Only the keys that differ are written anew, and every comment stays. A layer that is left out becomes one.

    `tomlkit` would put a new key under the comment of the next table, and move that comment with the wrong layer.
    """
    check_replaceable(path, job.name)
    statements, old, title = list(_statements(path)), read_jobs(path)[job.name], ("jobs", job.name)
    was, now = job_table(old), job_table(job)
    keys, layers = list[_Statement](), list[list[_Statement]]()
    for one in (one for one in statements if one.path[:2] == title):
        if one.is_header and one.path == (*title, "layers"):
            layers.append([])
        (layers[-1] if layers and one.path[2:3] == ("layers",) else keys).append(one)
    if layers:
        old_layers, new_layers = was.pop("layers"), now.pop("layers")
    text = _edited(keys, was, now)
    if layers:
        left = {at: (one.name, one.type, one.where) for at, one in enumerate(old.layers)}
        for layer, table in zip(job.layers, new_layers, strict=True):
            at = next((at for at, one in left.items() if one == (layer.name, layer.type, layer.where)), None)
            if at is None:
                text += _edited([_Statement("\n", layers[0][0].text, layers[0][0].path)], {}, table)
            else:
                text += _edited(layers[at], old_layers[at], table)
                del left[at]
        text += "".join(one.above + re.sub(r"(?m)^(?=.)", "# ", one.text) for at in left for one in layers[at])
    kept = (text if one is keys[0] else (one.above + one.text) * (one.path[:2] != title) for one in statements)
    write_job_file(path, "".join(kept))


def _statements(path: Path) -> Iterator[_Statement]:
    """A statement ends at the first line that makes it valid TOML. The last has only the file's last comments."""
    above, text, header = "", "", tuple[str, ...]()
    for line in read_text(path).removesuffix("\n").split("\n"):
        if not text and not line.partition("#")[0].strip():
            above += f"{line}\n"
            continue
        text += f"{line}\n"
        try:
            parsed = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            continue
        if text.lstrip().startswith("["):
            yield _Statement(above, text, header := _keys_of_header(parsed))
        else:
            yield _Statement(above, text, (*header, *parsed))
        above = text = ""
    yield _Statement(above, text, ())


def _keys_of_header(parsed: Any) -> tuple[str, ...]:
    if not (isinstance(parsed, dict) and parsed):
        return ()
    ((key, inner),) = parsed.items()
    return key, *_keys_of_header(inner)


def _edited(table: Sequence[_Statement], was: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    """The text of a table that held `was`, and is to hold `now`."""
    header, depth = table[0], len(table[0].path)
    changed = {key for key in {*was, *now} if was.get(key) != now.get(key)}
    unwritten = {key: _assignment(key, value) for key, value in now.items() if key in changed}
    keys, inner_tables = [header.above + header.text], list[str]()
    for one in table[1:]:
        key, is_inner = one.path[depth], one.is_header or len(one.path) > depth + 1
        if key not in changed:
            (inner_tables if is_inner else keys).append(one.above + one.text)
        else:
            line = "  ".join(filter(None, [unwritten.pop(key, ""), *one.comments]))
            keys.append(one.above + f"{line}\n" * bool(line))
    return "".join([*keys, *(f"{line}\n" for line in unwritten.values()), *inner_tables])


def _assignment(key: str, value: Any) -> str:
    item = inline(value)
    return f"{key} = {(item.multiline(True) if key == 'layers' else item).as_string()}"
