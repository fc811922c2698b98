"""`mpr inspect`, `mpr init` and `mpr load`: a graph before it has scores."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ..errors import InputError
from ..loading import sources
from ..survey.dry_run import dry_run
from ..survey.graph import Offer, Pattern, label_counts, offers, patterns
from ..survey.starter import starter_file
from .options import (
    DEFAULT_CONFIG,
    FILE,
    JobChoice,
    Target,
    config_option,
    database_options,
    format_option,
    job_options,
)
from .output import records, show, show_json, summary

log = logging.getLogger(__name__)


@click.command()
@job_options
@format_option
@database_options
def inspect(choice: JobChoice, form: str, target: Target) -> None:
    """Show the layers that the graph offers; with a job, what it would read and its memory."""
    if not choice.given:
        _show_graph(target, form)
        return
    job = choice.job(stored_in=target)
    found = dry_run(target.db, job)
    if form == "json":
        show_json(asdict(found))
    elif form == "csv":
        show(pd.DataFrame(found.layers).assign(**{k: v for k, v in vars(found).items() if k != "layers"}), form)
    else:
        click.echo("\n".join(summary(found.nodes, found.layers, {}, {})))
        click.echo(f"{found.nodes_left_out:,} nodes of the label left out by where")
        click.echo(f"memory for a refresh on the local engine: about {found.memory_bytes / 1e6:,.0f} MB")


def _show_graph(target: Target, form: str) -> None:
    found = patterns(target.db)
    tables = {
        "labels": pd.DataFrame(label_counts(target.db).items(), columns=["label", "nodes"]),
        "relationships": pd.DataFrame(found, columns=list(Pattern.__annotations__)).drop(columns="properties"),
        "layers": pd.DataFrame(offers(found), columns=list(Offer.__annotations__)),
    }
    if form == "json":
        show_json({name: records(table) for name, table in tables.items()})
    elif form == "csv":
        show(tables["layers"], form)
    else:
        tables["layers"]["properties"] = tables["layers"]["properties"].map(", ".join)
        for title, table in zip(("Labels", "Relationships", "Layers that could be made"), tables.values(), strict=True):
            show(table, form, title)
            click.echo()
        log.info("`mpr init` writes a job from these." if found else "Nothing to rank yet: see `mpr load`.")


@click.command()
@click.option("--label", help="The label to rank.  [default: the one with most layers]")
@click.option("--name", default="influence", show_default=True, help="The job's name.")
@config_option
@database_options
def init(label: str | None, name: str, config: Path | None, target: Target) -> None:
    """Write a commented, working job file from the live graph."""
    path = config or DEFAULT_CONFIG
    if path.exists():
        raise InputError(f"{path} exists, and is left as it is. Give --config another path.")
    text = starter_file(target.db, name, label)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    log.info("Wrote %s. Check the order and direction of its layers, then run `mpr rank`.", path)


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--label", required=True, help="The label of the nodes, which get the property id.")
@click.option("--target-label", help="For a bipartite file: the label of the targets.")
@click.option("--type", help="The relationship type, where no column names the layer.  [default: the file's name]")
@click.option("--columns", help="Roles in order (source,target,-,time), or by header (source=A,target=B).")
@click.option("--undirected", is_flag=True, help="Store each link in both directions.")
@click.option("--encoding", help="For files that are not Unicode, such as cp1252.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where weights leave it open.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="For dates such as 01/02/2024.")
@click.option("--time-unit", type=click.Choice(["s", "ms"]), help="For Unix times whose size leaves it open.")
@click.option("--timezone", help="For times with no offset.  [default: UTC]")
@format_option
@database_options
def load(files: tuple[Path, ...], columns: str | None, form: str, target: Target, **options: Any) -> None:
    """Turn edge files (CSV, TSV, .edges, .mpx) into typed relationships. Loading twice changes nothing."""
    if columns:
        roles = [role.strip() for role in columns.split(",")]
        options["columns"] = dict(role.partition("=")[::2] for role in roles) if "=" in columns else roles
    show(sources.load(target.driver, files, database=target.name, **options), form)


COMMANDS = [inspect, init, load]
