"""`mpr fit`: the job that it hands back ranks as the search scored it, and runs unedited."""

import json
import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import dcg_score, roc_auc_score

from mpr_graphdb import Job, Layer, Variant, analysis, rank, read, read_jobs
from mpr_graphdb.evaluation import writing
from mpr_graphdb.evaluation.counting import cypher_of
from mpr_graphdb.evaluation.rankings import CountRanking
from mpr_graphdb.evaluation.reading import specs_of
from mpr_graphdb.evaluation.result import fit, fitted
from mpr_graphdb.evaluation.tasks.options import TaskOptions

from ..graphs import FLAGS, JOB

pytestmark = pytest.mark.one_release

SHOP = """# Ours, and to be left alone.
[jobs.shop]   # the first
label = ["Customer", "Product"]
key = "id"
index = false
layers = [{type = "BOUGHT", weight = "price"}, {type = "VIEWED"}, {type = "NOISE", weight = "price"}]"""


def shop(graph, shuffle=0):
    """Customers keep to one of 12 aisles. They view far more than they buy, and prices dwarf the weight of a view."""
    rng = np.random.default_rng(0)
    links = []
    for kind, count, faithful in (("BOUGHT", 4, 0.9), ("VIEWED", 8, 0.9), ("NOISE", 4, 0)):
        for customer in np.repeat(range(180), count).tolist():
            product = customer % 12 + 12 * rng.integers(20) if rng.random() < faithful else rng.integers(240)
            links.append((f"c{customer}", kind, f"p{product}", {"price": float(rng.integers(5000, 9000))}))
    order = np.random.default_rng(shuffle).permutation
    nodes = {"Customer": [f"c{one}" for one in order(180)], "Product": [f"p{one}" for one in order(240)]}
    graph.create(nodes, [links[at] for at in order(len(links))])
    Path("mpr.toml").write_text(SHOP)
    return read_jobs()["shop"]


def groups(graph, shuffle=0):
    """A and the teams mostly stay within four groups, of which one is marked. B is noise."""
    rng = np.random.default_rng(1)
    links = [(a, "A", int(a % 4 + 4 * rng.integers(80)), {"w": 1 + a % 5}) for a in range(0, 320, 3)]
    links += [(a, "B", int(rng.integers(320))) for a in range(320) for _ in range(2)]
    links += [(a, "IN", f"t{a % 4 + 4 * rng.integers(25)}") for a in range(320) for _ in range(2)]
    order = np.random.default_rng(shuffle).permutation
    nodes = {"P": order(320).tolist(), "Team": [f"t{one}" for one in order(100)]}
    graph.create(nodes, [links[at] for at in order(len(links))])
    graph.run("MATCH (n:P) SET n.marked = CASE WHEN n.id % 4 = 0 AND n.id < 280 THEN true END")
    return replace(JOB, layers=[Layer("IN", via="Team"), Layer("A", weight="w"), Layer("B")])


def test_a_shop_at_its_natural_directions_gets_a_job_that_runs_unedited(graph, mpr):
    shop(graph)
    before, shown = graph.everything(), mpr("fit", "shop", "--predict", "BOUGHT", "--write", "next")
    assert shown.code == 0 and graph.everything() == before
    assert "The choice is " in shown.out and "another layer links already" in " ".join(shown.out.split())
    assert Path("mpr.toml").read_text().startswith(SHOP + "\n\n# Found by")
    job = read_jobs()["next"]
    assert tomllib.loads(shown.out[shown.out.index("[jobs.next]") :])["jobs"].keys() == {"next"}
    assert dict(job.recommend) == {"label": "Product", "to": "Customer", "k": 20, "exclude": "BOUGHT"}
    walked = {layer.name: layer.direction for layer in job.layers if layer.strength}
    assert walked["VIEWED"] == "undirected" and "NOISE" not in walked
    assert mpr("refresh", "next").code == 0
    lists = graph.run("MATCH (c:Customer) RETURN c.id, c.next_keys")
    assert np.mean([int(key[1:]) % 12 == int(who[1:]) % 12 for who, keys in lists for key in keys[:10]]) > 0.8
    mpr("fit", "shop", "--predict", "BOUGHT", "--write", "next").refused("already has a job 'next'")


def test_the_lists_of_the_job_score_what_the_table_says(graph):
    """The test's links are deleted from the database, and the job is then asked as a user would ask it."""
    job = shop(graph)
    task = TaskOptions(predict="BOUGHT", k=5).task(graph.driver, job, None)
    found, (fold,), keys = fitted(task), task.test.folds, task.view.nodes.keys.get_level_values(1)
    whole, kept = (one.blocks(task.target).listed for one in (read_whole(graph, job), fold.view))
    gone = [[keys[a], keys[b]] for b, a in zip(*(whole > kept).nonzero(), strict=True)]
    graph.run("UNWIND $gone AS pair MATCH ({id: pair[0]})-[r:BOUGHT]->({id: pair[1]}) DELETE r", gone=gone)
    network, items, each = read(graph.driver, found.job), keys[fold.candidates], []
    for seed, hidden in zip(fold.seeds, fold.hidden.toarray() * 1, strict=True):
        options = {"variant": found.job.shown_variant(), "label": "Product", "exclude_linked": "BOUGHT"}
        scores = network.rank([keys[seed]], **options).reindex(items, fill_value=0)
        each.append(dcg_score([hidden * (scores > 0)], [scores], k=5) / dcg_score([hidden], [hidden], k=5))
    assert found.table.set_index("job").loc[True, "ndcg"] == pytest.approx(np.mean(each), abs=1e-4)


def read_whole(graph, job):
    graph.run("MATCH (n) SET n.any = toInteger(substring(n.id, 1))")
    return TaskOptions(against="any").task(graph.driver, job, None).view


def test_known_cases_give_a_seeded_job_that_scores_what_the_table_says(graph):
    task = TaskOptions(spread="marked").task(graph.driver, groups(graph), None)
    found = fitted(task)
    assert found.job.seeds == "marked" and "B" not in [layer.name for layer in found.job.layers]
    unseen = rank(graph.driver, found.job).scores.iloc[:, 0].sort_index()[280:]
    assert roc_auc_score(unseen.index % 4 == 0, unseen) > 0.9
    hidden = task.test.rows[: task.test.examples].tolist()
    graph.run("MATCH (n:P) WHERE n.id IN $hidden REMOVE n.marked", hidden=hidden)
    scores = rank(graph.driver, found.job).scores.iloc[:, 0][task.test.rows]
    assert found.table.set_index("job").loc[True, "auc"] == pytest.approx(
        roc_auc_score(scores.index.isin(hidden), scores)
    )


def test_the_order_of_storage_changes_nothing(graph):
    def tables(shuffle):
        graph.run("MATCH (n) DETACH DELETE n")
        job = groups(graph, shuffle)
        whole = replace(job, through="*", layers=[Layer("*", direction="undirected")])
        asked = [(job, {"spread": "marked"}), (replace(job, layers=job.layers[:1]), {"predict": 1}), (whole, {})]
        return [fit(graph.driver, one, **task).table for one, task in asked]

    for first, second in zip(tables(0), tables(1), strict=True):
        assert first.drop(columns="ranking").round(9).equals(second.drop(columns="ranking").round(9))


def test_a_random_graph_yields_nothing(graph, mpr):
    """Each link is there in both directions and in a twin layer, so any that leaked would be found."""
    rng = np.random.default_rng(0)
    pairs = [(a, b) for a, b in rng.integers(300, size=(900, 2)).tolist() if a != b]
    graph.create({"P": range(300)}, [link for a, b in pairs for link in ((a, "B", b), (b, "B", a))])
    graph.run("MATCH (n:P) SET n.marked = n.id % 3 = 0")
    job = replace(JOB, layers=[Layer("B", name="twin", direction="reverse"), Layer("B")])
    for task, column, ceiling in (({"predict": "B"}, "ndcg", 0.07), ({"spread": "marked"}, "auc", 0.7)):
        found, table = fit(graph.driver, job, **task), analysis.evaluate(graph.driver, job, **task)
        assert found.verdict.startswith("Counting wins") and "better than chance" in found.verdict
        assert table.attrs["verdict"].startswith("Nothing beats")
        assert max(table[column].max(), found.table[column].max()) < ceiling
    assert {"links to the seeds in B", "in-degree in B"} < set(table["ranking"])
    shown = json.loads(mpr("fit", *FLAGS[:-4], "--layer", "B", "--predict", "1", "--format", "json").out)
    assert shown["table"][1]["ranking"] == "popularity in B" and "[jobs.j]" in shown["job"]


def test_awkward_layers_are_fitted_like_any_other(graph):
    """One is empty, one has no cycle and has times, and one is walked through nodes that have no key."""
    groups(graph)
    graph.run("MATCH (a)-[r:B]->(b) SET r.t = 1700000000 + (7 * a.id + b.id) % 100 * 86400, r.down = a.id > b.id")
    layers = [Layer("A", where="false"), Layer("IN"), Layer("B", where="r.down", time="t")]
    job = replace(JOB, through="Team", layers=layers)
    assert fit(graph.driver, job, spread="marked").job.layers == (Layer("IN", direction="undirected"),)
    found = fit(graph.driver, job, predict="B")
    assert "its relationships after 2024" in found.truth and found.job.recommend["exclude"] == "B"


COUNTED = [
    Layer("A", weight="w", direction="reverse", where="r.w > 1", name="weighted"),
    Layer({"A": 2, "B": 0.5}, direction="undirected"),
    Layer("IN", via="Team", parallel="count"),
    Layer("IN", via="Team", name="teams"),
    Layer(path="(a:P)-[r:A]->(:P)-[:B]-(:P)", weight="r.w", direction="undirected"),
    Layer(query="MATCH (source:P)-[r:A]->(target:P) RETURN source, target, r.w AS weight", direction="undirected"),
    Layer(query="MATCH (source:P)-[:B]->(target:P) RETURN source, target", name="bare"),
    Layer("B"),
    Layer(["A", "B"], direction="undirected", parallel="count", where="r.w > 1", name="repeats"),
    Layer("A", direction="reverse"),
]


def test_the_cypher_of_a_count_gives_that_count(graph):
    groups(graph)
    job = replace(JOB, layers=COUNTED, where="n.id % 7 > 0")
    task = TaskOptions(spread="marked").task(graph.driver, job, None)
    keys, specs = task.view.nodes.keys.to_numpy(), tuple(specs_of(job))
    marked = (keys % 4 == 0) & (keys < 280)
    for count in [
        *(CountRanking((spec,)) for spec in specs),
        CountRanking(specs),
        CountRanking(specs, from_seeds=True),
    ]:
        senders = marked * 1.0 if count.from_seeds else np.ones(len(keys))
        links = sum(task.view.links(spec).inflow(senders) for spec in count.specs) * ~(marked & count.from_seeds)
        best = np.lexsort([keys, -links.round(9)])[:20]
        cypher = cypher_of(task, count)
        assert dict(graph.run(cypher)) == pytest.approx(dict(zip(keys[best], links[best], strict=True))), cypher


def test_each_direction_is_made_as_it_would_be_read(graph):
    groups(graph)
    graph.run("MATCH (n:P) WHERE n.id < 9 CREATE (n)-[:A {w: 2}]->(n)")
    job = replace(JOB, layers=COUNTED, variants=["merged", "combined"])
    task = TaskOptions(spread="marked").task(graph.driver, job, None)
    held = read(graph.driver, job)._held
    probe, order = np.arange(1.0, 321), held.keys.to_numpy()
    for spec, links in zip(specs_of(job), held.layers, strict=True):
        assert task.view.links(spec).inflow(probe)[order] == pytest.approx(links.inflow(probe[order]))


def test_a_truth_that_cannot_be_fitted_is_refused(graph, mpr):
    graph.random(40).run("MATCH (n:P) SET n.all = true, n.none = false, n.few = n.id < 4, n.word = 'x', n.x = n.id - 1")
    graph.run("MATCH (n:P {id: 0}), (m:P) WHERE m.id < 20 CREATE (n)-[:Rare]->(m)")
    for flags, words in {
        "--spread nine": "no property 'nine'",
        "--spread all": "on all of the nodes",
        "--spread none": "true on none",
        "--spread few": "true on only 4",
        "--spread word": "a number or a boolean",
        "--spread x": "is negative",
        "--against all": "is constant",
        "--predict C": "no layer 'C'",
        "--layer Rare --predict Rare": "too few examples",
        "--spread few --predict A": "two different truths",
    }.items():
        mpr("fit", *FLAGS, *flags.split()).refused(words)
    mpr("fit", "--label", "P", "--layer", "A", "--predict", "A").refused("needs a key")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_written_job_reads_back_and_the_file_keeps_its_bytes(encoding):
    layers = [Layer({'a "b"': 2}, where="r.x = '\\n' // é\n", strength=0.25), Layer(path="(:P)-[:A]->(:P)", name="x")]
    settings = {"seeds": {"a.b": 2.0}, "variants": [Variant("soft", 0.5, 1)], "parameters": {"on": date(2024, 1, 2)}}
    job = Job(name="my job", label=["P", "Q"], key={"P": "id", "Q": "a b"}, layers=layers, **settings)
    path, before = Path("mpr.toml"), SHOP.replace("\n", "\r\n").encode(encoding)
    path.write_bytes(before)
    writing.add_job(path, job, "two\nlines")
    assert path.read_bytes().startswith(before) and read_jobs()["my job"] == job
