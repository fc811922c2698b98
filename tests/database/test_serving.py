"""What a list leaves out, what fills it up, and what reading one costs."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from mpr_graphdb import InputError, Job, Layer, analysis, queries, refresh
from mpr_graphdb.run import refresh as refreshing

BOUGHT = Layer("BOUGHT", direction="undirected")
ORDERED = "(:C)-[:PLACED]->(:Order)-[:CONTAINS]->(:P)"


def job_of(*layers, settings=(), **recommend):
    recommend = {"label": "P", "to": "C", "k": 3, "exclude": "BOUGHT"} | recommend
    keys = {"name": "next", "label": ["C", "P"], "key": "id", "variants": ["merged"]} | dict(settings)
    return Job(**keys, recommend=recommend, layers=layers or [BOUGHT])


@pytest.fixture
def shop(graph):
    """The products have 3, 2, 2, 1, 1 and no buyers, in the order x, old, y, far, z, unsold."""
    bought = ["a old", "a x", "b x", "b old", "b y", "c x", "c y", "c z", "d far"]
    links = [(user, "BOUGHT", item, {"n": 1, "at": "2024-03-01"}) for user, item in map(str.split, bought)]
    links[0][3].update(n=0, at="2020-01-01")
    return graph.create({"C": [*"abcd", "idle"], "P": ["x", "old", "y", "z", "far", "unsold"]}, links)


def stored(graph, user):
    return graph.one("MATCH (n:C {id: $id}) RETURN n.next_keys", id=user)


def offered(graph, user, **options):
    return queries.recommended(graph.driver, "next", user, **options)["id"].tolist()


def link(graph, user, kind, item):
    graph.run(f"MATCH (c:C {{id: $user}}), (p:P {{id: $item}}) CREATE (c)-[:{kind}]->(p)", user=user, item=item)


@pytest.mark.parametrize(
    ("layer", "settings"),
    [
        (replace(BOUGHT, time="at"), {"window": "30d", "as_of": "2024-03-02"}),
        (replace(BOUGHT, weight="n"), {}),
        (Layer(path="(:C)-[r:BOUGHT]->(:P)", weight="r.n", name="BOUGHT", direction="undirected"), {}),
        (Layer(query="MATCH (source)-[r:BOUGHT]-(target) RETURN source, target, r.n AS weight", name="BOUGHT"), {}),
    ],
)
def test_exclude_remembers_what_the_walk_forgets(shop, layer, settings, caplog):
    refresh(shop.driver, job := job_of(layer, settings=settings))
    assert stored(shop, "a") == offered(shop, "a") == ["y", "z"]
    analysis.explain(shop.driver, job, "old", to="a")
    assert "linked already in BOUGHT" in caplog.text


def test_any_type_is_excluded_at_the_refresh_and_again_at_a_read(shop, mpr):
    job = job_of(exclude=["BOUGHT", "BLOCKED"])
    with pytest.raises(InputError, match="'BLOCKED' is neither a layer"):
        refresh(shop.driver, job)
    link(shop, "d", "BLOCKED", "z")
    refresh(shop.driver, job)
    link(shop, "a", "BLOCKED", "y")
    assert (stored(shop, "a"), offered(shop, "a")) == (["y", "z"], ["z"])
    assert refresh(shop.driver, job).nodes_written == 1 and stored(shop, "a") == ["z"]
    assert [row["id"] for row in json.loads(mpr("rank", "--seed", "a", "-k", 5, "--format", "json").out)] == ["z"]
    shop.run("MATCH ()-[r:BLOCKED]->() DELETE r")
    refresh(shop.driver, job)
    assert stored(shop, "a") == ["y", "z"]


def test_where_and_the_fill_hold_at_the_moment_of_reading(shop, mpr, caplog):
    shop.run("MATCH (n:P) SET n.stock = CASE n.id WHEN 'y' THEN 0 ELSE 1 END")
    job = job_of(fill=True, where="n.stock > $least", settings={"parameters": {"least": 0}})
    refresh(shop.driver, job)
    table = queries.recommended(shop.driver, "next", "a")
    assert table[["id", "kind"]].values.tolist() == [["z", "personal"], ["far", "popular"], ["unsold", "popular"]]
    assert table["score"].tolist()[1:] == pytest.approx([1 / 18, 0])
    assert offered(shop, "idle") == offered(shop, "nobody") == ["x", "old", "far"]
    assert offered(shop, "nobody", k=9) == ["x", "old", "far", "z", "unsold"]
    link(shop, "idle", "BOUGHT", "x")
    shop.run("MATCH (n:P {id: 'old'}) SET n.stock = 0")
    pasted = shop.run(mpr("cypher", "recommended").out, key="idle", job_least=0)
    assert [row[1] for row in pasted] == offered(shop, "idle") == ["far", "z", "unsold"]
    exported = [row.split(",")[:4] for row in mpr("top", "-k", 2, "--format", "csv").out.splitlines()]
    assert exported[:2] == [["for", "place", "label", "id"], ["a", "1", "P", "z"]]
    assert exported[-2:] == [["", "1", "P", "x"], ["", "2", "P", "far"]] and "newcomer" in mpr("top", "--node", "?").err
    analysis.explain(shop.driver, job, "y", to="a")
    assert "does not pass recommend.where" in caplog.text
    previewed = json.loads(mpr("rank", "-k", 1, "--format", "json").out)
    assert [(row["for"], row["id"]) for row in previewed] == [("idle", "z"), ("a", "z"), (None, "x")]
    for where, words in {"n.stock >": "Correct that Cypher", "false": "No P node passes", "$gone": "no value"}.items():
        with pytest.raises(InputError, match=words):
            refresh(shop.driver, job_of(where=where))
    refresh(shop.driver, job_of())
    assert shop.one("MATCH (j:_MprJob) RETURN j.fill_keys") is None and offered(shop, "idle") == ["old", "y", "z"]


@pytest.mark.every_release
def test_a_basket_adds_up_the_lists_of_its_nodes(shop, mpr):
    job = job_of(to="P", exclude=[], k=1_000_000)
    refresh(shop.driver, job)
    old, z = (queries.recommended(shop.driver, "next", key).set_index("id")["score"] for key in ("old", "z"))
    both = queries.basket(shop.driver, "next", ["old", "z", "z", "new"])
    assert both["id"].tolist() == ["x", "y"] and both["score"].tolist() == pytest.approx((old + z)[["x", "y"]].tolist())
    assert [row[1] for row in shop.run(mpr("cypher", "basket").out, keys=["old", "z"])] == ["x", "y"]
    for keys, words in ((["new"], "No P node"), ("old", "a list of keys")):
        with pytest.raises(InputError, match=words):
            queries.basket(shop.driver, "next", keys)
    refresh(shop.driver, job_of(to="P", exclude=[], fill=True))
    assert queries.basket(shop.driver, "next", ["x", "far"], 4)["id"].tolist() == ["old", "y", "z", "unsold"]
    assert queries.basket(shop.driver, "next", [])["kind"].tolist() == ["popular"] * 3


def test_a_read_costs_the_same_on_a_graph_of_ten_times_the_size(graph, mpr):
    def hits(step):
        assert "Scan" not in step["operatorType"], step["args"]
        return step["dbHits"] + sum(map(hits, step.get("children", [])))

    for label in "CP":
        graph.run(f"CREATE INDEX FOR (n:{label}) ON n.id")
    layer = Layer(path=ORDERED, name="BOUGHT", direction="undirected")
    costs = []
    for first, last in ((0, 29), (30, 299)):
        graph.run(
            "UNWIND range($first, $last) AS i CREATE (:C {id: i})-[:PLACED]->(o:Order {id: i}) "
            "CREATE (o)-[:CONTAINS]->(p:P {id: i, stock: 1}) "
            "WITH p, i MATCH (o:Order {id: i - i % 2}) MERGE (o)-[:CONTAINS]->(p)",
            first=first,
            last=last,
        )
        graph.run("CALL db.prepareForReplanning()")
        refresh(graph.driver, job_of(layer, fill=True, where="n.stock > 0"))
        for query, given in (("recommended", {"key": 1}), ("basket", {"keys": [1, 3]})):
            result = graph.driver.execute_query(f"PROFILE {mpr('cypher', query).out}", given)
            assert len(result.records) == 3
            costs.append(hits(result.summary.profile))
    assert costs[:2] == costs[2:] and max(costs) < 150


@pytest.mark.every_release
def test_the_owners_cypher_may_use_every_name_that_ours_does(shop):
    names = "place items scores excluded linked own job key item score passes m _node _link _other source target"
    where = f"COUNT {{ RETURN {', '.join(f'1 AS {name}' for name in names.split())} }} = 1"
    path = f"(n:C WHERE n.id IS NOT NULL AND {where})-[:BOUGHT]->(:P)"
    layer = Layer(path=path, name="BOUGHT", direction="undirected")
    refresh(shop.driver, job := job_of(layer, fill=True, where=where, settings={"where": where}))
    assert offered(shop, "a") == queries.basket(shop.driver, "next", ["a"])["id"].tolist() == ["y", "z", "far"]
    refresh(shop.driver, replace(job, recommend=None, index=False))
    assert set(queries.neighbours(shop.driver, key="a")["id"]) == {"x", "old"}


def test_keys_keep_their_type_though_another_label_has_equal_ones(graph):
    graph.run("CREATE (:C {id: 1})-[:BOUGHT]->(:P {id: 2.5})<-[:BOUGHT]-(:C {id: 2})-[:BOUGHT]->(:P {id: 1.0})")
    refresh(graph.driver, job_of(fill=True))
    assert repr(stored(graph, 1)) == "[1.0]" and repr(graph.one("MATCH (j:_MprJob) RETURN j.fill_keys")) == "[2.5, 1.0]"
    graph.run("MATCH (n:P) SET n.id = CASE n.id WHEN 1 THEN point({x: 1, y: 1}) ELSE point({x: 1, y: 1, z: 1}) END")
    with pytest.raises(InputError, match="all be of one type"):
        refresh(graph.driver, job_of())


def test_a_node_whose_key_changes_during_a_refresh_gets_its_new_list(shop, monkeypatch):
    refresh(shop.driver, job_of())
    link(shop, "a", "BOUGHT", "y")
    publish = refreshing.publish
    rename = "MATCH (n:C {id: 'a'}) SET n.id = 'ann'"
    monkeypatch.setattr(refreshing, "publish", lambda *arguments: shop.run(rename) or publish(*arguments))
    refresh(shop.driver, job_of())
    assert stored(shop, "ann") == ["z"]


def test_the_commands_say_when_the_file_and_the_database_differ(shop, mpr):
    table = '[jobs.{}]\nlabel = ["C", "P"]\nkey = "id"\nindex = false\nlayers = [{{type = "BOUGHT"}}]\n'
    Path("mpr.toml").write_text(table.format("one"))
    assert mpr("refresh").code == mpr("status", "--config", "mpr.toml").code == 0 and "warning" not in mpr("top").err
    Path("mpr.toml").write_text(table.format("one") + 'alpha = 0.5\nschedule = "1h"\n' + table.format("two"))
    assert "last refresh, which had another alpha" in mpr("top").err
    missing = mpr("status", "--config", "mpr.toml")
    assert missing.code == 4 and "'two' has no stored scores" in missing.err and mpr("status").code == 0


def test_lists_that_are_alike_or_few_get_a_notice_with_the_cause(graph):
    links = [
        (f"c{n}", "BOUGHT", item, {"at": "2024-03-01"}) for n in range(40) for item in (n // 2, "hit")[: 1 + n % 2]
    ]
    graph.create({"C": [f"c{n}" for n in range(40)], "P": [*range(20), "hit"]}, links)
    graph.run("MATCH (n:P) SET n.id = toString(n.id)")
    (alike,) = refresh(graph.driver, job_of(exclude=[])).notices
    assert "is on 100% of the lists" in alike
    late = job_of(replace(BOUGHT, time="at"), settings={"window": "1d", "as_of": "2025-01-01"})
    few = refresh(graph.driver, late).notices[-1]
    assert "have no link in the window" in few and "undirected" not in few
