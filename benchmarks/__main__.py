"""Run the benchmarks: python -m benchmarks [SUITE]..."""

import logging
import os
import platform
import tempfile
from pathlib import Path

import click

from mpr_graphdb import MprError
from mpr_graphdb.db.database import Database

from . import (
    dask_engine,
    discovery,
    fitting,
    gds,
    graphs,
    kernel,
    lists,
    local,
    paper_claims,
    paths,
    pool,
    properties,
    reading,
    recommend,
    refreshes,
    seeded,
)
from .measuring import alone, report

SUITES = {
    "kernel": "the kernel beside igraph and others",
    "versatility": "versatility beside a SciPy loop",
    "paths": "the memory of one large group",
    "paper": "the paper's claims",
    "seeded": "exact queries from seeds",
    "local": "approximate queries, and with --data what approximate lists lose",
    "lists": "computing lists as users and hubs are added, and with --data beside implicit",
    "recommend": "a list for every node, beside a GDS call for each",
    "fit": "fit on the public data beside ALS and RP3β, and on the duplex",
    "simulations": "how often fit's intervals cover, and how often it is fooled",
    "extract": "reading beside the server's own scan, and a query layer",
    "selection": "reading a part of the nodes",
    "types": "reading 300 types as one layer",
    "properties": "half_life beside a window, and split_by beside one layer",
    "discovery": "inspect and init",
    "dask": "the Dask engine beside the local one",
    "gds": "a refresh beside GDS",
    "pool": "a refresh in Aura's smallest memory pool",
    "nightly": "a first refresh, and refreshes of a changed graph",
}
_ON_ONE_SERVER = {"extract", "selection", "discovery", "dask", "gds", "pool", "nightly"}


def in_memory(folder: Path, suites: set[str], repeats: int) -> None:
    if "kernel" in suites:
        alone(kernel.beside_peers, folder, repeats)
    if "versatility" in suites:
        seeded.versatility(folder, repeats)
    if "paper" in suites:
        paper_claims.measure(folder)


def in_database(folder: Path, suites: set[str], repeats: int) -> None:
    plugins = None
    if "gds" in suites:
        try:
            plugins = graphs.gds_jars()
        except MprError as error:
            report("GDS is unmeasured", because=error)
    job, name = graphs.job_for(folder), folder.name
    with graphs.served(folder, plugins=plugins) as connection, connection.driver() as driver:
        db = Database(driver)
        if "extract" in suites:
            reading.extraction(name, db, job, repeats)
            reading.by_query(name, db, job, repeats)
        if "discovery" in suites:
            discovery.inspect_and_init(name, db)
        if "dask" in suites:
            dask_engine.beside_local(name, connection, job)
        if "selection" in suites:
            reading.selections(name, db, job, repeats)
        if plugins:
            gds.beside_gds(folder, connection, job, repeats)
        if "pool" in suites:
            pool.refreshes_in_a_small_pool(folder, connection, job)
        if "nightly" in suites:
            refreshes.nightly(folder, connection, job)


def on_their_own_graphs(work: Path, suites: set[str], nodes: int, repeats: int) -> None:
    if "seeded" in suites:
        alone(seeded.queries, nodes * 15 // 100, 5 * repeats, 2.3)
        alone(seeded.queries, nodes, repeats)
    if "local" in suites:
        alone(local.queries, nodes)
    if "lists" in suites:
        lists.on_shops(repeats)
    if "fit" in suites:
        fitting.on_a_large_graph(_duplex(work, nodes))
    if "simulations" in suites:
        fitting.simulations()
    if "paths" in suites:
        paths.one_group()
    if "types" in suites:
        reading.many_types(_duplex(work, nodes // 10), repeats)
    if "properties" in suites:
        properties.measure(_duplex(work, nodes // 5), repeats)
    if "discovery" in suites:
        discovery.knowledge_graph(work / "knowledge")


def on_public_data(work: Path, suites: set[str], data: Path, repeats: int) -> None:
    if "kernel" in suites:
        alone(kernel.beside_peers, graphs.saved_irvine(work, data / "uc-irvine"), repeats)
    if "local" in suites:
        local.hidden_links(data)
    if "lists" in suites:
        lists.beside_implicit(data / "taobao", repeats)
    if "fit" in suites:
        fitting.on_public_data(work, data, repeats)


def _duplex(work: Path, nodes: int) -> Path:
    return alone(graphs.saved_duplex, work, nodes)[0]


@click.command(epilog="\b\n" + "\n".join(f"{name:<12} {meaning}" for name, meaning in SUITES.items()))
@click.argument("names", metavar="[SUITE]...", nargs=-1, type=click.Choice(list(SUITES)))
@click.option("--nodes", default=10**6, show_default=True, help="The size of made-up graphs. 0 leaves them out.")
@click.option("--data", type=click.Path(exists=True, path_type=Path), help="A folder of the public data sets.")
@click.option("--repeats", default=3, show_default=True)
def main(names: tuple[str, ...], nodes: int, data: Path | None, repeats: int) -> None:
    """Run some suites, or all. Times are seconds. Run nothing else meanwhile."""
    logging.getLogger("neo4j").setLevel(logging.ERROR)
    suites = set(names or SUITES)
    report("machine", cores=os.cpu_count(), platform=platform.machine(), python=platform.python_version())
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        folders = [graphs.saved_sanremo(work, data / "twitter-sanremo")] if data else []
        folders += [_duplex(work, nodes)] if nodes else []
        for folder in folders:
            in_memory(folder, suites, repeats)
            if suites & _ON_ONE_SERVER:
                in_database(folder, suites, repeats)
        if nodes:
            on_their_own_graphs(work, suites, nodes, repeats)
        if nodes and "recommend" in suites:
            recommend.measure(work, nodes // 10, data and data / "lastfm")
        if data:
            on_public_data(work, suites, data, repeats)


if __name__ == "__main__":
    main()
