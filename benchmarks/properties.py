"""What it costs to use relationships' properties: `half_life` beside a window, and `split_by` beside one layer."""

import statistics
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mpr_graphdb import Job, Layer, clear, multiplex_pagerank, refresh
from mpr_graphdb.db.connection import Connection
from mpr_graphdb.db.database import Database
from mpr_graphdb.run.engine import LocalEngine
from mpr_graphdb.run.reading import read_graph

from . import graphs
from .measuring import alone, medians, report, require_equal, timed
from .refreshes import stored

_HALF_LIFE = 14 * 86400


def measure(folder: Path, repeats: int) -> None:
    with graphs.served(folder, with_properties=True) as connection:
        _fading(folder, connection, repeats)
        _splitting(folder, connection, repeats)


def _refresh(connection: Connection, job: Job) -> float:
    with connection.driver() as driver:
        return timed(refresh, driver, job)[0]


def _faded(layers: list[Any]) -> list[Any]:
    ends = [layer.nonzero() for layer in layers]
    seconds = [graphs.time_of(a.astype(np.int64) * layers[0].shape[0] + b) for a, b in ends]
    weights = (np.exp2((each - max(map(np.max, seconds))) / _HALF_LIFE) for each in seconds)
    return [sparse.csr_array(both, layers[0].shape) for both in zip(weights, ends, strict=True)]


def _fading(folder: Path, connection: Connection, repeats: int) -> None:
    """First refreshes, in turn and each in a new process. Both read every time, and jump alike."""
    job, layers = graphs.job_for(folder), graphs.layers_in(folder)
    job = replace(job, layers=[replace(layer, time="t") for layer in job.layers])
    cases = {
        "window": (replace(job, window="100y"), multiplex_pagerank(layers).scores),
        "fading": (replace(job, half_life=f"{_HALF_LIFE}s", jump="uniform"), multiplex_pagerank(_faded(layers)).scores),
    }
    runs: dict[str, list[tuple[float, int]]] = {name: [] for name in cases}
    for _ in range(repeats + 1):
        for name, (each, expected) in cases.items():
            runs[name].append(alone(_refresh, connection, each))
            require_equal(stored(connection, each), expected)
            with connection.driver() as driver:
                clear(driver, each.name)
    for at, (what, unit) in enumerate([("seconds", 1), ("peak MB", 1e6)]):
        # The first round only warms the server.
        figures = {name: statistics.median(run[at] for run in each[1:]) / unit for name, each in runs.items()}
        report(f"{folder.name} refresh, {what}", **figures, ratio=figures["fading"] / figures["window"])


def _reading(connection: Connection, job: Job) -> tuple[float, int]:
    with connection.driver() as driver:
        seconds, graph = timed(read_graph, db := Database(driver), job, LocalEngine(db, None))
    return seconds, sum(layer.links for layer in graph.counts)


def _splitting(folder: Path, connection: Connection, repeats: int) -> None:
    layers = {
        "plain": Layer("A"),
        "plain_split": Layer("A", split_by="kind"),
        "weighted": Layer("A", weight="t"),
        "weighted_split": Layer("A", weight="t", split_by="kind"),
    }
    jobs = {name: replace(graphs.job_for(folder), layers=[layer]) for name, layer in layers.items()}
    links = graphs.layers_in(folder)[0].nnz

    def seconds(job: Job) -> float:
        spent, found = _reading(connection, job)
        require_equal([found], [links], 0)
        return spent

    times = medians(repeats, **{name: partial(seconds, job) for name, job in jobs.items()})
    ratios = {f"{name}_ratio": times[f"{name}_split"] / times[name] for name in ("plain", "weighted")}
    report(f"{folder.name} reading {graphs.KINDS} values", **times, **ratios)
    peaks = {
        name: alone(_refresh, connection, replace(jobs[name], variants=["merged", "versatility"]))
        for name in ("weighted", "weighted_split")
    }
    for name, (spent, peak) in peaks.items():
        report(f"{folder.name} refresh, {name}", seconds=spent, peak_mb=peak / 1e6)
