"""`half_life`, against weights that are worked out one relationship at a time."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from mpr_graphdb import Job, Layer, analysis, rank, read, refresh

from .. import oracle

DAY, START, NODES = 86400, 1_600_000_000, 12
# An untimed layer beside the fading ones shows whether they fade from the right instant.
JOB = Job(name="j", label="P", key="id", index=False, variants=["merged", "combined"], layers=[Layer("B")], alpha=0.8)
SHARED = "(:P)-[r:IN]->(m:T)<-[s:IN]-(:P)"
ONWARD = "(:P)-[r:A]->(m:P)-[s:A]->(:P)"


def seconds(day):
    return START + int(day * DAY)


@pytest.fixture
def timed(graph):
    """Forty days of links. Those from node 0 are all thousands of days older, and one is from the future."""
    rng = np.random.default_rng(1)

    def dated(source):
        return {"t": seconds(rng.uniform(0, 40) - 5000 * (source == 0)), "w": float(rng.uniform(0.5, 3))}

    links = [(a, "A", b, dated(a)) for a, b in rng.integers(NODES, size=(90, 2)).tolist()]
    links += [(a, "IN", f"t{m}", dated(a)) for a, m in rng.integers((NODES, 4), size=(30, 2)).tolist()]
    links += [(a, "B", b) for a, b in rng.integers(NODES, size=(20, 2)).tolist()]
    links += [(1, "A", 2, {"t": 4_100_000_000, "w": 1.0})]
    graph.create({"P": range(NODES), "T": ["t0", "t1", "t2", "t3"]}, links)
    graph.run("MATCH (n) SET n.t = $start + 86400 * (toInteger(right(toString(n.id), 1)) * 4)", start=START)
    return graph


def walks(graph, match, times, weight="1"):
    """Source, target, weight and times of each, up to now."""
    now = datetime.now(UTC).timestamp()
    rows = graph.run(f"{match} RETURN a.id, b.id, {weight}, [{times}]")
    return [row for row in rows if max(row[3], default=0) <= now]


def matrix(rows, days=None, latest=None, merge=sum):
    latest, cells = latest or max(max(row[3], default=0) for row in rows), {}
    for a, b, weight, times in rows:
        factors = [max(2.0 ** ((time - latest) / (days * DAY)), 2.0**-60) for time in times if days]
        cells.setdefault((a, b), []).append(weight * np.prod(factors))
    dense = np.zeros((NODES, NODES))
    for cell, weights in cells.items():
        dense[cell] = merge(weights)
    return dense


def assert_solves(graph, scores, *layers):
    layers = [*layers, matrix(walks(graph, "MATCH (a)-[:B]->(b)", ""), merge=max)]
    scores = scores.sort_index()
    assert oracle.distance(scores["merged"], oracle.merged(layers, [1] * len(layers), 0.8)) < 1e-9
    assert oracle.distance(scores["combined"], oracle.dense(layers, 1, 1, 0.8)) < 1e-9


def fading(*layers, half_life="2d"):
    return replace(JOB, layers=[*layers, Layer("B")], half_life=half_life, jump="uniform")


DIRECT = "MATCH (a)-[r:A]->(b)"
VIA = "MATCH (a)-[r:IN]->(m) MATCH (m)<-[s:IN]-(b) WHERE a <> b"
TWO_HOPS = "MATCH (a)-[r:A]->(m) MATCH (m)-[s:A]->(b) WHERE a <> b"
KINDS = [
    (Layer("A", time="t"), (DIRECT, "r.t"), max),
    (Layer("A", time="t", parallel="count", direction="reverse"), ("MATCH (a)<-[r:A]-(b)", "r.t"), sum),
    (Layer("A", time="t", weight="w", direction="undirected"), ("MATCH (a)-[r:A]-(b)", "r.t", "r.w"), sum),
    (Layer("A", time="t", weight="w", parallel="min"), (DIRECT, "r.t", "r.w"), min),
    (Layer(query="MATCH (source)-[r:A]->(target) RETURN source, target, r.t AS t", time="t"), (DIRECT, "r.t"), max),
    (Layer("IN", via="T", time="t"), (VIA, "r.t, s.t"), sum),
    (Layer(path=SHARED, time="m.t"), (VIA, "m.t"), sum),
    (Layer(path=SHARED, time=["r.t", "m.t"], weight="s.w"), (VIA, "r.t, m.t", "s.w"), sum),
    (Layer(path=ONWARD, time=["r.t", "s.t"]), (TWO_HOPS, "r.t, s.t"), sum),
    (Layer(path="(:P)-[:A]->(b:P)", time="b.t"), (f"{DIRECT} WHERE a <> b", "b.t"), sum),
]


@pytest.mark.every_release
def test_every_kind_of_layer_fades_as_a_direct_solve_says(timed):
    for layer, cypher, merge in KINDS:
        result = rank(timed.driver, fading(layer))
        assert_solves(timed, result.scores, matrix(walks(timed, *cypher), 2, merge=merge))


def test_layers_fade_from_one_instant_each_at_its_own_rate_on_either_engine(timed):
    early = Layer("A", time="t", where=f"r.t < {seconds(30)}", half_life="1w", parallel="count")
    job = fading(early, Layer("IN", via="T", time="t"), Layer("A", time="t", half_life="none"))
    direct, via = walks(timed, DIRECT, "r.t"), walks(timed, VIA, "r.t, s.t")
    latest = max(max(row[3]) for row in via)
    expected = matrix([row for row in direct if row[3][0] < seconds(30)], 7, latest), matrix(via, 2)
    for result in (rank(timed.driver, job), rank(timed.driver, replace(job, engine="dask", workers=2))):
        assert_solves(timed, result.scores, *expected, matrix(direct, merge=max))
        assert result.faded_from.timestamp() == latest and result.layers[2].outside_window == 1
    assert oracle.distance(read(timed.driver, job).scores, result.scores) < 1e-9


@pytest.mark.every_release
def test_what_makes_no_link_does_not_set_the_instant(timed):
    job = fading(Layer("A", time="t", weight="w"), Layer(path="(:P)-[r:IN]->(:T)-[:OF]->(:P)", time="r.t"))
    timed.run("MATCH (t:T), (p:P {id: 3}) CREATE (t)-[:OF]->(p)")
    before = rank(timed.driver, job)
    timed.run("MATCH (p:P {id: 1}) CREATE (p)-[:A {t: $t, w: 0}]->(p), (p)-[:IN {t: $t}]->(:T)", t=seconds(2100))
    after = rank(timed.driver, job)
    assert after.faded_from == before.faded_from and oracle.distance(after.scores, before.scores) < 1e-12


def test_an_unchanged_graph_is_not_ranked_again_and_the_record_has_the_instant(timed):
    job = fading(Layer("A", time="t", parallel="count"), half_life=timedelta(days=2))
    first, second = refresh(timed.driver, job), refresh(timed.driver, job)
    assert first.nodes_written == NODES and (second.nodes_written, second.steps) == (0, {})
    (record,) = timed.run("MATCH (r:_MprRun) RETURN r.details LIMIT 1")[0]
    assert first.faded_from.isoformat() in record


def test_each_window_of_a_timeline_fades_as_a_ranking_as_of_its_end_does(timed):
    job = fading(Layer("A", time="t"), Layer(path=SHARED, time="r.t"))
    table = analysis.timeline(timed.driver, job, start=datetime.fromtimestamp(seconds(10), UTC), step="12d", count=2)
    for as_of, rows in table.groupby("as_of"):
        fresh = rank(timed.driver, replace(job, as_of=as_of.to_pydatetime())).scores.sort_index()
        window = rows.pivot(index="key", columns="variant", values="score")[fresh.columns]
        assert oracle.distance(window, fresh) < 1e-12


def test_a_half_life_that_cannot_be_used_is_refused(timed, mpr):
    for layer, half_life, words in [
        ('{type="A", time="t"}', "0d", ["above 0", '"none"']),
        ('{type="A", time="t"}', "1M", ['"1mo"', '"1m"']),
        ("A", "1y", ["Add time"]),
        ('{type="A", half_life="1mo"}', "none", ["layer 1", "Add time"]),
        ('{type="A", time="t", half_life="none"}', "1d", ["no effect"]),
        ('{type="IN", via="T", time="t", parallel="single"}', "1d", ["single", "via"]),
        ('{path="(:P)-[r:A]->(:P)", time="r.t", parallel="single"}', "1d", ["single", "path"]),
        ('{type=["A", "B"], time="t"}', "1d", ["has no 't'", "IS NOT NULL"]),
    ]:
        mpr("rank", "--label", "P", "--layer", layer, "--half-life", half_life).refused(*words)


def test_months_and_years_have_fixed_lengths():
    job = replace(JOB, layers=[Layer("A", time="t")])
    assert [replace(job, window=text).period.length.days for text in ("2mo", "1y", "1440m")] == [60, 365, 1]
