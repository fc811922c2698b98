"""Every key of a job, on graphs that were not modelled for us."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
import pytz

from mpr_graphdb import InputError, Job, Layer, Variant, clear, machine, multiplex_pagerank, queries, rank, refresh
from mpr_graphdb.db.database import Database
from mpr_graphdb.extract import names

from ..graphs import FLAGS, JOB, ROUTES, name, take_route
from ..oracle import dense, distance


@pytest.fixture(params=ROUTES)
def route(request, monkeypatch):
    take_route(request.param, monkeypatch)
    return request.param


def single(*arguments, **keys):
    return replace(JOB, layers=[Layer(*arguments, **keys)])


def assert_matrix(graph, job, expected):
    result = rank(graph.driver, job)
    assert distance(result.scores["neutral"].sort_index(), dense([np.array(expected, float)], 0, 0)) < 1e-9
    assert result.layers[0].links == np.count_nonzero(expected)
    return result.layers[0]


@pytest.mark.parametrize(("rule", "merged"), [(None, 7), ("sum", 7), ("min", 2), ("max", 5)])
def test_parallel_weights(graph, rule, merged):
    weights = [(0, "A", 1, {"w": w}) for w in (2, 5.0, 0)]
    graph.create({"P": range(3)}, [*weights, (0, "A", 2, {"w": 1})])
    assert_matrix(graph, single("A", weight="w", parallel=rule), [[0, merged, 1], [0] * 3, [0] * 3])


@pytest.mark.parametrize("value", [float("nan"), float("inf"), float("-inf"), True, [1]])
def test_a_weight_that_is_no_number_is_refused(graph, value):
    graph.create({"P": range(2)}, [(0, "A", 1, {"w": value})])
    with pytest.raises(InputError, match=r"\(id = 0\)->\(id = 1\)"):
        rank(graph.driver, single("A", weight="w", direction="reverse", default_weight=1))


@pytest.mark.parametrize("direction", ["natural", "reverse", "undirected"])
def test_links_with_an_end_outside_are_counted(graph, route, direction):
    links = [(0, "A", 1), (1, "A", 1), (0, "A", 2), (2, "A", 1), (2, "A", 2), ("x", "A", 0), (0, "A", 1, {"old": 1})]
    graph.create({"P": range(3), "Q": "x"}, links)
    job = replace(single("A", direction=direction, where="r.old IS NULL // current"), where="n.id < 2 OR n.id > 9")
    b = np.array([[0, 1], [0, 1]])
    counts = assert_matrix(graph, job, {"natural": b, "reverse": b.T, "undirected": b | b.T}[direction])
    assert (counts.relationships, counts.left_out) == (2, 3)


def test_results_do_not_depend_on_batches(graph, route, monkeypatch):
    graph.random(60).run("MATCH (a:P), (hub:P {id: 7}) CREATE (a)-[:A]->(hub)")
    whole = rank(graph.driver, JOB)
    take_route(route, monkeypatch, most_values=25, few_values=25, batch_nodes=7)
    split = rank(graph.driver, JOB)
    assert split.scores.equals(whole.scores) and split.layers == whole.layers


@pytest.mark.every_release
def test_the_cost_of_a_selection_does_not_grow_with_the_database(graph, monkeypatch):
    def hits(profile):
        return profile.get("dbHits", 0) + sum(map(hits, profile.get("children", [])))

    def cost():
        total, reading = [], Database._reading

        def profiled(db, query, consume, parameters, **options):
            if not query.startswith("EXPLAIN"):
                total.append(hits(graph.driver.execute_query(f"PROFILE {query}", parameters).summary.profile))
            return reading(db, query, consume, parameters, **options)

        with monkeypatch.context() as patch:
            patch.setattr(Database, "_reading", profiled)
            rank(graph.driver, replace(JOB, where="n.id IN range(0, 9)"))
        return sum(total)

    graph.random(10).run("CREATE INDEX FOR (n:P) ON n.id")
    grow = "UNWIND range($a, $b) AS i CREATE (n:P {id: i})-[:A]->(n)-[:B]->(n)"
    graph.run(grow, a=100, b=2000)
    graph.run("CALL db.prepareForReplanning()")
    before = cost()
    graph.run(grow, a=3000, b=20000)
    assert 0 < cost() <= before * 1.1


def test_works_without_the_type_lookup_index(graph):
    expected = rank(graph.random().driver, JOB).scores
    index = graph.one("SHOW LOOKUP INDEXES YIELD name, entityType WHERE entityType = 'RELATIONSHIP' RETURN name")
    graph.run(f"DROP INDEX {name(index)}")
    try:
        assert rank(graph.driver, JOB).scores.equals(expected)
    finally:
        graph.run("CREATE LOOKUP INDEX FOR ()-[r]-() ON EACH type(r)")
        graph.run("CALL db.awaitIndexes()")


@pytest.mark.every_release
def test_via_counts_shared_groups_and_follows_direction(graph, route):
    members = {"x": [0, 1, 1, 2], "y": [0, 1], "z": [3]}
    graph.create({"P": range(4), "T": "xyz"}, [(g, "HAS", n) for g, group in members.items() for n in group])
    counted = [[0, 2, 1, 0], [2, 0, 1, 0], [1, 1, 0, 0], [0] * 4]
    for direction in ("reverse", "undirected"):
        assert_matrix(graph, single("HAS", via="T", direction=direction, parallel="count"), counted)
    assert_matrix(graph, single("HAS", via="T", direction="reverse", max_group=2), np.array(counted) == 2)
    with pytest.raises(InputError, match=r'comes from T.*direction = "reverse"'):
        rank(graph.driver, single("HAS", via="T"))


def test_a_huge_group_is_refused_by_name(graph, monkeypatch):
    graph.run("CREATE (t:T {name: 'all'}) WITH t UNWIND range(0, 5000) AS i CREATE (:P {id: i})-[:IN]->(t)")
    with pytest.raises(InputError, match=r"T \(name = 'all'\) has 5,001 members.*max_group"):
        rank(graph.driver, single("IN", via="T"))
    monkeypatch.setattr(machine, "free_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r"more than fits in memory.*'all'.*max_group"):
        rank(graph.driver, single("IN", via="T", max_group=6000))


@pytest.mark.parametrize("direction", ["natural", "reverse", "undirected"])
@pytest.mark.parametrize("weight", [None, "w"])
def test_a_query_layer_equals_the_type_that_it_matches(graph, direction, weight):
    query = f"MATCH (source)-[r:A]->(target) RETURN source, target{', r.w AS weight' if weight else ''};"
    by_query = rank(graph.random().driver, single(query=query, direction=direction))
    by_type = rank(graph.driver, single("A", weight=weight, direction=direction))
    assert by_query.scores.equals(by_type.scores)
    assert replace(by_query.layers[0], name="A") == by_type.layers[0]


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (single(query="MATCH (source)-->(target) SET source.x = 1 RETURN source, target"), "writes"),
        (single(query="MATCH (a)-->(b) RETURN a, b"), "Return source, target"),
        (single(query="MATCH (a)-->(b) RETURN a.id AS source, b.id AS target"), "must be nodes"),
        (single("A", where="r.w >"), "layer 1 .A., where"),
        (single("A", where="1 / (r.w - r.w) > toInteger(r.w) / 0"), "layer 1"),
        (single("A", weight="W", default_weight=1), "Did you mean 'w'"),
        (replace(JOB, where="true) DETACH DELETE n WITH 1 AS n WHERE (true"), "where"),
        (replace(JOB, where="n.id > 999"), "No P node passes"),
        (replace(JOB, key="ID"), "Did you mean 'id'"),
        (replace(JOB, key="w"), "has no 'w'"),
        (replace(JOB, prior="w"), "'w' is missing on node"),
    ],
)
def test_a_mistake_changes_nothing(graph, job, words):
    before = graph.random(8).with_another_job().everything()
    with pytest.raises(InputError, match=words):
        refresh(graph.driver, job)
    assert graph.everything() == before


def test_the_server_refuses_a_write_even_if_our_check_misses_it(graph, monkeypatch):
    before = graph.random(8).with_another_job().everything()
    monkeypatch.setattr(names, "_check_cypher", lambda *_: ["source", "target"])
    with pytest.raises(InputError, match="read access mode"):
        refresh(graph.driver, single(query="MATCH (source)-->(target) SET source.x = 1 RETURN source, target"))
    assert graph.everything() == before


def test_repeated_keys_are_refused(graph, mpr):
    graph.random(8).with_another_job().run("CREATE (:P {id: 3})")
    mpr("refresh", *FLAGS).refused("several P nodes have id = 3")


def test_a_misspelling_inside_a_predicate_is_pointed_out(graph, caplog):
    rank(graph.random(8).driver, replace(JOB, where="n.bannned IS NULL"))
    assert any("bannned" in record.message for record in caplog.records if record.name.startswith("mpr"))


NOW = datetime(2024, 3, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    "form",
    [
        lambda t: t,
        lambda t: t.astimezone(pytz.timezone("Asia/Tokyo")),
        lambda t: t.replace(tzinfo=None),
        lambda t: t.date(),
        lambda t: t.isoformat(),
        lambda t: t.strftime("%Y-%m-%d"),
        lambda t: int(t.timestamp()),
        lambda t: t.timestamp(),
        lambda t: int(t.timestamp() * 1000),
    ],
)
def test_times_in_every_form_respect_the_windows_edges(graph, form):
    days = {1: -7, 2: -6, 3: 0, 4: 1}
    graph.create({"P": range(5)}, [(0, "A", n, {"t": form(NOW + timedelta(d))}) for n, d in days.items()])
    expected = np.zeros((5, 5))
    expected[0, [2, 3]] = 1
    counts = assert_matrix(graph, replace(single("A", time="t"), window="7d", as_of=NOW), expected)
    assert counts.outside_window == 2


@pytest.mark.parametrize(
    ("properties", "words"),
    [({"t": 20240310}, "time_unit"), ({"t": "10/03/2024"}, "ISO text"), ({"t": [1]}, "a list"), ({}, "IS NOT NULL")],
)
def test_an_unclear_time_is_refused(graph, properties, words):
    graph.create({"P": range(2)}, [(0, "A", 1, properties), (1, "A", 0, {"t": NOW})])
    with pytest.raises(InputError, match=words):
        rank(graph.driver, replace(single("A", time="t"), window="7d"))


def test_time_unit_and_timezone_settle_what_is_unclear(graph, caplog):
    graph.create({"P": range(2)}, [(0, "A", 1, {"t": 5000}), (0, "B", 1, {"t": "2024-03-10T05:00"})])
    early = replace(single("A", time="t", time_unit="ms"), window="10s", as_of="1970-01-01T00:00:05Z")
    assert rank(graph.driver, early).layers[0].links == 1
    local = replace(single("B", time="t"), as_of=NOW)
    assert rank(graph.driver, replace(local, timezone="Asia/Tokyo")).layers[0].links == 1
    assert "read as UTC" not in caplog.text
    assert rank(graph.driver, local).layers[0].links == 0
    assert "read as UTC" in caplog.text


def test_an_empty_window_is_a_warning(graph, mpr):
    graph.create({"P": range(2)}, [(0, "A", 1, {"t": date(2020, 1, 1)})])
    for scope in ("all", "active"):
        done = mpr("refresh", "--label", "P", "--layer", '{type="A", time="t"}', "--window", "1d", "--scope", scope)
        assert done.code == 0 and "warning: layer 1 (A) has no links in this window" in done.err
    assert graph.one("MATCH (n:P) RETURN count(n.mpr_neutral)") == 0


def test_priors_and_named_variants(graph):
    layers = graph.random().matrices()
    graph.run("MATCH (n:P) SET n.eigenvector = n.id + 1")
    job = replace(JOB, prior="property:eigenvector", variants=[Variant("soft", 0.5, 2)])
    scores = rank(graph.driver, job).scores.sort_index()
    assert distance(scores["soft"], dense(layers, 0.5, 2, prior=np.arange(40) + 1)) < 1e-9
    scores = rank(graph.driver, replace(JOB, prior="eigenvector")).scores.sort_index()
    assert distance(scores, multiplex_pagerank(layers, prior="eigenvector").scores) < 1e-9


@pytest.mark.parametrize("odd", ["a`b", "x\\u0060) DETACH DELETE n //", "two words", "名前 é", "{{label}} $k `id`\\"])
@pytest.mark.every_release
def test_names_stay_names(graph, odd):
    links = [(0, odd, 1, {odd: 2}), (0, odd, 2, {odd: 1}), (0, f"to {odd}", "g"), (1, f"to {odd}", "g")]
    graph.create({odd: range(3), f"g {odd}": "g"}, links).run(f"MATCH (n) SET n.{name(odd)} = n.id")
    before = graph.everything()
    layers = [Layer(odd, weight=odd), Layer(f"to {odd}", via=f"g {odd}")]
    refresh(graph.driver, Job(name=odd, label=odd, key=odd, layers=layers, variants=[Variant(odd, 1, 1)]))
    assert graph.one("MATCH (n) RETURN count(n[$name])", name=f"{odd}_{odd}") == 3
    assert queries.top(graph.driver).values[:, 0].tolist() == [1, 0, 2]
    clear(graph.driver, odd)
    assert graph.everything() == before
