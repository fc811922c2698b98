"""`through`, the type "*" and `parameters`, against a direct solve."""

from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import InputError, Job, Layer, queries, rank, refresh
from mpr_graphdb.db.database import Database
from mpr_graphdb.store.records import stored_definition

from .. import oracle
from ..graphs import FLAGS, JOB, read_within

# Kinds take turns, so that the ranked nodes do not lie together.
LABELS = ["Q", "P", "R"] * 10
TYPES = [f"T{number}" for number in range(8)]
WHOLE = Job(name="j", label="P", key="id", through="*", index=False, variants=["combined"], layers=[Layer("*")])


@pytest.fixture
def mixed(graph):
    rng = np.random.default_rng(5)
    for number, label in enumerate(LABELS):
        graph.run(f"CREATE (:{label} {{n: $n, id: $id}})", n=number, id=number if label == "P" else None)
    graph.links = [(a, TYPES[kind], b) for a, b, kind in rng.integers([30, 30, 8], size=(120, 3)).tolist()]
    for kind in TYPES:
        graph.run(
            f"UNWIND $pairs AS pair MATCH (a {{n: pair[0]}}), (b {{n: pair[1]}}) CREATE (a)-[:{kind}]->(b)",
            pairs=[[a, b] for a, one, b in graph.links if one == kind],
        )
    return graph


def expected(graph, walked=range(30), weigh=None, seeds=None, ranked=range(1, 30, 3), both_ways=False):
    b = np.zeros((30, 30))
    for source, kind, target in graph.links:
        for pair in {(source, target), (target, source)} if both_ways else [(source, target)]:
            b[pair] = b[pair] + weigh(kind) if weigh else 1
    walked, raw = list(walked), np.zeros(30)
    raw[walked] = oracle.merged([b[np.ix_(walked, walked)]], [1], seeds=seeds)
    return raw[list(ranked)]


def scores(graph, job, **options):
    return rank(graph.driver, job, **options).scores.iloc[:, 0].sort_index()


@pytest.mark.parametrize("by_id", [False, True])
@pytest.mark.every_release
def test_every_type_through_every_label(mixed, monkeypatch, by_id):
    if by_id:
        read_within(monkeypatch, few_values=40, node_cost=1e9)
    assert oracle.distance(scores(mixed, WHOLE), expected(mixed)) < 1e-9
    assert oracle.distance(scores(mixed, replace(WHOLE, layers=[Layer(TYPES)])), expected(mixed)) < 1e-9
    listed = scores(mixed, replace(WHOLE, layers=[Layer(TYPES[1:], parallel="count")]))
    assert oracle.distance(listed, expected(mixed, weigh=lambda kind: kind != TYPES[0])) < 1e-9
    table = Layer({"*": 2, "T1": 5, "T2": 0}, direction="undirected")
    result = rank(mixed.driver, replace(WHOLE, layers=[table], scale="sum"))
    right = expected(mixed, weigh=lambda kind: {"T1": 5, "T2": 0}.get(kind, 2), both_ways=True)
    assert oracle.distance(result.scores["combined"].sort_index(), right / right.sum()) < 1e-9
    read = sum(kind != "T2" for _, kind, _ in mixed.links)
    assert (result.nodes, result.layers[0].relationships, result.layers[0].left_out) == (10, read, 0)


def test_what_is_walked(mixed):
    named = replace(WHOLE, through="Q")
    assert oracle.distance(scores(mixed, named), expected(mixed, [n for n in range(30) if n % 3 < 2])) < 1e-9
    some, ranked = replace(WHOLE, where="n.id > 4"), range(7, 30, 3)
    assert oracle.distance(scores(mixed, some), expected(mixed, set(range(30)) - {1, 4}, ranked=ranked)) < 1e-9
    again = replace(some, through=["*", "P"])
    assert oracle.distance(scores(mixed, again), expected(mixed, ranked=ranked)) < 1e-9
    for layer in (
        Layer(query="MATCH (source)-->(target) RETURN source, target"),
        Layer(path="()-->()", parallel="single"),
    ):
        loopless = layer.path and [link for link in mixed.links if link[0] != link[2]]
        mixed.links = loopless or mixed.links
        assert oracle.distance(scores(mixed, replace(WHOLE, layers=[layer])), expected(mixed)) < 1e-9


@pytest.mark.every_release
def test_a_node_that_is_walked_through_can_be_a_seed_and_needs_no_prior(mixed):
    right = expected(mixed, seeds=np.eye(30)[3])
    element = mixed.one("MATCH (n {n: 3}) SET n.s = true RETURN elementId(n)")
    for seeds in ([element], "s"):
        assert oracle.distance(scores(mixed, replace(WHOLE, seeds=seeds)), right) < 1e-9
    mixed.run("MATCH (n:P) SET n.x = 4")
    assert oracle.distance(scores(mixed, replace(WHOLE, prior="x")), expected(mixed)) < 1e-9
    mixed.run("MATCH (n {n: 3}) SET n.x = 'high', n.name = 'three'")
    with pytest.raises(InputError, match=r"on node Q \(name = 'three'\)"):
        scores(mixed, replace(WHOLE, prior="x"))


def test_only_ranked_nodes_are_written_and_our_records_are_not_walked(mixed):
    assert refresh(mixed.driver, WHOLE).nodes_written == 10
    assert mixed.run("MATCH (n) WHERE n.j_combined IS NOT NULL RETURN DISTINCT labels(n)") == [[["P"]]]
    assert not refresh(mixed.driver, WHOLE).steps
    assert oracle.distance(queries.top(mixed.driver).sort_values("id")["combined"], expected(mixed)) < 1e-9
    mixed.run("CREATE ()")
    assert refresh(mixed.driver, WHOLE).nodes_written == 10


def test_misspellings(mixed, mpr):
    flags = ("rank", "--label", "P", "--key", "id")
    mpr(*flags, "--through", "q", "--layer", "*").refused("through", "Did you mean 'Q'")
    mpr(*flags, "--through", "*", "--layer", '{type={"*"=1, t3=2}}').refused("Did you mean 'T3'")


@pytest.mark.every_release
def test_parameters_reach_every_kind_of_cypher_as_values(graph):
    graph.random().run("MATCH (n:P) SET n.tenant = CASE WHEN n.id < 30 THEN $ours ELSE 'other' END", ours="a' OR true")

    def job(tenant, low, most):
        return replace(
            JOB,
            where=f"n.tenant = {tenant} AND n.tenant <> '$text' // $comment",
            layers=[
                Layer("A", where=f"r.w > {low}"),
                Layer(path=f"(a:P)-[low:B WHERE low.w > {low}]->({{tenant: {tenant}}})-[:A]->(:P)"),
                Layer(query=f"MATCH (source)-[r:B]->(target) WHERE r.w IN {most} RETURN source, target"),
            ],
        )

    # Our own statements have parameters of these names too.
    given = {"the ids": "a' OR true", "low": 1, "most": np.array([0.5, 2.5])}
    right, free = rank(graph.driver, job('"a\' OR true"', 1, [0.5, 2.5])).scores, job("$`the ids`", "$low", "$most")
    assert len(right) == 30 and rank(graph.driver, free, parameters=given).scores.equals(right)
    refresh(graph.driver, replace(free, parameters=given | {"low": 3}), parameters={"low": 1})
    assert rank(graph.driver, stored_definition(Database(graph.driver), "j")).scores.equals(right)
    assert len(queries.neighbours(graph.driver, key=3))


@pytest.mark.every_release
def test_a_record_keeps_the_type_of_a_parameter(graph):
    graph.random().run("MATCH (n:P) SET n.day = date('2024-01-01') + duration({days: n.id})")
    given = {"day": date(2024, 1, 11), "more": {"at": [datetime(2024, 1, 1, tzinfo=UTC), None]}}
    job = replace(JOB, where="n.day >= $day AND $more.at[0].year = 2024", parameters=given)
    assert refresh(graph.driver, job).nodes == 30
    assert stored_definition(Database(graph.driver), "j") == job


def test_parameters_on_the_command_line(graph, mpr):
    graph.random().run("MATCH (n:P) SET n.code = toString(n.id % 2)")
    flags = ("rank", *FLAGS, "--format", "csv", "--where", "n.id < $below")
    assert len(mpr(*flags, "--param", "below=12").out.split()) == 1 + 12
    mpr(*flags).refused("where", "$below has no value", "--param below=")
    mpr(*flags, "--param", "belwo=12").refused("no parameter $belwo", "Did you mean 'below'")
    mpr(*flags, "--param", "below").refused("NAME=VALUE")
    Path("mpr.toml").write_text(
        '[jobs.j]\nlabel = "P"\nwhere = "n.code = $code"\nparameters = {code = "x"}\nlayers = [{type = "A"}]\n'
    )
    assert len(mpr("rank", "--format", "csv", "--param", "code=1").out.split()) == 1 + 20
