"""The commands for files."""

import click

from ...job import TIME_UNITS
from ..options import DATABASE, FILE, FORMAT, Command, option

COMMANDS = (
    Command(
        "load",
        "load",
        "Turn network files into typed relationships. Loading twice changes nothing.\n\n"
        "It reads edge lists, adjacency lists, APOC's CSV, workbooks, Parquet, GraphML, GEXF, GML, Pajek, "
        "Matrix Market and .mpx, compressed or not.",
        click.Argument(["files"], nargs=-1, required=True, type=FILE),
        option("--label", "The label of the nodes, which get the property id.", required=True),
        option("--target-label", "For a bipartite file: the label of the targets."),
        option(
            "--type",
            "The relationship type, where no column names the layer; or which of a file's networks to load.  "
            "[default: the file's name]",
        ),
        option("--columns", "Roles in order (source,target,-,time), or by header (source=A,target=B)."),
        option("--undirected", "Store each link in both directions.", is_flag=True),
        option("--skip-empty", "Leave out the rows that have no source or no target.", is_flag=True),
        option("--encoding", "For files that are not Unicode, such as cp1252."),
        option("--decimal", "The decimal mark, where weights leave it open.", type=click.Choice([".", ","])),
        option("--date-order", "For dates such as 01/02/2024.", type=click.Choice(["dmy", "mdy"])),
        option("--time-unit", "For Unix times whose size leaves it open.", type=click.Choice(list(TIME_UNITS))),
        option("--timezone", "For times with no offset.  [default: UTC]"),
        FORMAT,
        DATABASE,
    ),
)
