"""A refresh behind another client's lock, or cut off from the server: it waits, says why, and can be stopped."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpr_graphdb import MprError, queries, refresh

from ..graphs import FLAGS, JOB, until
from ..limits import retry_within, write_within
from ..soak.world import Proxy, blocked, locked
from .test_schedule import TABLE


@pytest.fixture
def stale(graph):
    refresh(graph.random().driver, replace(JOB, alpha=0.5))
    graph.run("MATCH (j:_MprJob) SET j.read_at = j.read_at - duration('P2D')")
    return graph


@pytest.mark.every_release
def test_a_lock_that_outlasts_a_statement_is_waited_out(stale, monkeypatch, caplog):
    write_within(monkeypatch, statement_seconds=1.5)
    with ThreadPoolExecutor(1) as pool, caplog.at_level("DEBUG", "mpr_graphdb"):
        with locked(stale, 7):
            run = pool.submit(refresh, stale.driver, JOB)
            until(lambda: "Retrying after ClientError" in caplog.text or run.done())
        assert run.result().transactions == 1
    stale.assert_right()


@pytest.mark.every_release
def test_a_lock_that_outlasts_the_budget_is_named(stale, monkeypatch):
    write_within(monkeypatch, statement_seconds=1.5)
    retry_within(monkeypatch, retry_seconds=0)
    old, node = stale.stored(), stale.one("MATCH (n:P {id: 7}) RETURN id(n)")
    named = rf"Gave up waiting for a lock on node {node}, held by neo4j-transaction-\d+ \(user 'neo4j' at 127"
    with locked(stale, 7), pytest.raises(MprError, match=named):
        refresh(stale.driver, JOB)
    assert np.array_equal(stale.stored(), old) and queries.runs(stale.driver)["outcome"][0] == "failed"


def assert_tidied_up(graph):
    """While the lock is still held."""
    assert graph.one("MATCH (j:_MprJob) RETURN j.holder") is None
    assert queries.runs(graph.driver)["outcome"][0] == "interrupted"
    until(lambda: not blocked(graph), seconds=10)


def test_ctrl_c_reaches_a_wait_in_a_worker_thread(stale, monkeypatch, caplog):
    write_within(monkeypatch, atomic_nodes=0, batch_nodes=10)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with locked(stale, 7):
        # The system may hand a process's signal to any of its threads.
        threading.Thread(target=lambda: until(lambda: blocked(stale)) and signal.raise_signal(signal.SIGINT)).start()
        with caplog.at_level("DEBUG", "mpr_graphdb"), pytest.raises(KeyboardInterrupt):
            refresh(stale.driver, replace(JOB, threads=2))
        signal.signal(signal.SIGINT, before)
        assert "Retrying after ClientError" not in caplog.text
        assert_tidied_up(stale)


@pytest.mark.parametrize(
    ("command", "code"), [(["refresh", *FLAGS], 1), (["schedule"], 0)], ids=["refresh", "schedule"]
)
def test_sigterm_ends_a_wait_for_a_lock(stale, spawn, command, code):
    Path("mpr.toml").write_text(TABLE.format("j", "B"))
    with locked(stale, 7):
        process = spawn("mpr_graphdb", *command)
        until(lambda: blocked(stale))
        process.terminate()
        assert process.wait(15) == code and "Traceback" not in process.log.read_text()
        assert_tidied_up(stale)


def test_sigterm_ends_a_wait_for_a_server_that_has_gone_silent(stale, spawn, connection, monkeypatch):
    proxy = Proxy(int(connection.uri.rpartition(":")[2]))
    monkeypatch.setenv("NEO4J_URI", proxy.uri)
    with locked(stale, 7):
        process = spawn("mpr_graphdb", "refresh", *FLAGS)
        until(lambda: blocked(stale))
        with proxy.down(silent=True):
            process.terminate()
            assert process.wait(15) == 1 and "lapses by itself" in process.log.read_text()
