"""The commands for a graph that has no scores yet."""

import click

from ..options import CONFIG, DATABASE, FORMAT, JOB, Command, option

COMMANDS = (
    Command(
        "inspect",
        "discovery",
        "Show the layers that the graph or a --label offers; with a job, what it would read and its memory.",
        *JOB,
        FORMAT,
        DATABASE,
    ),
    Command(
        "init",
        "discovery",
        "Offer the questions that the live graph answers best, and write one as a commented job file.",
        option("--label", "Ask only about this label. Repeat it to rank several together.", multiple=True),
        option("--pick", "The question to write.  [default: 1]", type=click.IntRange(1), metavar="N"),
        option("--name", "The job's name.  [default: influence; for lists, next or together]"),
        option("--leaders/--no-leaders", "Print the questions and their answers.", default=True),
        CONFIG,
        DATABASE,
    ),
)
