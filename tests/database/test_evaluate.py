"""`mpr evaluate`: a true signal wins, noise does not, and nothing that is held out reaches a ranking."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mpr_graphdb import InputError, Job, Layer, analysis
from mpr_graphdb.evaluation.tasks.options import TaskOptions
from mpr_graphdb.evaluation.view import specs_of

from ..graphs import FLAGS, JOB
from ..oracle import dense

DAY, START = 86400, 1_700_000_000


def set_truth(graph, values):
    graph.run("MATCH (n:P) SET n.truth = $values[n.id]", values=values)


def held_out(graph, layers):
    """By key: whether each node gains links, and whether it has any in each layer that the rankings see."""
    task = TaskOptions().task(graph.driver, replace(JOB, layers=layers), None)
    gains = np.zeros(task.view.size)
    for part in (task.validation, task.test):
        gains[part.rows] += part._gains
    return gains > 0, [task.view.links(spec).in_degree > 0 for spec in specs_of(task.job)], task.description


def planted(graph, nodes=600):
    """B is random, and the nodes that matter are those to which standing in A carries over through it."""
    rng = np.random.default_rng(0)
    fame = rng.pareto(1.5, nodes)
    links = [(a, "A", int(b)) for a in range(nodes) for b in rng.choice(nodes, 4, p=fame / fame.sum())]
    links += [(a, "B", int(b)) for a in range(nodes) for b in rng.choice(nodes, 4)]
    scores = dense(graph.create({"P": range(nodes)}, links).matrices(), 1, 1)
    set_truth(graph, (scores > np.quantile(scores, 0.8)).tolist())
    return graph


def test_a_variant_wins_where_the_earlier_layer_carries_the_signal_and_not_on_noise(graph, mpr):
    before = planted(graph).everything()
    shown = mpr("evaluate", *FLAGS[:-4], "--layer", "B", "--layer", "A", "--against", "truth")
    assert "The best ranking is " in shown.out and ": A > B, which beats" in shown.out, shown
    assert "set variants = [" in shown.out and "in the order 'A', 'B'" in shown.out
    assert graph.everything() == before

    set_truth(graph, np.random.default_rng(1).normal(size=600).tolist())
    arguments = ("evaluate", *FLAGS, "--against", "truth", "--alphas", "0.5", "--format", "json")
    noise = mpr(*arguments)
    rows = json.loads(noise.out)
    assert "Nothing beats the baseline" in noise.err and sum(row["chosen"] for row in rows) == 1
    baselines = {row["ranking"] for row in rows if row["kind"] == "baseline"}
    assert {"in-degree in B", "PageRank on A (neutral)", "PageRank on the merged layers"} < baselines
    assert {"PageRank on B (neutral), alpha 0.5", "PageRank on the merged layers, alpha 0.5"} < baselines
    assert len(rows) - len(baselines) == 2 * (2 * 3 + 1) and all(row["low"] <= row["high"] for row in rows)
    assert mpr(*arguments).out == noise.out != mpr(*arguments, "--random-seed", 1).out


LEAKS = {
    "the same type": [Layer("B", name="twin"), Layer("B", time="t")],
    "its reverse": [Layer("B", direction="undirected", weight="w"), Layer("B", time="t")],
    "a hop of any type": [Layer(path="(:P)-[]->(:P)"), Layer("B", time="t")],
    "a later link of another layer": [Layer("C", time="t"), Layer("B", time="t")],
    "a path over it": [Layer(path="(:P)-[:A]->(:P)-[:B]->(:P)"), Layer("B", time="t")],
    "an untimed hop of a held-out walk": [
        Layer(path="(:P)-[:A]->(:P)-[:KNOWS]->(:M)-[:TO]->(:P)"),
        Layer(path="(:P)-[s:SENT]->(:M)-[:TO]->(:P)", time="s.t"),
    ],
    "other types at a node that is timed": [
        Layer(path="(:P)-[:KNOWS]->(:M)-[:CC]->(:P)"),
        Layer(path="(:P)-[:SENT]->(m:M)-[:TO]->(:P)", time="m.t"),
    ],
}


def test_nothing_held_out_by_time_reaches_a_ranking(graph):
    """The nodes from 60 up get their first links last, so a ranking that saw any of those would be perfect."""
    early = [(a, (a + step) % 60, START + a) for a in range(60) for step in (1, 2)]
    late = [(a, 60 + a, START + DAY + a) for a in range(30)]
    links = [(a, "A", (a + 1) % 60) for a in range(60)]
    for number, (a, b, time) in enumerate(early + late):
        links += [(a, kind, b, {"t": time, "w": 2}) for kind in "BC"]
        links += [(a, "SENT", f"m{number}", {"t": time}), (a, "KNOWS", f"m{number}"), (f"m{number}", "TO", b)]
        links += [(f"m{number}", "CC", b)]
    graph.create({"P": range(120), "M": [f"m{number}" for number in range(150)]}, links)
    graph.run("MATCH ()-[s:SENT]->(m) SET m.t = s.t")
    for name, layers in LEAKS.items():
        gainers, seen, description = held_out(graph, layers)
        assert np.flatnonzero(gainers).tolist() == list(range(60, 90)) and "after 2023-11-15" in description
        assert not any(linked[gainers].any() for linked in seen), name
    table = analysis.evaluate(graph.driver, replace(JOB, layers=LEAKS["the same type"]), k=10)
    assert table["ndcg"].max() <= 30 / 120 + 1e-9 and table.attrs["verdict"].startswith("Nothing beats")


@pytest.mark.parametrize(
    "layers",
    [
        [Layer("B", direction="reverse"), Layer("B")],
        [Layer(path="(:P)-[:B]->(:P)-[:B]->(:P)-[:B]->(:P)"), Layer("B")],
        [Layer("IN", via="M"), Layer(path="(:P)-[:IN]->(:M)<-[:IN]-(:P)")],
    ],
    ids=["reverse", "path", "via"],
)
def test_nothing_held_out_at_random_reaches_a_ranking(graph, layers):
    """Nodes are linked in pairs and both ways, so one that gains a link must have none at all before."""
    links = [link for a in range(100) for link in ((a, "B", a ^ 1), (a, "B", a ^ 1), (a, "IN", f"m{a // 2}"))]
    graph.create({"P": range(100), "M": [f"m{number}" for number in range(50)]}, links)
    gainers, seen, _ = held_out(graph, layers)
    assert 20 <= gainers.sum() <= 40 and all(np.array_equal(linked, ~gainers) for linked in seen)


@pytest.mark.every_release
def test_cypher_that_may_read_what_is_held_out_is_refused(graph):
    graph.random(80)
    query = "MATCH (source:P)-{}->(target:P) RETURN source, target"
    hidden = [Layer(query=query.format(link)) for link in ("[:A|B*1..2]", "[r]", "", "[:!A]")]
    for layers in [*([one, Layer("B")] for one in hidden), [Layer("B"), hidden[0]]]:
        with pytest.raises(InputError, match="could reach the rankings through layer 1"):
            analysis.evaluate(graph.driver, replace(JOB, layers=layers))
    apart = Layer(query="MATCH (source:P)-[r:`A`]->(target:P) WHERE '-[:B]-' <> '' /* ()--() */ RETURN source, target")
    for held in (1, "B"):
        assert len(analysis.evaluate(graph.driver, replace(JOB, layers=[apart, Layer("B")]), hold_out=held)) == 13


def test_many_layers_are_tried_in_some_orders_and_one_layer_has_only_baselines(graph, caplog):
    graph.random(60)
    many = Job(label="P", key="id", layers=[Layer(kind) for kind in "ABABA"])
    with caplog.at_level("INFO", "mpr_graphdb"):
        assert (analysis.evaluate(graph.driver, many)["kind"] == "candidate").sum() == 6 * 3 + 1
    assert "Only 6 orders are tried" in caplog.text
    assert "on one layer" in analysis.evaluate(graph.driver, replace(JOB, layers=[Layer("A")])).attrs["verdict"]


def test_a_truth_that_cannot_judge_is_refused(graph, mpr):
    graph.random(40).run("MATCH (n:P) SET n.same = true, n.word = 'x', n.few = CASE WHEN n.id < 9 THEN n.id END")
    graph.run("MATCH (n:P) SET n.x = n.id WITH n WHERE n.id < 3 CREATE (n)-[:Rare]->(n)")
    for flags, words in {
        "--against few": "only 9 ranked nodes",
        "--against same": "is constant",
        "--against word": "a number or a boolean",
        "--against sane": "Did you mean 'same'",
        "--against x --prior x": "predict itself",
        "--against x --hold-out A": "Give one",
        "--layer Rare": "too small to split",
        "--hold-out C": "no layer 'C'",
        "--share 1": "between 0 and 1",
        "--alphas a": "numbers between commas",
    }.items():
        mpr("evaluate", *FLAGS, *flags.split()).refused(words)
