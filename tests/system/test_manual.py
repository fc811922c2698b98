"""Every example of the README and the manual runs, and prints what the page says that it does."""

import re
from pathlib import Path

import pytest

from mpr_graphdb import clear, rank, read_jobs, refresh
from mpr_graphdb.loading import demo

from ..graphs import Graph
from ..manual import PAGES, blocks

# The shapes that the recipes are written for.
OTHER_SCHEMAS = """
UNWIND range(1, 3) AS i
CREATE (a:Person {name: 'a' + i, born: 1950})-[:ACTED_IN]->(m:Movie {title: 'm' + i, released: 2000 + i}),
       (b:Person {name: 'b' + i, born: 1960})-[:ACTED_IN]->(m), (a)-[:DIRECTED]->(m),
       (a)-[:KNOWS]->(b), (a)-[:LIKED]->(b), (b)-[:COMMENTED]->(a),
       (:User {display_name: 'u' + i})-[:ASKED]->(:Question {creation_date: date()})<-[:ANSWERED]-(:Answer)
         <-[:PROVIDED]-(:User {display_name: 'v' + i}),
       (:Customer)-[:PLACED]->(:Order {date: date()})-[:HOLDS {quantity: i}]->(:Product)<-[:MAKES]-(:Customer),
       (:Customer)-[:BILLED]->(:Invoice)-[:HOLDS {quantity: i}]->(:Track)-[:ON]->(:Album)<-[:RECORDED]-(:Artist),
       (:Airport)-[:FLIGHT {carrier: 'c' + i, passengers: i}]->(:Airport),
       (:Member)-[:RATED {rating: 2 * i - 3}]->(:Member)"""
NOT_THE_DEMOS = "(n:!(SyntheticUser|SyntheticTopic|_MprJob|_MprRun))"


@pytest.fixture(scope="module")
def demo_graph(connection):
    with pytest.MonkeyPatch.context() as patch, Graph.empty(connection, patch) as graph:
        demo.load_community(graph.driver)
        refresh(graph.driver, demo.JOB)
        yield graph


@pytest.fixture
def community(demo_graph):
    """What a page adds is taken away again, so that each can be followed alone."""
    yield demo_graph
    for (job,) in demo_graph.run("MATCH (j:_MprJob) WHERE j.name <> $demo RETURN j.name", demo=demo.JOB.name):
        clear(demo_graph.driver, job)
    demo_graph.run(f"MATCH {NOT_THE_DEMOS} DETACH DELETE n")


def run(block, graph, mpr, capsys, names):
    """What the block prints."""
    if block.language == "sh":
        if ["init"] in block.commands():
            Path("mpr.toml").unlink(missing_ok=True)
        outcomes = [mpr(*words) for words in block.commands()]
        assert all(outcome.code == 0 for outcome in outcomes), outcomes
        return "".join(outcome.out for outcome in outcomes[-1:])
    if block.language == "python":
        capsys.readouterr()
        exec(block.code, names)
        return capsys.readouterr().out
    if block.language == "cypher":
        return "\n".join(str(row) for one in block.code.split(";\n") if one.strip() for row in graph.run(one))
    if block.language == "toml":
        Path("mpr.toml").write_text(block.code, encoding="utf-8")
        if "Synthetic" not in block.code and not graph.run(f"MATCH {NOT_THE_DEMOS} RETURN 1 LIMIT 1"):
            graph.run(OTHER_SCHEMAS)
        assert all(layer.links for job in read_jobs().values() for layer in rank(graph.driver, job).layers)
    elif block.note:
        Path(block.note).write_text(block.code, encoding="utf-8")
    return None


def lines(text):
    """With numbers to four digits, since the last of six may differ between machines."""
    rounded = re.sub(r"\d+\.\d+(e-\d+)?", lambda number: f"{float(number[0]):.4g}", text)
    return [line.split() for line in rounded.splitlines() if line.strip() not in ("", "...")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(community, mpr, capsys, page):
    names = {}
    for block in blocks(page):
        printed = None if block.note == "no-run" else run(block, community, mpr, capsys, names)
        if printed is not None:
            remaining = iter(lines(printed))
            assert all(line in remaining for line in lines(block.shown)), printed
    if "driver" in names:
        names["driver"].close()
