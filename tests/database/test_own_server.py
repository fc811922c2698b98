"""What needs a server of its own: one with little memory, that is restarted."""

import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from mpr_graphdb import load, multiplex_pagerank, queries, refresh
from mpr_graphdb.db.connection import of_server
from mpr_graphdb.server import local
from mpr_graphdb.synthetic import duplex

from ..conftest import RELEASE
from ..graphs import FLAGS, JOB, Graph, free_port, until
from ..oracle import distance
from .test_faults import paused
from .test_schedule import TABLE


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own server")
    (folder / "server.json").write_text(
        f'{{"version": "{local.RELEASES.get(RELEASE, RELEASE)}", "port": {free_port()}, "password": "a-test-secret"}}'
    )
    (folder / "conf").mkdir()
    (folder / "conf" / "extra.conf").write_text("db.memory.transaction.max=4m\nserver.http.enabled=true\n")
    try:
        local.start(folder)
        yield folder
    finally:
        local.stop(folder)


@pytest.fixture
def graph(home, monkeypatch):
    with Graph.empty(of_server(local.running(home)), monkeypatch) as empty:
        yield empty


def test_the_server_keeps_to_itself(home, graph):
    process = local.process(home)
    listening = [each.laddr for each in process.net_connections() if each.status in ("LISTEN", "NONE")]
    assert [(ip.removeprefix("::ffff:"), port) for ip, port in listening] == [("127.0.0.1", local.running(home).port)]
    settings = dict(graph.run("SHOW SETTINGS YIELD name, value"))
    outward = [name for name in settings if name.endswith(("report.enabled", "allow_telemetry")) or "fleet" in name]
    assert {settings[name] for name in outward if name.endswith(("enabled", "telemetry"))} == {"false"}
    assert settings.get("db.query.default_language") == (None if RELEASE.startswith("5.") else "CYPHER_25")
    assert "a-test-secret" not in " ".join(process.cmdline())
    assert not any("a-test-secret" in log.read_text() for log in (home / "logs").iterdir())
    assert (home / "server.json").stat().st_mode & 0o077 == 0


def test_a_run_and_a_scheduler_outlive_a_restart_in_mid_write(home, graph, spawn):
    graph.random()
    links = graph.contents()[1]
    Path("mpr.toml").write_text(TABLE.format("timed", "B"))
    scheduler = spawn("mpr_graphdb", "schedule")
    until(lambda: "ranked 40 nodes" in scheduler.log.read_text())
    writer = spawn("tests.victim", "SIGSTOP", "store/write:3", "refresh", *FLAGS)
    paused(writer)
    server = local.process(home)
    server.kill()
    psutil.wait_procs([server])
    runs_before = scheduler.log.read_text().count("ranked 40 nodes")
    writer.send_signal(signal.SIGCONT)
    local.start(home)
    assert writer.wait() == 0, writer.log.read_text()
    until(lambda: scheduler.log.read_text().count("ranked 40 nodes") > runs_before + 1)
    scheduler.terminate()
    assert scheduler.wait() == 0
    with Graph.driver_for(of_server(local.running(home))) as driver:
        after = Graph(driver)
        after.assert_right()
        after.assert_right("timed")
        assert after.contents()[1] == links and queries.freshness(driver)["complete"].all()


def test_batches_shrink_to_fit_a_small_memory_limit(graph):
    layers = duplex(15_000, 2)
    frames = {
        name: pd.DataFrame(np.column_stack(b.nonzero()), columns=["source", "target"])
        for name, b in zip("AB", layers, strict=True)
    }
    graph.run("UNWIND range(0, 14999) AS id CALL (id) { CREATE (:P {id: id}) } IN TRANSACTIONS")
    load(graph.driver, frames, label="P")
    result = refresh(graph.driver, replace(JOB, index=False))
    assert result.transactions > 2 and result.nodes_written == 15_000
    columns = ", ".join(f"n.{name}" for name in JOB.properties.values())
    stored = graph.run(f"MATCH (n:P) WHERE n.id IS NOT NULL RETURN {columns} ORDER BY n.id")
    assert distance(stored, multiplex_pagerank(layers).scores) < 1e-9
    assert graph.one("MATCH ()-[r]->() RETURN count(r)") == 60_000
