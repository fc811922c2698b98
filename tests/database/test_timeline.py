import io
from dataclasses import replace

import pandas as pd
import pytest

from mpr_graphdb import InputError, Job, Layer, analysis, rank
from mpr_graphdb.db.database import Database

from ..graphs import JOB

TIMED = replace(
    JOB,
    scope="active",
    window="3d",
    layers=[Layer("A"), Layer("A", weight="w", time="t"), Layer("IN", via="T", time="t")],
)


@pytest.fixture
def timed(graph):
    graph.random().run("UNWIND range(0, 5) AS i CREATE (:T {id: i})")
    graph.run("MATCH (p:P), (t:T) WHERE (p.id * p.id + t.id) % 5 < 2 CREATE (p)-[:IN]->(t)")
    graph.run("MATCH (a:P)-[r]->(b:P|T) SET r.t = date('2024-01-01') + duration({days: (a.id + 3 * b.id) % 10})")
    return graph


def assert_fresh(driver, job, table, as_of):
    window = table[table["as_of"] == as_of].pivot(index="key", columns="variant", values="score")
    fresh = rank(driver, replace(job, as_of=pd.Timestamp(as_of).to_pydatetime())).scores.sort_index()
    assert window.index.tolist() == fresh.index.tolist()
    assert (window[fresh.columns] - fresh).abs().sum().max() < 1e-12


def test_each_window_equals_a_fresh_rank(timed):
    table = analysis.timeline(timed.driver, TIMED, k=5)
    days = table["as_of"].unique()
    assert [day.day for day in days] == [4, 5, 6, 7, 8, 9, 10]
    for day in days:
        assert_fresh(timed.driver, TIMED, table, day)
    first, second = (table[(table["as_of"] == day) & (table["variant"] == "combined")].head(5) for day in days[:2])
    assert first["stability"].isna().all()
    assert (second["stability"] == len(set(first["key"]) & set(second["key"])) / 5).all()


def test_the_database_is_read_once_however_many_windows(timed, monkeypatch):
    reads, reading = [], Database._reading
    monkeypatch.setattr(Database, "_reading", lambda *a, **k: reads.append(1) or reading(*a, **k))
    analysis.timeline(timed.driver, TIMED, start="2024-01-04", count=1)
    for_one = len(reads)
    assert len(analysis.timeline(timed.driver, TIMED, start="2024-01-04", count=30, only_top=True, k=1)) == 4 * 9
    assert len(reads) == 2 * for_one


def test_a_stray_date_does_not_start_it_and_a_window_with_no_link_has_no_ranks(graph, caplog):
    days = ["1980-01-01", *["2001-03-01", "2001-03-02", "2001-03-05"] * 2, "2044-01-01"]
    graph.create({"P": range(3)}, [(at % 2, "A", 2, {"t": f"{day}T00:00Z"}) for at, day in enumerate(days)])
    table = analysis.timeline(graph.driver, replace(JOB, layers=[Layer("A", time="t")], window="1d"))
    assert [str(day.date()) for day in table["as_of"].unique()] == ["2001-03-02", "2001-03-05"]
    assert "2 of the 4 windows have no rows" in caplog.text


def test_what_cannot_make_a_timeline_is_named(timed):
    for job, options, words in [
        (JOB, {}, "time property"),
        (TIMED, {"start": "2024-02-01", "end": "2024-01-01"}, "0 windows"),
        (TIMED, {"step": "1s"}, "windows"),
        (replace(TIMED, engine="dask"), {}, "engine"),
    ]:
        with pytest.raises(InputError, match=words):
            analysis.timeline(timed.driver, job, **options)


def test_the_papers_set_up(graph, mpr, shared):
    folder = shared / "data" / "uc-irvine"
    assert mpr("load", folder / "CollegeMsg.txt", "--label", "User", "--type", "MESSAGED").code == 0
    forum = ("--target-label", "Topic", "--type", "POSTED", "--columns", "source,target,time")
    assert mpr("load", folder / "fb-forum.edges", "--label", "User", *forum).code == 0
    assert graph.one("MATCH ()-[r]->() RETURN count(r)") == 59_835 + 33_720
    done = mpr(
        *("timeline", "--label", "User", "--key", "id", "--scope", "active", "--window", "21d"),
        *("--layer", '{type="MESSAGED", time="time"}', "--layer", '{type="POSTED", via="Topic", time="time"}'),
        *("--start", "2004-06-25", "--count", "124", "--format", "csv"),
    )
    table = pd.read_csv(io.StringIO(done.out), parse_dates=["as_of"])
    days = table["as_of"].unique()
    assert (len(days), str(days[-1].date())) == (124, "2004-10-26")
    layers = [Layer("MESSAGED", time="time"), Layer("POSTED", via="Topic", time="time")]
    for day in days[::41]:
        assert_fresh(graph.driver, Job(label="User", key="id", scope="active", window="21d", layers=layers), table, day)
