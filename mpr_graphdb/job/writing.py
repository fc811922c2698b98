"""A job as TOML."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any

import tomlkit

from ..kernel.model.measure import NAMED
from .layer import Layer
from .model import Job
from .variants import DefaultVariants


def job_text(job: Job, comment: str = "") -> str:
    return comment_text(comment) + table_text(job.name, job_table(job))


def job_table(job: Job) -> dict[str, Any]:
    """Its keys, less those that have their default."""
    table = _without_defaults(json.loads(job.to_json()), Job)
    table.pop("name", None)
    table["variants"] = [one.name if one in NAMED.values() else vars(one) for one in job.measure().variants]
    if isinstance(job.variants, DefaultVariants):
        del table["variants"]
    if job.parameters:
        table["parameters"] = dict(job.parameters)
    table["layers"] = [_without_defaults(layer, Layer) for layer in table["layers"]]
    return table


def table_text(
    name: str, table: Mapping[str, Any], reasons: Mapping[str, str] | None = None, above_layers: Sequence[str] = ()
) -> str:
    """A key that has one of the `reasons` gets it as a comment. `above_layers` has the lines before each layer."""
    title = f"jobs.{tomlkit.key(name).as_string()}"

    def lines(keys: Mapping[str, Any]) -> str:
        said = ((comment_text((reasons or {}).get(key, "")), key) for key in keys if key != "layers")
        return "".join(f"{reason}{key} = {inline(keys[key]).as_string()}\n" for reason, key in said)

    layers = zip(above_layers or [""] * len(table["layers"]), table["layers"], strict=True)
    return f"[{title}]\n{lines(table)}" + "".join(f"\n{above}[[{title}.layers]]\n{lines(one)}" for above, one in layers)


def comment_text(text: str) -> str:
    """A line end in a name would end the comment, so only what can be printed stays."""
    printable = "".join(each if each.isprintable() else " " for each in text)
    return "".join(f"# {line}\n" for line in textwrap.wrap(printable, 110, break_on_hyphens=False))


def inline(value: Any) -> Any:
    """The value as an item of `tomlkit` that takes one line."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: inline(one) for key, one in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(inline(one) for one in value)
        return array
    return tomlkit.item(value)


def _without_defaults(given: dict[str, Any], record: type) -> dict[str, Any]:
    defaults = {one.name: one.default for one in fields(record) if one.default is not MISSING}
    return {key: value for key, value in given.items() if key not in defaults or value != defaults[key]}
