"""What every reader is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .. import checks, times
from ..errors import InputError

MOST_BYTES = 256 * 2**20
MOST_ROWS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a source cannot say for itself. docs/loading.md explains each."""

    type: str | None = None
    columns: Sequence[str] | Mapping[str, str] | None = None
    undirected: bool = False
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        for option, allowed in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy")), ("time_unit", times.UNITS)):
            if getattr(self, option) is not None:
                checks.choice(option, getattr(self, option), allowed)
        if self.type is not None:
            checks.text("type", self.type)
        times.zone(self.timezone)


@dataclass(frozen=True)
class Column:
    """Values, with the means to say where each came from."""

    values: Sequence[Any]
    place: Callable[[int], str]

    def error(self, position: int, problem: str) -> InputError:
        return InputError(f"{self.place(position)}: {problem}")


@dataclass(frozen=True)
class Edges:
    """`links` has `source`, `target`, `type` and `undirected`, then a column a property.

    `time` is in Unix microseconds. `nodes` holds the properties of nodes that are listed on their own.
    """

    links: pd.DataFrame
    nodes: dict[Any, dict[str, Any]] = field(default_factory=dict)


def check_rows(name: object, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has over {MOST_ROWS:,} rows. Split it, or use neo4j-admin database import.")
