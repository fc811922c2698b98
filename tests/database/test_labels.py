"""Several labels in one job."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mpr_graphdb import InputError, Job, Layer, analysis, clear, queries, rank, refresh

from ..oracle import dense, distance

KEYS = [("Person", "ann"), ("Person", "bo"), ("Person", 7), ("Film", 7), ("Film", "Up")]
JOB = Job(
    name="j",
    label=["Person", "Film"],
    key={"Person": "name", "Film": "title"},
    variants=["combined"],
    layers=[Layer("SAW", direction="undirected", time="t")],
)


@pytest.fixture
def cinema(graph):
    """Bo has both labels, and a person and a film share a key."""
    graph.run(
        "CREATE (a:Person {name: 'ann'}), (b:Film:Person {name: 'bo', title: 'Bo'}), (c:Person {name: 7}), "
        "(d:Film {title: 7}), (e:Film {title: 'Up'}), (x:Other {j_combined: 'theirs'}) "
        "FOREACH (pair IN [[a, d], [a, e], [b, e], [c, e], [c, b], [a, x]] | "
        "FOREACH (s IN [pair[0]] | FOREACH (t IN [pair[1]] | CREATE (s)-[:SAW {t: 1700000000}]->(t))))"
    )
    return graph


def test_each_node_is_ranked_once_stored_and_cleared(cinema):
    before, b = cinema.everything(), np.zeros((5, 5))
    b[[0, 0, 1, 2, 2], [3, 4, 4, 4, 1]] = 1
    result = rank(cinema.driver, JOB)
    assert distance(result.scores["combined"][KEYS], dense([b + b.T], 1, 1)) < 1e-9
    assert (result.nodes, result.layers[0].left_out) == (5, 1)
    assert refresh(cinema.driver, JOB).nodes_written == 5 and len(cinema.schema()[1]) == 3
    top = queries.top(cinema.driver)
    assert list(top.columns) == ["label", "key", "combined"]
    assert {(label, key): score for label, key, score in top.values} == result.scores["combined"].to_dict()
    refresh(cinema.driver, replace(JOB, where="n.name IS NOT NULL"))
    assert set(queries.top(cinema.driver)["label"]) == {"Person"}
    with pytest.raises(InputError, match=r"keeps scores on Person\|Film"):
        refresh(cinema.driver, replace(JOB, label="Person", key="name"))
    clear(cinema.driver, "j")
    assert cinema.everything() == before


@pytest.mark.every_release
def test_output_has_the_label_and_a_shared_key_needs_it(cinema, mpr):
    flags = ("--label", "Person", "--label", "Film", "--key", "Person=name", "--key", "Film=title")
    assert mpr("refresh", *flags, "--layer", '{type="SAW", time="t"}', "--no-index").code == 0
    for command in (["rank"], ["top"], ["timeline"], ["top", "--neighbours", "ann"]):
        first = json.loads(mpr(*command, "--format", "json").out)[0]
        assert (first["label"], first["key"]) == ("Film", "Up"), command
    for command in (["explain", "7"], ["top", "--node", "7"]):
        mpr(*command).refused("'Person:7'")
    assert json.loads(mpr("top", "--neighbours", "Film:7", "--format", "json").out)[0]["key"] == "ann"
    giver = analysis.explain(cinema.driver, JOB, ("Film", 7)).iloc[-1]
    assert (giver["label"], giver["neighbour"]) == ("Person", "ann")
    mpr("top", "--node", "Bo").refused("No Person|Film node")
    assert mpr("report").code == 0


def test_a_path_may_join_one_label_to_another(cinema):
    by_path = rank(cinema.driver, replace(JOB, layers=[Layer(path="(:Person)-[:SAW]->(:Film)")]))
    assert by_path.scores.round(9).equals(rank(cinema.driver, replace(JOB, layers=[Layer("SAW")])).scores.round(9))


def test_every_label_needs_its_key(cinema):
    with pytest.raises(InputError, match=r"a Film node .* has no 'name'.*table by label"):
        rank(cinema.driver, replace(JOB, key="name"))
    with pytest.raises(InputError, match="no property for the label 'Film'"):
        replace(JOB, key={"Person": "name"})
    assert rank(cinema.driver, replace(JOB, key=None)).scores.index.names == ["label", "element_id"]
