"""Path layers against Cypher's own count of the same pattern."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mpr_graphdb import InputError, Layer, analysis, machine, queries, rank, refresh

from ..graphs import JOB, ROUTES, take_route
from ..oracle import EXPONENTS, dense, distance
from .test_timeline import assert_fresh

NODES = 14
ANSWERED = "(a:P)-[r:ASKED]->(q:Q)<-[:ANSWERS]-(x:X)<-[s:GAVE]-(b:P)"


@pytest.fixture
def forum(graph):
    """With parallel relationships, and others of the same types that lead elsewhere and have no values."""
    rng = np.random.default_rng(3)
    nodes = {"P": list(range(NODES)), **{kind: [f"{kind}{n}" for n in range(9)] for kind in "QXT"}, "Other": ["o"]}
    links = [(0, "ASKED", "o"), (1, "ASKED", "o"), ("o", "GAVE", "X1")]
    for source, kind, target in map(str.split, ("P ASKED Q", "X ANSWERS Q", "P GAVE X", "Q ABOUT T", "P A P", "P B P")):
        for _ in range(22):
            ends = [nodes[label][rng.integers(len(nodes[label]) - 1)] for label in (source, target)]
            links.append((ends[0], kind, ends[1], {"w": int(rng.integers(4)) / 2, "day": day(rng.integers(9))}))
    graph.create(nodes, links)
    digit = "toInteger(right(toString(n.id), 1))"
    graph.run(f"MATCH (n:P|Q|X) SET n.n = {digit} + 1, n.day = {day(0)} + 86400 * {digit}")
    return graph


def day(number):
    return 1_704_067_200 + 86_400 * int(number)


def by_cypher(graph, path, total="1", where="true"):
    b = np.zeros((NODES, NODES))
    for source, target, weight in graph.run(
        f"MATCH {path} WHERE a <> b AND a:P AND b:P AND {where} RETURN a.id, b.id, sum({total})"
    ):
        b[source, target] = weight
    assert b.any()
    return b


def assert_links(graph, layer, b, **keys):
    result = rank(graph.driver, replace(JOB, layers=[Layer("A"), layer], **keys))
    first = graph.matrices(keys.get("where", "true"))[0]
    for variant, exponents in EXPONENTS.items():
        assert distance(result.scores[variant].sort_index(), dense([first, b], *exponents)) < 1e-9
    assert result.layers[1].links == np.count_nonzero(b)


@pytest.mark.every_release
def test_a_link_weighs_the_walks_that_cypher_counts(forum):
    for path in [
        "(a)-[:A]->(b)",
        "(a:P)-[:A|B]-(b:P)",
        "(a:P)-[:ASKED]->(:Q)<-[:ASKED]-(b:P)",
        "(a:P)-[:ASKED]->()<--(b)",
        "(a:P)-[:A]->(:P)-[:B]-(b:P)",
        ANSWERED,
        "(a:P WHERE a.id > 2)-[n:ASKED WHERE n.w > 0]->(r:Q|T WHERE EXISTS { (r)-[:ABOUT]->() })"
        "<-[:ANSWERS]-(:X {n: 2})<--(b)",
    ]:
        assert_links(forum, Layer(path=path), by_cypher(forum, path))


def test_a_walk_may_use_a_relationship_twice(forum):
    halves = "(a:P)-[:ASKED]->(:Q)-[:ABOUT]->(t:T)", "(t)<-[:ABOUT]-(:Q)<-[:ASKED]-(b:P)"
    path, walks = halves[0] + halves[1][3:], by_cypher(forum, " MATCH ".join(halves))
    assert_links(forum, Layer(path=path), walks)
    assert (walks > by_cypher(forum, path)).any()


@pytest.mark.parametrize("route", ROUTES)
def test_weights_multiply_and_every_time_lies_in_the_window(forum, monkeypatch, route):
    take_route(route, monkeypatch)
    layer = Layer(path=ANSWERED, weight=["a.n", "r.w", "q.n", "x.n", "s.w", "b.n"], time=["r.day", "x.day", "b.day"])
    recent = f"all(t IN [r.day, x.day, b.day] WHERE {day(0)} < t <= {day(7)})"
    b = by_cypher(forum, ANSWERED, "a.n * r.w * q.n * x.n * s.w * b.n", recent)
    assert_links(forum, layer, b, window="7d", as_of="2024-01-08")


def test_direction_parallel_and_a_selection_apply_to_the_whole_layer(forum):
    b = by_cypher(forum, ANSWERED)
    assert_links(forum, Layer(path=ANSWERED, direction="reverse"), b.T)
    assert_links(forum, Layer(path=ANSWERED, direction="undirected"), b + b.T)
    assert_links(forum, Layer(path=ANSWERED, direction="undirected", parallel="single"), b + b.T > 0)
    assert_links(forum, Layer(path=ANSWERED), b[:9, :9], where="n.id < 9")
    shared = "(a:P)-[:ASKED]->(q:Q)<-[:ASKED]-(b:P)"
    assert_links(forum, Layer(path=shared, weight="q.n"), by_cypher(forum, shared, "q.n"))


def test_a_path_works_wherever_a_layer_does(forum, mpr):
    job = replace(JOB, index=False, layers=[Layer(path=ANSWERED, name="answered by", time="q.day")])
    b = by_cypher(forum, ANSWERED)
    node = int(b.sum(0).argmax())
    parts = analysis.explain(forum.driver, job, node, k=NODES)
    assert set(parts["name"]) == {"answered by"}
    assert set(parts["neighbour"].dropna()) == set(np.flatnonzero(b[:, node]))
    windowed = replace(job, window="4d")
    table = analysis.timeline(forum.driver, windowed)
    for as_of in table["as_of"].unique()[::3]:
        assert_fresh(forum.driver, windowed, table, as_of)
    done = refresh(forum.driver, job)
    assert refresh(forum.driver, job).steps == {}
    assert json.loads(mpr("inspect", "j", "--format", "json").out)["layers"] == [vars(done.layers[0])]
    assert mpr("report").code == 0


@pytest.mark.every_release
def test_neighbours_are_those_of_the_jobs_layers_too(forum):
    forum.run("MATCH ()-[r:A|B]->() DELETE r")
    query = f"MATCH {ANSWERED} RETURN a AS source, b AS target"
    for layer, path in [
        (Layer(path=ANSWERED.replace("(q:Q)", "(m:Q WHERE m.n > 0)")), ANSWERED),
        (Layer("ASKED", via="Q"), "(a:P)-[:ASKED]->(:Q)<-[:ASKED]-(b:P)"),
        (Layer(query=query), ANSWERED),
    ]:
        refresh(forum.driver, replace(JOB, index=False, layers=[layer]))
        b = by_cypher(forum, path)
        node = int(b.sum(0).argmax())
        assert set(queries.neighbours(forum.driver, key=node, k=99)["id"]) == set(np.flatnonzero((b + b.T)[node]))


def test_flags_keep_the_order_of_layers_and_paths(forum, mpr):
    done = mpr(
        "refresh", "--label", "P", "--layer", "A", "--path", ANSWERED, "--layer", "B", "--no-index", "--format", "json"
    )
    assert [layer["name"] for layer in json.loads(done.out)["layers"]] == ["A", "ASKED-ANSWERS-GAVE", "B"]


def test_a_large_group_needs_no_limit_unless_its_pairs_must_be_listed(graph, monkeypatch):
    graph.run("CREATE (t:T) WITH t UNWIND range(0, 5999) AS i CREATE (:P {id: i})-[:IN]->(t)")
    path = "(:P)-[:IN]->(:T)<-[:IN]-(:P)"
    result = rank(graph.driver, replace(JOB, layers=[Layer(path=path), Layer("IN", via="T", parallel="count")]))
    assert [layer.links for layer in result.layers] == [6000 * 5999] * 2
    np.testing.assert_allclose(result.scores, 1 / 6000)
    monkeypatch.setattr(machine, "free_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r'36,000,000 links.*parallel = "count"'):
        rank(graph.driver, replace(JOB, layers=[Layer(path=path, parallel="single")]))


@pytest.mark.every_release
def test_a_mistake_in_a_path_is_named_and_changes_nothing(forum):
    before = forum.with_another_job().everything()
    for keys, words in [
        ({"path": "(:P)-[:ASKD]->(:Q)<-[:ASKED]-(:P)"}, "Did you mean 'ASKED'"),
        ({"path": "(:P)-[:ASKED]->(:Qq)<-[:ASKED]-(:P)"}, "Did you mean 'Q'"),
        ({"path": "(:P)-[:ASKED]->(:Q)-[:ASKED]->(:P)"}, "hop 2: ASKED never joins Q to P in that direction"),
        ({"path": "(:P)-[:ASKED]->(:Q)"}, "ends at Q, but the job ranks P"),
        ({"path": "(:P)-[r:ASKED]->()<-[:ASKED]-(:P)", "weight": "r.w"}, r"link \(id = .\)->\(id = 'o'\) has no 'w'"),
        ({"path": "(:P)-[:ASKED]->(q)<-[:ASKED]-(:P)", "weight": "q.n"}, r"node \(id = 'o'\) has no 'n'"),
        ({"path": "(:P)-[:A]->(n WHERE n.id >)"}, "layer 1 .A., path"),
        ({"path": "(:P)-[:A]->(n WHERE EXISTS { CREATE (:Z) })"}, "only read"),
        ({"path": "(:P)-[:A]->(n {id: COUNT { MATCH (m) DETACH DELETE m }})"}, "only read"),
    ]:
        with pytest.raises(InputError, match=words):
            refresh(forum.driver, replace(JOB, layers=[Layer(**keys)]))
    assert forum.everything() == before


def test_types_merge_with_their_multipliers(forum):
    by_type = "CASE type(r) WHEN 'A' THEN 1 ELSE 3 END"
    forum.run("MATCH (a)-[r]->(a) DELETE r")
    for keys, total in (({}, by_type), ({"weight": "w"}, f"r.w * {by_type}")):
        assert_links(forum, Layer({"A": 1, "B": 3, "GAVE": 0}, **keys), by_cypher(forum, "(a)-[r:A|B]->(b)", total))


def test_a_query_layer_has_a_time(forum):
    layer = Layer(query="MATCH (source)-[r:B]->(target) RETURN source, target, r.w AS weight, r.day AS at", time="at")
    keys = {"window": "4d", "as_of": "2024-01-07"}
    by_query, by_type = (replace(JOB, layers=[one], **keys) for one in (layer, Layer("B", weight="w", time="day")))
    assert rank(forum.driver, by_query).scores.equals(rank(forum.driver, by_type).scores)
    assert analysis.timeline(forum.driver, by_query).equals(analysis.timeline(forum.driver, by_type))
    with pytest.raises(InputError, match="returns no 'day'"):
        rank(forum.driver, replace(by_query, layers=[replace(layer, time="day")]))
