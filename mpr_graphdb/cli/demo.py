"""`mpr demo`: the path that a user takes, from `init` to the stored scores, on a local server."""

import logging
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import click

from .. import queries
from ..errors import MprError
from ..loading import demo as example
from ..run.refresh import refresh
from ..server import local
from .server import note_other_folder

log = logging.getLogger(__name__)

_JOB = "now"
_STEPS = {
    f"init --name {_JOB}": "Which questions can this graph answer?",
    "fit --replace --hold-out MESSAGED": "Which ranking best foretells who gets the next messages?",
    "refresh": "Store it",
    "top -k 5": "Who leads now?",
    "cypher top": "The same for your application",
}


def demo(folder: Path | None, port: int | None, output: Path) -> None:
    home, report = local.home_dir(folder), output.resolve()
    running, commands = local.start(home, port=port), click.get_current_context().find_root().command

    def run(*words: str) -> None:
        commands.main(list(words), "mpr", standalone_mode=False, obj=running.connection)

    # The job file goes in a folder of its own, so that none of the user's is read or replaced.
    with running.connection.driver() as driver, tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        example.load_community(driver)
        refresh(driver, example.JOB)  # The manual's examples use it.
        click.secho(f"A synthetic community that messages and posts in a forum, at {running.uri}", bold=True)
        for words, purpose in _STEPS.items():
            click.secho(f"\n$ mpr {words}    # {purpose}", bold=True)
            run(*words.split())
        leader = queries.top(driver, _JOB, k=1)["id"][0]
        try:
            click.secho("\n$ mpr report --fit --timeline    # A page to open in a browser", bold=True)
            run("report", "--fit", "--timeline", "--output", str(report))
        except MprError as error:
            log.warning("No report was written. %s", error)
    click.secho("\nNext", bold=True)
    for command, purpose in {
        f"mpr explain {leader} {_JOB}": "why the leader leads",
        f"mpr top {example.JOB.name} --risers": "who gains most in the forum from their messages",
        "mpr server stop": "stop the local Neo4j",
        "mpr init": "your own graph, once NEO4J_URI and NEO4J_PASSWORD are set",
    }.items():
        click.echo(f"  {command:<34}{purpose}")
    if not shutil.which("mpr") and (activate := Path(sys.prefix, "bin", "activate")).exists():
        log.info("`mpr` is not on your PATH, so first run: . %s", shlex.quote(str(activate)))
    note_other_folder(home)
