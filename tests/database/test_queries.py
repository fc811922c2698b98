"""Stored scores, `explain`, `inspect` and `init`."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import InputError, analysis, queries, rank, read_jobs, refresh
from mpr_graphdb.db.statements import FOLDER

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


def test_every_view_of_top_prints(graph, scores, mpr):
    for view in ([], ["--node", "7"], ["--neighbours", "7"], ["--risers"], ["--distribution"]):
        assert json.loads(mpr("top", *view, "--format", "json").out)
    mpr("top", "--node", "nobody").refused("No P node")
    mpr("top", "--variant", "combind").refused("Did you mean 'combined'")


def test_top_reads_the_index_in_order(graph, scores, mpr):
    def operators(step):
        yield step["operatorType"].partition("@")[0], step["args"]
        for child in step.get("children", []):
            yield from operators(child)

    found = dict(operators(graph.driver.execute_query("EXPLAIN " + mpr("cypher", "top").out, k=10).summary.plan))
    assert "DESC" in found["NodeIndexScan"]["Order"]
    assert "PartialTop" in found and not {"Sort", "Top", "NodeByLabelScan"} & found.keys()


def test_the_files_run_as_pasted(graph):
    graph.random().run("MATCH (n:P) SET n:SyntheticUser")
    refresh(graph.driver, replace(JOB, name="synthetic", label="SyntheticUser"))
    files = list((FOLDER / "queries").glob("*.cypher"))
    assert len(files) == 6
    for file in files:
        assert graph.run(file.read_text(), k=3, key=7, bins=4), file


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


def test_inspect_shows_real_patterns_only(graph, mpr):
    links = [(0, "KNOWS", 1), (1, "IN", "t"), (0, "IN", "t"), ("t", "IN", "f")]
    graph.create({"P": range(2), "T": "t", "F": "f"}, links)
    found = json.loads(mpr("inspect", "--format", "json").out)
    assert [tuple(row.values()) for row in found["labels"]] == [("F", 1), ("P", 2), ("T", 1)]
    patterns = [("P", "IN", "T", 2), ("P", "KNOWS", "P", 1), ("T", "IN", "F", 1)]
    assert [tuple(row.values()) for row in found["relationships"]] == patterns
    assert [(row["type"], row["via"]) for row in found["layers"] if row["label"] == "P"] == [
        ("KNOWS", None),
        ("IN", "T"),
    ]
    assert "Layers that could be made" in mpr("inspect").out


def test_inspect_of_a_job_foretells_the_run(graph, mpr):
    graph.random()
    flags = (*FLAGS, "--where", "n.id < 30")
    foretold = json.loads(mpr("inspect", *flags, "--format", "json").out)
    assert (foretold["nodes"], foretold["nodes_left_out"]) == (30, 10)
    assert foretold["layers"] == json.loads(mpr("refresh", *flags, "--format", "json").out)["layers"]
    assert " MB" in mpr("inspect", *flags).out and "memory_bytes" in mpr("inspect", *flags, "--format", "csv").out


def test_init_writes_a_job_that_works(graph, mpr):
    mpr("init").refused("mpr load")
    mpr("inspect")
    graph.create({'The "P"': range(3), "T": "t"}, [(0, "KNOWS\n#", 1, {"w": 1}), (1, "IN", "t"), (2, "IN", "t")])
    assert mpr("init").code == 0
    job = read_jobs()["influence"]
    assert (job.label, job.key, [layer.name for layer in job.layers]) == ('The "P"', "id", ["KNOWS\n#", "IN via T"])
    assert mpr("refresh").code == 0
    Path("mpr.toml").write_text("mine")
    mpr("init").refused("exists")
    assert Path("mpr.toml").read_text() == "mine"
