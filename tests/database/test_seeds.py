"""Seeds, versatility and the scales, in jobs and on a held network."""

import json
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomlkit

from mpr_graphdb import InputError, Job, Layer, analysis, multiplex_pagerank, queries, rank, read, refresh
from mpr_graphdb.kernel.model.measure import SHIFTED

from .. import oracle
from ..graphs import FLAGS, JOB
from ..layers import SHAPES

WEIGHTS = np.bincount([3, 7], [3, 1], 40)


def assert_seeded(scores, layers, seeds=WEIGHTS):
    for name, exponents in oracle.EXPONENTS.items():
        assert oracle.distance(scores[name].sort_index().to_numpy(), oracle.seeded(layers, *exponents, seeds)) < 1e-9


def test_seeds_by_key_by_property_and_by_flag_solve_the_equation(graph, mpr):
    layers = graph.random().matrices()
    graph.run("MATCH (n:P) SET n.s = CASE n.id WHEN 3 THEN 3 WHEN 7 THEN 1.0 WHEN 8 THEN 0 END")
    for seeds in ({3: 3, 7: 1}, {"3": 6, "7": 2}, [3, 3, 3, 7], "s"):
        assert_seeded(rank(graph.driver, replace(JOB, seeds=seeds)).scores, layers)
    expected = rank(graph.driver, replace(JOB, seeds="s")).scores["additive"].sort_values(ascending=False)
    assert mpr("refresh", *FLAGS, "--seed", "3=3", "--seed", "7").code == 0
    for command in (["top"], ["rank", "j", "-k", 10], ["rank", "j", "--seeds", "s", "-k", 10]):
        rows = json.loads(mpr(*command, "--format", "json").out)
        assert [row["additive"] for row in rows] == pytest.approx(expected[:10].tolist())
    parts = mpr("explain", 3, "j", "--format", "json")
    assert json.loads(parts.out)[1]["value"] == pytest.approx(0.15 * 0.75) and "warning" not in parts.err
    assert refresh(graph.driver, replace(JOB, seeds=[7])).nodes_written > 30


def test_seeds_work_on_a_path_layer(graph):
    a, b = graph.random().matrices()
    graph.run("MATCH (a)-[r]->(b) WITH a, b, type(r) AS t, collect(r) AS same UNWIND tail(same) AS r DELETE r")
    walks = a @ b * (1 - np.eye(40))
    job = replace(JOB, layers=[Layer("A"), Layer(path="(:P)-[:A]->(:P)-[:B]->(:P)")], seeds={3: 3, 7: 1})
    assert_seeded(rank(graph.driver, job).scores, [a, walks])
    held = read(graph.driver, replace(job, seeds=None)).rank({3: 3, 7: 1}, variant="combined")
    assert oracle.distance(held.sort_index().to_numpy(), oracle.seeded([a, walks], 1, 1, WEIGHTS)) < 1e-9


@pytest.mark.parametrize("shape", ["chain", "two-sided", "out of a hub", "only loops"])
def test_awkward_shapes_beside_an_empty_layer_are_ranked_held_and_explained(graph, shape):
    links = [(int(a), "B", int(b)) for a, b in np.argwhere(SHAPES[shape])]
    layers = graph.create({"P": range(6)}, [*links, (0, "A", 1)]).matrices()
    job = replace(JOB, layers=[Layer("A", where="false"), Layer("B")], seeds=[0])
    expected = oracle.seeded([0 * layers[0], layers[1]], 0, 1, np.eye(6)[0])
    for scores in (rank(graph.driver, job).scores["additive"], read(graph.driver, job).rank([0])):
        assert oracle.distance(scores.sort_index(), expected) < 1e-9
    assert analysis.explain(graph.driver, job, 0).query("part == 'score'")["value"].iloc[-1] == pytest.approx(
        expected[0]
    )


def test_a_bad_seed_is_named(graph, mpr):
    graph.random().run("MATCH (n:P {id: 5}) SET n.minus = -2, n.nan = 0.0 / 0.0, n.zero = 0")
    graph.with_another_job()
    for flags, words in {
        "--seed 1 --seed 99": "seed '99' is unknown",
        "--seed 39 --where n.id<30": "seed '39' is outside the selection",
        "--seed 1 --seed 2=-1": "seed '2' weighs -1",
        "--seed 2=nan": "seed '2' weighs nan",
        "--seed 2=0": "not even '2'",
        "--seeds minus": "seed 5 has a 'minus' that is -2",
        "--seeds nan": "seed 5 has a 'nan' that is text or NaN",
        "--seeds zero": "no ranked node has a 'zero' above 0",
        "--seeds zeor": "Did you mean 'zero'",
        "--seeds zero --seed 1": "Give one",
    }.items():
        mpr("refresh", *FLAGS, *flags.split()).refused(words)
    assert graph.run("MATCH (j:_MprJob) RETURN j.name") == [["another"]]


def test_a_held_network_takes_element_ids_filters_by_label_and_needs_no_database(graph, connection):
    graph.create(
        {"Doc": ["d1", "d2", "d3"], "Tag": ["t1", "t2"]},
        [("d1", "HAS", "t1"), ("d2", "HAS", "t1"), ("d3", "HAS", "t2")],
    )
    with graph.driver_for(connection) as driver:
        network = read(driver, Job(label=["Doc", "Tag"], key="id", layers=[Layer("HAS", direction="undirected")]))
    ((node, element),) = graph.run("MATCH (n:Tag {id: 't1'}) RETURN n, elementId(n)")
    best = network.rank(["t1"])
    assert best.index.tolist() == [("Tag", "t1"), ("Doc", "d1"), ("Doc", "d2"), ("Doc", "d3"), ("Tag", "t2")]
    assert all(network.rank(seeds).equals(best) for seeds in ({element: 0.3}, [node], [("Tag", "t1")], "Tag:t1"))
    assert network.rank([element], k=1, label="Doc").to_dict() == {"d1": best["Doc", "d1"]}


SHOP = Job(
    name="next",
    label=["C", "P"],
    key="id",
    variants=["merged"],
    hub_discount=0.25,
    recommend={"label": "P", "to": "C", "k": 2, "exclude": "BOUGHT"},
    layers=[Layer("BOUGHT", direction="undirected"), Layer("VIEWED", direction="undirected", strength=0.1)],
)


@pytest.fixture
def shop(graph):
    """Ann's tea leads to the pot through Bob, and her ink, which she only viewed, leads to the pen through Cy."""
    bought = ["ann tea", "bob tea", "bob pot", "cy ink", "cy pen", "cy pad", "dee far"]
    links = [(a, "BOUGHT", b) for a, b in map(str.split, bought)] + [("ann", "VIEWED", "ink")]
    table = json.loads(SHOP.to_json())
    del table["name"]
    Path("mpr.toml").write_text(tomlkit.dumps({"jobs": {"next": table}}))
    return graph.create({"C": ["ann", "bob", "cy", "dee"], "P": ["tea", "pot", "ink", "pen", "pad", "far"]}, links)


def test_the_command_leaves_out_what_a_held_network_does(shop, mpr):
    def printed(*flags):
        return {row["id"]: row["merged"] for row in json.loads(mpr("rank", *flags, "--format", "json").out)}

    expected = read(shop.driver, SHOP).rank(["ann"], 9, label="P", exclude_linked="BOUGHT")
    assert expected.index.tolist() == ["pot", "ink", "pad", "pen"]
    assert printed("--seed", "ann", "-k", 9) == pytest.approx(expected.to_dict())
    assert list(printed("--seed", "ann", "-k", 9, "--scale", "center", "--exclude", "ink")) == ["pot", "pad", "pen"]
    assert list(printed("--seed", "ann", "--exclude-linked", "VIEWED")) == ["pot", "pad", "pen", "far"]
    assert list(printed("--among", "far", "--among", "ann", "--only", "C")) == ["ann"]
    assert printed("--seed", "dee", "-k", 9) == {}
    mpr("rank", "--exclude-linked", "BOUGHT").refused("Give --seed")
    mpr("rank", "--seed", "ann", "--exclude-linked", "BOUHT").refused("Did you mean 'BOUGHT'")
    mpr("rank", "--exclude", "nobody").refused("'nobody'")


def test_explain_says_why_an_item_is_on_a_list_or_that_it_is_not(shop, mpr):
    parts = analysis.explain(shop.driver, SHOP, "pot", to="ann")
    assert parts[["name", "part", "neighbour"]][1:].values.tolist() == [
        ["BOUGHT", "via", "tea"],
        ["BOUGHT", "neighbour", "bob"],
    ]
    assert parts["value"].tolist() == pytest.approx([read(shop.driver, SHOP).rank(["ann"])["P", "pot"]] * 3)
    for variant in ("merged", "additive", "versatility"):
        rows = json.loads(mpr("explain", "ink", "--to", "ann", "--variants", variant, "--format", "json").out)
        assert (rows[1]["name"], rows[1]["neighbour"], rows[1]["share"]) == ("VIEWED", "ink", pytest.approx(1))
    for item, words in {"pot": "", "pen": "not among the best 2", "tea": "in BOUGHT", "far": "no walk"}.items():
        said = mpr("explain", item, "--to", "ann")
        assert said.code == 0 and words in said.err and ("warning" in said.err) == bool(words)
    mpr("explain", "pot").refused("--to KEY")
    mpr("explain", "ann", "--to", "pot").refused("'ann' is a C node")


def test_queries_lists_and_explain_walk_through_nodes_with_no_key(shop):
    job = Job(label="P", key="id", through="*", variants=["merged"], layers=[Layer("*", direction="undirected")])
    network, ann = read(shop.driver, job), shop.one("MATCH (c:C {id: 'ann'}) RETURN elementId(c)")
    for approximate in (False, True):
        found = network.rank([ann], 9, exclude_linked=job.layers[0].name, approximate=approximate)
        assert found.index.tolist() == ["pot", "pad", "pen"]
    job = replace(job, recommend={"k": 2})
    refresh(shop.driver, job)
    assert shop.one("MATCH (n:P {id: 'pot'}) RETURN n.mpr_keys") == ["tea", "ink"]
    givers = analysis.explain(shop.driver, job, "tea", to="pot")["neighbour"]
    assert givers[1].startswith("C (") and "bob" in givers[1]


def test_queries_go_on_while_a_network_is_read_again(graph):
    network, done, answers = read(graph.random().driver, JOB), threading.Event(), []
    old = network.rank([3])

    def ask():
        while not done.is_set():
            answers.append(network.rank([3]))

    graph.run("MATCH (a:P {id: 3}) CREATE (a)-[:B]->(:P {id: 40})")
    with pytest.raises(InputError, match="seed 40 is neither"):
        network.rank([40])
    asking = threading.Thread(target=ask)
    asking.start()
    try:
        network.reload(graph.driver)
    finally:
        done.set()
        asking.join()
    new = network.rank([3])
    assert new[40] > 0 and len(network.scores) == 41 and all(one.equals(old) or one.equals(new) for one in answers)
    graph.run("MATCH (n:P {id: 40}) SET n.id = 3")
    with pytest.raises(InputError, match="several P nodes"):
        network.reload(graph.driver)
    assert network.rank([3]).equals(new)


def test_versatility_is_stored_like_any_variant(graph, mpr):
    flags = ("--variants", "versatility,neutral", "--coupling", 0.5, "--pool", "geometric")
    expected = multiplex_pagerank(graph.random().matrices(), variants=["versatility"], coupling=0.5, pool="geometric")
    assert mpr("refresh", *FLAGS, *flags).code == 0
    stored = queries.top(graph.driver, variant="versatility", k=40).sort_values("id")["versatility"]
    assert oracle.distance(stored.to_numpy(), expected.scores["versatility"].to_numpy()) < 1e-9
    assert "unchanged" in mpr("refresh", *FLAGS, *flags).out
    assert mpr("report", "j").code == mpr("status").code == mpr("top", "--risers").code == 0
    assert "crossing" in mpr("explain", 1, "j").out


def test_every_view_copes_with_negative_scores_or_says_why_not(graph, mpr):
    graph.random()
    for scale in SHIFTED:
        job = replace(JOB, scale=scale)
        refresh(graph.driver, job)
        stored = graph.stored()
        assert np.isfinite(stored).all() and (stored.min() < 0) == (scale not in ("minmax", "percentile"))
        assert queries.top(graph.driver, k=40)["combined"].tolist() == sorted(stored[:, 2], reverse=True)
        for bins in (queries.distribution(graph.driver), analysis.distributions(read(graph.driver, job))):
            bins = bins[bins["variant"] == "combined"] if "variant" in bins else bins
            inside = [
                ((low <= stored[:, 2]) & (stored[:, 2] <= high)).sum()
                for low, high in bins[["lower", "upper"]].to_numpy()
            ]
            assert (
                bins["lower"].is_monotonic_increasing and (bins["nodes"] <= inside).all() and bins["nodes"].sum() >= 39
            )
        mpr("top", "--risers").refused("no shares")
        assert "warning" not in mpr("explain", 1, "j").err
    assert mpr("report", "j").code == 0
