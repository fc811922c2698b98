"""What every reader is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..errors import InputError
from ..job import TIME_UNITS, checks, times

ENDS = ("source", "target")
MOST_BYTES = 256 * 2**20
MOST_ROWS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a source cannot say for itself. docs/loading.md explains each."""

    type: str | None = None
    columns: Sequence[str] | Mapping[str, str] | None = None
    undirected: bool = False
    skip_empty: bool = False
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    bipartite: bool = False

    def __post_init__(self) -> None:
        for option, allowed in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy")), ("time_unit", TIME_UNITS)):
            if getattr(self, option) is not None:
                checks.choice(option, getattr(self, option), allowed)
        if self.type is not None:
            checks.text("type", self.type)
        times.zone(self.timezone)

    @property
    def in_order(self) -> list[str]:
        """The roles, if they are given by position."""
        return [] if isinstance(self.columns, Mapping) else list(self.columns or ())

    @property
    def by_name(self) -> Mapping[str, str]:
        """The column of each role, if they are given by header."""
        return self.columns if isinstance(self.columns, Mapping) else {}

    @property
    def names_layer(self) -> bool:
        return "layer" in (self.columns or ())

    def require_bipartite(self, reason: str) -> None:
        """Under one label, two kinds of node that share an id would become one node."""
        if not self.bipartite:
            raise InputError(f"{reason}. Give --target-label for the second kind.")

    def refuse_columns(self, name: object) -> None:
        if self.columns:
            raise InputError(f"{name} is in a format with fixed columns. Drop --columns.")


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

    `time` is in Unix microseconds. `nodes` holds the properties of nodes that are listed on their own,
    and `targets` those of the second kind in a bipartite load.
    """

    links: pd.DataFrame
    nodes: dict[Any, dict[str, Any]] = field(default_factory=dict)
    targets: dict[Any, dict[str, Any]] = field(default_factory=dict)


def merged(parts: Sequence[Edges]) -> Edges:
    if not (linked := [part.links for part in parts if len(part.links)]):
        raise InputError("The input has no links. If they were exported apart from the nodes, give both files.")
    whole = Edges(pd.concat(linked, ignore_index=True))
    for part in parts:
        for ours, theirs in ((whole.nodes, part.nodes), (whole.targets, part.targets)):
            for identity, properties in theirs.items():
                ours[identity] = ours.get(identity, {}) | properties
    return whole


def check_bytes(name: object, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} is over {MOST_BYTES >> 20} MiB. Split it, or use neo4j-admin database import.")


def check_rows(name: object, rows: int, what: str = "rows") -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has over {MOST_ROWS:,} {what}. Split it, or use neo4j-admin database import.")
