"""The manual against the product."""

import re
import shlex
from pathlib import Path

import click
import pytest
import yaml

from mpr_graphdb import cli, read_jobs
from mpr_graphdb.job.config import JOB_KEYS, LAYER_KEYS

from ..conftest import ROOT

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))]


def test_the_job_reference_has_every_key():
    page = (ROOT / "docs" / "job.md").read_text("utf-8")
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", page)) == JOB_KEYS | LAYER_KEYS


def test_every_documented_command_parses():
    lines = [line for block in blocks("sh") for line in block.replace("\\\n", " ").splitlines()]
    commands = [shlex.split(line.partition(" > ")[0], comments=True)[1:] for line in lines if line.startswith("mpr ")]
    assert {words[0] for words in commands} == set(cli.mpr.commands)
    for words in commands:
        command = cli.mpr
        while isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        command.make_context("mpr", words)


def test_every_example_is_well_formed():
    for block in blocks("toml"):
        Path("mpr.toml").write_text(block, encoding="utf-8")
        assert read_jobs()
    for block in blocks("python"):
        compile(block, "example", "exec")
    assert [yaml.safe_load(block)["kind"] for block in blocks("yaml")] == ["CronJob"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("command", [*cli.mpr.commands, "server start", "server stop", "server status"])
def test_help(mpr, command):
    shown = mpr(*command.split(), "--help")
    assert shown.code == 0 and shown.out.startswith(f"Usage: mpr {command}")
