"""Fetch jars from Maven into a per-user cache. Neo4j's are GPL-3, so they are never shipped."""

import hashlib
import json
import logging
import os
import shutil
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import platformdirs
from filelock import FileLock

from .. import progress
from ..errors import MprError, missing_extra

log = logging.getLogger(__name__)

_COPY_GOAL = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_RETRY = "Check the network, or set MPR_MAVEN_REPOSITORY to a mirror's URL, and run the command again."


def cache_dir() -> Path:
    return Path(os.environ.get("MPR_CACHE_DIR") or platformdirs.user_cache_dir("mpr-graphdb")).resolve()


def neo4j_jars(version: str) -> Path:
    return fetch(f"neo4j-{version}", [f"org.neo4j:neo4j:{version}"])


def fetch(name: str, coordinates: Sequence[str]) -> Path:
    """The folder that holds the runtime closure of `coordinates`, fetched unless it is whole already."""
    folder = cache_dir() / name
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if _is_whole(folder):
            return folder
        # Work in a scratch folder and rename it last: an interrupted download is then never used.
        scratch = Path(f"{folder}.partial")
        for leftover in (folder, scratch):
            if leftover.exists():
                log.warning("The download in %s is incomplete; fetching it again.", leftover)
                shutil.rmtree(leftover)
        jars = scratch / "lib"
        jars.mkdir(parents=True)
        log.info("Fetching %s into %s. This happens once.", name, folder)
        try:
            (_fetch_with_maven if _maven_works() else _fetch_with_python)(coordinates, jars)
            (jars / "sizes.json").write_text(json.dumps(_sizes(jars)))
            jars.rename(folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    return folder


def _sizes(folder: Path) -> dict[str, int]:
    return {jar.name: jar.stat().st_size for jar in folder.glob("*.jar")}


def _is_whole(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / "sizes.json").read_text()) == _sizes(folder))
    except (OSError, ValueError):
        return False


def _maven_works() -> bool:
    mvn = shutil.which("mvn")
    return mvn is not None and subprocess.run([mvn, "--version"], capture_output=True).returncode == 0


def _fetch_with_maven(coordinates: Sequence[str], jars: Path) -> None:
    """Maven is preferred because it honours the user's mirrors, proxies and credentials."""
    (jars.parent / "pom.xml").write_text(_pom(coordinates))
    command = [shutil.which("mvn") or "mvn", "--batch-mode", "--strict-checksums", "--update-snapshots"]
    command += [_COPY_GOAL, "-DincludeScope=runtime", f"-DoutputDirectory={jars}"]
    errors = []
    with (
        progress.task("Fetching files") as advance,
        subprocess.Popen(
            command, cwd=jars.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as maven,
    ):
        for line in maven.stdout or ():
            advance("Downloaded from" in line)
            if "[ERROR]" in line:
                errors.append(line.partition("[ERROR]")[2].strip())
    if maven.returncode:
        cause = errors[0][:400] if errors else f"exit code {maven.returncode}"
        raise MprError(f"Maven could not fetch {coordinates[0]}: {cause}. {_RETRY}")


def _pom(coordinates: Sequence[str]) -> str:
    entry = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"
    dependencies = "".join(entry.format(*coordinate.split(":")) for coordinate in coordinates)
    mirror = ""
    if url := os.environ.get("MPR_MAVEN_REPOSITORY"):
        central = f"<id>central</id><url>{escape(url)}</url>"
        mirror = (
            f"<repositories><repository>{central}</repository></repositories>"
            f"<pluginRepositories><pluginRepository>{central}</pluginRepository></pluginRepositories>"
        )
    return (
        "<project><modelVersion>4.0.0</modelVersion><groupId>local</groupId><artifactId>fetch</artifactId>"
        f"<version>1</version>{mirror}<dependencies>{dependencies}</dependencies></project>"
    )


def _fetch_with_python(coordinates: Sequence[str], jars: Path) -> None:
    try:
        from jgo.maven import MavenContext
    except ImportError:
        raise missing_extra("Without Maven, fetching Neo4j", "server") from None
    url = os.environ.get("MPR_MAVEN_REPOSITORY")
    context = MavenContext(
        repo_cache=jars.parent / "poms", remote_repos={"central": url.rstrip("/")} if url else None, timeout=60
    )
    (repository,) = context.remote_repos.values()
    roots = [context.create_dependency(coordinate) for coordinate in coordinates]
    for root in roots:
        root.raw = True  # As in Maven, a dependency's own version management does not reach further.
    try:
        with progress.task("Resolving dependencies"):
            direct, transitive = context.resolver.resolve(roots)
        artifacts = [each.artifact for each in direct + transitive if each.artifact.packaging == "jar"]
        with progress.task("Fetching files", len(artifacts)) as advance, ThreadPoolExecutor(4) as pool:
            for _ in pool.map(lambda artifact: _download(repository, artifact, jars), artifacts):
                advance(1)
    except (OSError, RuntimeError, SyntaxError, ValueError) as error:
        # The mirror's URL may carry credentials.
        cause = str(error).replace(repository, "<repository>")
        raise MprError(f"Could not fetch {coordinates[0]}: {cause[:400]}. {_RETRY}") from None


def _download(repository: str, artifact: Any, jars: Path) -> None:
    """jgo only warns of a bad checksum; code that will be run must match it."""
    from jgo.util import http

    url = f"{repository}/{artifact.component.path_prefix.as_posix()}/{artifact.filename}"
    jar, checksum = (http.get(url + suffix, timeout=60) for suffix in ("", ".sha1"))
    jar.raise_for_status()
    checksum.raise_for_status()
    if checksum.text.lower().split()[:1] != [hashlib.sha1(jar.content).hexdigest()]:
        raise ValueError(f"{artifact.filename} does not match its checksum")
    (jars / artifact.filename).write_bytes(jar.content)
