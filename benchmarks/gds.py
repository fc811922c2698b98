"""Open GDS on the same server: project, converge to equal accuracy, write."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mpr_graphdb import Job, multiplex_pagerank
from mpr_graphdb.db.connection import Connection

from . import whole
from .graphs import layers_in
from .measuring import medians, report, require_equal, timed

# GDS's tolerance is for each node, on scores N times ours: the same size as our 1e-11 over all nodes.
_SETTINGS = "maxIterations: 1000, tolerance: 1e-11, concurrency: 2"


def _pagerank(session: Any, name: str, extra: str = "") -> None:
    call = f"CALL gds.pageRank.write('g', {{{_SETTINGS}, writeProperty: '{name}'{extra}}}) YIELD didConverge"
    assert session.run(call).single()[0]
    session.run("CALL gds.graph.drop('g')").consume()


def _plain(session: Any, layer: str, name: str) -> None:
    session.run(f"CALL gds.graph.project('g', 'N', '{layer}', {{readConcurrency: 2}})").consume()
    _pagerank(session, name)


def _nearest(session: Any) -> None:
    """Neutral, and multiplicative by weighting each link with its target's score. GDS 2.13 cannot bias jumps."""
    _plain(session, "A", "gds_first")
    _plain(session, "B", "gds_neutral")
    session.run(
        "MATCH (a:N) OPTIONAL MATCH (a)-[:B]->(b:N) RETURN gds.graph.project('g', a, b, "
        "{relationshipProperties: CASE WHEN b IS NOT NULL THEN {w: b.gds_first} END}, {readConcurrency: 2})"
    ).consume()
    _pagerank(session, "gds_multiplicative", ", relationshipWeightProperty: 'w'")


def beside_gds(folder: Path, connection: Connection, job: Job, ours_on_four: float, repeats: int) -> None:
    layers = layers_in(folder)
    first = multiplex_pagerank(layers[:1], variants=["neutral"]).scores
    single = replace(job, layers=job.layers[:1], variants=["neutral"])
    ours_on_one = whole.ours(f"{folder.name} refresh, one layer", connection, single, first, repeats)
    distances = []

    def run(work: Any, checked: list[str], expected: Any) -> float:
        with connection.driver() as driver, driver.session(notifications_min_severity="OFF") as session:
            seconds, _ = timed(work, session)
        scores = whole.stored(connection, job, checked) / len(first)
        distances.append(require_equal(scores, expected, 1e-8))
        whole.remove(connection, ["gds_first", *checked])
        return seconds

    one = medians(repeats, gds=lambda: run(lambda session: _plain(session, "A", "gds_first"), ["gds_first"], first))
    report(f"{folder.name} GDS, one layer", **one, ratio=one["gds"] / ours_on_one, l1=float(np.max(distances)))
    if len(layers) == 2:
        two = multiplex_pagerank(layers, variants=["neutral", "multiplicative"]).scores
        nearest = medians(repeats, gds=lambda: run(_nearest, ["gds_neutral", "gds_multiplicative"], two))
        ratio = nearest["gds"] / ours_on_four
        report(f"{folder.name} GDS, two of the four variants", **nearest, ratio=ratio, l1=float(np.max(distances)))
