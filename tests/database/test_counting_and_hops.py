"""`jump`, `alpha = 0`, `boost` and `hops` on a database, and lists that are too many to be exact."""

from dataclasses import replace

import numpy as np
import pytest

from mpr_graphdb import Job, Layer, analysis, queries, rank, read, refresh
from mpr_graphdb.personalized.engine import Push
from mpr_graphdb.personalized.lists import cost_of

from ..graphs import FLAGS

LINKS = Layer("A", time="t", parallel="count")
JOB = Job(name="j", label="P", key="id", index=False, variants=["merged"], layers=[LINKS], half_life="10d", alpha=0.5)


@pytest.fixture
def example(graph):
    days = [("a", "b", 0), ("a", "b", 10), ("a", "c", 20), ("b", "c", 10), ("c", "a", 0)]
    graph.create({"P": list("abc")}, [(a, "A", b, {"t": 1_600_000_000 + 86400 * day}) for a, b, day in days])
    return graph


def test_a_small_example_by_hand(example):
    for job, expected in [
        (replace(JOB, alpha=0), [0.1, 0.3, 0.6]),
        (JOB, [0.295556, 0.213333, 0.491111]),
        (replace(JOB, jump="uniform"), [0.362963, 0.244444, 0.392593]),
        (replace(JOB, layers=[replace(LINKS, boost=1)]), [0.369444, 0.373333, 1.227778]),
        (replace(JOB, layers=[replace(LINKS, parallel="single")]), [0.315789, 0.163743, 0.520468]),
    ]:
        refresh(example.driver, job)
        stored = example.run("MATCH (n:P) RETURN n.j_merged ORDER BY n.id")
        assert [score for (score,) in stored] == pytest.approx(expected, abs=1e-6)
        assert read(example.driver, job).scores["merged"].sort_index().tolist() == pytest.approx(expected, abs=1e-6)


def test_flags_count_links(graph, mpr):
    counted = graph.random().matrices()[1].sum(axis=0)
    done = mpr("rank", *FLAGS, "--variants", "neutral", "--alpha", 0, "--jump", "links", "--format", "csv", "-k", 1)
    assert float(done.out.split()[1].split(",")[1]) == pytest.approx(counted.max() / counted.sum())


def test_explain_shows_a_boost_as_its_own_factor(example):
    job = replace(JOB, layers=[replace(LINKS, boost=1)])
    parts = analysis.explain(example.driver, job, "c").groupby("part")["value"].sum()
    assert parts["boost"] == pytest.approx(2.5)
    assert parts["score"] == pytest.approx(parts["jumps"] + parts["links"]) == pytest.approx(1.227778)


def test_hops_cut_a_list_short_and_its_explanation_too(example):
    job = replace(JOB, recommend={"hops": 2})
    refresh(example.driver, job)
    keys, scores = example.run("MATCH (n:P {id: 'a'}) RETURN n.j_keys, n.j_scores")[0]
    assert keys == ["c", "b"] and scores == pytest.approx([0.196429, 0.107143], abs=1e-6)
    parts = analysis.explain(example.driver, job, "c", to="a").groupby("part")["value"].sum()
    assert parts[["score", "via", "neighbour"]].tolist() == pytest.approx([scores[0]] * 3)
    assert rank(example.driver, job).scores.equals(rank(example.driver, JOB).scores)


def test_a_refresh_of_many_lists_pushes_and_comes_near_the_exact_ones(graph):
    graph.run(
        "UNWIND range(0, 199) AS id CREATE (i:I {id: id}) WITH collect(i) AS items UNWIND range(0, 9999) AS id "
        "CREATE (u:U {id: id}) WITH u, items[id % 200] AS one, items[(id % 200 + id % 7 * (id % 11) + 1) % 200] AS two "
        "CREATE (u)-[:A]->(one), (u)-[:A]->(two)"
    )
    layers, lists = [Layer("A", direction="undirected")], {"label": "I", "to": "U", "exclude": "A"}
    job = Job(name="j", label=["U", "I"], key="id", variants=["merged"], layers=layers, alpha=0.95, recommend=lists)
    assert refresh(graph.driver, job).approximate
    network = read(graph.driver, job)
    multiplex = network._multiplex
    users = np.flatnonzero(multiplex.keys.get_level_values(0) == "U")
    assert isinstance(cost_of(multiplex.model, job.listing, users).method, Push)
    for user in (0, 77, 9999):
        exact = network.rank([("U", user)], label="I", exclude_linked="A")
        stored = queries.recommended(graph.driver, "j", user)
        assert exact[stored["id"]].sum() >= 0.99 * exact.iloc[:10].sum()
