"""Which way a layer is read, and that every way reads the same."""

from dataclasses import replace

import pytest

from mpr_graphdb import Layer, rank
from mpr_graphdb.db.database import Database
from mpr_graphdb.db.failures import TooLarge
from mpr_graphdb.extract import batches
from mpr_graphdb.extract.plan import LayerEntry, plan_layer

from ..graphs import JOB, ROUTES, read_within, take_route
from ..oracle import dense, distance


def route_of(graph, job=JOB, nodes=500, workers=1):
    return plan_layer(
        Database(graph.driver, threads=2), LayerEntry(job.selection, job.layers[0], 1, None, None), nodes, workers
    ).route


@pytest.fixture
def statements(monkeypatch):
    """How each statement that reads links finds them."""
    seen, stream = [], Database.stream

    def watched(db, query, *arguments, **parameters):
        if "$width" in query:
            seen.append("scan" if "USING SCAN" in query else "id" if "IN range($first" in query else "seek")
        return stream(db, query, *arguments, **parameters)

    monkeypatch.setattr(Database, "stream", watched)
    return seen


def test_a_small_selection_is_read_by_seeking_and_a_whole_label_by_one_scan(graph, statements):
    graph.random(500).run("CALL db.prepareForReplanning()")
    assert route_of(graph, replace(JOB, where="n.id < 5"), nodes=5).scan is None
    assert route_of(graph, workers=40).scan is None
    rank(graph.driver, replace(JOB, layers=[Layer("A"), Layer("B", direction="undirected")]))
    assert statements == ["scan", "scan"]


def test_close_ids_are_looked_up_so_a_larger_layer_takes_no_more_scans(graph, statements, monkeypatch):
    graph.random(500)
    job = replace(JOB, layers=[Layer("A")])
    expected = rank(graph.driver, job)
    read_within(monkeypatch, most_values=20, id_cost=1e-6)  # However the server has reused ids.
    statements.clear()
    assert rank(graph.driver, job).scores.equals(expected.scores)
    assert statements[:2] == ["scan"] * 2 and set(statements[2:]) == {"id"}


def test_sparse_ids_are_read_in_a_few_scans_or_else_by_seeking(graph, statements, monkeypatch):
    """Two hundred relationships of another type lie between any two of the layer's."""
    graph.create({"P": range(30)}, []).run(
        "MATCH (a:P), (b:P) WHERE b.id IN [(a.id * a.id) % 30, (a.id + 7) % 30] "
        "CALL (a, b) { CREATE (a)-[:A]->(b) FOREACH (_ IN range(1, 200) | CREATE (a)-[:Filler]->(b)) }"
    )
    job = replace(JOB, layers=[Layer("A")])
    expected = rank(graph.driver, job)
    for most, taken in ((16, "scan"), (1, "seek")):
        # Following is made cheap, so that thirty rounds are too many even for so few links.
        read_within(monkeypatch, most_values=most, follow_cost=0.5)
        statements.clear()
        result = rank(graph.driver, job)
        assert result.scores.equals(expected.scores) and result.layers == expected.layers
        assert statements[0] == taken and statements.count("id") <= 1 and statements.count("scan") <= 5


def test_ends_that_meet_read_nothing_twice(graph, monkeypatch):
    job = replace(JOB, layers=[Layer("A", parallel="count")])
    expected = rank(graph.random().driver, job)
    for overshoot in (0.5, 0.7, 1.5):  # As when many relationships go after they were counted.
        read_within(monkeypatch, few_values=10, share_from_each_end=overshoot)
        result = rank(graph.driver, job)
        assert result.scores.equals(expected.scores) and result.layers == expected.layers


@pytest.mark.parametrize("direction", ["natural", "undirected"])
def test_every_route_gives_the_same_ranking(graph, statements, monkeypatch, direction):
    graph.random(200).run("MATCH ()-[r]->() SET r.at = date('2024-01-01') + duration({days: id(r) % 9})")
    layer = Layer(["A", "B"], direction=direction, weight="w", default_weight=1, time="at")
    job = replace(JOB, layers=[layer], where="n.id % 7 > 0", window="4d", as_of="2024-01-07")
    results = []
    for route in ROUTES:
        take_route(route, monkeypatch, most_values=2000)
        results.append(rank(graph.driver, job))
        assert statements[-1] == route
    assert results[0].layers[0].outside_window > 0
    assert all(each.scores.equals(results[0].scores) and each.layers == results[0].layers for each in results)


@pytest.mark.every_release
def test_a_predicate_is_not_tried_on_the_other_types_among_the_ids(graph, monkeypatch):
    graph.create({"P": range(3)}, [])
    for kind, value in [("A", "Yes"), ("B", 7), ("A", "no"), ("B", 7)] * 20:
        graph.run(f"MATCH (a:P {{id: 0}}), (b:P {{id: 1}}) CREATE (a)-[:{kind} {{mark: $value}}]->(b)", value=value)
    graph.run("CALL db.prepareForReplanning()")
    take_route("id", monkeypatch)
    job = replace(JOB, layers=[Layer("A", where="toLower(r.mark) = 'yes'")])
    assert rank(graph.driver, job).layers[0].relationships == 20


@pytest.mark.parametrize(("fits", "taken"), [(30, {"scan", "id"}), (0, {"seek"})])
def test_a_scan_that_lacks_memory_shrinks_or_gives_way_to_seeking(graph, statements, monkeypatch, fits, taken):
    expected, read = rank(graph.random().driver, JOB), batches.read_statement

    def limited(*arguments, **given):
        if "after" in given and given["most"] > fits:
            raise TooLarge
        return read(*arguments, **given)

    monkeypatch.setattr(batches, "read_statement", limited)
    read_within(monkeypatch, few_values=10)
    statements.clear()
    result = rank(graph.driver, JOB)
    assert result.scores.equals(expected.scores) and result.layers == expected.layers and set(statements) <= taken


@pytest.mark.parametrize("where", ["n.id % 5 = 0", "n.id < 20", "n.id % 5 > 0"])
def test_what_a_selection_leaves_out_is_counted_by_every_route(graph, monkeypatch, where):
    graph.random(100).run("MATCH (p:P), (t:Other) WHERE p.id % 3 = 0 CREATE (p)-[:IN]->(t)")
    layers = [Layer("A"), Layer("B", direction="undirected", where="r.w > 1"), Layer("IN", via="Other")]
    one_end = "MATCH (a)-[r:{}]->(b) WHERE {} AND size([n IN [a, b] WHERE n:P AND {}]) = 1 RETURN count(r)"
    left_out = [graph.one(one_end.format(*layer, where)) for layer in (("A", "true"), ("B", "r.w > 1"))]
    results = []
    for route in ROUTES:
        take_route(route, monkeypatch)
        results.append(rank(graph.driver, replace(JOB, where=where, layers=layers)))
        assert [layer.left_out for layer in results[-1].layers] == [*left_out, 0]
    assert all(each.scores.equals(results[0].scores) for each in results)
    alone = rank(graph.driver, replace(JOB, where=where)).scores.sort_index()
    assert distance(alone["combined"], dense(graph.matrices(where), 1, 1)) < 1e-9


@pytest.mark.every_release
def test_a_scan_for_a_fifth_of_the_nodes_sends_only_their_relationships(graph, monkeypatch):
    sent, stream = [], Database.stream

    def watched(db, query, consume, **parameters):
        if "$width" in query:
            sent.extend(len(column) for record in db.read(query, **parameters) for column in record[3])
        return stream(db, query, consume, **parameters)

    monkeypatch.setattr(Database, "stream", watched)
    take_route("scan", monkeypatch)
    layer = Layer("A", weight="w", default_weight=1)
    rank(graph.random(100).driver, replace(JOB, where="n.id % 5 = 0", layers=[layer]))
    assert sent == [graph.one("MATCH ()-[r:A]->(n:P) WHERE n.id % 5 = 0 RETURN count(r)")] * 2


def test_a_query_runs_once_unless_its_result_is_too_large(graph, monkeypatch):
    query = "MATCH (source)-[r:A]->(target) RETURN source, target, r.w AS weight"
    job = replace(JOB, where="n.id > 5", layers=[Layer(query=query, direction="undirected")])
    runs, read = [], Database._reading

    def watched(db, statement, *arguments, **options):
        runs.append(query in statement and not statement.startswith("EXPLAIN"))
        return read(db, statement, *arguments, **options)

    monkeypatch.setattr(Database, "_reading", watched)
    once = rank(graph.random().driver, job)
    assert sum(runs) == 1 and once.layers[0].relationships + once.layers[0].left_out == 161
    read_within(monkeypatch, most_values=100)
    in_parts = rank(graph.driver, job)
    assert sum(runs) > 4 and in_parts.scores.equals(once.scores) and in_parts.layers == once.layers
