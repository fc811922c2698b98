"""The links that columns make, once each has its role."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from ..errors import InputError
from . import values
from .model import ENDS, Column, Edges, Options

log = logging.getLogger(__name__)


def edges_from(
    cells: Mapping[str, Sequence[Any]],
    place: Callable[[int], str],
    options: Options,
    default_type: str | None,
    semicolons: bool = False,
    exact: bool = False,
) -> Edges:
    """`cells` has the raw values of each role. The links keep their positions among the rows read as their index.

    `exact` tells that a program wrote the layers' names, so that `knows` and `KNOWS` are two.
    """
    if options.skip_empty:
        cells, place = _with_both_ends(cells, place)
    columns = {role: Column(raw, place) for role, raw in cells.items()}
    links = pd.DataFrame({end: values.names(columns[end], end) for end in ENDS}, dtype=object)
    undirected = _take_direction(columns)
    layers = [columns[role] for role in ("layer", "source_layer", "target_layer") if role in columns]
    if layers and options.type:
        raise InputError(f"{place(0)}: the rows name their layers. Drop --type, or give --columns layer=-.")
    if not (layers or options.type or default_type):
        raise InputError(f"{place(0)}: nothing names the layer. Give type, or add a layer column.")
    named = [values.layer_names(layer, exact) for layer in layers]
    links["type"] = named[0] if named else options.type or default_type
    links["undirected"] = options.undirected or undirected
    if "weight" in columns:
        links["weight"] = values.weights(columns["weight"], options, semicolons)
    if "time" in columns:
        links["time"] = values.instants(columns["time"], options)
    return within_layers(links, named[1:], place)


def _with_both_ends(
    cells: Mapping[str, Sequence[Any]], place: Callable[[int], str]
) -> tuple[Mapping[str, Sequence[Any]], Callable[[int], str]]:
    empty = [any(map(values.is_blank, ends)) for ends in zip(cells["source"], cells["target"], strict=True)]
    kept = [at for at, skipped in enumerate(empty) if not skipped]
    if not kept:
        raise InputError(f"{place(0)}: no row has both a source and a target. Check the export, and --columns.")
    if count := sum(empty):
        first = place(empty.index(True))
        log.warning("Skipped %d row%s with no source or no target, the first at %s.", count, "s" * (count > 1), first)
    return {role: [column[at] for at in kept] for role, column in cells.items()}, lambda at: place(kept[at])


def within_layers(links: pd.DataFrame, far_layers: Sequence[Any], place: Callable[[int], str]) -> Edges:
    """Skip the rows that couple a node to its copy in another layer, and refuse other links between layers."""
    crossing = pd.Series(False, links.index)
    for far in far_layers:
        differs = links["type"] != pd.Series(far, links.index)
        if (wrong := differs & (links["source"] != links["target"])).any():
            at = int(wrong.argmax())
            raise InputError(
                f"{place(at)}: this link runs from layer {links['type'].iloc[at]!r} to layer {far[at]!r}. "
                "A multiplex has links only within layers: remove it."
            )
        crossing |= differs
    if crossing.all():
        raise InputError(f"{place(0)}: every row only couples a node to its own copy. Add the links within layers.")
    if not crossing.any():
        return Edges(links)
    log.warning(
        "Skipped %d coupling row%s, the first at %s. A node needs no link to its own copy in another layer.",
        *(crossing.sum(), "s" * bool(crossing.sum() > 1), place(int(crossing.argmax()))),
    )
    return Edges(links[~crossing], {identity: {} for identity in links["source"][crossing]})


def _take_direction(columns: dict[str, Column]) -> list[bool] | bool:
    """Which rows are undirected, by Gephi's Type column. A column that tells so no longer names the layer."""
    if "direction" not in columns:
        return False
    direction = columns["direction"]
    is_layer = "layer" in columns and columns["layer"].values == direction.values
    if values.are_directions(direction.values):
        if is_layer:
            del columns["layer"]
        return [values.DIRECTIONS.get(str(value).lower(), False) for value in direction.values]
    if not is_layer and any(str(value).lower() == "undirected" for value in direction.values):
        for at, value in enumerate(direction.values):
            if not (values.is_blank(value) or values.are_directions([value])):
                raise direction.error(at, f"the direction is {value!r}. Write Directed or Undirected.")
    return False
