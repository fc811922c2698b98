"""The benchmark graphs, on disk and in a server of their own."""

import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from mpr_graphdb import Job, Layer
from mpr_graphdb.db.connection import Connection, of_server
from mpr_graphdb.server import jars, local
from mpr_graphdb.synthetic import duplex

TYPES = "ABC"
_GDS = ("proc", "opengds-extension", "open-write-services", "proc-sysinfo", "open-model-catalog")
GDS_VERSION = "2.13.9"


def saved(folder: Path, layers: list[sparse.csr_array]) -> Path:
    folder.mkdir(parents=True)
    for name, layer in zip(TYPES, layers, strict=False):
        sparse.save_npz(folder / f"{name}.npz", layer, compressed=False)
    return folder


def saved_duplex(work: Path, nodes: int) -> Path:
    folder = work / f"duplex-{nodes}"
    return folder if folder.exists() else saved(folder, duplex(nodes))


def saved_sanremo(work: Path, source: Path) -> Path:
    rows = np.loadtxt(source / "Sanremo2016_final_multiplex.edges", dtype=np.int32)[:, :3] - 1
    shape = (rows[:, 1:].max() + 1,) * 2
    ends = (rows[rows[:, 0] == layer, 1:].T for layer in range(3))
    return saved(work / "sanremo", [(sparse.csr_array((np.ones(len(a)), (a, b)), shape) > 0) * 1.0 for a, b in ends])


def layers_in(folder: Path) -> list[sparse.csr_array]:
    return [sparse.load_npz(path) for path in sorted(folder.glob("*.npz"))]


def job_for(folder: Path) -> Job:
    return Job(label="N", key="id", index=False, layers=[Layer(path.stem) for path in sorted(folder.glob("*.npz"))])


def gds_jars() -> Path:
    return jars.fetch(f"gds-{GDS_VERSION}", [f"org.neo4j.gds:{name}:{GDS_VERSION}" for name in _GDS])


@contextmanager
def served(folder: Path, page_cache: str = "3g", plugins: Path | None = None) -> Iterator[Connection]:
    """Neo4j 5.26 on a 1 GB heap. Links are imported in random order, as a live database would hold them."""
    home = folder / "server"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    try:
        server = local.start(home, port=port, heap="1g", page_cache=page_cache)
        local.stop(home)
        arguments = ["database", "import", "full", "--overwrite-destination", "--id-type=integer"]
        for name, layer in zip(TYPES, layers_in(folder), strict=False):
            links = pd.DataFrame(np.column_stack(layer.nonzero()), columns=[":START_ID", ":END_ID"])
            links.sample(frac=1, random_state=0).to_csv(home / f"{name}.csv", index=False)
            arguments.append(f"--relationships={name}={home / f'{name}.csv'}")
        pd.DataFrame({"id:ID": range(layer.shape[0])}).to_csv(home / "N.csv", index=False)
        del links, layer
        local.admin(home, server, [*arguments, f"--nodes=N={home / 'N.csv'}", f"--report-file={home / 'report'}"])
        if plugins:
            shutil.copytree(plugins, home / "plugins")
            (home / "conf" / "extra.conf").write_text("dbms.security.procedures.unrestricted=gds.*\n")
        yield of_server(local.start(home))
    finally:
        local.stop(home)
        shutil.rmtree(home)
