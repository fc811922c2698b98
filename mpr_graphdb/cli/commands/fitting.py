"""The commands for comparing rankings."""

import click

from ..options import DATABASE, FORMAT, JOB, Command, option

TRUTHS = (
    option("--hold-out", "Who gains links in this layer.  [default: the last; or what the job's lists are for]"),
    option("--against", "Who matters: compare rankings with this node property.", metavar="PROPERTY"),
    option("--spread", "Who is like the known cases: the nodes where this property is true.", metavar="PROPERTY"),
    option("--predict", "What comes next for a node: its links in this layer, by name or number.", metavar="LAYER"),
    option("--repeats", "With --predict: also look for links that it has made before.", is_flag=True, default=None),
    option("--similar", "What goes with an item: those that the same source links to in this layer.", metavar="LAYER"),
)
_SPLIT = (
    option("--share", "How much of the links or the cases to hide.", type=float, default=0.2, show_default=True),
    option(
        "-k --k",
        "How many leaders NDCG looks at.  [default: 100; for lists, the job's k or 20]",
        type=click.IntRange(1),
    ),
    option("--random-seed", "The same number gives the same table.", type=int, default=0, show_default=True),
)

COMMANDS = (
    Command(
        "fit",
        "fitting",
        "Find the ranking that predicts best on your data, and print it as a job. Writes nothing to the database.",
        *JOB,
        *TRUTHS,
        *_SPLIT,
        option("--write", "Add the job to the job file under this name.", metavar="NAME"),
        option("--replace", "Rewrite the job in its file, and keep its name and comments.", "in_place", is_flag=True),
        FORMAT,
        DATABASE,
    ),
    Command(
        "evaluate",
        "fitting",
        "Find the variant and order of layers that predict best, and whether any beats counting links. Writes nothing.",
        *JOB,
        *TRUTHS,
        *_SPLIT,
        option("--alphas", "More values of alpha to try, between commas."),
        FORMAT,
        DATABASE,
    ),
)
