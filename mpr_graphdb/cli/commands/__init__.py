"""Every command, with its help and its flags, in a module for each subject."""

import logging

import click

from . import discovering, fitting, loading, ranking, serving, storing


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="mpr-graphdb")
@click.option("--verbose", "-v", is_flag=True, help="Log each stage, and show the traceback of an unexpected error.")
def mpr(verbose: bool) -> None:
    """Multiplex PageRank for Neo4j. Start with `mpr demo`, or on your own graph with `mpr init`.

    The database is named by NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE, or by
    --env-file. With neither, it is the local server of `mpr server start`.

    Exit codes: 0 done, 1 failed, 2 bad usage, job or data, 3 another run holds the job, 4 scores stale or
    incomplete.
    """
    logging.getLogger("mpr_graphdb").setLevel(logging.DEBUG if verbose else logging.INFO)


@mpr.group()
def server() -> None:
    """Run a local Neo4j Community on loopback, with no Docker."""


for subject in (discovering, loading, ranking, fitting, storing, serving):
    for command in subject.COMMANDS:
        mpr.add_command(command)
for command in serving.SERVER_COMMANDS:
    server.add_command(command)
