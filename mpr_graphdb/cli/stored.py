"""`mpr top` and `mpr cypher`: stored scores."""

import click

from .. import queries
from ..db.statements import FOLDER
from ..errors import InputError
from ..queries.scores import stored
from .options import Target, database_options, format_option, k_option, variant_option
from .output import show


@click.command()
@click.argument("job", required=False)
@variant_option
@k_option(10, "Rows to print.")
@click.option("--node", metavar="KEY", help="Instead: one node's score and rank in each variant.")
@click.option("--neighbours", metavar="KEY", help="Instead: the top among one node's neighbours.")
@click.option("--risers", is_flag=True, help="Instead: who gains most against neutral.")
@click.option("--distribution", is_flag=True, help="Instead: how many nodes have each size of score.")
@format_option
@database_options
def top(
    job: str | None,
    variant: str | None,
    k: int,
    node: str | None,
    neighbours: str | None,
    risers: bool,
    distribution: bool,
    form: str,
    target: Target,
) -> None:
    """Print the highest stored scores. It needs no job file."""
    if (node is not None) + (neighbours is not None) + risers + distribution > 1:
        raise InputError("--node, --neighbours, --risers and --distribution are different views. Give one.")
    driver, database = target.driver, target.name
    if node is not None:
        rows = queries.node(driver, job, key=node, database=database)
    elif neighbours is not None:
        rows = queries.neighbours(driver, job, key=neighbours, variant=variant, k=k, database=database)
    elif distribution:
        rows = queries.distribution(driver, job, variant=variant, database=database)
    else:
        rows = (queries.risers if risers else queries.top)(driver, job, variant=variant, k=k, database=database)
    show(rows, form)


@click.command()
@click.argument("query", type=click.Choice(sorted(path.stem for path in (FOLDER / "queries").glob("*.cypher"))))
@click.argument("job", required=False)
@variant_option
@database_options
def cypher(query: str, job: str | None, variant: str | None, target: Target) -> None:
    """Print a query with your job's names in it, for Neo4j Browser or cypher-shell."""
    click.echo(stored(target.driver, job, variant, target.name).text(query), nl=False)


COMMANDS = [top, cypher]
