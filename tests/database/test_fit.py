"""`mpr fit`: the job that it hands back ranks as the search scored it, and runs unedited."""

import json
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from mpr_graphdb import Layer, analysis, fit, queries, rank, read_jobs, refresh
from mpr_graphdb.evaluation.candidates import Candidate, ways_to_count
from mpr_graphdb.evaluation.counting import cypher_of
from mpr_graphdb.evaluation.result import fitted
from mpr_graphdb.evaluation.tasks.options import TaskOptions
from mpr_graphdb.personalized.engine import Push

from ..graphs import FLAGS, JOB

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
    use, how_good, then = shown.out.splitlines()[:3]
    assert use.startswith("Use a walk") and how_good.startswith("A list of 20 held on average ")
    assert then == "Next, store it with `mpr refresh next`." and shown.err.strip().endswith(then)
    assert Path("mpr.toml").read_text().startswith(SHOP + "\n\n# Found by")
    job = read_jobs()["next"]
    assert tomllib.loads(shown.out[shown.out.index("[jobs.next]") :])["jobs"].keys() == {"next"}
    assert dict(job.recommend).items() >= {"label": "Product", "to": "Customer", "k": 20, "exclude": "BOUGHT"}.items()
    assert job.recommend["fill"] and job.max_drop == 0.9
    walked = {layer.name: layer.direction for layer in job.layers if layer.strength}
    assert walked["VIEWED"] == "undirected" and "NOISE" not in walked
    assert mpr("refresh", "next").code == 0
    lists = graph.run("MATCH (c:Customer) RETURN c.id, c.next_keys")
    assert np.mean([int(key[1:]) % 12 == int(who[1:]) % 12 for who, keys in lists for key in keys[:10]]) > 0.8
    mpr("fit", "shop", "--predict", "BOUGHT", "--write", "next").refused("already has a job 'next'")


def test_the_lists_of_the_job_score_what_the_table_says_and_keep_what_the_job_sets(graph):
    """The test's links are deleted from the database, and the job is then refreshed and read as a user would."""
    job = shop(graph)
    graph.run("MATCH (c:Customer)-[:VIEWED]->(p) WHERE p.id ENDS WITH '1' CREATE (c)-[:BLOCKED]->(p)")
    own = {"label": "Product", "to": "Customer", "k": 5, "where": "NOT n.id ENDS WITH '7'"}
    own["exclude"] = ("BOUGHT", "NOISE", "BLOCKED")
    job = replace(job, variants=["merged"], recommend=own, schedule="0 3 * * *", scale="max", max_drop=0.5)
    task = TaskOptions().task(graph.driver, job, None)
    found, (fold,), keys = fitted(task), task.test.folds, task.view.nodes.keys.get_level_values(1)
    assert found.job != job and dict(found.job.recommend).items() >= own.items()
    assert (found.job.schedule, found.job.scale, found.job.max_drop) == ("0 3 * * *", "max", 0.5)
    assert {layer.name: layer.strength for layer in found.job.layers}["NOISE"] == 0
    (kept,) = fold.view.layers[0].relationships
    pairs = [[keys[a], keys[b]] for a, b in zip(kept.others, kept.rows, strict=True)]
    graph.run("MATCH (a)-[r:BOUGHT]->(b) WHERE NOT [a.id, b.id] IN $pairs DELETE r", pairs=pairs)
    refresh(graph.driver, found.job)
    worth, each = 1 / np.log2(np.arange(5) + 2), []
    for seed, hidden in zip(fold.seeds, fold.hidden.toarray(), strict=True):
        listed = queries.recommended(graph.driver, "shop", keys[seed])["id"]
        each.append(listed.isin(keys[hidden]) @ worth / worth[: hidden.sum()].sum())
    assert found.table.set_index("job").loc[True, "ndcg"] == pytest.approx(np.mean(each), abs=1e-4)


def test_on_a_large_graph_the_lists_come_from_a_push_and_score_about_the_same(graph):
    job = shop(graph)
    job = replace(job, layers=job.layers[1:2])
    options = (TaskOptions(predict=1, share=0.7, method=one) for one in (Push(100), None))
    pushed, exact = (one.task(graph.driver, job, None) for one in options)
    assert fitted(pushed).verdict.startswith("Use a walk")
    walk = Candidate(hops=3).on(*(spec.turned("undirected") for spec in exact.specs)).ranking(exact)
    rough, value = (task.test.outcome(walk).value for task in (pushed, exact))
    assert rough != value and rough == pytest.approx(value, rel=0.2)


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


def test_the_verdict_warns_when_trusted_seeds_no_longer_guard_the_ranking(graph):
    """The nodes that matter link to the seed, and it links to others."""
    links = [(a, "A", 0) for a in range(1, 60)] + [(0, "A", b) for b in range(60, 240)]
    graph.create({"P": range(240)}, links).run("MATCH (n:P) SET n.honest = n.id < 60")
    verdict = fit(graph.driver, replace(JOB, layers=[Layer("A")], seeds=[0]), against="honest").verdict
    assert "does not use your seeds" in verdict and "fake accounts" in verdict


def test_the_order_of_storage_changes_nothing(graph):
    def tables(shuffle):
        graph.run("MATCH (n) DETACH DELETE n")
        job = groups(graph, shuffle)
        whole = replace(job, through="*", layers=[Layer("*", direction="undirected")])
        asked = [
            (job, {"spread": "marked"}),
            (replace(job, layers=job.layers[:1]), {"predict": 1, "k": 3, "share": 0.6}),
            (whole, {}),
        ]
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
    for task, column, ceiling in (
        ({"predict": "B", "k": 5, "share": 0.5}, "ndcg", 0.04),
        ({"spread": "marked"}, "auc", 0.7),
    ):
        found, table = fit(graph.driver, job, **task), analysis.evaluate(graph.driver, job, **task)
        assert found.verdict.startswith("Nothing here is clearly better than chance") and "wins" not in found.verdict
        assert replace(found.job, seeds=None) == job and found.cypher is None and not found.table["chosen"].any()
        assert table.attrs["verdict"].startswith("Nothing beats")
        assert max(table[column].max(), found.table[column].max()) < ceiling
    assert {"links to the seeds in B", "in-degree in B"} < set(table["ranking"])
    shown = json.loads(mpr("fit", *FLAGS[:-4], "--layer", "B", "--predict", "1", "-k", 1, "--format", "json").out)
    assert shown["table"][1]["ranking"].startswith("popularity in B") and "[jobs.j]" in shown["job"]


@pytest.mark.every_release
def test_awkward_layers_are_fitted_like_any_other(graph):
    """One is empty, one has no cycle and has times, and one is walked through nodes that have no key."""
    groups(graph)
    graph.run("MATCH (a)-[r:B]->(b) SET r.t = 1700000000 + (7 * a.id + b.id) % 100 * 86400, r.down = a.id > b.id")
    layers = [Layer("A", where="false"), Layer("IN"), Layer("B", where="r.down", time="t")]
    job = replace(JOB, through="Team", layers=layers)
    assert fit(graph.driver, job, spread="marked").job.layers == (Layer("IN", direction="undirected"),)
    found = fit(graph.driver, job, predict="B")
    assert "its relationships after 2024" in found.truth and len(found.table) > 3


COUNTED = [
    Layer("A", weight="w", direction="reverse", where="r.w > 1 // heavy", name="weighted", time="t", half_life="9d"),
    Layer({"A": 2, "B": 0.5}, direction="undirected"),
    Layer("IN", via="Team", parallel="count", max_group=7),
    Layer("IN", via="Team", name="teams"),
    Layer("IN", via="Team", name="faded teams", time="day", half_life="20d"),
    Layer(
        path="(source:P WHERE source.id > 3)-[r:A]->(a:P {kind: 'x'})-[link1:B]-(b1:P)",
        weight="r.w",
        time=["r.t", "link1.at"],
        half_life="30d",
        direction="undirected",
    ),
    Layer(query="MATCH (source:P)-[r:A]->(target:P) RETURN source, target, r.w AS weight", direction="undirected"),
    Layer(query="MATCH (source:P)-[r:B]->(target:P) RETURN source, target, r.at AS at", name="bare", time="at"),
    Layer("B", time="at", half_life="5d"),
    Layer(["A", "B"], direction="undirected", parallel="count", where="r.w > 1", name="repeats"),
    Layer("A", direction="reverse", weight="a\tb", default_weight=0, negative="only"),
]


def test_each_count_is_ranked_alike_by_the_search_by_its_job_and_by_its_cypher(graph):
    groups(graph)
    graph.run(
        "MATCH (a)-[r]->(b) WITH a, r, 1700000000 + (7 * a.id + size(toString(b.id)) * 13) % 100 * 86400 AS t "
        "SET r.t = t, r.at = datetime({epochSeconds: t}), r.day = date(datetime({epochSeconds: t})), a.kind = 'x', "
        "r.`a\tb` = a.id % 4 - 2"
    )
    graph.run("MATCH (n:P) WHERE n.id < 9 CREATE (n)-[:A {w: 2, t: 1705000000000}]->(n)")
    period = {"window": "70d", "as_of": "2024-02-10", "timezone": "Asia/Tokyo"}
    job = replace(JOB, layers=COUNTED, where="n.id % 7 > 0", variants=["merged"], **period)
    task = TaskOptions(spread="marked").task(graph.driver, job, None)
    everyone, from_seeds = ways_to_count(task)
    for count in [
        *(everyone.on(spec) for spec in task.specs),
        *(way.on(*task.specs) for way in (everyone, from_seeds)),
    ]:
        ranking = count.ranking(task)
        scores, cypher = rank(graph.driver, ranking.job).scores["merged"].sort_index(), cypher_of(task, ranking)
        if not count.alpha:
            assert task.test.scorer.scores(ranking)[:, 0] == pytest.approx(scores.to_numpy())
        best = scores[(scores.index % 4 > 0) | (scores.index >= 280) | (not count.alpha)].nlargest(20)
        keys, links = np.array(graph.run(cypher)).T
        assert "\t" not in cypher and scores[keys].to_numpy() == pytest.approx(best.to_numpy(), rel=1e-4), cypher
        assert links / links[0] == pytest.approx(best.to_numpy() / best.iloc[0], rel=1e-4), cypher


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
        "--similar A --predict A": "two different truths",
        "--repeats": "Add --predict",
        "--layer Rare --similar Rare": "too few examples",
        "--replace": "given by flags",
        "--replace --write x": "Give one of them",
    }.items():
        mpr("fit", *FLAGS, *flags.split()).refused(words)
    mpr("fit", "--label", "P", "--layer", "A", "--predict", "A").refused("needs a key")
