"""Reading beside the server's own scan; and a selection, many types and a query, each beside the plain case."""

import statistics
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mpr_graphdb import Job, Layer, machine
from mpr_graphdb.db.database import Database
from mpr_graphdb.db.statements import Cypher
from mpr_graphdb.run.engine import LocalEngine
from mpr_graphdb.run.reading import read_graph

from . import graphs
from .measuring import medians, report, require_equal, timed

_SHARES = (1, 20, 80)
_ROWS = 200_000
_SCAN = "MATCH (a)-[r:{0}]->(b) USING SCAN r:{0} RETURN sum(id(a) + id(b))"


def extraction(name: str, db: Database, job: Job, repeats: int) -> None:
    """Ours reads the nodes and keys too. The server's scan checks no label and sends nothing."""
    client = []

    def ours() -> tuple[float, float]:
        before = time.process_time()
        seconds, graph = timed(read_graph, db, job, LocalEngine(db, None))
        client.append(time.process_time() - before)
        ids = graph.nodes.ids.astype(float)
        return seconds, sum(links.inflow(ids).sum() + links.outflow(ids).sum() for links in graph.layers)

    def scan() -> float:
        seconds, total = timed(lambda: sum(db.value(Cypher(_SCAN.format(layer.type))) for layer in job.layers))
        require_equal([total], [checksum], 0)
        return seconds

    checksum = ours()[1]
    scan()
    times = medians(repeats, ours=lambda: ours()[0], scan=scan)
    report(f"{name} extraction", **times, ratio=times["ours"] / times["scan"], client_cpu=statistics.median(client))


def _seconds(db: Database, job: Job) -> float:
    return timed(read_graph, db, job, LocalEngine(db, None))[0]


def selections(name: str, db: Database, job: Job, repeats: int) -> None:
    """The selected nodes are scattered, which is the dearest case for the server, or were together in one import."""
    with db.driver.session() as session:
        session.run(
            "MATCH (n:N) CALL (n) { WITH n, (n.id * 7919) % 100 AS part SET n.plain = part, n.indexed = part } "
            "IN TRANSACTIONS OF 10000 ROWS"
        ).consume()
        session.run("CREATE INDEX part IF NOT EXISTS FOR (n:N) ON (n.indexed)").consume()
        session.run("CALL db.awaitIndexes()").consume()
        wheres = [f"n.{column} < {share}" for share in _SHARES for column in ("plain", "indexed")]
        nodes = session.run("MATCH (n:N) RETURN count(n)").single()[0]
        wheres += [f"n.id < {nodes * share // 100}" for share in _SHARES]
        rivals = {where: partial(_seconds, db, replace(job, where=where)) for where in wheres}
        times = medians(repeats, whole=partial(_seconds, db, job), **rivals)
        for where, seconds in times.items():
            report(f"{name} selection, {where}", seconds=seconds, ratio=seconds / times["whole"])
        session.run("DROP INDEX part").consume()
        session.run("MATCH (n:N) CALL (n) { REMOVE n.plain, n.indexed } IN TRANSACTIONS OF 10000 ROWS").consume()


def by_query(name: str, db: Database, job: Job, repeats: int) -> None:
    """The first layer as a query, and what a record for each link would cost instead of packed lists."""
    match = f"MATCH (source)-[:{job.layers[0].type}]->(target)"
    typed, queried = (
        replace(job, layers=[one]) for one in (job.layers[0], Layer(query=f"{match} RETURN source, target"))
    )
    times = medians(repeats, type=partial(_seconds, db, typed), query=partial(_seconds, db, queried))
    links = db.value(Cypher(f"{match} RETURN count(*)"))
    seconds, rows = timed(db.read, Cypher(f"{match} RETURN id(source), id(target) LIMIT {_ROWS}"))
    each = {"packed_us_a_link": times["query"] / links * 1e6, "rows_us_a_link": seconds / len(rows) * 1e6}
    report(f"{name} query layer", **times, ratio=times["query"] / times["type"], **each)


def _create(db: Database, layer: Any, names: list[str]) -> None:
    """In Cypher, since the import tool takes minutes over many types."""
    create = Cypher("UNWIND range(0, $nodes - 1) AS i CREATE (n:N {id: i}) RETURN collect(id(n))")
    ids = np.array(db.write(create, nodes=layer.shape[0])[0][0])
    links = np.random.default_rng(0).permutation(ids[np.column_stack(layer.nonzero())])
    link = Cypher(
        "UNWIND range(0, size($a) - 1) AS i MATCH (a) WHERE id(a) = $a[i] MATCH (b) WHERE id(b) = $b[i] "
        "CREATE (a)-[:$($names[i % size($names)])]->(b)"
    )
    for some in np.array_split(links, len(links) // 50_000 + 1):
        db.write(link, a=some[:, 0].tolist(), b=some[:, 1].tolist(), names=names)


def many_types(folder: Path, repeats: int, types: int = 300) -> None:
    """The same links under one type and under many, in two servers that take turns."""
    layer, names = graphs.layers_in(folder)[:1], [f"T{number}" for number in range(types)]
    job = Job(label="N", key="id", layers=[Layer("A")])
    with (
        graphs.server_in(folder / "one") as first,
        graphs.server_in(folder / "many") as second,
        first.driver() as one_driver,
        second.driver() as many_driver,
    ):
        filled = [(one_driver, ["A"]), (many_driver, names)]
        machine.each(lambda pair: _create(Database(pair[0]), layer[0], pair[1]), filled, 2)
        cases = {
            "one": (Database(one_driver), job),
            "every": (Database(many_driver), replace(job, layers=[Layer("*")])),
            "listed": (Database(many_driver), replace(job, layers=[Layer(names)])),
        }
        for db, each in cases.values():
            require_equal([read_graph(db, each, LocalEngine(db, None)).counts[0].links], [layer[0].nnz], 0)
        rivals = {case: partial(_seconds, *both) for case, both in cases.items()}
        medians(2, **rivals)  # Both servers are new, and still compiling.
        times = medians(repeats, **rivals)
    report(f"{layer[0].nnz:,} links of {types} types", **times, ratio=times["every"] / times["one"])
