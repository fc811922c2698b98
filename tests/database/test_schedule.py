import json
import signal
import threading
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from mpr_graphdb import queries, refresh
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
        until(lambda: scheduler.metrics.get_sample_value("mpr_next_run_timestamp_seconds", {"name": "j"}))
        yield scheduler.metrics.get_sample_value("mpr_next_run_timestamp_seconds", {"name": "j"})
    finally:
        scheduler.stopping = True
        thread.join()


def test_it_catches_up_once_and_only_if_a_run_was_missed(graph):
    job = replace(JOB, index=False, schedule="0 3 1 1 *", timezone="Asia/Tokyo")
    refresh(graph.random().driver, job)
    for years_down, runs in ((0, 1), (5, 2)):
        graph.run("MATCH (j:_MprJob) SET j.read_at = j.read_at - duration({years: $years})", years=years_down)
        with running(Scheduler(graph.driver, [job], None)) as due:
            assert due > time.time() and time.gmtime(due)[1:4] == (12, 31, 18)
        assert len(queries.runs(graph.driver)) == runs


def test_a_file_with_no_schedule_is_refused(graph, mpr):
    Path("mpr.toml").write_text(TABLE.format("j", "B").replace('schedule = "1s"', ""))
    mpr("schedule").refused("No job has a schedule")
