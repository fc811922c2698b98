"""Rows, on stdout. Text from the graph stays text in each format."""

import csv
import json
import logging
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click
import pandas as pd
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .logs import printable

if TYPE_CHECKING:
    from ..extract.counts import LayerCounts

log = logging.getLogger(__name__)

_TABLE_ROWS = 2000


def show(frame: pd.DataFrame, form: str, title: str | None = None) -> None:
    """CSV and JSON carry every digit; a table rounds to six."""
    if form == "csv":
        show_csv([frame])
    elif form == "json":
        show_json(records(frame))
    else:
        table = Table(box=None, pad_edge=False, header_style="bold")
        for name, dtype in zip(map(str, frame.columns), frame.dtypes, strict=True):
            table.add_column(Text(printable(name)), justify="right" if dtype.kind in "iuf" else "left")
        for row in _rows(frame.head(_TABLE_ROWS)):
            table.add_row(*(Text(_rounded(value)) for value in row))
        if title:
            click.secho(printable(title), bold=True)
        # Wide enough that no key is ever cut short.
        with (console := Console(width=10_000)).capture() as drawn:
            console.print(table)
        click.echo("\n".join(line.rstrip() for line in drawn.get().splitlines()))
        if len(frame) > _TABLE_ROWS:
            log.info("Showing %d of %d rows. --format csv prints all.", _TABLE_ROWS, len(frame))


def show_csv(frames: Iterable[pd.DataFrame]) -> None:
    """As one table, each frame as soon as it comes."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for number, frame in enumerate(frames):
        if not number:
            writer.writerow(_inert(str(column)) for column in frame.columns)
        writer.writerows(map(_inert, row) for row in _rows(frame))


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [dict(zip(map(str, frame.columns), row, strict=True)) for row in _rows(frame)]


def show_json(value: object) -> None:
    click.echo(json.dumps(value, ensure_ascii=False, default=str))


def summary(
    nodes: int, layers: "Sequence[LayerCounts]", steps: dict[str, list[int]], seconds: dict[str, float]
) -> Iterator[str]:
    yield f"{nodes:,} nodes"
    for number, layer in enumerate(layers, 1):
        line = f"layer {number} ({printable(layer.name)}): {'' if layer.exact else 'up to '}{layer.links:,} links"
        line += f" from {layer.relationships:,} relationships"
        line += f", {layer.left_out:,} left out for an end that is not ranked" if layer.left_out else ""
        yield line + (f", {layer.outside_window:,} outside the window" if layer.outside_window else "")
    if steps:
        yield "steps: " + ", ".join(f"{name} {'+'.join(map(str, counts))}" for name, counts in steps.items())
    if seconds:
        yield "seconds: " + ", ".join(f"{stage} {spent:.2f}" for stage, spent in seconds.items())


def _rows(frame: pd.DataFrame) -> Iterator[Iterable[Any]]:
    return (map(_plain, row) for row in frame.itertuples(index=False, name=None))


def _plain(value: Any) -> Any:
    if value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, tuple):  # A duration or a point, which would otherwise pass for a list.
        return str(value)
    return value.item() if hasattr(value, "item") else value


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe stops it."""
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    formula = isinstance(value, str) and (value.lstrip().startswith(tuple("=+-@")) or value.startswith(tuple("\t\r\n")))
    return f"'{value}" if formula else value


def _rounded(value: Any) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else printable(str(value))
