"""A job that recommends: what it stores, how that is read, and how it goes away."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import InputError, Job, Layer, clear, queries, refresh, sweep
from mpr_graphdb.db.database import Database
from mpr_graphdb.run.memory import expected_bytes

from .. import oracle
from ..limits import write_within

USERS, ITEMS = 12, 15
NEXT = Job(
    name="next",
    label=["C", "I"],
    key="id",
    variants=["merged"],
    hub_discount=0.25,
    recommend={"label": "I", "to": "C", "k": 4, "exclude": "BOUGHT"},
    layers=[Layer("BOUGHT", direction="undirected"), Layer("VIEWED", direction="undirected", strength=0.1)],
)
SCORES = replace(NEXT, recommend=None, index=False)


@pytest.fixture
def shop(graph):
    """Customers and items share their ids. Customer 0 has no link, and 1 and 2 have a corner to themselves."""
    rng = np.random.default_rng(0)
    corner = [(1, "BOUGHT", 0), (2, "BOUGHT", 0), (2, "BOUGHT", 1)]
    rest = [
        (user, kind, item)
        for kind in ("BOUGHT", "VIEWED")
        for user in range(3, USERS)
        for item in rng.choice(range(2, ITEMS), 3, replace=False).tolist()
    ]
    nodes = {"C": range(USERS), "I": range(100, 100 + ITEMS)}
    graph.create(nodes, [(user, kind, 100 + item) for user, kind, item in corner + rest])
    graph.run("MATCH (n:I) SET n.id = n.id - 100, n.name = 'item ' + (n.id - 100)")
    return graph


def stored(graph):
    rows = graph.run("MATCH (n) WHERE n.next_keys IS NOT NULL RETURN labels(n), n.id, n.next_keys, n.next_scores")
    assert all(labels == ["C"] for labels, *_ in rows)
    return {key: (keys, scores) for _, key, keys, scores in rows}


def assert_right(graph):
    layers, found = np.zeros((2, USERS + ITEMS, USERS + ITEMS)), stored(graph)
    for user, viewed, item in graph.run("MATCH (c:C)-[r]->(i:I) RETURN c.id, toInteger(r:VIEWED), i.id"):
        layers[viewed, user, USERS + item] = layers[viewed, USERS + item, user] = 1
    for user, seed in enumerate(np.eye(USERS + ITEMS)[:USERS]):
        scores = oracle.discounted(oracle.merged(layers, [1, 0.1], seeds=seed), layers[0] + 0.1 * layers[1], 0.25)
        scores = np.where(layers[0, user], 0, scores)[USERS:]
        best = np.sort(scores[scores > 1e-13])[::-1][:4]
        keys, values = found.get(user, ([], []))
        assert (user in found) == bool(len(best))
        assert values == pytest.approx(best) and values == pytest.approx(scores[keys])


def ours(graph):
    return dict(graph.run("MATCH (n) UNWIND keys(n) AS k WITH k WHERE k STARTS WITH 'next_' RETURN k, count(*)"))


def test_lists_are_stored_and_cleared_and_nothing_else_changes(shop):
    before = shop.everything()
    result = refresh(shop.driver, NEXT)
    assert_right(shop)
    assert (result.lists, result.nodes_written, result.approximate, result.notices) == (10, 10, False, [])
    assert ours(shop) == {"next_keys": 10, "next_scores": 10} and stored(shop)[1][0] == [1]
    assert queries.runs(shop.driver)[["lists", "approximate"]].values.tolist() == [[10, False]]
    assert clear(shop.driver, "next") == 10 and shop.everything() == before


def test_only_lists_that_changed_are_written(shop, monkeypatch):
    refresh(shop.driver, NEXT)
    with monkeypatch.context() as patch:
        patch.setattr("mpr_graphdb.personalized.lists.Recommender.lists", None)
        assert refresh(shop.driver, NEXT).nodes_written == 0
    shop.run("MATCH (c:C {id: 1}), (i:I {id: 1}) CREATE (c)-[:BOUGHT]->(i)")
    assert refresh(shop.driver, NEXT).nodes_written == 1 and 1 not in stored(shop)
    shop.run("MATCH (c:C {id: 3}), (i:I {id: 0}) CREATE (c)-[:VIEWED]->(i)")
    old = stored(shop)
    written = refresh(shop.driver, replace(NEXT, threshold=0.2)).nodes_written
    assert 0 < written == sum(old.get(key) != both for key, both in stored(shop).items()) < 9
    write_within(monkeypatch, atomic_nodes=0, batch_nodes=3)
    assert refresh(shop.driver, NEXT).transactions > 1
    assert_right(shop)


def test_lists_edited_by_hand_are_repaired(shop):
    refresh(shop.driver, NEXT)
    right = stored(shop)
    edits = [
        "keys = []",
        "keys = ['what']",
        "keys = [n.next_keys[1], n.next_keys[0]] + n.next_keys[2..]",
        "keys = n.next_keys + [1]",
        "keys = 4.0",
        "keys = null",
        "scores = 'text'",
        "scores = [s IN n.next_scores | 2 * s]",
        "scores = [s IN n.next_scores | 0.0 / 0.0]",
    ]
    for user, edit in zip([0, *range(3, 11)], edits, strict=True):
        shop.run(f"MATCH (n:C {{id: $user}}) SET n.next_{edit}", user=user)
    shop.run("MATCH (n:I {id: 0}) SET n.next_keys = [1]")
    assert refresh(shop.driver, NEXT).nodes_written == 10 and stored(shop) == right


@pytest.mark.every_release
def test_a_list_is_read_by_the_index_and_skips_what_was_deleted(shop, mpr, caplog):
    refresh(shop.driver, job := replace(NEXT, show="name"))
    assert "CREATE INDEX FOR (n:`I`) ON n.`id`" in caplog.text
    for label in "CI":
        shop.run(f"CREATE INDEX FOR (n:{label}) ON n.id")
    shop.run("CALL db.awaitIndexes()")
    caplog.clear()
    refresh(shop.driver, job)
    assert not caplog.text
    keys, scores = stored(shop)[5]
    shop.run("MATCH (n:I {id: $id}) DETACH DELETE n", id=keys.pop(1))
    scores.pop(1)
    frame = queries.recommended(shop.driver, "next", 5)
    assert frame.to_dict("list") == {"label": ["I"] * 3, "id": keys, "name": list(frame["name"]), "score": scores}
    assert [row["id"] for row in json.loads(mpr("top", "--node", "5", "-k", "2", "--format", "json").out)] == keys[:2]
    query = mpr("cypher", "recommended").out
    assert [row[1] for row in shop.run(query, key=5)] == keys and shop.run(query, key=0) == []
    plan = shop.driver.execute_query(f"EXPLAIN {query}", key=5).summary.plan["args"]["string-representation"]
    assert plan.count("NodeIndexSeek") == 2 and "Scan" not in plan
    assert "has no list" in mpr("top", "--node", "0").err
    mpr("top", "--node", "14").refused("No C node")


def test_each_view_says_when_the_job_is_of_the_other_kind(shop, mpr):
    refresh(shop.driver, NEXT)
    for view in (
        ["top"],
        ["top", "--risers"],
        ["top", "--distribution"],
        ["top", "--neighbours", "5"],
        ["cypher", "top"],
    ):
        mpr(*view).refused("a list for each C", "mpr top next --node KEY")
    with pytest.raises(InputError, match=r"queries\.recommended"):
        queries.node(shop.driver, key=5)
    assert mpr("status").code == 0
    refresh(shop.driver, SCORES)
    mpr("cypher", "recommended").refused("scores, not lists")


def test_a_job_that_changes_its_kind_or_its_nodes_leaves_nothing_behind(shop):
    refresh(shop.driver, replace(SCORES, index=True))
    refresh(shop.driver, NEXT)
    assert ours(shop) == {"next_keys": 10, "next_scores": 10} and shop.schema()[1] == ["mpr_job_name"]
    refresh(shop.driver, replace(NEXT, where="n:I OR n.id > 4"))
    assert sorted(stored(shop)) == list(range(5, USERS))
    refresh(shop.driver, replace(NEXT, recommend={"label": "I", "to": "I", "k": 1000}))
    assert shop.one("MATCH (n:C) RETURN count(n.next_keys) + count(n.next_scores)") == 0
    assert queries.recommended(shop.driver, None, 0)["id"].tolist() == [1]
    refresh(shop.driver, SCORES)
    assert ours(shop) == {"next_merged": USERS + ITEMS} and len(queries.top(shop.driver)) == 10


@pytest.mark.every_release
def test_lists_on_nodes_that_lost_the_label_are_swept(shop):
    refresh(shop.driver, NEXT)
    shop.run("MATCH (n:C {id: 5}) REMOVE n:C")
    shop.run("CREATE ({next_keys: ['theirs'], next_scores: [1]}), ({next_keys: 0.5, next_scores: 0.5})")
    assert sweep(shop.driver, "next") == 1 and ours(shop) == {"next_keys": 11, "next_scores": 11}


@pytest.mark.every_release
def test_an_item_outside_the_selection_is_not_taken_for_one_with_its_key(shop, mpr):
    shop.run("CREATE (:I {id: 1, tenant: 'other'})")
    refresh(shop.driver, replace(NEXT, where="coalesce(n.tenant, 'ours') = $key", parameters={"key": "ours"}))
    assert len(queries.recommended(shop.driver, "next", 1)) == 1
    assert "'job_key': 'ours'" in mpr("cypher", "recommended").err


def test_the_walk_may_go_through_nodes_that_are_not_ranked(shop):
    shop.run("MATCH (c:C {id: 0}), (i:I {id: 1}) CREATE (c)-[:FOLLOWS]->(:Brand)<-[:OF]-(i)")
    job = replace(NEXT, through="*", layers=[Layer("*", direction="undirected")], recommend={"label": "I", "to": "C"})
    assert refresh(shop.driver, job).lists == USERS and stored(shop)[0][0] == [1, 0]
    assert expected_bytes(Database(shop.driver), job) > expected_bytes(
        Database(shop.driver), replace(job, through=None)
    )


@pytest.mark.parametrize("key", ["'i' + n.id", "date('2024-01-01') + duration({days: n.id})"])
def test_keys_of_any_one_type_are_listed(shop, key):
    shop.run(f"MATCH (n:I) SET n.code = {key}")
    job = replace(NEXT, key={"C": "id", "I": "code"})
    refresh(shop.driver, job)
    assert queries.recommended(shop.driver, "next", 1)["key"][0] == shop.one("MATCH (n:I {id: 1}) RETURN n.code")
    assert refresh(shop.driver, job).nodes_written == 0
    shop.run("MATCH (n:I {id: 3}) SET n.code = 3")
    with pytest.raises(InputError, match="all be of one type"):
        refresh(shop.driver, job)


def test_a_walk_that_reaches_nothing_new_is_a_notice(shop):
    for _ in range(2):
        result = refresh(shop.driver, replace(NEXT, layers=[Layer("BOUGHT")]))
        assert result.lists == 0 and "undirected" in result.notices[0] and not ours(shop)


def test_what_format_3_stored_still_opens(graph, mpr):
    graph.random(8).run((Path(__file__).parent.parent / "data" / "format-3.cypher").read_text())
    assert mpr("status").code == 0 and queries.runs(graph.driver)["lists"].tolist() == [1]
    assert queries.recommended(graph.driver, "m", "x").values.tolist() == [["P", 3, 0.25], ["P", 1, 0.125]]
    assert clear(graph.driver, "m") == 1


def test_what_format_4_stored_still_opens(graph, mpr):
    graph.random(8).run((Path(__file__).parent.parent / "data" / "format-4.cypher").read_text())
    assert mpr("status").code == 0 and queries.runs(graph.driver, "s")["nodes"].tolist() == [8, 8]
    offered = queries.recommended(graph.driver, "m", "x")
    assert offered.values.tolist() == [["P", 3, 0.25, "personal"], ["P", 5, 0.1, "popular"]]
    assert queries.movers(graph.driver, "s").values.tolist() == [[7, 1, 3, "rose"], [5, 3, 1, "fell"]]
    assert (clear(graph.driver, "m"), clear(graph.driver, "s")) == (1, 8)
