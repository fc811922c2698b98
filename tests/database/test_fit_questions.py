"""`mpr fit` answers the question that was asked, with times, and hands back a count where that is enough."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import Job, Layer, analysis, fit, queries, read_jobs, refresh
from mpr_graphdb.evaluation.candidates import Candidate, ways_to_count
from mpr_graphdb.evaluation.counting import cypher_of
from mpr_graphdb.evaluation.tasks.options import TaskOptions

DAY, START = 86400, 1_700_000_000
ORDERS = "(:Customer)-[:PLACED]->(:Order)-[:CONTAINS]->(:Product)"
SHOP = Job(
    name="shop", label=["Customer", "Product"], key="id", index=False, layers=[Layer(path=ORDERS, name="bought")]
)


def orders(graph):
    """Products sell in pairs. A customer keeps to two pairs of their own, and to three that are in fashion."""
    rng, links = np.random.default_rng(0), []
    for order in range(600):
        customer, day = int(rng.integers(80)), order // 6
        pair = (
            (customer + 7 * int(rng.integers(2))) % 30
            if rng.random() < 0.6
            else 30 + day // 25 * 3 + int(rng.integers(3))
        )
        links += [(f"c{customer}", "PLACED", f"o{order}")]
        links += [(f"o{order}", "CONTAINS", f"p{2 * pair + half}") for half in (0, 1)]
    sizes = {"Customer": 80, "Order": 600, "Product": 90}
    graph.create({label: [f"{label[0].lower()}{at}" for at in range(size)] for label, size in sizes.items()}, links)
    graph.run(
        "MATCH (o:Order) SET o.created = datetime({epochSeconds: $start + toInteger(substring(o.id, 1)) * 14400})",
        start=START,
    )


def listed(graph, job, key):
    refresh(graph.driver, job)
    return queries.recommended(graph.driver, job.name, key)["id"].tolist()


def test_a_shop_gets_lists_for_new_items_for_repeats_and_for_similar_items(graph):
    orders(graph)
    new = fit(graph.driver, SHOP, predict="bought", k=4)
    assert new.job.fades and new.job.layers[0].time and "add --repeats" in new.verdict
    assert "its property 'created' was taken" in new.verdict and "its relationships after 2024" in new.truth

    again = fit(graph.driver, new.job, predict="bought", repeats=True)
    assert "exclude" not in again.job.recommend and again.job.recommend["k"] == 4
    assert {"p0", "p1", "p14", "p15"} & set(listed(graph, again.job, "c0"))
    assert fit(graph.driver, again.job).truth == again.truth != new.truth == fit(graph.driver, new.job).truth

    similar = fit(graph.driver, replace(SHOP, name="similar"), similar="bought", k=1)
    assert similar.verdict.startswith("Counting wins") and similar.table["ndcg"].max() > 0.9
    assert dict(similar.job.recommend) == {"label": "Product", "to": "Product", "k": 1, "hops": 1, "fill": True}
    assert listed(graph, similar.job, "p6") == ["p7"] == [row[0] for row in graph.run(similar.cypher, key="p6")]
    own = fit(graph.driver, similar.job)
    assert (
        own.job == similar.job and "hidden together" in own.truth and "Next, run `mpr refresh similar`" in own.verdict
    )


def test_a_walk_on_all_links_can_be_boosted_by_the_recent_ones(graph):
    orders(graph)
    task = TaskOptions(predict="bought", k=4).task(graph.driver, SHOP, None)
    walk = Candidate(hops=3, hub_discount=1.0).on(task.specs[0].turned("undirected"))
    boosts = (task.faded(task.specs[0], half_life).changed(boost=1.0) for half_life in ("5d", "999d"))
    recent, lasting = (replace(walk, boosts=(one,)).ranking(task) for one in boosts)
    layers = [(one.name, one.strength, one.boost, one.fades) for one in recent.job.resolved_layers]
    assert layers == [("bought", 1, 0, False), ("recent bought", 0, 1, True)]
    together = [one.value for one in task.test.outcomes([recent, lasting])]
    assert together == pytest.approx([task.test.outcome(one).value for one in (recent, lasting)], abs=0.02)
    assert together[0] > together[1] + 0.05
    assert all(int(key[1:]) >= 78 for key in listed(graph, recent.job, "c0")[:2])
    assert "left out" not in fit(graph.driver, recent.job).verdict


def test_the_cypher_of_a_list_heeds_the_window_and_excludes_what_is_older(graph):
    orders(graph)
    recommend = {"label": "Product", "to": "Customer", "k": 90, "exclude": "bought", "where": "n.id <> 'p80'"}
    layer = Layer(path=ORDERS.replace(":Order", "o:Order"), name="bought", time="o.created")
    job = replace(SHOP, layers=[layer], variants=["merged"], recommend=recommend, window="40d", as_of="2024-02-15")
    task = TaskOptions(share=0.6).task(graph.driver, job, None)
    popular = ways_to_count(task)[0].on(task.faded(task.specs[0], "7d")).ranking(task)
    offered = [row[0] for row in graph.run(cypher_of(task, popular), key="c0")]
    assert len(offered) > 20 and offered == listed(graph, popular.job, "c0")[: len(offered)]
    (fold,), keys = task.test.folds, task.view.nodes.keys.get_level_values(1)
    early = graph.run(
        f"MATCH {ORDERS.replace('(:C', '(c:C').replace('(:O', '(o:O').replace('(:P', '(p:P')} "
        "WHERE o.created.year = 2023 RETURN c.id, p.id"
    )
    looked_for = {(keys[fold.seeds[row]], keys[item]) for row, item in zip(*fold.hidden.nonzero(), strict=True)}
    assert looked_for and not looked_for & set(map(tuple, early))


def test_a_counting_job_replaces_the_job_in_its_file_and_is_stored(graph, mpr):
    orders(graph)
    text = '[jobs.shop]\n# Who sells.\nlabel = ["Customer", "Product"]\nkey = "id"\nindex = false\n'
    text += f'layers = [{{path = "{ORDERS}"}}]\n'
    Path("mpr.toml").write_text(text)
    assert "again with --replace" in mpr("fit", "-k", 5).out and Path("mpr.toml").read_text() == text
    assert mpr("refresh").code == 0
    shown = mpr("fit", "-k", 5, "--replace")
    assert shown.out.startswith("Counting wins") and "read shop_merged in place of shop_additive" in shown.err
    job = read_jobs()["shop"]
    assert (job.alpha, job.jump, job.fades) == (0, "links", True) and "# Who sells." in Path("mpr.toml").read_text()
    assert mpr("refresh").code == 0
    cypher = shown.out[shown.out.index("Cypher:") + 7 : shown.out.index("[jobs.shop]")]
    stored = graph.run("MATCH (n:Product) RETURN n.id ORDER BY n.shop_merged DESC, n.id LIMIT 6")
    assert [row[0] for row in graph.run(cypher)[:6]] == [row[0] for row in stored]


def test_a_layer_that_follows_the_hidden_links_is_left_out_or_cut_by_its_time(graph):
    rng = np.random.default_rng(0)
    pairs = rng.integers(100, size=(700, 2)).tolist()
    links = [(f"c{a}", kind, f"p{b}", {"t": START + at * 3600}) for at, (a, b) in enumerate(pairs) for kind in "BR"]
    graph.create({"Customer": [f"c{at}" for at in range(100)], "Product": [f"p{at}" for at in range(100)]}, links)
    graph.run("MATCH ()-[r:R]->() REMOVE r.t")
    job = replace(SHOP, layers=[Layer("R"), Layer("B", time="t")])
    found, table = fit(graph.driver, job, predict="B", k=5), analysis.evaluate(graph.driver, job, predict="B", k=5)
    for verdict in (found.verdict, table.attrs["verdict"], fit(graph.driver, job).verdict):
        assert "R was left out, since it gives the hidden links away" in verdict and "set time on R" in verdict
    assert max(found.table["ndcg"].max(), table["ndcg"].max()) < 0.15
    graph.run("MATCH (a)-[b:B]->(c)<-[r:R]-(a) SET r.reviewed_at = b.t + 60")
    found = fit(graph.driver, job, predict="B", k=5)
    assert "its property 'reviewed_at' was taken" in found.verdict and "left out" not in found.verdict
    assert found.table["ndcg"].max() < 0.15


def test_evaluate_stops_a_walk_where_the_job_does(graph):
    """One hop reaches only what a customer has already, so it finds nothing new."""
    pairs = np.random.default_rng(0).integers(30, size=(300, 2)).tolist()
    links = [(f"c{a}", "B", f"p{b}") for a, b in pairs]
    graph.create({"Customer": [f"c{at}" for at in range(30)], "Product": [f"p{at}" for at in range(30)]}, links)

    def ndcg(**hops):
        recommend = {"label": "Product", "to": "Customer", "exclude": "B", "fill": False, **hops}
        job = replace(SHOP, layers=[Layer("B", direction="undirected")], variants=["merged"], recommend=recommend)
        return analysis.evaluate(graph.driver, job).set_index("ranking")["ndcg"]["PageRank on B (neutral)"]

    assert ndcg(hops=1) == 0 < ndcg()


def test_a_boost_is_found_where_sales_per_view_tell_what_is_bought(graph):
    rng = np.random.default_rng(0)
    views = [(customer, int(product)) for customer in range(300) for product in rng.choice(180, 12, replace=False)]
    links = [(f"c{a}", "VIEWED", f"p{b}") for a, b in views]
    links += [(f"c{a}", "BOUGHT", f"p{b}") for a, b in views if rng.random() < (0.6 if b % 6 == 0 else 0.03)]
    graph.create({"Customer": [f"c{at}" for at in range(300)], "Product": [f"p{at}" for at in range(180)]}, links)
    job = fit(
        graph.driver, replace(SHOP, layers=[Layer("VIEWED"), Layer("BOUGHT")]), predict="BOUGHT", share=0.6, k=3
    ).job
    assert {layer.name: layer.boost > 0 for layer in job.layers}["BOUGHT"]
