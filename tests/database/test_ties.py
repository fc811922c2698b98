"""Nodes that are symmetric in the graph share a rank and list by key, whatever order they were made in."""

import json
from dataclasses import replace

import numpy as np

from mpr_graphdb import Layer, analysis, queries, rank, read, refresh

from ..graphs import FLAGS, JOB


def test_twins_tie_in_every_view(graph, mpr):
    """Node i has the twin i + 30, in a copy of the graph that is stored in another order."""
    rng = np.random.default_rng(0)
    links = [
        (a + copy, kind, b + copy, {"t": 1_700_000_000})
        for kind in "AB"
        for a, b in rng.integers(30, size=(200, 2)).tolist()
        for copy in (0, 30)
    ]
    graph.create({"P": rng.permutation(60).tolist()}, links)
    job = replace(JOB, layers=[Layer("A"), Layer("B", time="t")])
    scores = rank(graph.driver, job).scores.sort_index().to_numpy()
    assert np.array_equal(scores[:30], scores[30:])
    refresh(graph.driver, job)
    timeline = analysis.timeline(graph.driver, job, start="2024-01-01", count=1).query("variant == 'combined'")
    assert timeline["rank"].tolist() == np.repeat(range(1, 60, 2), 2).tolist()
    assert queries.node(graph.driver, key=4).equals(queries.node(graph.driver, key=34))
    for keys in (
        timeline["key"].tolist(),
        queries.top(graph.driver, k=60)["id"].tolist(),
        queries.risers(graph.driver)["id"].tolist(),
        read(graph.driver, job).rank([0, 30], k=20).index.tolist(),
        [row["id"] for row in json.loads(mpr("rank", *FLAGS, "--format", "json").out)],
    ):
        assert keys and [key + 30 for key in keys[::2]] == keys[1::2]
