"""DataFrames and networkx graphs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..errors import InputError
from . import values
from .columns import links_from, note_unused, roles_in, roles_in_order
from .model import Column, Edges, Options, check_rows


def read_frame(frame: pd.DataFrame, options: Options) -> Edges:
    check_rows("The DataFrame", len(frame))
    header = list(frame.columns)
    by_name = options.columns is None or isinstance(options.columns, Mapping)
    roles = roles_in(header, options) if by_name else roles_in_order(list(options.columns or ()))
    if roles is None or max(roles.values()) >= len(header):
        raise InputError(f"The DataFrame has the columns {header}. Give columns={{'source': ..., 'target': ...}}.")
    if frame.empty:
        raise InputError("The DataFrame has no rows. Give it at least one link.")
    note_unused("The DataFrame", header, roles)
    cells = {role: frame.iloc[:, at].tolist() for role, at in roles.items()}
    return Edges(links_from(cells, lambda at: f"The DataFrame, row {frame.index[at]}", options, None))


def read_graph(graph: Any, options: Options) -> Edges:
    """Any networkx graph. Edge attributes are read as a DataFrame's columns would be."""
    check_rows("The graph", graph.number_of_edges())
    if not graph.number_of_edges():
        raise InputError("The graph has no edges. Give it at least one.")
    listed = list(graph.nodes)
    ids = values.names(Column(listed, lambda at: f"The graph's node {listed[at]!r}"), "id")
    nodes = {
        identity: {
            str(name): value for name, value in graph.nodes[node].items() if isinstance(value, str | int | float)
        }
        for identity, node in zip(ids, listed, strict=True)
    }
    edges = list(graph.edges(data=True))
    frame = pd.DataFrame([{**data, "source": a, "target": b} for a, b, data in edges], dtype=object)
    frame.index = pd.Index([f"({a!r}, {b!r})" for a, b, _ in edges])
    options = replace(options, undirected=options.undirected or not graph.is_directed())
    return Edges(read_frame(frame, options).links, nodes)
