"""No meaningless result passes for a good one."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from mpr_graphdb import InputError, Layer, queries, rank, refresh

from .. import schemas
from ..graphs import JOB


def test_a_first_refresh_with_no_link_is_refused_and_names_layers_that_work(graph, mpr):
    before = schemas.helpdesk().into(graph).everything()
    flags = ("--label", "Member", "--key", "uid")
    works = 'path = "(:Member)-[:OPENED]->(:Ticket)<-[:SOLVES]-(:Fix)<-[:WROTE]-(:Member)"'
    unshared = ("--layer", '{type="OPENED", via="Ticket"}', "--path", "(:Member)-[:WROTE]->()<-[:WROTE]-(:Member)")
    mpr("refresh", *flags, *unshared).refused("Nothing was written", works)
    assert graph.everything() == before
    assert mpr("rank", *flags, *unshared).err.count("has no links") == 2
    hint = mpr("rank", *flags, "--layer", "OPENED")
    hint.refused("no two of them share", works)
    assert "via" not in hint.err


def test_a_stored_job_keeps_running_when_its_layers_empty(graph):
    job = replace(JOB, layers=[Layer("A", where="r.w > 0")])
    assert refresh(graph.random().driver, job).notices == []
    graph.run("MATCH ()-[r]->() SET r.w = 0")
    assert "has no links" in refresh(graph.driver, job).notices[0]
    graph.run("MATCH ()-[r]->() SET r.w = 1")
    refresh(graph.driver, job)
    assert queries.freshness(graph.driver)["notices"][0] == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"layers": [Layer("A", where="false", name="<quiet>"), Layer("B")]}, "layer 1 (<quiet>) has no links"),
        ({"layers": [Layer("A"), Layer("IN", via="T")]}, "layer 2 (IN via T) changes nothing: every node is equal"),
        ({"prior": "seed", "variants": ["additive", "combined"]}, "'combined' has collapsed: 39 of 40"),
    ],
)
def test_a_notice_shows_in_rank_refresh_status_and_the_report(graph, mpr, keys, words):
    graph.random().run("MATCH (n:P) SET n.seed = toInteger(n.id = 5) MERGE (t:T {id: n.id % 3}) CREATE (n)-[:IN]->(t)")
    job = replace(JOB, **keys)
    assert [words in notice for notice in rank(graph.driver, job).notices] == [True]
    first, unchanged = (refresh(graph.driver, job) for _ in range(2))
    assert first.notices == unchanged.notices != [] and not unchanged.steps
    for command in ("rank", "status", "top", "report"):
        done = mpr(command)
        assert done.code == 0 and done.err.count(words) == 1, command
    assert words in json.loads(mpr("status", "--format", "json").out)[0]["notices"][0]
    page = Path("mpr-report.html").read_text()
    assert words.replace("<", "&lt;").replace(">", "&gt;").replace("'", "&#39;") in page


@pytest.mark.parametrize(
    "layer",
    [
        Layer("GONE"),
        Layer(["GONE", "ALSO"], direction="undirected"),
        Layer("GONE", via="Middle"),
        Layer(path="(:P)-[:GONE]->(:Middle)<-[:ALSO]-(:P)"),
    ],
    ids=lambda layer: layer.name,
)
def test_a_layer_whose_last_relationship_is_deleted_is_empty_for_the_job_that_read_it(graph, layer):
    graph.random().run(
        "MATCH (a:P {id: 1}), (b:P {id: 2}) "
        "CREATE (a)-[:GONE]->(b)-[:ALSO]->(a), (a)-[:GONE]->(m:Middle)<-[:ALSO]-(b)-[:GONE]->(m)"
    )
    job = replace(JOB, layers=[Layer("A"), layer])
    refresh(graph.driver, job)
    graph.run("MATCH (m:Middle) DETACH DELETE m")
    graph.run("MATCH ()-[r:GONE|ALSO]->() DELETE r")
    for run in (refresh, refresh, rank):
        assert any(f"({layer.name}) has no links" in notice for notice in run(graph.driver, job).notices)
    for other in (replace(job, name="other"), replace(job, layers=[Layer("GOEN")])):
        with pytest.raises(InputError, match="no relationship type"):
            refresh(graph.driver, other)


def test_leaders_that_do_not_stand_out(graph, mpr):
    everyone = [(a, "A", b) for a in range(20) for b in range(20) if a != b and (a, b) != (0, 1)]
    graph.create({"P": range(20)}, [*everyone, *((a, "B", b) for a in range(5, 20) for b in range(5))])
    flags = ("--label", "P", "--key", "id", "--no-index", "--layer")
    assert "nearly flat" in mpr("rank", *flags, "A").err
    assert "its first 5 nodes have the same score" in mpr("refresh", *flags, "B").err
    assert "its first 5 nodes" in mpr("top").err
    assert "warning" not in mpr("rank", *flags, "B", "--seed", "7").err
