"""Limits of a container, as the kernel's files give them; and what starting the command line imports."""

import subprocess
import sys

import pytest

import mpr_graphdb
from mpr_graphdb import machine
from mpr_graphdb.db.failures import remedy_for_refusal

from ..graphs import until

VERSION_2 = {
    "self": "0::/pod/box",
    "pod/cpu.max": "50000 100000",
    "pod/memory.max": "1000",
    "pod/memory.current": "700",
    "pod/memory.stat": "anon 500\ninactive_file 150",
    "pod/box/cpu.max": "max 100000",
    "pod/box/memory.max": "max",
    "pod/box/memory.current": "600",
}
# In a container the group's own folder is mounted as the root, whatever its path says.
VERSION_1 = {
    "self": "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc",
    "cpu/cpu.cfs_quota_us": "100000",
    "cpu/cpu.cfs_period_us": "100000",
    "memory/memory.limit_in_bytes": "1000",
    "memory/memory.usage_in_bytes": "700",
    "memory/memory.stat": "total_inactive_file 150",
}
UNLIMITED = {"self": "1:cpu:/", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2, UNLIMITED, {}])
def test_a_control_group_limits_memory_and_cores(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(6), raising=False)
    limited = len(files) > 3
    assert machine.cores() == (1 if limited else 6) and (machine.free_memory() == 450) == limited


def test_each_stops_at_its_first_failure():
    def work(number):
        if number == 1:
            raise ZeroDivisionError
        started.append(number)
        until(machine.given_up, 10)

    started = []
    with pytest.raises(ZeroDivisionError):
        machine.each(work, range(100), 2)
    assert len(started) <= 3


def test_help_and_version_import_nothing_heavy():
    code = (
        "import sys; from mpr_graphdb import cli\n"
        "for words in [['--version'], ['--help'], *([name, '--help'] for name in cli.mpr.commands)]: cli.run(words)\n"
        "print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.splitlines()[-1]
    assert "click" in modules.split() and not {"numpy", "scipy", "pandas", "neo4j"} & set(modules.split())


def test_the_package_keeps_all_its_names():
    assert all(getattr(mpr_graphdb, name).__name__ == name and name in dir(mpr_graphdb) for name in mpr_graphdb.__all__)


@pytest.mark.parametrize(
    ("start", "privilege"),
    [
        ("Set property for property 'j_combined'", "SET PROPERTY"),
        ("Schema operation 'create_constraint'", "CREATE CONSTRAINT"),
        ("Show indexes", "SHOW INDEX"),
        ("Creating new property name", "CREATE NEW PROPERTY NAME"),
        ("Set label for label '_MprJob'", "SET LABEL"),
    ],
)
def test_a_refusal_names_its_privilege(start, privilege):
    assert f"role {privilege};" in remedy_for_refusal(f"{start} on database 'neo4j' is not allowed for user 'u'")
