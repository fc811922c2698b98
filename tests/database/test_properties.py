"""What relationships say: a layer for each value, negative links, and paths from another label."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mpr_graphdb import InputError, Job, Layer, analysis, rank, read, refresh

from .. import oracle

NODES, DAY, START = 10, 86400, 1_600_000_000
CARRIERS = ["AA", "DL", "UA"]
FLIGHTS = Layer("F", split_by="carrier", weight="n")
JOB = Job(name="j", label="P", key="id", index=False, layers=[FLIGHTS])


@pytest.fixture
def flights(graph):
    """UA flies only in the last ten days."""
    rng = np.random.default_rng(2)
    links = [
        (a, "F", b, {"carrier": CARRIERS[c], "n": n + 1, "sign": n - 4, "t": START + DAY * (n + 20 * (c == 2))})
        for a, b, c, n in rng.integers((NODES, NODES, 3, 9), size=(45, 4)).tolist()
    ]
    return graph.create({"P": range(NODES)}, links)


def matrix(graph, match, weight="r.n", size=NODES):
    dense = np.zeros((size, size))
    for a, b, value in graph.run(f"{match} RETURN a.id, b.id, {weight}"):
        dense[a, b] += value
    return dense


def by_carrier(graph, match="MATCH (a)-[r:F]->(b) WHERE true", weight="r.n", carriers=CARRIERS):
    return [matrix(graph, f"{match} AND r.carrier = '{one}'", weight) for one in carriers]


def assert_orderless(scores, layers):
    assert list(scores.columns) == ["merged", "versatility"]
    assert oracle.distance(scores["merged"].sort_index(), oracle.merged(layers, [1] * len(layers))) < 1e-9
    assert oracle.distance(scores["versatility"].sort_index(), oracle.versatility(layers)) < 1e-9


def test_each_value_is_a_layer_in_every_kind_of_entry(flights):
    result = rank(flights.driver, JOB)
    assert [layer.name for layer in result.layers] == ["F: AA", "F: DL", "F: UA"]
    assert sum(layer.relationships for layer in result.layers) == 45
    query = "MATCH (source)-[r:F]->(target) RETURN source, target, r.n AS weight, r.carrier AS c"
    onward = "MATCH (a)-[r:F]->(m) MATCH (m)-[:F]->(b) WHERE a <> b"
    shared = "MATCH (a)-[r:F]->(m) MATCH (m)<-[s:F]-(b) WHERE a <> b AND r.carrier = s.carrier"
    for layer, layers in [
        (FLIGHTS, by_carrier(flights)),
        (replace(FLIGHTS, direction="undirected"), by_carrier(flights, "MATCH (a)-[r:F]-(b) WHERE true")),
        (Layer(query=query, split_by="c"), by_carrier(flights)),
        (Layer(path="(:P)-[r:F]->()-[:F]->(:P)", split_by="r.carrier", weight="r.n"), by_carrier(flights, onward)),
        (Layer("F", via="P", split_by="carrier"), [1.0 * (one > 0) for one in by_carrier(flights, shared)]),
    ]:
        assert_orderless(rank(flights.driver, replace(JOB, layers=[layer])).scores, layers)
    assert_orderless(read(flights.driver, JOB).scores, by_carrier(flights))


def test_workers_agree_on_the_values_though_each_meets_only_some(flights):
    flights.run("MATCH (a:P {id: 1}), (b:P {id: 0}) CREATE (a)-[:F {carrier: 'ZZ', n: 5}]->(b)")
    scores = rank(flights.driver, replace(JOB, engine="dask", workers=2, tolerance=1e-10)).scores
    assert_orderless(scores, by_carrier(flights, carriers=[*CARRIERS, "ZZ"]))


def test_many_small_layers_are_ranked_and_explained_as_all_their_copies_would_be(flights):
    """The flights of each size are a layer, beside a path and a layer with no link."""
    sizes = [matrix(flights, f"MATCH (a)-[r:F {{n: {n}}}]->(b)", "1") for n in range(1, 10)]
    onward = matrix(flights, "MATCH (a)-[:F {n: 1}]->(m) MATCH (m)-[:F {n: 2}]->(b) WHERE a <> b", "1")
    dense, seeds = [*sizes, 0 * onward, onward], np.eye(NODES)[3]
    split = Layer("F", split_by="n", values=list(range(1, 11)), parallel="count", strength=2)
    job = replace(JOB, layers=[split, Layer(path="(:P)-[:F {n: 1}]->()-[:F {n: 2}]->(:P)")], coupling=0.3)
    job = replace(job, variants=["merged", "versatility"])
    for keys, given in [({}, {}), ({"pool": "geometric"}, {"pool": "geometric"}), ({"seeds": [3]}, {"seeds": seeds})]:
        scores = rank(flights.driver, replace(job, **keys)).scores.sort_index()
        assert oracle.distance(scores["versatility"], oracle.versatility(dense, coupling=0.3, **given)) < 1e-9
        assert oracle.distance(scores["merged"], oracle.merged(dense, [2] * 10 + [1], seeds=given.get("seeds"))) < 1e-9
    # At α = 0, a node's score is its share of the links.
    counted = rank(flights.driver, replace(job, alpha=0, jump="links")).scores["versatility"].sort_index()
    assert oracle.distance(counted, sum(dense).sum(axis=0) / sum(dense).sum()) < 1e-9

    parts = analysis.explain(flights.driver, job, 4, variant="versatility", k=NODES)
    total = parts.groupby("part")["value"].sum()
    expected = oracle.versatility(dense, coupling=0.3)[4]
    assert [total["score"], total["copy"], total[["jumps", "crossing", "links"]].sum()] == pytest.approx([expected] * 3)
    listed = parts[parts["part"] == "neighbour"]
    assert listed["weight"].tolist() == [dense[row.layer - 1][row.neighbour, 4] for row in listed.itertuples()]
    lists = replace(job, variants=["versatility"], recommend={"k": 3})
    via = analysis.explain(flights.driver, lists, 4, to=3, k=50).groupby("part")["value"].sum()
    assert via["via"] == pytest.approx(oracle.versatility(dense, coupling=0.3, seeds=seeds)[4])


@pytest.mark.every_release
def test_each_layer_has_a_ranking_of_its_own(flights, mpr):
    expected = np.transpose([oracle.dense([one], 0, 0) for one in by_carrier(flights)])
    assert oracle.distance(analysis.by_layer(read(flights.driver, JOB)).sort_index(), expected) < 1e-9
    layer = '{type="F", split_by="carrier", weight="n"}'
    shown = mpr("rank", "--label", "P", "--key", "id", "--layer", layer, "--by-layer", "--format", "csv")
    table = pd.read_csv(io.StringIO(shown.out), index_col="id")
    assert list(table.columns) == ["merged", "versatility", "F: AA", "F: DL", "F: UA"]
    assert oracle.distance(table.sort_index().iloc[:, 2:], expected) < 1e-9


def test_the_other_commands_take_a_split_layer(flights, mpr):
    flags = ("--label", "P", "--key", "id", "--no-index", "--layer", '{type="F", split_by="carrier"}')
    assert "F: UA" in mpr("inspect", *flags).out and "F: UA" in mpr("explain", 1, *flags).out
    assert mpr("report", *flags).code == 0
    assert mpr("refresh", *flags, "--variants", "merged", "--recommend", '{exclude="F"}').code == 0
    linked = "MATCH (a:P)-[:F]-(b) WHERE b.id IN a.mpr_keys RETURN count(*)"
    assert flights.one(linked) == 0 < flights.one("MATCH (a:P) RETURN sum(size(a.mpr_keys))")


def test_listed_values_have_an_order_and_others_have_none(flights):
    flights.run("MATCH (a:P {id: 1}) CREATE (a)-[:F]->(a)")
    result = rank(flights.driver, replace(JOB, layers=[replace(FLIGHTS, values=["UA", "gone", "AA"])]))
    expected = oracle.dense(by_carrier(flights, carriers=["UA", "gone", "AA"]), 1, 1)
    assert oracle.distance(result.scores["combined"].sort_index(), expected) < 1e-9
    assert "layer 2 (F: gone) has no links" in result.notices[0]
    for keys in ({"variants": ["merged", "combined"]}, {"scope": "active"}):
        with pytest.raises(InputError, match=r"no order.*with values"):
            replace(JOB, **keys)


def test_a_value_may_come_or_go(flights):
    job = replace(JOB, layers=[replace(FLIGHTS, time="t")], half_life="5d", max_drop=0.9)
    first, unchanged = refresh(flights.driver, job), refresh(flights.driver, job)
    assert (first.nodes_written, unchanged.steps) == (NODES, {})
    table = analysis.timeline(flights.driver, job, start="2020-09-25", step="20d", count=2)
    for as_of, rows in table.groupby("as_of"):
        fresh = rank(flights.driver, replace(job, as_of=as_of.to_pydatetime()))
        window = rows.pivot(index="key", columns="variant", values="score")
        assert oracle.distance(window, fresh.scores.sort_index()) < 1e-12
    flights.run("MATCH ()-[r:F {carrier: 'DL'}]->() SET r.carrier = CASE WHEN r.n > 4 THEN 2024 ELSE true END")
    assert [one.name for one in refresh(flights.driver, job).layers] == ["F: 2024", "F: AA", "F: UA", "F: true"]
    with pytest.raises(InputError, match=r"read 0 links in layer 1 \(F\)"):
        refresh(flights.driver, replace(job, window="1d"))


@pytest.mark.every_release
def test_a_property_that_cannot_make_layers_is_named(flights, mpr):
    flights.run("MATCH ()-[r:F]->() SET r.list = ['a'], r.some = CASE WHEN r.n > 1 THEN 1 END")
    flights.run("MATCH (a:P {id: 1}) UNWIND range(0, 1000) AS i CREATE (a)-[:G {serial: i}]->(a)")
    for keys, words in [
        ('type="F", split_by="carier"', ["Did you mean 'carrier'"]),
        ('type="F", split_by="some"', ["has no 'some'", "IS NOT NULL"]),
        ('type="F", split_by="list"', ["'list' that is a list"]),
        ('type="G", split_by="serial"', ["over 1,000 values"]),
        ('type="F", values=["AA"]', ["without split_by"]),
        ('type="F", weight="sign"', ['negative = "skip"', 'negative = "only"']),
        ('type="F", negative="skip"', ["without weight"]),
    ]:
        mpr("rank", "--label", "P", "--layer", f"{{{keys}}}").refused(*words)


def test_a_tiny_last_layer_gets_a_notice_if_order_matters(graph):
    graph.random().run("MATCH (a:P {id: 1}), (b:P {id: 2}) CREATE (a)-[:C]->(b)")
    job = replace(JOB, layers=[Layer("A"), Layer("C")])
    assert "The last layer (C) holds under 1%" in " ".join(rank(graph.driver, job).notices)
    assert not rank(graph.driver, replace(job, variants=["merged"])).notices


def test_negative_links_are_skipped_or_make_a_layer(flights):
    direct, onward = "MATCH (a)-[r:F]->(b) WHERE true", "MATCH (a)-[r:F]->(m) MATCH (m)-[:F]->(b) WHERE a <> b"
    for layer, match in [
        (Layer("F", weight="sign"), direct),
        (Layer(query="MATCH (source)-[r:F]->(target) RETURN source, target, r.sign AS weight"), direct),
        (Layer(path="(:P)-[r:F]->()-[:F]->(:P)", weight="r.sign"), onward),
    ]:
        job = replace(JOB, layers=[replace(layer, negative=rule) for rule in ("skip", "only")])
        layers = [matrix(flights, f"{match} AND r.sign {sign} 0", "abs(r.sign)") for sign in "><"]
        assert (
            oracle.distance(rank(flights.driver, job).scores["combined"].sort_index(), oracle.dense(layers, 1, 1))
            < 1e-9
        )


def test_negative_ratings_can_count_against_a_node(flights):
    trust, distrust = Layer("F", weight="sign", negative="skip"), Layer("F", weight="sign", negative="only")
    job = replace(JOB, variants=["merged"], layers=[trust, replace(distrust, strength=0, boost=-1)])
    good, bad = (matrix(flights, f"MATCH (a)-[r:F]->(b) WHERE r.sign {sign} 0", "abs(r.sign)") for sign in "><")
    expected = oracle.merged([good], [1]) / (1 + bad.sum(axis=0))
    assert oracle.distance(rank(flights.driver, job).scores["merged"].sort_index(), expected) < 1e-9


def test_a_path_may_start_at_another_label(graph):
    sales = [(3, "BOUGHT", "x", {"n": 9}), (3, "BOUGHT", "y", {"n": 1}), (4, "BOUGHT", "x", {"n": 2})]
    records = [(0, "MADE", "x"), (1, "MADE", "y"), (1, "MADE", "z"), (2, "MADE", "z")]
    graph.create({"P": range(3), "Customer": [3, 4, 5], "Album": "xyz"}, sales + records)
    bought = Layer(path="(:Customer)-[r:BOUGHT]->(:Album)<-[:MADE]-(:P)", weight="r.n")
    turned = Layer(path="(:P)-[:MADE]->(:Album)<-[r:BOUGHT]-(:Customer)", weight="r.n")
    links = matrix(graph, "MATCH (a)-[r:BOUGHT]->()<-[:MADE]-(b)", size=6)
    for layer, walked in [
        (bought, links),
        (replace(turned, direction="reverse"), links),
        (replace(turned, direction="undirected"), links + links.T),
    ]:
        scores = rank(graph.driver, replace(JOB, layers=[layer])).scores["neutral"].sort_index()
        assert oracle.distance(scores, oracle.dense([walked], 0, 0)[:3]) < 1e-9
    with pytest.raises(InputError, match=r"ends at Customer, but the job ranks P.*turn the path round"):
        rank(graph.driver, replace(JOB, layers=[turned]))

    job = replace(JOB, layers=[bought])
    assert refresh(graph.driver, job).nodes == 3
    graph.run("MATCH ()-[r:BOUGHT]->() DELETE r")
    assert "has no links" in refresh(graph.driver, job).notices[0]
