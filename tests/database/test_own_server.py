"""What needs a server of its own: one that has little memory, requires TLS, and is restarted."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import neo4j
import numpy as np
import pandas as pd
import psutil
import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from mpr_graphdb import load, multiplex_pagerank, queries, refresh
from mpr_graphdb.loading.synthetic import duplex
from mpr_graphdb.server import local

from ..conftest import local_server
from ..graphs import FLAGS, JOB, Graph, until
from ..limits import retry_within
from ..oracle import distance
from .test_faults import paused
from .test_schedule import TABLE

SETTINGS = """
db.memory.transaction.max=4m
dbms.memory.transaction.total.max=16m
server.http.enabled=true
server.bolt.tls_level=REQUIRED
dbms.ssl.policy.bolt.enabled=true
dbms.ssl.policy.bolt.base_directory=tls
dbms.ssl.policy.bolt.client_auth=NONE
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own server")
    (folder / "tls").mkdir()
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued = authority.issue_cert("localhost")
    issued.cert_chain_pems[0].write_to_path(folder / "tls" / "public.crt")
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
    pkcs8 = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (folder / "tls" / "private.key").write_bytes(key.private_bytes(*pkcs8))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(local.Server, "uri", property(lambda server: f"bolt+ssc://127.0.0.1:{server.port}"))
        with local_server(folder, SETTINGS):
            yield folder


@pytest.fixture
def graph(home, monkeypatch):
    with Graph.empty(local.running(home).connection, monkeypatch) as empty:
        yield empty


def test_the_server_keeps_to_itself(home, graph):
    process = local.process(home)
    listening = [each.laddr for each in process.net_connections() if each.status in ("LISTEN", "NONE")]
    assert [(ip.removeprefix("::ffff:"), port) for ip, port in listening] == [("127.0.0.1", local.running(home).port)]
    password = local.running(home).password
    assert password not in " ".join(process.cmdline())
    assert not any(password in log.read_text() for log in (home / "logs").iterdir())
    assert (home / "server.json").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_failure_of_tls_names_its_cause(home, graph, mpr, monkeypatch, scheme):
    def attempt(uri, ca_file=""):
        monkeypatch.setenv("NEO4J_URI", f"{scheme}{uri}")
        monkeypatch.setenv("NEO4J_CA_FILE", str(ca_file))
        return mpr("rank", *FLAGS)

    graph.random(8)
    retry_within(monkeypatch, brief_seconds=0)
    port, ours = local.running(home).port, home / "ca.pem"
    attempt(f"://localhost:{port}").refused("only connections encrypted", f"{scheme}+s://", code=1)
    attempt(f"+s://localhost:{port}").refused("not trusted", "NEO4J_CA_FILE", code=1)
    attempt(f"+s://127.0.0.1:{port}", ours).refused("another host name", code=1)
    attempt(f"+s://localhost:{port}", home / "server.pid").refused("holds no certificate")
    assert attempt(f"+s://localhost:{port}", ours).code == attempt(f"+ssc://localhost:{port}").code == 0


def test_a_full_memory_pool_is_waited_out(graph, caplog):
    """Other clients take all of it, and let go only when the run has had to wait."""
    graph.random()
    with ExitStack() as hogs, ThreadPoolExecutor(1) as pool, caplog.at_level("DEBUG", "mpr_graphdb"):
        with pytest.raises(neo4j.exceptions.TransientError, match=r"total\.max"):
            for _ in range(20):
                held = hogs.enter_context(hogs.enter_context(graph.driver.session()).begin_transaction())
                held.run("UNWIND range(1, 1000) AS i CREATE (:Hog {i: i})").consume()
        run = pool.submit(refresh, graph.driver, JOB)
        until(lambda: caplog.text.count("Retrying after TransientError") >= 3 or run.done())
        assert not run.done()
        hogs.__exit__(Exception, Exception(), None)
        assert run.result().nodes_written == 40
    graph.assert_right()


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
    with Graph.driver_for(local.running(home).connection) as driver:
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
    result = refresh(graph.driver, JOB)
    assert result.transactions > 2 and result.nodes_written == 15_000
    columns = ", ".join(f"n.{name}" for name in JOB.properties.values())
    stored = graph.run(f"MATCH (n:P) WHERE n.id IS NOT NULL RETURN {columns} ORDER BY n.id")
    assert distance(stored, multiplex_pagerank(layers).scores) < 1e-9
    assert graph.one("MATCH ()-[r]->() RETURN count(r)") == 60_000
