"""Stored scores, and `explain`."""

import csv
import io
import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import InputError, analysis, queries, rank, refresh
from mpr_graphdb.db.statements import FOLDER
from mpr_graphdb.queries import text

from ..graphs import FLAGS, JOB
from ..oracle import dense


@pytest.fixture
def scores(graph):
    refresh(graph.random().driver, JOB)
    return rank(graph.driver, JOB).scores.sort_index()


def test_each_query_gives_what_the_scores_say(graph, scores):
    driver, combined = graph.driver, scores["combined"]
    assert queries.top(driver, variant="additive", k=5).values.tolist() == [
        *map(list, scores["additive"].nlargest(5).items())
    ]
    node = queries.node(driver, key="7").set_index("variant")
    assert node["score"].to_dict() == scores.loc[7].to_dict()
    assert node["rank"].to_dict() == scores.rank(ascending=False, method="min").loc[7].to_dict()
    joined = sum(layer + layer.T for layer in graph.matrices())[7] > 0
    near = combined[joined].drop(7, errors="ignore")
    assert queries.neighbours(driver, key=7, k=3)["id"].tolist() == near.nlargest(3).index.tolist()
    gain = combined / combined.sum() - scores["neutral"] / scores["neutral"].sum()
    assert queries.risers(driver, k=4).set_index("id")["gain"].to_dict() == pytest.approx(gain.nlargest(4).to_dict())
    bins = queries.distribution(driver)
    assert bins["nodes"].sum() == 40
    assert all(combined.between(lower, upper, "left").sum() == count for lower, upper, count in bins.values)
    assert queries.freshness(driver)[["job", "complete", "running"]].values.tolist() == [["j", True, False]]


def test_top_lists_nothing_that_the_seeds_did_not_reach(graph):
    graph.create({"P": range(5)}, [(0, "A", 1), (2, "A", 3)])
    refresh(graph.driver, replace(JOB, seeds=[0], layers=JOB.layers[:1]))
    assert queries.top(graph.driver)["id"].tolist() == [0, 1]


@pytest.mark.every_release
def test_every_view_of_top_prints(graph, scores, mpr):
    for view in ([], ["--node", "7"], ["--neighbours", "7"], ["--risers"], ["--distribution"]):
        assert json.loads(mpr("top", *view, "--format", "json").out)
    mpr("top", "--node", "nobody").refused("No P node")
    mpr("top", "--variant", "combind").refused("Did you mean 'combined'")


def test_top_reads_the_index_in_order(graph, mpr):
    refresh(graph.random().driver, replace(JOB, index=["combined"]))

    def operators(step):
        yield step["operatorType"].partition("@")[0], step["args"]
        for child in step.get("children", []):
            yield from operators(child)

    found = dict(operators(graph.driver.execute_query("EXPLAIN " + mpr("cypher", "top").out, k=10).summary.plan))
    assert "DESC" in found["NodeIndexScan"]["Order"]
    assert "PartialTop" in found and not {"Sort", "Top", "NodeByLabelScan"} & found.keys()


def test_the_files_run_as_pasted(graph, mpr):
    graph.random().run("MATCH (n:P) SET n:SyntheticUser")
    for alpha in (0.1, 0.85):
        refresh(graph.driver, replace(JOB, name="synthetic", label="SyntheticUser", alpha=alpha))
    graph.run("CREATE (:Customer {id: 7, next_keys: [1], next_scores: [0.5]}), (:Product {id: 1})")
    files = list((FOLDER / "queries").glob("*.cypher"))
    assert len(files) == 9
    for file in files:
        assert graph.run(file.read_text(), k=3, key=7, keys=[7], bins=4), file
        if file.stem not in ("recommended", "basket"):
            assert mpr("cypher", file.stem).out == file.read_text()
        with graph.driver.session(notifications_min_severity="INFORMATION") as session:
            notes = session.run("EXPLAIN " + file.read_text()).consume().gql_status_objects
        assert not [note for note in notes if note.raw_classification == "DEPRECATION"], file


@pytest.mark.parametrize(("old", "new"), [("DESC, key", "DESC,  key"), ("LIMIT", "WHERE n.`id` LIMIT")])
def test_a_file_that_no_longer_fits_its_parts_is_an_error(monkeypatch, old, new):
    edited = text.source("queries/top").replace(old, new)
    monkeypatch.setattr(text, "source", lambda _: edited)
    with pytest.raises(LookupError, match=r"top\.cypher"):
        text.template("top")


def test_ties_go_to_the_lower_key_and_text_stays_text(graph, mpr):
    keys = ["b", "=1+1", 10, "[red]x\x1b[0m", "@a", -2, 'a,\n"q"']
    graph.create({"P": keys}, [(key, kind, key) for key in keys for kind in "AB"])
    assert mpr("refresh", *FLAGS).code == 0
    for command in ("top", "rank"):
        rows = list(csv.reader(io.StringIO(mpr(command, "--format", "csv").out)))
        assert [row[0] for row in rows] == ["id", "'=1+1", "'@a", keys[3], keys[6], "b", "-2", "10"]
    assert "[red]x\\x1b[0m" in mpr("top").out


@pytest.mark.parametrize("keys", [{}, {"scale": "max", "scope": "active"}, {"prior": "eigenvector"}])
def test_the_parts_of_a_score_add_up(graph, keys):
    job = replace(JOB, **keys)
    parts = analysis.explain(graph.random().driver, job, 7, k=40)
    totals = parts.groupby(["layer", "part"])["value"].sum().unstack()
    np.testing.assert_allclose(totals["jumps"] + totals["links"], totals["score"], atol=1e-9)
    np.testing.assert_allclose(totals["neighbour"], totals["links"])
    assert totals["score"][2] == pytest.approx(rank(graph.driver, job).scores["combined"][7])


def test_explain_names_who_gives_most(graph, scores, mpr):
    a, b = graph.matrices()
    x = dense([a], 0, 0)
    given = 0.85 * x[7] * b[:, 7] * scores["combined"] / np.where(b @ x, b @ x, 1)
    rows = json.loads(mpr("explain", "7", "-k", "1", "--format", "json").out)
    assert (rows[-1]["neighbour"], rows[-1]["value"]) == (given.idxmax(), pytest.approx(given.max()))
    graph.run("MATCH (:P {id: 7})<-[r:B]-() DELETE r")
    assert "changed since the last refresh" in mpr("explain", "7").err
    with pytest.raises(InputError, match="No ranked P node"):
        analysis.explain(graph.driver, JOB, "nobody")


def test_risers_lists_nobody_who_fell(graph, scores):
    gain = scores["combined"] / scores["combined"].sum() - scores["neutral"] / scores["neutral"].sum()
    assert set(queries.risers(graph.driver, k=40)["id"]) == set(gain[gain > 0].index)
    assert queries.risers(graph.driver, variant="neutral").empty


def test_the_only_job_of_the_file_is_meant(graph, scores, mpr):
    refresh(graph.driver, replace(JOB, name="other", variants=["additive"]))
    mpr("top").refused("2 jobs")
    graph.run("MATCH (n:P) SET n.nick = 'no. ' + n.id")
    table = '[jobs.other]\nlabel = "P"\nkey = "id"\nshow = "nick"\n[[jobs.other.layers]]\ntype = "A"\n'
    for file, flags in (("elsewhere.toml", ["--config", "elsewhere.toml"]), ("mpr.toml", [])):
        Path(file).write_text(table)
        assert mpr("top", *flags).out.split()[:3] == ["id", "nick", "additive"]
        assert "other_additive" in mpr("cypher", "top", *flags).out
        assert "no. " in mpr("explain", "7", *flags).out
    Path("mpr.toml").write_text("broken")
    assert mpr("top", "j").code == 0


def test_show_stands_beside_the_key_wherever_nodes_are_listed(graph, mpr):
    graph.random().run("MATCH (n:P) SET n.name = 'no. ' + n.id, n.score = [n.id]")
    graph.run("MATCH ()-[r]->(n) SET r.t = 1700000000 + n.id")
    job = replace(JOB, show=["name", "id", "score"], layers=[JOB.layers[0], replace(JOB.layers[1], time="t")])
    assert rank(graph.driver, job).scores.equals(rank(graph.driver, JOB).scores)
    refresh(graph.driver, job)
    for command, key, name in [
        (["rank"], "id", "name"),
        (["top"], "id", "name"),
        (["top", "--risers"], "id", "name"),
        (["top", "--neighbours", "7"], "id", "name"),
        (["timeline"], "key", "name"),
        (["explain", "7"], "neighbour", "node_name"),
    ]:
        rows = [row for row in json.loads(mpr(*command, "--format", "json").out) if row[key] is not None]
        assert rows and all(row[name] == f"no. {row[key]}" and [row[key]] in row.values() for row in rows), command
    assert set(queries.node(graph.driver, key=7)["name"]) == {"no. 7"}
    assert mpr("report").code == 0
    assert f"no. {queries.top(graph.driver)['id'][0]}" in Path("mpr-report.html").read_text()
    mpr("rank", "--show", "nmae").refused("show", "Did you mean 'name'")


def test_an_unknown_prior_is_not_answered_with_our_own_scores(graph, scores, mpr):
    graph.run("MATCH (n:P) SET n.standing = 1")
    for typed in ("j_combind", "standin"):
        refusal = mpr("rank", "--prior", typed)
        refusal.refused("prior", "'standing'")
        assert "j_combined" not in refusal.err


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        ("date('2024-01-01') + duration({days: n.id})", ["2024-01-03", date(2024, 1, 3)]),
        ("datetime('2024-01-01T00:00Z') + duration({hours: n.id})", ["2024-01-01T02:00:00Z", "2024-01-01T02:00Z"]),
        ("datetime('2024-01-01T00:00[UTC]') + duration({hours: n.id})", ["2024-01-01T02:00:00Z"]),
        (
            "datetime('2024-01-01T00:00:00.25[Europe/Rome]') + duration({hours: n.id})",
            ["2024-01-01T02:00:00.250+01:00"],
        ),
        ("localtime({hour: n.id})", ["02:00:00"]),
        ("duration({days: n.id})", ["P2D"]),
        ("point({x: n.id, y: 1})", []),
        ("n.id / 4.0", ["0.5"]),
        ("[false, 'other', true][n.id]", ["true", True]),
    ],
)
def test_every_key_that_ranks_can_be_looked_up(graph, mpr, key, typed):
    graph.create({"P": range(3)}, [(0, "A", 2), (1, "A", 2)]).run(f"MATCH (n:P) SET n.id = {key}")
    job = replace(JOB, variants=["combined"], layers=JOB.layers[:1])
    refresh(graph.driver, job)
    printed, score = list(csv.reader(io.StringIO(mpr("top", "--format", "csv").out)))[1]
    assert json.loads(mpr("rank", "--format", "json").out)[0]["combined"] == float(score)
    for spelling in (printed, *typed):
        assert queries.node(graph.driver, key=spelling)["score"][0] == float(score)
        assert analysis.explain(graph.driver, job, spelling)["value"][0] == pytest.approx(float(score))
    assert len(queries.neighbours(graph.driver, key=printed)) == 2
