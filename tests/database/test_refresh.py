"""What a refresh writes, what it leaves, and what it records."""

import io
import json
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import ConvergenceError, InputError, MprError, Variant, clear, queries, rank, refresh
from mpr_graphdb.kernel import ranking
from mpr_graphdb.run.clock import Clock
from mpr_graphdb.store import publish

from ..graphs import FLAGS, JOB
from ..limits import write_within

INDEXED = replace(JOB, index=True)


def test_rank_writes_nothing(graph):
    before = graph.random().everything()
    assert rank(graph.driver, JOB).scores.index.name == "id"
    assert graph.everything() == before


@pytest.mark.every_release
def test_a_refresh_adds_only_scores_and_clear_removes_only_them(graph, mpr, monkeypatch):
    graph.random().run("CREATE INDEX theirs FOR (n:P) ON n.j_neutral")
    before, theirs = graph.everything(), graph.users_data()
    done = mpr("refresh", *(flag for flag in FLAGS if flag != "--no-index"))
    assert "40 nodes" in done.out and "160 properties written" in done.out and "1 left out" in done.out
    graph.assert_right()
    assert graph.users_data() == theirs and len(graph.schema()[1]) == 5
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert mpr("clear", "j").code == 1
    graph.assert_right()
    assert mpr("clear", "j", "--yes").code == 0
    assert graph.everything() == before


def test_an_unchanged_graph_is_neither_ranked_nor_written(graph):
    first = refresh(graph.random().driver, JOB)
    second = refresh(graph.driver, JOB)
    assert (first.transactions, first.top_changed["combined"]) == (1, None)
    assert (second.properties_written, second.steps, second.top_changed["combined"]) == (0, {}, 0)
    assert refresh(graph.driver, replace(JOB, alpha=0.5)).nodes_written == 40


@pytest.mark.parametrize("edit", ["n.j_additive * (1 + 1e-15)", "'text'", "null", "0.0 / 0.0", "-1.0 / 0.0"])
def test_a_value_edited_by_hand_is_repaired(graph, edit):
    refresh(graph.random().driver, JOB)
    right = graph.stored()
    graph.run(f"MATCH (n:P {{id: 3}}) SET n.j_additive = {edit}")
    assert refresh(graph.driver, JOB).properties_written == 1
    assert np.array_equal(graph.stored(), right)


def test_a_change_in_the_first_layer_leaves_neutral_unwritten(graph):
    refresh(graph.random().driver, JOB)
    graph.run("MATCH (a:P {id: 1})-[r:A]->() DELETE r")
    assert refresh(graph.driver, JOB).properties_written == 3 * 40
    graph.assert_right()


def test_a_threshold_skips_whole_nodes(graph):
    job = replace(JOB, threshold=0.02)
    refresh(graph.random(200).driver, job)
    old = graph.stored()
    graph.run("MATCH (a:P {id: 1}), (b:P {id: 2}) CREATE (a)-[:B]->(b)")
    result = refresh(graph.driver, job)
    stored, exact = graph.stored(), rank(graph.driver, job).scores.sort_index().to_numpy()
    assert 0 < result.nodes_written < 100
    assert ((stored == old).all(axis=1) | (stored == exact).all(axis=1)).all()
    np.testing.assert_allclose(stored, exact, rtol=0.021)
    refresh(graph.driver, JOB)
    graph.assert_right()


def test_nodes_and_variants_that_leave_lose_their_scores(graph):
    refresh(graph.random().driver, INDEXED)
    refresh(graph.driver, replace(INDEXED, where="n.id < 30"))
    graph.assert_right(where="n.id < 30")
    assert np.isnan(graph.stored(where="n.id >= 30")).all()
    graph.run("MATCH (:P {id: 0})-[r:B]-() DELETE r")
    refresh(graph.driver, replace(INDEXED, scope="active", variants=["combined"]))
    assert (~np.isnan(graph.stored())).sum(axis=0).tolist() == [0, 0, 39, 0]
    assert len(graph.schema()[1]) == 2
    graph.run("MATCH (n:P {id: 5}) SET n.j_neutral = 'now theirs'")
    clear(graph.driver, "j")
    assert graph.one("MATCH (n:P {id: 5}) RETURN n.j_neutral") == "now theirs"


def test_someone_elses_property_is_refused(graph, mpr):
    graph.random().run("MATCH (n:P {id: 5}) SET n.j_neutral = 1")
    before = graph.everything()
    mpr("refresh", *FLAGS).refused("'j_neutral'", "--overwrite")
    assert graph.everything() == before
    assert mpr("refresh", *FLAGS, "--overwrite").code == 0
    graph.assert_right()


def test_jobs_do_not_take_each_others_names(graph):
    refresh(graph.random().driver, replace(JOB, name="a_b"))
    with pytest.raises(InputError, match="belongs to job 'a_b'"):
        refresh(graph.driver, replace(JOB, name="a", variants=[Variant("b_neutral", 1, 1)]), overwrite=True)
    with pytest.raises(InputError, match="keeps scores on P"):
        refresh(graph.driver, replace(JOB, name="a_b", label="Other"))
    refresh(graph.driver, JOB)
    clear(graph.driver, "j")
    graph.assert_right("a_b")


def test_nothing_is_written_unless_every_variant_converges(graph, monkeypatch):
    refresh(graph.random().driver, JOB)
    old, solve, calls = graph.stored(), ranking.solve, iter([None] * 4 + [2])
    monkeypatch.setattr(ranking, "solve", lambda *arguments: solve(*arguments[:-1], next(calls)))
    with pytest.raises(ConvergenceError):
        refresh(graph.driver, replace(JOB, alpha=0.5))
    assert np.array_equal(graph.stored(), old)
    last = queries.runs(graph.driver).iloc[0]
    assert last["outcome"] == "failed" and "No convergence" in last["error"]
    assert queries.freshness(graph.driver)["complete"].all()


def test_above_the_limit_scores_go_in_batches(graph, monkeypatch):
    write_within(monkeypatch, atomic_nodes=39, batch_nodes=10)
    assert refresh(graph.random().driver, JOB).transactions == 4
    graph.assert_right()


def test_a_job_without_a_key_works_and_names_the_risk(graph, caplog):
    job = replace(JOB, key=None)
    refresh(graph.random().driver, job)
    graph.assert_right()
    assert "takes over its id" in caplog.text
    assert queries.top(graph.driver)["element_id"][0] == rank(graph.driver, job).scores["combined"].idxmax()


def test_index_lists_variants_and_reindex_drops_only_ours_that_mostly_change(graph, monkeypatch):
    def indexed():
        return sorted(row[0] for row in graph.run("SHOW RANGE INDEXES YIELD properties RETURN properties[0]"))

    graph.random().run("CREATE INDEX theirs FOR (n:P) ON n.j_additive")
    job = replace(JOB, index=["additive", "combined", "neutral"])
    refresh(graph.driver, job)
    every = ["j_additive", "j_combined", "j_neutral", "name"]
    during, write = [], publish._write
    monkeypatch.setattr(publish, "_write", lambda *arguments: during.append(indexed()) or write(*arguments))
    for node, reindex, kept in ((1, False, every), (2, True, ["j_additive", "j_neutral", "name"])):
        graph.run("MATCH (:P {id: $id})-[r:A]->() DELETE r", id=node)
        refresh(graph.driver, replace(job, reindex=reindex))
        assert (during.pop(), indexed()) == (kept, every)
    graph.run("MATCH (n:P {id: 3}) SET n.j_combined = 1.0")
    refresh(graph.driver, replace(job, reindex=True))
    assert during == [every]
    graph.assert_right()


def test_a_refresh_that_mostly_keeps_indexes_up_names_the_remedy(graph, mpr, monkeypatch):
    class SlowWrite(Clock):
        @contextmanager
        def stage(self, name):
            yield
            self.seconds[name] = 60 if name == "write" else 1

    monkeypatch.setattr("mpr_graphdb.run.refresh.Clock", SlowWrite)
    graph.random()
    flags = (*FLAGS, "--index-only", "combined")
    advised = [
        "reindex = true" in mpr("refresh", *flags, "--alpha", *more).err for more in ([0.5], [0.6], [0.7, "--reindex"])
    ]
    assert advised == [False, True, False]


def test_scores_on_nodes_that_lost_the_label_are_swept_when_asked(graph, mpr, monkeypatch):
    graph.random()
    refresh(graph.driver, JOB)
    graph.run("MATCH (n:P) WHERE n.id < 3 REMOVE n:P SET n:Former")
    graph.run("MATCH (n:Former {id: 0}) SET n.j_neutral = 'theirs now'")
    refresh(graph.driver, JOB)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    declined = mpr("sweep", "j")
    assert declined.code == 1 and "3 (Former)" in declined.out + declined.err
    assert "3 nodes" in mpr("sweep", "j", "--yes").out
    graph.assert_right()
    graph.run("MATCH (n:P {id: 9}) REMOVE n:P")
    assert mpr("clear", "j", "--sweep", "--yes").code == 0
    left = graph.run("MATCH (n) UNWIND keys(n) AS k WITH n, k WHERE k STARTS WITH 'j_' RETURN n[k] ORDER BY n[k]")
    assert left == [["theirs"], ["theirs now"]]


def test_history_is_bounded(graph, monkeypatch):
    write_within(monkeypatch, run_records=3)
    graph.random()
    ids = [refresh(graph.driver, JOB).run for _ in range(5)]
    assert queries.runs(graph.driver)["id"].tolist() == ids[:1:-1]


def test_status_is_a_health_check(graph, mpr):
    assert mpr("status").code == 4
    refresh(graph.random().driver, JOB)
    for form in ("table", "csv", "json"):
        healthy = mpr("status", "--max-age", "1h", "--format", form)
        assert healthy.code == 0 and "succeeded" in healthy.out
    ((run,),) = (job["runs"] for job in json.loads(healthy.out))
    assert run["format"] == 4 and run["nodes"] == 40 and run["definition"]["layers"][1]["type"] == "B"
    assert len(run["steps"]["combined"]) == len(run["residuals"]["combined"]) == 2
    assert mpr("status", "other").code == 4
    graph.run("MATCH (j:_MprJob) SET j.refreshed = j.refreshed - duration('PT2H')")
    stale = mpr("status", "j", "--max-age", "1h")
    assert stale.code == 4 and "stale" in stale.err and mpr("status").code == 0


def test_what_format_1_stored_still_opens(graph, mpr):
    graph.random(8).run((Path(__file__).parent.parent / "data" / "format-1.cypher").read_text())
    assert mpr("status").code == 0 and len(queries.top(graph.driver)) == 8
    assert queries.runs(graph.driver)["steps"][0]["combined"] == [30, 40]
    assert mpr("explain", "1").code == 0
    refresh(graph.driver, JOB)
    graph.assert_right()
    assert graph.one("MATCH (j:_MprJob) RETURN j.format") == 4
    assert queries.runs(graph.driver)["format"].tolist() == [4, 1]


@pytest.mark.every_release
def test_what_format_2_stored_still_opens(graph, mpr):
    graph.random(8).run((Path(__file__).parent.parent / "data" / "format-2.cypher").read_text())
    status = mpr("status")
    assert status.code == 0 and "has no links" in status.err
    assert queries.top(graph.driver, k=2).values.tolist() == [["Other", "x", None, 0.25], ["P", 0, 0, 0.125]]
    assert queries.runs(graph.driver)["layers"][0][0]["exact"] and mpr("explain", "P:1").code == 0
    assert clear(graph.driver, "k") == 9


def test_a_newer_format_is_left_alone(graph):
    refresh(graph.random().driver, JOB)
    graph.run("MATCH (j:_MprJob) SET j.format = 5")
    before = graph.everything()
    with pytest.raises(MprError, match="newer"):
        refresh(graph.driver, JOB)
    assert graph.everything() == before
