"""A refresh that finds far less than it should says why, and with `max_drop` changes nothing."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from mpr_graphdb import InputError, Layer, rank, refresh

from ..graphs import FLAGS, JOB


@pytest.fixture
def dated(graph):
    graph.random().run("MATCH ()-[r]->(n:P) SET r.at = datetime('2002-06-01T00:00Z') + duration({days: n.id})")
    return graph


def test_a_drop_in_links_or_nodes_stops_a_refresh_until_it_is_accepted(dated, mpr):
    job = replace(JOB, layers=[Layer("A", time="at"), Layer("B")], max_drop=0.5)
    refresh(dated.driver, job)
    before = dated.stored().tolist()
    with pytest.raises(InputError, match=r"read 0 links in layer 1 \(A\).*latest link is dated 2002-07-10"):
        refresh(dated.driver, replace(job, window="30d"))
    mpr("refresh", *FLAGS, "--max-drop", 0.5, "--where", "n.id < 20").refused("20 nodes", "read 40", "--max-drop 1")
    mpr("refresh", *FLAGS, "--max-drop", 90).refused("from 0 to 1")
    assert dated.stored().tolist() == before

    assert refresh(dated.driver, replace(job, layers=[Layer("B")], where="n.id > 0")).nodes == 39
    assert refresh(dated.driver, replace(job, where="n.id < 10", max_drop=1)).nodes == 10
    assert refresh(dated.driver, replace(job, where="n.id < 10", max_drop=0)).nodes_written == 0


@pytest.mark.every_release
def test_an_empty_layer_is_given_its_cause(dated):
    since, query = (
        {"since": date(2002, 6, 2)},
        "MATCH (source)-[r:A]->(target) WHERE $since <= r.at RETURN source, target",
    )
    mismatch = "$since is a date and the property 'at' is a datetime"
    for layer, keys, cause in [
        (Layer("A", time="at"), {"window": "3m"}, '"3m" is in minutes; for months, write "3mo"'),
        (Layer("A", time="at"), {"as_of": "1999-01-01"}, "its first 2002-06-01"),
        (Layer("A", where="r.at >= $since"), {"parameters": since}, mismatch),
        (Layer(query=query), {"parameters": since}, mismatch),
        (Layer(path="(:P)-[x:A WHERE x.at > date('2002-06-02')]->(:P)"), {}, "date(...) is a date"),
    ]:
        assert cause in rank(dated.driver, replace(JOB, layers=[layer], **keys)).notices[0]
    late = replace(JOB, layers=[Layer("A", where="r.at > $since")], parameters={"since": datetime.now(UTC)})
    assert rank(dated.driver, late).notices[0].endswith("adds nothing to the ranking.")
