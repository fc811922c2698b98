"""Which column plays which part, and the links that such columns make."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from .. import checks
from ..errors import InputError
from . import values
from .model import Column, Options

log = logging.getLogger(__name__)

# The likeliest name comes first, and wins when a header has several.
_NAMES = {
    "source": "source src from sender sourceid startid fromid fromnode fromnodeid sourcenode nodefrom node1",
    "target": "target dst to receiver recipient dest destination targetid endid toid tonode tonodeid targetnode "
    "nodeto node2",
    "layer": "layer layerid layername relationship relation relationshiptype edgetype type",
    "weight": "weight",
    "time": "time timestamp datetime date unixtime createdat at",
    "source_layer": "sourcelayer fromlayer layerfrom layer1",
    "target_layer": "targetlayer tolayer layerto layer2",
}

Roles = dict[str, int]


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name)).casefold()


def roles_in(header: Sequence[object], options: Options) -> Roles | None:
    """The position of each role, or None if this row is not the header."""
    given = options.columns if isinstance(options.columns, Mapping) else {}
    for role in given:
        checks.choice("a role in columns", role, _NAMES)
    cells = [_plain(cell) for cell in header]
    taken = {_plain(name) for name in given.values()}
    roles = {}
    for role, names in _NAMES.items():
        wanted = [_plain(given[role])] if role in given else [name for name in names.split() if name not in taken]
        if found := next((name for name in wanted if name and name in cells), None):
            roles[role] = cells.index(found)
    needed = {"source", "target"} | {role for role, name in given.items() if name != "-"}
    if not needed <= roles.keys():
        return None
    if twice := [header[at] for at in roles.values() if cells.count(cells[at]) > 1]:
        raise InputError(f"Two columns are called {twice[0]!r}. Rename or remove one.")
    return roles


def roles_in_order(columns: Sequence[str]) -> Roles:
    roles = {checks.choice("a role in columns", role, _NAMES): at for at, role in enumerate(columns) if role != "-"}
    if not {"source", "target"} <= roles.keys() or len(roles) != sum(role != "-" for role in columns):
        raise InputError("columns must name source and target, and no role twice: source,target,-,time.")
    return roles


def note_unused(name: object, header: Sequence[object], roles: Roles) -> None:
    if unused := [str(cell) for at, cell in enumerate(header) if at not in roles.values() and str(cell)]:
        log.info("%s: not loading the columns %s. --columns weight=NAME or time=NAME would.", name, unused)


def links_from(
    cells: Mapping[str, Sequence[Any]],
    place: Callable[[int], str],
    options: Options,
    default_type: str | None,
    semicolons: bool = False,
) -> pd.DataFrame:
    """The `links` of `Edges`, from the raw values of each role."""
    columns = {role: Column(raw, place) for role, raw in cells.items()}
    ends = {role: pd.Series(values.names(columns[role], role), dtype=object) for role in ("source", "target")}
    undirected: Any = options.undirected
    layers = [columns[role] for role in ("layer", "source_layer", "target_layer") if role in columns]
    if "layer" in columns and {str(name).lower() for name in set(cells["layer"])} <= {"directed", "undirected"}:
        # Gephi's Type column.
        undirected = [options.undirected or name.lower() == "undirected" for name in layers.pop(0).values]
    types: Any = options.type or default_type
    if layers:
        if options.type:
            raise InputError(f"{place(0)}: the rows name their layers. Drop --type, or give --columns layer=-.")
        types = _one_layer_a_row(layers)
    elif types is None:
        raise InputError(f"{place(0)}: nothing names the layer. Give type, or add a layer column.")
    links = pd.DataFrame({**ends, "type": types, "undirected": undirected})
    if "weight" in columns:
        links["weight"] = values.weights(columns["weight"], options, semicolons)
    if "time" in columns:
        links["time"] = values.instants(columns["time"], options)
    return links


def _one_layer_a_row(layers: list[Column]) -> list[str]:
    first, *others = map(values.layer_names, layers)
    for other in others:
        for position, (a, b) in enumerate(zip(first, other, strict=True)):
            if a != b:
                raise layers[0].error(position, between_layers(a, b))
    return first


def between_layers(a: str, b: str) -> str:
    return f"this link runs from layer {a!r} to layer {b!r}. A multiplex has links only within layers: remove it."
