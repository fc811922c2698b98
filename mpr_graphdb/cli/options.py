"""The flags that several commands share, and a command whose work is imported only when it runs.

`--help` and `--version` get no further than this module and `commands`, so neither imports NumPy or the driver.
"""

import logging
from collections import Counter
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from ..job import ENGINES
from ..kernel.model.measure import JUMPS, POOLS, SCALES, SCOPES

log = logging.getLogger(__name__)

FILE = click.Path(path_type=Path, dir_okay=False)


def option(flags: str, meaning: str, to: str | None = None, **details: Any) -> click.Option:
    """`to` is the name of the argument, where the flag's own would not do."""
    return click.Option([*flags.split(), *([to] if to else [])], help=meaning, **details)


def warn_of_repeat(flag: str, last: object) -> None:
    log.warning("%s takes one value here, so only the last, %r, is used.", flag, last)


def k(default: int, meaning: str) -> click.Option:
    return option("-k --k", meaning, type=click.IntRange(1), default=default, show_default=True)


FORMAT = option(
    "--format", "How rows are printed.", "form", type=click.Choice(["table", "csv", "json"]), default="table"
)
VARIANT = option("--variant", "The variant to show.  [default: combined; with seeds, additive]")
CONFIG = option("--config", "The job file.  [default: mpr.toml]", type=FILE)
JOB_NAME = click.Argument(["job"], required=False)
# A command with this flag is passed `database`.
DATABASE = option("--env-file", "A file of NEO4J_* settings, such as Aura's download.", type=FILE)
# A command with these is passed `choice`.
JOB = (
    JOB_NAME,
    CONFIG,
    option("--name", "The name of a job given by flags.  [default: mpr]"),
    option("--layer", """A type, or a table: '{type="POSTED", via="Topic"}'. Repeat in order.""", multiple=True),
    option("--path", "A layer as a pattern: '(:User)-[:IN]->(:Team)<-[:IN]-(:User)'.", multiple=True),
    option("--label", "Rank the nodes with this label. Repeat it for several.", multiple=True),
    option("--key", "The property that identifies a node, or LABEL=PROPERTY for each label.", multiple=True),
    option("--show", "Properties to print beside the key, between commas.", multiple=True),
    option("--variants", "Names between commas, or a TOML list.  [default: the paper's four]"),
    option("--where", "A Cypher predicate on the node n."),
    option("--through", "Also walk through the nodes of this label, or of all with '*'. Repeat it.", multiple=True),
    option("--param", "A value for $NAME in the job's Cypher. Repeat it.", metavar="NAME=VALUE", multiple=True),
    option("--alpha", "Damping, or 0 to count links.  [default: 0.85]", type=float),
    option("--jump", "Where jumps land.  [default: uniform; with a half-life, links]", type=click.Choice(JUMPS)),
    option("--tolerance", "Stop at this L1 change.  [default: 1e-11]", type=float),
    option("--scale", "[default: raw]", type=click.Choice(SCALES)),
    option("--scope", "active: only nodes with a link in the last layer.  [default: all]", type=click.Choice(SCOPES)),
    option("--prior", "eigenvector, or a numeric node property."),
    option("--seed", "Rank as seen from this node. Repeat it for several.", metavar="KEY[=WEIGHT]", multiple=True),
    option(
        "--seeds", "Instead of --seed: a numeric or boolean node property that weighs the seeds.", metavar="PROPERTY"
    ),
    option("--coupling", "For versatility: the weight of crossing to another layer.  [default: 1]", type=float),
    option("--pool", "For versatility: how a node's copies add up.  [default: sum]", type=click.Choice(POOLS)),
    option("--hub-discount", "Divide each score by in-degree to this power, from -1 to 1.  [default: 0]", type=float),
    option("--recommend", """A list for each node instead of scores: '{k=10, exclude="BOUGHT"}'."""),
    option("--half-life", "A link counts half as much for each such period of its age, such as 14d."),
    option("--window", "Use only links of this recent period, such as 21d."),
    option("--as-of", "The end of the window.  [default: now]"),
    option("--timezone", "For times with no offset.  [default: UTC]"),
    option("--max-drop", "Refuse a refresh that reads this share fewer nodes or links. 1 allows any.", type=float),
    option("--threshold", "Skip writing relative changes up to this.", type=float),
    option("--index/--no-index", "Index the stored scores.  [default: index]", default=None),
    option("--index-only", "Index only these variants, between commas."),
    option("--reindex/--no-reindex", "Drop and rebuild the indexes when most scores change.", default=None),
    option("--threads", "Use at most this many threads.", type=int),
    option("--engine", "[default: local]", type=click.Choice(ENGINES)),
    option("--dask-address", "A Dask scheduler.  [default: a local cluster]"),
    option("--workers", "Dask workers to start, or to wait for.", type=int),
)


class Command(click.Command):
    """It runs the function of the same name in `module`, a module of this package."""

    def __init__(self, name: str, module: str, meaning: str, *params: click.Parameter) -> None:
        super().__init__(name, help=meaning, params=list(params), callback=self._run)
        self._module = module

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for each, count in Counter(given).items():
            if count > 1 and not each.multiple:  # Click alone would keep the last value in silence.
                warn_of_repeat(each.opts[-1], values[str(each.name)])
        # Layers are ranked in order, and click forgets how --layer and --path took turns.
        ctx.meta["layer flags"] = [each.name for each in given if each.name in ("layer", "path")]
        return super().parse_args(ctx, args)

    def _run(self, **given: Any) -> Any:
        from .choices import DatabaseChoice, job_choice, naming_layers_that_work

        if DATABASE in self.params:
            given["database"] = DatabaseChoice(given.pop("env_file"))
        if JOB[-1] in self.params:
            flags = {str(each.name): given.pop(str(each.name)) for each in JOB}
            given["choice"] = job_choice(flags, click.get_current_context().meta["layer flags"])
        work = getattr(import_module(f".{self._module}", __package__), str(self.name))
        with naming_layers_that_work(given["database"]) if "choice" in given else nullcontext():
            return work(**given)
