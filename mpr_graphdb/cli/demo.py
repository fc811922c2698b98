"""`mpr demo`."""

import logging
import shlex
import shutil
import sys
from pathlib import Path

import click
import pandas as pd

from .. import queries
from ..errors import MprError
from ..evaluation.result import fit
from ..loading import demo as example
from ..queries.stored import stored
from ..run.refresh import refresh
from ..server import local
from .fitting import show_fit
from .output import show
from .refresh import refresh_summary
from .report import write_report
from .server import note_other_folder

log = logging.getLogger(__name__)


def demo(folder: Path | None, port: int | None, output: Path) -> None:
    home, job = local.home_dir(folder), example.JOB
    running = local.start(home, port=port)
    with running.connection.driver() as driver:
        example.load_community(driver)
        click.secho(f"A synthetic community that messages and posts in a forum, at {running.uri}", bold=True)
        click.echo("\n".join(refresh_summary(refresh(driver, job))) + "\n")
        tops = {name: queries.top(driver, job.name, variant=name) for name in job.properties}
        side_by_side = {name: top["id"] + top[name].map(" {:.4f}".format) for name, top in tops.items()}
        show(pd.DataFrame(side_by_side), "table", "The leaders of each variant")
        click.secho("\nThe same in Cypher", bold=True)
        click.echo(stored(driver, job.name, None, None).text("top").replace("$k", "10"))
        click.secho("Which ranking foresees who gets the next messages: mpr fit --hold-out MESSAGED", bold=True)
        show_fit(found := fit(driver, job, hold_out="MESSAGED"))
        click.echo()
        try:
            write_report(driver, job, output, found=found)
            click.echo(f"The report is in {output}\n")
        except MprError as error:
            log.warning("No report was written. %s", error)
    click.secho("Next", bold=True)
    for command, purpose in {
        f"mpr explain {tops['combined']['id'][0]} {job.name}": "why the leader leads",
        f"mpr top {job.name} --risers": "who gains most from messages",
        "mpr server stop": "stop the local Neo4j",
        "mpr inspect": "your own graph, once NEO4J_URI and NEO4J_PASSWORD are set",
    }.items():
        click.echo(f"  {command:<34}{purpose}")
    if not shutil.which("mpr") and (activate := Path(sys.prefix, "bin", "activate")).exists():
        log.info("`mpr` is not on your PATH, so first run: . %s", shlex.quote(str(activate)))
    note_other_folder(home)
