"""An analyst's questions of stored scores: who moved, who leads in a group, and who is meant by a name."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from mpr_graphdb import InputError, Job, Layer, clear, queries, rank, refresh

from ..graphs import JOB

NAMES = [[1, "Ada", "Quill"], [2, "Ada", "Stone"], [3, "Bo", None]]


def ranks(graph, job):
    return rank(graph.driver, job).scores["additive"].rank(ascending=False, method="min").astype(int).to_dict()


@pytest.mark.every_release
def test_movers_compare_the_last_run_with_the_last_that_differed(graph, mpr):
    graph.random().run("MATCH (n:P) SET n.name = 'no. ' + n.id")
    job = replace(JOB, label=["P", "Other"], variants=["neutral", "additive"], show="name")
    refresh(graph.driver, job)
    mpr("top", "--movers").refused("no earlier run")
    refresh(graph.driver, job)
    mpr("top", "--movers").refused("same scores")
    then = ranks(graph, job)
    graph.run("MATCH (n:P {id: 3}) DETACH DELETE n")
    graph.run("CREATE (m:P {id: 99}) WITH m MATCH (n:P), (x:Other) WHERE n.id < 9 CREATE (n)-[:B]->(m), (n)-[:B]->(x)")
    for _ in range(2):
        refresh(graph.driver, job)
    now, moved = ranks(graph, job), queries.movers(graph.driver, variant="additive", k=99)
    found = {(row.label, row.id): [None if pd.isna(one) else one for one in row[4:6]] for row in moved.itertuples()}
    assert found == {key: [now.get(key), then.get(key)] for key in now | then if now.get(key) != then.get(key)}
    changes = [abs((one or 42) - (other or 42)) for one, other in found.values()]
    assert changes == sorted(changes, reverse=True)
    movements = dict(zip(moved["id"], moved["movement"], strict=True))
    assert [movements[key] for key in (99, 3, "x")] == ["came", "went", "rose"] and "fell" in movements.values()
    assert all(row.name == f"no. {row.id}" for row in moved.itertuples() if row.id not in (99, 3, "x"))
    mpr("top", "--movers", "--since", "7d").refused("no earlier run as old as 7d")
    graph.run("MATCH (r:_MprRun) WITH r ORDER BY r.started LIMIT 1 SET r.started = r.started - duration('P8D')")
    flags = ("--since", "7d", "--variant", "additive")
    printed = json.loads(mpr("top", "--movers", *flags, "--format", "json").out)
    assert [row["id"] for row in printed] == moved["id"].tolist()[:10]
    assert [row[1] for row in graph.run(mpr("cypher", "movers", *flags).out, k=3)] == moved["id"].tolist()[:3]
    clear(graph.driver, "j")
    assert not graph.run("MATCH (n) WHERE n.leader_ranks IS NOT NULL RETURN 1")


def test_a_record_keeps_a_thousand_leaders_or_as_many_as_fit(graph):
    graph.run("UNWIND range(1, 1200) AS i CREATE (:P {id: i, long: reduce(t = '', _ IN range(1, 99) | t + i) + '.'})")
    graph.run("MATCH (a:P {id: 1}), (b:P {id: 1200}) CREATE (a)-[:A]->(b)")
    for key, kept in (("id", range(1000, 1001)), ("long", range(200, 1000))):
        refresh(graph.driver, Job(name=key, label="P", key=key, index=False, layers=[Layer("A")]))
        record = graph.one("MATCH (r:_MprRun {job: $job}) RETURN properties(r)", job=key)
        assert len(record["leader_keys"] + record["leader_text_keys"]) in kept
        assert len(json.dumps(record, default=str)) < 200_000
    with pytest.raises(InputError, match="more than 1,000 values"):
        queries.top(graph.driver, "id", by="long")


@pytest.mark.every_release
def test_the_top_of_some_nodes_and_of_each_group(graph, mpr):
    graph.random().run("MATCH (n:P) WHERE n.id > 0 SET n.team = n.id % 3, n.value = n.id")
    refresh(graph.driver, replace(JOB, show=["team", "value"]))
    everyone = queries.top(graph.driver, k=40)
    some = queries.top(graph.driver, where="n.id > 20 // the new", k=3)
    assert some["id"].tolist() == [key for key in everyone["id"] if key > 20][:3]
    groups = queries.top(graph.driver, by="team", where="n.id < 30", k=2)
    expected = [
        [team, key] for team in range(3) for key in [k for k in everyone["id"] if 0 < k < 30 and k % 3 == team][:2]
    ]
    assert list(groups) == ["team", "id", "value", "combined"] and groups[["team", "id"]].values.tolist() == expected
    pasted = graph.run(mpr("cypher", "top", "--by", "team", "--where", "n.id < 30").out, k=2)
    assert [[row[-1], row[0]] for row in pasted] == expected
    mpr("top", "--by", "taem").refused("Did you mean 'team'")
    mpr("top", "--where", "n.never_stored > 1").refused("where", "never_stored")
    mpr("top", "--where", "n.id >").refused("where", "Correct that Cypher")
    assert mpr("top", "--where", "true) DETACH DELETE n WITH n WHERE (true").code
    mpr("top", "--where", "true", "--risers").refused("Give one")
    mpr("top", "--exclude-seeds").refused("no seeds")
    assert queries.top(graph.driver, k=40).equals(everyone)


@pytest.mark.parametrize("seeds", [[3, "P:7"], "known"])
@pytest.mark.every_release
def test_seeds_are_marked_or_left_out(graph, mpr, seeds):
    graph.random().run("MATCH (n:P) WHERE n.id < 9 SET n.known = CASE n.id WHEN 3 THEN 2 ELSE n.id = 7 END")
    refresh(graph.driver, replace(JOB, seeds=seeds))
    rows = json.loads(mpr("top", "-k", 40, "--format", "json").out)
    assert {row["id"] for row in rows if row["seed"]} == {3, 7}
    others = queries.top(graph.driver, exclude_seeds=True, k=40)
    assert others["id"].tolist() == [row["id"] for row in rows if not row["seed"]]


def test_top_says_why_nothing_is_left_beside_the_seeds(graph, mpr):
    graph.create({"P": range(3)}, [(0, "A", 1), (2, "A", 0)])
    refresh(graph.driver, replace(JOB, layers=JOB.layers[:1], variants=["merged"], seeds=[0, 1]))
    said = mpr("top", "--exclude-seeds").err
    assert "no node but the seeds" in said and "mpr cypher" not in said


def test_a_node_may_be_named_by_what_the_job_shows(graph, mpr):
    graph.random().run(
        "UNWIND $names AS row MATCH (n:P {id: row[0]}) SET n.first = row[1], n.last = row[2]", names=NAMES
    )
    refresh(graph.driver, replace(JOB, show=["first", "last"]))
    for view in (["top", "--node"], ["top", "--neighbours"], ["explain"]):
        assert mpr(*view, "Ada Quill").out == mpr(*view, "Quill").out == mpr(*view, "1").out != ""
    graph.run("MATCH (n:P {id: 1}) CREATE (:Album {id: 107, albumTitle: 'Blue'})-[:B]->(n)")
    assert "Blue (Album)" in mpr("explain", "1", "--through", "Album", "-k", 40).out
    mpr("top", "--node", "Ada").refused("Several P nodes", "1 (Ada Quill)", "2 (Ada Stone)")
    mpr("top", "--node", "ada quil").refused("the nearest: 1 (Ada Quill)")
    mpr("top", "--node", "Zebedee").refused("No P node has id")


def test_each_command_names_the_next(graph, mpr):
    graph.random()
    assert "`mpr top 'a b'`" in mpr("refresh", "--name", "a b", "--label", "P", "--layer", "A", "--no-index").err
    assert "`mpr schedule 'a b'`" in mpr("top").err
    risers = mpr("top", "--risers")
    assert (risers.code, risers.out) == (0, "") and "--movers" in risers.err
