"""A disposable Neo4j, and the command line. MPR_TEST_NEO4J picks the release: 5.26 or 2026."""

import json
import os
import secrets
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import hypothesis
import pytest

from mpr_graphdb import cli
from mpr_graphdb.db.connection import Connection
from mpr_graphdb.server import local

from .graphs import Graph, free_port

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
hypothesis.settings.load_profile("seeded")

RELEASE = os.environ.get("MPR_TEST_NEO4J", "5.26")
QUICK_JAVA = (
    "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:-UseG1GC -XX:+UseSerialGC -Xms1g "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote -XX:CompileThresholdScaling=0.1 "
    "-XX:+IgnoreUnrecognizedVMOptions -XX:+UseTransparentHugePages"  # Only Linux knows the last.
)
# Each test has another graph, but the plans made for the last one will do.
KEEP_PLANS = "dbms.cypher.min_replan_interval=1h\nserver.memory.query_cache.per_db_cache_num_entries=3000\n"
ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_databases(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("MPR_SERVER_DIR", str(tmp_path_factory.mktemp("no-server")))
        # Short-lived servers lose more time to the optimising compiler and collector than they gain from them.
        patch.setenv("_JAVA_OPTIONS", QUICK_JAVA)
        yield


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def docker_answers():
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except docker.errors.DockerException:
        return False


@contextmanager
def container_server():
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import testcontainers_config

    testcontainers_config.ryuk_disabled = True  # Its helper would listen on every interface.
    password, port = secrets.token_hex(12), free_port()
    container = Neo4jContainer(f"neo4j:{local.RELEASES.get(RELEASE, RELEASE)}", password=password)
    container.ports = {"7687": ("127.0.0.1", port)}
    off = ["dbms_usage__report_enabled", "client_allow__telemetry"]
    if not RELEASE.startswith("5."):
        off += ["dbms_fleet__manager_enabled", "server_fleet__discovery_enabled"]
    for setting in off:
        container.with_env(f"NEO4J_{setting}", "false")
    with container:
        yield Connection(f"bolt://127.0.0.1:{port}", "neo4j", password)


@contextmanager
def local_server(home, settings=""):
    state = {"version": local.RELEASES.get(RELEASE, RELEASE), "port": free_port(), "password": secrets.token_hex(12)}
    (home / "server.json").write_text(json.dumps(state))
    (home / "conf").mkdir()
    (home / "conf" / "extra.conf").write_text(KEEP_PLANS + settings)
    try:
        yield local.start(home).connection
    finally:
        if process := local.process(home):
            process.kill()  # A clean stop takes ten seconds, and nobody needs this data.
            process.wait()


@pytest.fixture(scope="session")
def connection(tmp_path_factory):
    with container_server() if docker_answers() else local_server(tmp_path_factory.mktemp("neo4j")) as found:
        yield found


@pytest.fixture
def graph(connection, monkeypatch):
    """An empty database, named in the environment."""
    with Graph.empty(connection, monkeypatch) as empty:
        yield empty


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def refused(self, *words, code=2):
        """One message, with these words, and no result."""
        errors = [line for line in self.err.splitlines() if line.lower().startswith("error")]
        assert (self.code, len(errors), self.out) == (code, 1, ""), self
        assert "Traceback" not in self.err and "Unexpected" not in self.err
        assert all(word in errors[0] for word in words), errors


@pytest.fixture
def mpr(capsys):
    def run(*arguments):
        capsys.readouterr()
        code = cli.run([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data sets are not beside the checkout")
    return folder


@pytest.fixture
def spawn():
    """Start `python -m MODULE ...`. Its output goes to `process.log`, and it does not outlive the test."""
    started = []

    def start(module, *arguments):
        log = Path(f"process-{len(started)}.log").resolve()
        with log.open("w") as file:
            command = [sys.executable, "-m", module, *map(str, arguments)]
            environment = os.environ | {
                "PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]).rstrip(os.pathsep)
            }
            process = subprocess.Popen(command, stdout=file, stderr=file, env=environment)
        process.log = log
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
