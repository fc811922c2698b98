"""Extraction and write-back, each beside the server doing the least that it must."""

from dataclasses import replace
from functools import partial

import numpy as np

from mpr_graphdb import Job, clear
from mpr_graphdb.db.batches import in_batches, sessions
from mpr_graphdb.db.database import Database
from mpr_graphdb.db.statements import Cypher
from mpr_graphdb.extract.nodes import read_nodes
from mpr_graphdb.extract.plan import plan_layer
from mpr_graphdb.extract.routes import Route
from mpr_graphdb.run.engine import LocalEngine
from mpr_graphdb.run.reading import read_graph
from mpr_graphdb.store import publish
from mpr_graphdb.store.changes import changes_to
from mpr_graphdb.store.lease import held
from mpr_graphdb.store.ownership import set_indexes

from .measuring import medians, report, require_equal, timed

_WALKS = {
    "walk_as_planned": "MATCH (a:N)-[r:{0}]->(b:N) RETURN sum(id(a) + id(b))",
    "walk_by_scan": "MATCH (a:N)-[r:{0}]->(b:N) USING SCAN r:{0} RETURN sum(id(a) + id(b))",
    "walk_without_labels": "MATCH (a)-[r:{0}]->(b) USING SCAN r:{0} RETURN sum(id(a) + id(b))",
}


def extraction(name: str, db: Database, job: Job, repeats: int) -> None:
    def ours() -> tuple[float, float]:
        seconds, graph = timed(read_graph, db, job, LocalEngine(db, None))
        ids = graph.nodes.ids.astype(float)
        return seconds, sum(links.inflow(ids).sum() + links.outflow(ids).sum() for links in graph.layers)

    def walk(query: str) -> float:
        seconds, total = timed(lambda: sum(db.value(Cypher(query.format(layer.type))) for layer in job.layers))
        require_equal([total], [checksum], 0)
        return seconds

    checksum = ours()[1]
    times = medians(repeats, ours=lambda: ours()[0], **{key: partial(walk, query) for key, query in _WALKS.items()})
    report(f"{name} extraction", **times, **{f"ratio_{key}": times["ours"] / times[key] for key in _WALKS})


def by_each_route(name: str, db: Database, job: Job) -> None:
    """The first layer, once each way, after a reading that warms the server."""
    ids = read_nodes(db, job).ids
    plan = plan_layer(db, job, 1, len(ids), None)
    assert plan.route.by_id, "The layer is too small to be read by id."
    band = plan.route.by_id.rows
    routes = {"id": plan.route, "scan": Route(band, 0), "seek": Route(50_000)}
    expected, times = LocalEngine(db, None).read(plan, ids)[2], {}
    for key, route in routes.items():
        times[key], (_, _, digest) = timed(LocalEngine(db, None).read, replace(plan, route=route), ids)
        require_equal([digest != expected], [0], 0)
    report(f"{name} one layer, by each route", **times, scans=-(-len(ids) // band))


def write_back(name: str, db: Database, job: Job, repeats: int) -> None:
    """Both sides replace four random floats on every node, in the same batches on the same sessions."""
    job = replace(job, name="w")
    properties, rng = list(job.properties.values()), np.random.default_rng(0)
    nodes = read_nodes(db, job, properties)
    count = len(nodes.ids)
    assert nodes.ids[-1] - nodes.ids[0] < 1.01 * count
    settings = ", ".join(f"n.{each} = rand()" for each in properties)
    query = Cypher(f"UNWIND range($low, $high) AS i MATCH (n) WHERE id(n) = i AND n:N SET {settings} RETURN count(*)")

    def batch(part: slice) -> int:
        return db.write(query, low=int(nodes.ids[part.start]), high=int(nodes.ids[part.stop - 1]))[0][0]

    def server() -> float:
        seconds, counts = timed(in_batches, batch, range(count), publish.BATCH_NODES, sessions(None))
        require_equal([sum(counts)], [count], 0)
        return seconds

    def ours() -> float:
        values = rng.random((4, count))
        pending = changes_to("N", "id", properties, nodes, values, np.empty(0, np.int64))
        seconds, _ = timed(publish.write_batches, db, lease, pending, None)
        require_equal(read_nodes(db, job, properties).stored.T, values.T, 0)
        return seconds

    with held(db, job.name) as (lease, _):
        lease.update(db, label="N", properties=properties)
        ours()
        for indexes in ((), properties):
            building, _ = timed(set_indexes, db, "N", properties, indexes)
            times = medians(repeats, ours=ours, server=server)
            what = f"{name} write-back, {len(indexes)} indexes"
            report(what, **times, ratio=times["ours"] / times["server"], building_indexes=building)
    clear(db.driver, job.name)
