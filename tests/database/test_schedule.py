import json
import signal
import threading
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from mpr_graphdb import machine, queries, refresh
from mpr_graphdb.run import reading, schedule
from mpr_graphdb.run.schedule import Scheduler

from ..graphs import JOB, free_port, until

TABLE = (
    '[jobs.{}]\nlabel = "P"\nkey = "id"\nindex = false\nschedule = "1s"\nlayers = [{{type = "A"}}, {{type = "{}"}}]\n'
)


def test_it_outlives_a_failing_job_reports_and_stops_on_sigterm(graph, spawn):
    graph.random()
    Path("mpr.toml").write_text(TABLE.format("bad", "b") + TABLE.format("j", "B"))
    port = free_port()
    process = spawn("mpr_graphdb", "schedule", "--log-format", "json", "--metrics-port", port)
    until(lambda: process.log.read_text().count('"succeeded"') >= 2)
    with urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics") as answer:
        metrics = answer.read().decode()
    assert 'mpr_runs_total{name="bad",outcome="failed"}' in metrics and 'mpr_nodes{name="j"} 40.0' in metrics
    process.send_signal(signal.SIGTERM)
    assert process.wait() == 0
    entries = [json.loads(line) for line in process.log.read_text().splitlines()]
    assert any(entry.get("job") == "bad" and "Did you mean 'B'" in entry["message"] for entry in entries)
    assert set(queries.runs(graph.driver)["outcome"]) == {"succeeded"}
    assert not queries.freshness(graph.driver)["running"].any()
    graph.assert_right()


@contextmanager
def running(scheduler):
    thread = threading.Thread(target=scheduler.run)
    thread.start()
    try:
        until(lambda: scheduler.metrics.registry.get_sample_value("mpr_next_run_timestamp_seconds", {"name": "j"}))
        yield scheduler.metrics.registry.get_sample_value("mpr_next_run_timestamp_seconds", {"name": "j"})
    finally:
        scheduler.stop()
        thread.join()


def test_it_catches_up_once_and_only_if_a_run_was_missed(graph):
    job = replace(JOB, schedule="0 3 1 1 *", timezone="Asia/Tokyo")
    refresh(graph.random().driver, job)
    for years_down, runs in ((0, 1), (5, 2)):
        graph.run("MATCH (j:_MprJob) SET j.read_at = j.read_at - duration({years: $years})", years=years_down)
        with running(Scheduler(graph.driver, [job], None)) as due:
            assert due > time.time() and time.gmtime(due)[1:4] == (12, 31, 18)
        assert len(queries.runs(graph.driver)) == runs


@pytest.mark.parametrize(("at_once", "free", "together"), [(2, 10**12, True), (1, 10**12, False), (2, 100, False)])
def test_a_slow_job_delays_no_other_while_the_limit_and_the_memory_allow(graph, monkeypatch, at_once, free, together):
    graph.random()
    jobs = [replace(JOB, name=name, schedule="1d") for name in ("slow", "j")]
    ranking, scores, go_on = [], reading.Graph.scores, threading.Event()
    monkeypatch.setattr(reading.Graph, "scores", lambda self: ranking.append(1) or (go_on.wait(60) and scores(self)))
    monkeypatch.setattr(machine, "free_memory", lambda: free)
    scheduler = Scheduler(graph.driver, jobs, None, at_once)
    thread = threading.Thread(target=scheduler.run)
    thread.start()
    try:
        until(lambda: len(ranking) >= 1 + together)
        time.sleep(0 if together else 1)
        assert queries.freshness(graph.driver)["running"].sum() == 1 + together
        go_on.set()
        until(lambda: queries.freshness(graph.driver)["complete"].sum() == 2)
    finally:
        go_on.set()
        scheduler.stop()
        thread.join()


def test_a_run_that_outlasts_the_grace_is_interrupted_and_frees_its_lease(graph, monkeypatch):
    scheduler, scores = Scheduler(graph.random().driver, [replace(JOB, schedule="1d")], None), reading.Graph.scores
    refresh(graph.driver, replace(JOB, alpha=0.5))
    graph.run("MATCH (j:_MprJob) SET j.read_at = j.read_at - duration('P2D')")
    monkeypatch.setattr(schedule, "GRACE_SECONDS", 0.1)
    monkeypatch.setattr(reading.Graph, "scores", lambda self: scheduler.stop() or time.sleep(1) or scores(self))
    scheduler.run()
    until(lambda: not queries.freshness(graph.driver)["running"].any(), seconds=20)
    assert queries.runs(graph.driver)["outcome"].tolist() == ["interrupted", "succeeded"]


def test_a_file_with_no_schedule_is_refused(graph, mpr):
    Path("mpr.toml").write_text(TABLE.format("j", "B").replace('schedule = "1s"', ""))
    mpr("schedule").refused("No job has a schedule")
