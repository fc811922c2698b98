"""A whole refresh: the first, and after a small change."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mpr_graphdb import Job, clear, multiplex_pagerank, refresh
from mpr_graphdb.db.connection import Connection
from mpr_graphdb.db.database import Database
from mpr_graphdb.discovery.dry_run import dry_run
from mpr_graphdb.extract.nodes import read_nodes

from .graphs import layers_in
from .measuring import alone, report, require_equal, timed


def stored(connection: Connection, job: Job, properties: list[str] | None = None) -> np.ndarray:
    with connection.driver() as driver:
        nodes = read_nodes(Database(driver), job.selection, properties or list(job.properties.values()))
    return nodes.stored.T[np.argsort(nodes.keys)]


def _refresh(connection: Connection, job: Job) -> tuple[float, Any]:
    with connection.driver() as driver:
        return timed(refresh, driver, job)


def first(what: str, connection: Connection, job: Job, expected: Any, keep: bool = False) -> float:
    """In a new process, and onto nodes with no scores."""
    (seconds, result), peak = alone(_refresh, connection, job)
    require_equal(stored(connection, job), expected)
    if not keep:
        with connection.driver() as driver:
            clear(driver, job.name)
    links = sum(layer.links for layer in result.layers)
    report(what, seconds=seconds, **result.seconds, peak_mb=peak / 1e6, bytes_per_link=peak / links)
    return seconds


def _estimate(connection: Connection, job: Job) -> int:
    with connection.driver() as driver:
        return dry_run(Database(driver), job).memory_bytes


def estimate(name: str, connection: Connection, job: Job) -> None:
    """In a new process, since the estimate starts from the size of the process that makes it."""
    report(f"{name} `mpr inspect`", estimate_mb=alone(_estimate, connection, job)[0] / 1e6)


def remove(connection: Connection, properties: list[str]) -> None:
    with connection.driver() as driver, driver.session() as session:
        listed = ", ".join(f"n.{name}" for name in properties)
        session.run(f"MATCH (n:N) CALL (n) {{ REMOVE {listed} }} IN TRANSACTIONS OF 10000 ROWS").consume()


def nightly(folder: Path, connection: Connection, job: Job) -> None:
    """From the default settings on. Each change adds 0.1% of new links to every layer, so this alters the graph."""
    layers, rng = layers_in(folder), np.random.default_rng(1)
    job = replace(job, index=True)
    expected = multiplex_pagerank(layers).scores
    estimate(folder.name, connection, job)
    with connection.driver() as driver:
        for _ in range(5 * (layers[0].nnz < 10**6)):  # Runs of a second need a warm server.
            refresh(driver, job)
            clear(driver, job.name)
    at_first = first(f"{folder.name} first refresh, with indexes", connection, job, expected, keep=True)
    cases = {
        "nothing changed": {},
        "changed": {},
        "changed, reindex": {"reindex": True},
        "changed, threshold 0.01": {"threshold": 0.01},
    }
    with connection.driver() as driver:
        nodes = read_nodes(Database(driver), job.selection)
        ids = nodes.ids[np.argsort(nodes.keys)]
        for what, settings in cases.items():
            for position, layer in enumerate(layers if what.startswith("changed") else ()):
                a, b = rng.integers(len(ids), size=(2, layer.nnz // 1000))
                driver.execute_query(
                    "UNWIND $pairs AS pair MATCH (a) WHERE id(a) = pair[0] MATCH (b) WHERE id(b) = pair[1] "
                    f"CREATE (a)-[:{job.layers[position].type}]->(b)",
                    pairs=np.column_stack([ids[a], ids[b]]).tolist(),
                )
                layers[position] = ((layer + type(layer)((np.ones(len(a)), (a, b)), layer.shape)) > 0) * 1.0
            seconds, result = timed(refresh, driver, replace(job, **settings))
            require_equal(stored(connection, job), multiplex_pagerank(layers).scores, settings.get("threshold", 1e-9))
            figures = {"ratio_to_first": seconds / at_first, "written": result.nodes_written}
            report(f"{folder.name} refresh, {what}", seconds=seconds, **result.seconds, **figures)
