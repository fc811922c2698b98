"""The right answers, computed apart from the product."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mpr_graphdb import Job, Layer, load, rank

from ..graphs import take_route
from ..oracle import distance

CASES = json.loads((Path(__file__).parent.parent / "data" / "cases.json").read_text(encoding="utf-8"))
WORDS = {
    "missing weight": ["layer 2 (B)", "'w'", "default_weight"],
    "negative weight": ["layer 2 (B)", "(id = 'a')->(id = 'c')", "-1"],
    "text weight": ["layer 2 (B)", "(id = 'a')->(id = 'c')", "text"],
    "misspelt type": ["Did you mean 'B'"],
    "misspelt label": ["Did you mean 'P'"],
    "type never joins two ranked nodes": ["leads to T", 'via = "T"'],
}


def write_job(job):
    def lines(table):
        return [f"{key} = {json.dumps(value)}" for key, value in table.items() if key != "layers"]

    layers = [line for layer in job["layers"] for line in ["[[jobs.j.layers]]", *lines(layer)]]
    Path("mpr.toml").write_text("\n".join(["[jobs.j]", *lines(job), *layers]))


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(graph, mpr, monkeypatch, case):
    graph.create(case["nodes"], case["relationships"])
    write_job(case["job"])
    if "error" in case:
        before = graph.with_another_job().everything()
        mpr("refresh").refused(*WORDS[case["name"]])
        assert graph.everything() == before
        return
    assert mpr("refresh", "--no-index").code == 0
    rankings = []
    for route in ("seek", "id"):
        take_route(route, monkeypatch)
        rankings.append(list(csv.DictReader(io.StringIO(mpr("rank", "--format", "csv").out))))
    for variant, expected in case["expected"].items():
        stored = dict(graph.run(f"MATCH (n) WHERE n.j_{variant} IS NOT NULL RETURN n.id, n.j_{variant}"))
        assert stored.keys() == expected.keys()
        assert sum(abs(stored[key] - expected[key]) for key in expected) < 1e-9
        for rows in rankings:
            assert {row["id"]: float(row[variant]) for row in rows} == stored


def test_a_real_network(graph, mpr, shared):
    assert mpr("load", *(shared / "data" / "celegans").glob("*.edges"), "--label", "N").code == 0
    layers = [word for layer in ("ElectrJ", "MonoSyn", "PolySyn") for word in ("--layer", layer)]
    done = mpr("refresh", "--label", "N", "--key", "id", *layers, "--no-index", "--format", "json")
    assert json.loads(done.out)["nodes"] == 279
    expected = pd.read_csv(shared / "reference" / "celegans.csv", index_col="node")
    columns = ", ".join(f"n.mpr_{variant}" for variant in expected.columns)
    stored = graph.run(f"UNWIND $ids AS id MATCH (n:N {{id: id}}) RETURN {columns}", ids=expected.index.tolist())
    assert np.abs(np.array(stored) - expected.to_numpy()).sum(axis=0).max() < 1e-9


def test_the_gds_manuals_example_is_our_count_scale_stopped_early(graph, shared):
    folder = shared / "data" / "neo4j-gds-pagerank"
    load(graph.driver, folder / "edges.csv", label="Page", type="LINKS")
    printed, edges = pd.read_csv(folder / "expected.csv", index_col="node"), pd.read_csv(folder / "edges.csv")
    job = Job(label="Page", key="id", scale="count", variants=["neutral"], layers=[Layer("LINKS")])
    weighted = replace(job, layers=[Layer("LINKS", weight="weight")])
    personal = replace(job, scale="raw", seeds=["Site A"])

    def ours(one):
        return rank(graph.driver, one).scores.iloc[:, 0][printed.index]

    assert ours(job)["Home"] == pytest.approx(3.35248, abs=1e-5)
    assert distance(ours(replace(job, alpha=0.05)), printed["damping_0.05"]) < 1e-6
    for column, one in {"default": job, "weighted": weighted, "personalised_site_a": personal}.items():
        b = edges.pivot(index="source", columns="target", values="weight").loc[printed.index, printed.index].fillna(0)
        b = b.to_numpy() if one is weighted else (b.to_numpy() > 0) * 1.0
        # GDS adds up the first 20 terms of a series. Ours is the whole sum.
        walk = 0.85 * (b / b.sum(1)[:, None]).T
        assert distance(ours(one) - np.linalg.matrix_power(walk, 20) @ ours(one), printed[column]) < 1e-5
