"""The commands for scores that are computed and printed."""

import click

from ..options import DATABASE, FORMAT, JOB, VARIANT, Command, k, option

COMMANDS = (
    Command(
        "rank",
        "rank",
        "Compute scores and print them, highest first. Writes nothing.",
        *JOB,
        VARIANT,
        option("-k --k", "Rows to print.  [default: 20 in a table, else all]", type=click.IntRange(1)),
        option("--exclude", "Leave this node out. Repeat it for several.", metavar="KEY", multiple=True),
        option("--exclude-linked", "Leave out the seeds and their neighbours in it.", metavar="LAYER", multiple=True),
        option("--among", "Print only this node. Repeat it for several.", metavar="KEY", multiple=True),
        option("--only", "Print only the nodes of this label.", metavar="LABEL"),
        option("--by-layer", "Add a column for each layer, with its own PageRank.", is_flag=True),
        FORMAT,
        DATABASE,
    ),
    Command(
        "explain",
        "analyse",
        "Show why one node has its score: in each layer, score = jumps + links.",
        click.Argument(["node"], metavar="KEY"),
        *JOB,
        option("--to", "For a job with recommend: the node on whose list KEY is.", metavar="KEY"),
        VARIANT,
        k(5, "Neighbours to name in each layer."),
        FORMAT,
        DATABASE,
    ),
    Command(
        "timeline",
        "analyse",
        "Print scores over sliding windows, reading the database once.",
        *JOB,
        option("--start", "The end of the first window.  [default: the first full window]"),
        option("--end", "The last window ends by this time.  [default: as_of, or the last link]"),
        option("--count", "Instead of --end: how many windows.", type=int),
        option("--step", "From one window to the next.", default="1d", show_default=True),
        k(10, "The size of the top whose stability is measured."),
        option("--only-top", "Print only the top k of each window, as a table always does.", is_flag=True),
        FORMAT,
        DATABASE,
    ),
)
