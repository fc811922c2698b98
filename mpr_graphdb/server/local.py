"""Start, find and stop the server whose data lives in one folder."""

import json
import logging
import os
import re
import secrets
import socket
import subprocess
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import neo4j
import platformdirs
import psutil
from filelock import FileLock

from .. import progress
from ..db.connection import Connection
from ..errors import InputError, MprError
from ..job.files import write_bytes
from .jars import neo4j_jars
from .java import find_java
from .process import ask_to_end, detached
from .settings import neo4j_conf

log = logging.getLogger(__name__)

RELEASES = {"5.26": "5.26.30", "2026": "2026.08.1"}
USERNAME = "neo4j"
# Not 7687: that belongs to the Neo4j that the user already runs.
_DEFAULT_PORT = 17687
_PATIENCE_SECONDS = 300
_STATE, _PID, _LOCK = "server.json", "server.pid", "server.lock"
_OPENED = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")


@dataclass(frozen=True)
class Server:
    """What is remembered between starts."""

    version: str
    port: int
    password: str = field(repr=False)
    heap: str = "1g"
    page_cache: str = "512m"

    @property
    def uri(self) -> str:
        return f"bolt://127.0.0.1:{self.port}"

    @property
    def connection(self) -> Connection:
        return Connection(self.uri, USERNAME, self.password)


def home_dir(folder: Path | None = None) -> Path:
    chosen = folder or os.environ.get("MPR_SERVER_DIR") or platformdirs.user_data_path("mpr-graphdb") / "server"
    return Path(chosen).expanduser().resolve()


def running(home: Path) -> Server | None:
    """The server of this folder, if its process is alive."""
    return _remembered(home) if process(home) else None


def process(home: Path) -> psutil.Process | None:
    """The process in the pid file, only if it is this folder's server: pids are reused."""
    try:
        found = psutil.Process(int((home / _PID).read_text()))
        return found if f"--home-dir={home}" in found.cmdline() else None
    except (OSError, ValueError, psutil.Error):
        return None


def start(
    home: Path,
    *,
    release: str | None = None,
    port: int | None = None,
    heap: str | None = None,
    page_cache: str | None = None,
) -> Server:
    """Start the server unless it runs, and return once it answers queries."""
    with _locked(home):
        server = _planned(home, release, port, heap, page_cache)
        if process(home):
            if server != _remembered(home):
                raise InputError("The server is running with other options. Run `mpr server stop` first.")
        else:
            _launch(home, server)
        _await_ready(home, server)
        return server


def stop(home: Path) -> bool:
    """Stop the server cleanly. False if it was not running."""
    if not (home / _STATE).exists():
        return False
    with _locked(home):
        found = process(home)
        if found:
            if not ask_to_end(found):
                raise MprError(f"Neo4j (pid {found.pid}) could not be asked to stop. End that process yourself.")
            if not _ended(found):
                raise MprError(f"Neo4j (pid {found.pid}) is still shutting down. Run `mpr server stop` again.")
        elif (home / _PID).exists():
            log.warning("The pid file was stale and is removed; no process was signalled.")
        (home / _PID).unlink(missing_ok=True)
        return found is not None


def _ended(found: psutil.Process) -> bool:
    """In a container with no init, a process that has ended stays a zombie."""
    for _ in range(_PATIENCE_SECONDS):
        with suppress(psutil.NoSuchProcess):
            if psutil.wait_procs([found], timeout=1)[1] and found.status() != psutil.STATUS_ZOMBIE:
                continue
        return True
    return False


def admin(home: Path, server: Server, arguments: Sequence[str]) -> None:
    """Run neo4j-admin. Arguments go through a private file, as one of them can be a password."""
    listing = home / "admin.args"
    words = ["org.neo4j.cli.AdminTool", *arguments]
    write_bytes(listing, "\n".join(json.dumps(word, ensure_ascii=False) for word in words).encode(), private=True)
    try:
        done = subprocess.run(
            [*_java_command(home, server), f"@{listing}"], env=_environment(home), capture_output=True, text=True
        )
    finally:
        listing.unlink()
    if done.returncode:
        cause = (done.stderr + done.stdout).replace(server.password, "***").strip()[:400]
        raise MprError(f"neo4j-admin failed: {cause}. Check {home / 'conf'}, or use a new --dir.")


@contextmanager
def _locked(home: Path) -> Iterator[None]:
    if home.exists() and not (home / _STATE).exists() and {each.name for each in home.iterdir()} - {_LOCK}:
        raise InputError(f"{home} holds files that `mpr server` did not write. Give --dir an empty folder.")
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(home / _LOCK):
        yield


def _remembered(home: Path) -> Server | None:
    try:
        return Server(**json.loads((home / _STATE).read_text()))
    except FileNotFoundError:
        return None
    except (ValueError, TypeError):
        raise MprError(f"{home / _STATE} is damaged. Restore it, or use a new --dir.") from None


def _planned(home: Path, release: str | None, port: int | None, heap: str | None, page_cache: str | None) -> Server:
    version = RELEASES.get(release, release) if release else None
    if version and not re.fullmatch(r"(5\.26|202[56]\.\d\d)\.\d+", version):
        raise InputError(f"Unknown Neo4j release {release!r}. Use 5.26, 2026, or a version such as 2026.08.1.")
    for size in (heap, page_cache):
        if size and not re.fullmatch(r"[1-9]\d*[mMgG]", size):
            raise InputError(f"{size!r} is not a memory size. Write it as 512m or 2g.")
    server = _remembered(home) or Server(
        RELEASES["5.26"], _free_port(_DEFAULT_PORT) or _free_port(0) or _DEFAULT_PORT, secrets.token_hex(16)
    )
    if version and version != server.version and (home / "data").exists():
        raise InputError(f"{home} holds data of Neo4j {server.version}. Give {version} another --dir.")
    return replace(
        server,
        version=version or server.version,
        port=port or server.port,
        heap=heap or server.heap,
        page_cache=page_cache or server.page_cache,
    )


def _free_port(port: int) -> int | None:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        return None


def _launch(home: Path, server: Server) -> None:
    if not _free_port(server.port):
        raise MprError(f"Port {server.port} is taken. Choose another: mpr server start --port PORT")
    command = _java_command(home, server)
    write_bytes(home / _STATE, json.dumps(asdict(server)).encode(), private=True)
    conf = home / "conf"
    for folder in (conf, home / "logs"):
        folder.mkdir(exist_ok=True)
    extra = (conf / "extra.conf").read_text() if (conf / "extra.conf").exists() else ""
    (conf / "neo4j.conf").write_text(neo4j_conf(server.version, server.port, server.page_cache, extra))
    with progress.task("Starting Neo4j"):
        if not (home / "data" / "databases" / "system").exists():
            admin(home, server, ["dbms", "set-initial-password", server.password])
        command += [_main_class(server), f"--home-dir={home}", f"--config-dir={conf}", "--console-mode"]
        with (home / "logs" / "console.log").open("w") as console:
            child = subprocess.Popen(
                command,
                cwd=home,
                env=_environment(home),
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                **detached(),
            )
        try:
            write_bytes(home / _PID, str(child.pid).encode())
        except InputError:
            child.kill()  # Nothing could find it again to stop it.
            raise
        # A new process shows an empty command line for an instant.
        while child.poll() is None and not process(home):
            time.sleep(0.01)


def _java_command(home: Path, server: Server) -> list[str]:
    return [
        str(find_java(server.version)),
        f"-Xmx{server.heap}",
        "-XX:+UseG1GC",
        "-Dfile.encoding=UTF-8",
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED),
        "-cp",
        os.pathsep.join(str(folder / "*") for folder in (neo4j_jars(server.version), home / "plugins")),
    ]


def _main_class(server: Server) -> str:
    with zipfile.ZipFile(neo4j_jars(server.version) / f"neo4j-{server.version}.jar") as jar:
        renamed = "org/neo4j/server/Neo4jCommunity.class" in jar.namelist()
    return "org.neo4j.server." + ("Neo4jCommunity" if renamed else "CommunityEntryPoint")


def _environment(home: Path) -> dict[str, str]:
    """Without the user's NEO4J_* variables, which describe some other server."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    return kept | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(home / "conf")}


def _await_ready(home: Path, server: Server) -> None:
    console = home / "logs" / "console.log"
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with (
        progress.task("Waiting for Neo4j"),
        neo4j.GraphDatabase.driver(server.uri, auth=(USERNAME, server.password)) as driver,
    ):
        while time.monotonic() < deadline:
            if not process(home):
                raise MprError(f"Neo4j stopped while starting. Its reason is in {console}.")
            try:
                with driver.session() as session:
                    session.run("RETURN 1").consume()
                return
            except neo4j.exceptions.AuthError:
                raise MprError(f"Neo4j's password was changed. Put the new one in {home / _STATE}.") from None
            except (neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError):
                time.sleep(0.2)
    raise MprError(f"Neo4j did not answer within {_PATIENCE_SECONDS} s. See {console}.")
