"""The jobs that are struck, and what each must store, by direct solves."""

from dataclasses import replace

import numpy as np
import pytest

from mpr_graphdb import Layer, queries

from .. import oracle
from ..graphs import JOB

PLAIN = replace(JOB, max_drop=0.9)
REINDEXED = replace(PLAIN, name="r", index=["combined"], reindex=True)
LISTS = replace(PLAIN, name="l", variants=["merged"], recommend={"k": 3, "exclude": "A", "fill": True})
FADING = replace(
    PLAIN,
    name="f",
    variants=["merged"],
    half_life="4h",
    layers=[Layer(kind, time="at", parallel="count") for kind in "AB"],
)
SPLIT = replace(PLAIN, name="s", variants=["merged", "versatility"], layers=[Layer("A", split_by="kind")])
USUAL = (PLAIN, LISTS, FADING, SPLIT)
PREFIXES = tuple(f"{job.name}_" for job in (REINDEXED, *USUAL))


def stored(graph, job):
    """The job's properties, by the key of their node."""
    return {
        node["id"]: {name: value for name, value in node.items() if name.startswith(f"{job.name}_")}
        for (node,) in graph.run("MATCH (n:P) RETURN properties(n) ORDER BY n.id")
    }


def assert_right(graph, job):
    if job is LISTS:
        _assert_right_lists(graph)
    elif job is FADING:
        _assert_scores(graph, job, merged=_faded(graph))
    elif job is SPLIT:
        layers = _a_layer_for_each_kind(graph)
        _assert_scores(graph, job, merged=oracle.merged([sum(layers)], [1]), versatility=oracle.versatility(layers))
    else:
        graph.assert_right(job.name)


def _assert_scores(graph, job, **expected):
    nodes = stored(graph, job).values()
    for variant, scores in expected.items():
        assert oracle.distance([node[f"{job.name}_{variant}"] for node in nodes], scores) < 1e-9


def _places(graph):
    return {key: at for at, (key,) in enumerate(graph.run("MATCH (n:P) RETURN n.id ORDER BY n.id"))}


def _faded(graph):
    place, links = _places(graph), graph.run("MATCH (a:P)-[r]->(b:P) RETURN a.id, b.id, r.at.epochSeconds / 3600.0")
    weights, latest = np.zeros((len(place), len(place))), max(hour for _, _, hour in links)
    for a, b, hour in links:
        weights[place[a], place[b]] += 2 ** ((hour - latest) / 4)
    return oracle.merged([weights], [1], seeds=weights.sum(axis=0))


def _a_layer_for_each_kind(graph):
    place, layers = _places(graph), {}
    for a, b, kind in graph.run("MATCH (a:P)-[r:A]->(b:P) RETURN a.id, b.id, r.kind"):
        layers.setdefault(kind, np.zeros((len(place), len(place))))[place[a], place[b]] = 1
    return list(layers.values())


def _assert_right_lists(graph):
    """Of the merged layers, less the neighbours in the first, in either direction. A newcomer gets the most linked."""
    (a, b), place, k = graph.matrices(), _places(graph), LISTS.listing.k
    step = (a + b) / np.maximum((a + b).sum(axis=1, keepdims=True), 1)
    walks = 0.15 * np.linalg.inv(np.eye(len(a)) - 0.85 * step)
    for values, scores in zip(stored(graph, LISTS).values(), np.where(a + a.T + np.eye(len(a)), 0, walks), strict=True):
        best = np.sort(scores[scores > 1e-13])[::-1][:k]
        assert len(values) == (2 if len(best) else 0), values
        items = [place[key] for key in values.get("l_keys", [])]
        assert values.get("l_scores", []) == pytest.approx(best) == scores[items]
    shares, offered = (a + b).sum(axis=0) / (a + b).sum(), queries.recommended(graph.driver, LISTS.name, -1)
    items = [place[key] for key in offered["id"]]
    assert offered["score"].tolist() == pytest.approx(np.sort(shares)[::-1][:k]) == shares[items]
