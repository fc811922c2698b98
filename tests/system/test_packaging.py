"""Installed outside the checkout, as a user or the image would have it."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
import yaml

from mpr_graphdb import read_jobs

from ..conftest import ROOT
from ..graphs import free_port, until

DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def context():
    """Only what the Dockerfile copies."""
    folder = Path("src").resolve()
    folder.mkdir()
    for line in re.findall(r"(?m)^COPY (?!--from)(.*) \S+$", DOCKERFILE):
        for name in line.split():
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, folder / name)
    return folder


def installed(requirement):
    """A new environment with the package, which borrows its dependencies from this one."""
    venv.create("env")
    python = Path("env/bin/python").resolve()
    site = next(Path("env").glob("lib/*/site-packages")).resolve()
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--ignore-installed", requirement)
    assert run(python, "-c", "import mpr_graphdb; print(mpr_graphdb.__file__)").startswith(str(site))
    assert (site / "mpr_graphdb" / "py.typed").exists()
    shutil.rmtree("src")
    return python.with_name("mpr")


def example_graph(graph):
    graph.create({"User": range(3)}, [(0, "FOLLOWS", 1), (2, "MESSAGED", 1), (2, "MESSAGED", 0)])
    shutil.copy(ROOT / "docker" / "mpr.toml", ".")


def test_a_wheel_runs_the_main_job_and_the_report(graph, context):
    run(sys.executable, "-m", "build", "--no-isolation", context, "--outdir", "dist")
    mpr = installed(next(Path("dist").glob("*.whl")))
    example_graph(graph)
    run(mpr, "refresh")
    assert json.loads(run(mpr, "top", "--format", "json"))[0]["id"] == 1
    assert Path(run(mpr, "report").strip()).exists()


def test_a_git_install_runs_the_images_command_and_health_check(graph, context):
    for words in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@localhost", "commit", "-m", "t"]):
        run("git", *words, cwd=context)
    mpr = installed(f"git+{context.as_uri()}")
    example_graph(graph)
    local = {"9464": str(free_port()), "0.0.0.0": "127.0.0.1"}
    command = [local.get(word, word) for word in json.loads(re.search(r"(?m)^CMD (.*)", DOCKERFILE)[1])]
    check = [mpr, *COMPOSE["services"]["scheduler"]["healthcheck"]["test"][2:]]
    assert subprocess.run(check, capture_output=True).returncode == 4
    scheduler = subprocess.Popen([mpr, *command], env=os.environ | {"HOME": os.devnull})
    try:
        until(lambda: graph.run("MATCH (j:_MprJob {complete: true}) RETURN 1"))
        run(*check)
    finally:
        scheduler.terminate()
    assert scheduler.wait() == 0


def test_compose_publishes_on_loopback_and_holds_no_password():
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"]) and service["healthcheck"]["test"]
        secrets = [value for name, value in service["environment"].items() if name.endswith(("AUTH", "PASSWORD"))]
        assert secrets and all("${NEO4J_PASSWORD:?" in value for value in secrets)
    assert re.search(r"(?m)^USER [1-9]", DOCKERFILE) and read_jobs(ROOT / "docker" / "mpr.toml")["influence"].schedule
