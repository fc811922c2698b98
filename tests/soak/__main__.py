"""Strike a refresh at a random point, and then check what docs/guarantees.md promises."""

import logging
import math
import os
import random
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path

import click

from mpr_graphdb import refresh
from mpr_graphdb.server import local

from ..conftest import QUICK_JAVA, local_server
from ..graphs import Graph
from . import runs
from .checks import Checks
from .faults import Faults
from .jobs import REINDEXED, USUAL
from .world import Owner, Proxy

SHARES = {
    "kill": 30,
    "kill_changed": 10,
    "kill_reindexing": 2,
    "kill_then_drop": 6,
    "terminate": 12,
    "terminate_locked": 6,
    "terminate_cut_off": 3,
    "cut": 15,
    "restart": 0.5,
    "overlap": 8,
    "pause": 8,
    "pause_reindexing": 2,
    "lock": 4,
}
# So that a statement whose time is up ends at once.
SETTINGS = "db.transaction.monitor.check.interval=100ms\n"


def soak(home, connection, graph, folder, seed, more):
    """Yield each fault that struck, and whether it left the job marked incomplete."""
    rng, owner, proxy = random.Random(seed), Owner(graph, random.Random(-seed)), Proxy(local.running(home).port)
    faults, checks = Faults(home, connection, folder, owner, proxy, graph, rng), Checks(graph, owner, folder)
    refresh(graph.driver, last := REINDEXED)
    usual = rng.choice(USUAL)
    while more():
        if rng.random() < 0.15:  # Seldom, since a change of job costs a refresh.
            usual = rng.choice([other for other in USUAL if other is not usual])
        (fault,) = rng.choices(list(SHARES), list(SHARES.values()))
        job = REINDEXED if "reindexing" in fault else usual
        try:
            if job is not last:
                checks.mend(last := job)
            with owner.working():
                try:
                    struck = getattr(faults, fault)(job)
                finally:
                    faults.end_all()
            incomplete = checks.after_a_fault(job)
        except Exception:
            checks.keep_evidence(f"seed {seed}: {fault} of job {job.name}")
            click.echo(f"A guarantee broke. The evidence is in {folder}, and the server's logs in {home}.", err=True)
            raise
        if struck:
            yield fault, job, incomplete
    click.echo(f"The other client made {owner.changes} changes. The slowest stop took {faults.slowest_stop:.2f} s.")


@click.command()
@click.option("--faults", default=300, show_default=True, help="How many runs to strike.")
@click.option("--seconds", default=math.inf, help="Strike no more after this long.")
@click.option("--seed", default=0, show_default=True, help="It fixes the faults and their points, but not the timing.")
def main(faults, seconds, seed):
    """Start a disposable Neo4j, strike refreshes at random, and stop at the first broken guarantee."""
    os.environ["_JAVA_OPTIONS"] = QUICK_JAVA
    work, deadline = Path(tempfile.mkdtemp(prefix="mpr-soak-")), time.monotonic() + seconds
    home, folder, struck, incomplete = work / "server", work / "runs", Counter(), Counter()
    home.mkdir()
    folder.mkdir()
    runs.prepare(folder)
    logging.getLogger("mpr_graphdb").addHandler(logging.NullHandler())

    def more():
        return struck.total() < faults and time.monotonic() < deadline

    with local_server(home, SETTINGS) as connection, Graph.driver_for(connection) as driver:
        for fault, job, left_incomplete in soak(home, connection, Graph(driver), folder, seed, more):
            struck[fault] += 1
            incomplete[fault] += left_incomplete
            click.echo(f"{struck.total()} {fault} {job.name}{' incomplete' * left_incomplete}", err=True)
    shutil.rmtree(work)
    for fault in SHARES:
        click.echo(f"{fault}: {struck[fault]} faults, of which {incomplete[fault]} left the job marked incomplete")
    click.echo("Every guarantee held.")


if __name__ == "__main__":
    main()
