"""The commands for stored scores."""

import click

from ...db.statements import FOLDER
from ..options import CONFIG, DATABASE, FILE, FORMAT, JOB, JOB_NAME, VARIANT, Command, k, option
from .fitting import TRUTHS

_YES = option("--yes", "Do not ask.", is_flag=True)
_OF_TOP = (
    option("--where", "Only the nodes that pass this Cypher predicate on n."),
    option("--by", "The leaders for each value of this property.", metavar="PROPERTY"),
    option("--exclude-seeds", "Leave out the job's seeds.", is_flag=True),
)
_SINCE = option("--since", "For movers: compare with the newest run that is this old, such as 7d.")

COMMANDS = (
    Command(
        "refresh",
        "refresh",
        "Compute scores and store them as the node properties JOB_VARIANT, or a list for each node.",
        *JOB,
        option("--overwrite", "Take over score properties that this job did not write.", is_flag=True),
        FORMAT,
        DATABASE,
    ),
    Command(
        "top",
        "stored",
        "Print the highest stored scores, or with --format csv every stored list. It needs no job file.",
        JOB_NAME,
        CONFIG,
        VARIANT,
        k(10, "Rows to print."),
        *_OF_TOP,
        option("--movers", "Instead: who rose, fell, came and went since an earlier run.", is_flag=True),
        _SINCE,
        option("--node", "Instead: one node's score and rank in each variant, or its list.", metavar="KEY"),
        option("--neighbours", "Instead: the top among one node's neighbours.", metavar="KEY"),
        option("--risers", "Instead: who scores more in this variant than in neutral.", is_flag=True),
        option("--distribution", "Instead: how many nodes have each size of score.", is_flag=True),
        FORMAT,
        DATABASE,
    ),
    Command(
        "cypher",
        "stored",
        "Print a query with your job's names in it, for Neo4j Browser or cypher-shell.",
        click.Argument(
            ["query"], type=click.Choice(sorted(path.stem for path in (FOLDER / "queries").glob("*.cypher")))
        ),
        JOB_NAME,
        CONFIG,
        VARIANT,
        *_OF_TOP,
        _SINCE,
        DATABASE,
    ),
    Command(
        "report",
        "report",
        "Write one HTML page, which works offline: who leads and why and who moved, or what a job's lists hold.",
        *JOB,
        option("--fit", "Also test the ranking, as `mpr fit` does. Each of the next flags implies it.", is_flag=True),
        *TRUTHS,
        option("--timeline", "Also follow the leaders through up to 40 earlier windows.", is_flag=True),
        option("--output -o", "The page to write.", type=FILE, default="mpr-report.html", show_default=True),
        DATABASE,
    ),
    Command(
        "schedule",
        "operate",
        "Refresh the jobs that have a schedule, until stopped.",
        click.Argument(["names"], metavar="[JOB]...", nargs=-1),
        CONFIG,
        option(
            "--at-once", "How many jobs may run side by side.", type=click.IntRange(1), default=2, show_default=True
        ),
        option("--log-format", "json: an object a line.", type=click.Choice(["text", "json"]), default="text"),
        option("--metrics-port", "Serve Prometheus metrics on this port.", type=click.IntRange(1, 65535)),
        option("--metrics-host", "The address to serve them on.", default="127.0.0.1", show_default=True),
        DATABASE,
    ),
    Command(
        "status",
        "status",
        "Show each job's freshness and last runs. Exits 4 if scores are missing, incomplete or too old.",
        JOB_NAME,
        option("--config", "Check the jobs of this file.  [default: every job in the database]", type=FILE),
        option("--max-age", "Exit 4 if scores are older than this, such as 26h."),
        option("--runs", "Runs to show for each job.", "history", type=click.IntRange(0), default=5, show_default=True),
        FORMAT,
        DATABASE,
    ),
    Command(
        "clear",
        "operate",
        "Remove a job's score properties, indexes and run records, and nothing else.",
        click.Argument(["job"]),
        _YES,
        option("--sweep", "First do what `mpr sweep` does.", "also_sweep", is_flag=True),
        DATABASE,
    ),
    Command(
        "sweep",
        "operate",
        "Remove a job's scores from nodes that have lost its label. It scans the whole database.",
        click.Argument(["job"]),
        _YES,
        DATABASE,
    ),
)
