"""`load`: read every source, then write."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import neo4j
import pandas as pd

from ..db.database import Database
from ..errors import InputError
from ..job import checks
from .files import open_files
from .formats import read_file
from .ids import stored_ids, warn_of_lookalikes
from .model import Edges, Options, check_rows, merged
from .objects import read_frame, read_graph
from .write import write_nodes, write_relationships

log = logging.getLogger(__name__)


def load(
    driver: neo4j.Driver,
    source: Any,
    *,
    label: str,
    target_label: str | None = None,
    database: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Create a network's nodes, which get `id`, and one relationship type a layer.

    `source` is a path, a DataFrame, a networkx graph, a list of them, or a dict of them by type.
    `target_label` makes it bipartite. `options` are `type`, `columns`, `undirected`, `skip_empty`,
    `encoding`, `decimal`, `date_order`, `time_unit` and `timezone`, as in docs/loading.md.
    Returns a row for each label and type: `kind`, `name`, how many the source has (`total`)
    and how many were `created`.
    """
    labels = {"source": checks.text("label", label), "target": checks.text("target_label", target_label or label)}
    edges, typed = read_sources(source, Options(**options, bipartite=bool(target_label)))
    links = edges.links
    db = Database(driver, database)
    nodes: dict[str, dict[Any, dict[str, Any]]] = {}
    for (end, name), listed in zip(labels.items(), (edges.nodes, edges.targets), strict=True):
        nodes[name] = {identity: {} for identity in links[end].unique()} | nodes.get(name, {}) | listed
    stored = {}
    for name, listed in nodes.items():
        warn_of_lookalikes(name, listed)
        stored[name] = stored_ids(db, name, listed, typed)
    for end, name in labels.items():
        links[end] = pd.Series([stored[name][identity] for identity in links[end]], dtype=object)

    rows = []
    for name, listed in nodes.items():
        created = write_nodes(db, name, {stored[name][identity]: each for identity, each in listed.items()})
        rows.append(("nodes", name, len(listed), created))
    links = (_both_ways(links) if len(nodes) == 1 else links).drop(columns="undirected")
    for kind, layer in links.groupby("type", sort=False):
        created = write_relationships(db, label, labels["target"], str(kind), layer.drop(columns="type"))
        rows.append(("relationships", str(kind), len(layer), created))
    return pd.DataFrame(rows, columns=["kind", "name", "total", "created"])


def read_sources(source: Any, options: Options) -> tuple[Edges, bool]:
    """All sources as one, and whether their ids have types of their own, as those in files do not."""
    if isinstance(source, Mapping):
        sources = [(each, replace(options, type=name)) for name, each in source.items()]
    else:
        several = isinstance(source, Sequence) and not isinstance(source, str)
        sources = [(each, options) for each in (source if several else [source])]
    paths = [Path(each) for each, _ in sources if isinstance(each, str | os.PathLike)]
    if not sources or 0 < len(paths) < len(sources):
        raise InputError("Give one or more files, or else one or more DataFrames and graphs.")
    files, parts = open_files(paths), list[Edges]()
    for at, (each, its_options) in enumerate(sources):
        parts.append(read_file(files[at], its_options) if files else _read_object(each, its_options))
        check_rows("The input", sum(len(part.links) for part in parts))
    edges = merged(parts)
    if "weight" in edges.links:
        for layer, weights in edges.links.groupby("type", sort=False)["weight"]:
            if 0 < (missing := weights.isna().sum()) < len(weights):
                log.warning("%d links of %s have no weight. To weigh that layer, set default_weight.", missing, layer)
    return edges, not paths


def _read_object(source: Any, options: Options) -> Edges:
    if isinstance(source, pd.DataFrame):
        return read_frame(source, options)
    if hasattr(source, "is_multigraph"):
        return read_graph(source, options)
    raise InputError(f"Cannot load a {type(source).__name__}. Give a path, a DataFrame or a networkx graph.")


def _both_ways(links: pd.DataFrame) -> pd.DataFrame:
    """An undirected link is stored in both directions, so that it ranks rightly under any `direction`."""
    mirrored = links[links["undirected"] & (links["source"] != links["target"])]
    return pd.concat([links, mirrored.rename(columns={"source": "target", "target": "source"})], ignore_index=True)
