"""The benchmark graphs, on disk and in a server of their own."""

import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy import sparse

from mpr_graphdb import Job, Layer
from mpr_graphdb.db.connection import Connection
from mpr_graphdb.loading.synthetic import duplex
from mpr_graphdb.server import jars, local

from .measuring import alone

TYPES = "ABC"
KINDS = 100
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


def saved_irvine(work: Path, source: Path) -> Path:
    """Messages, then topics in common. The two files number their users apart, so only each layer's shape is real."""
    messages = np.loadtxt(source / "CollegeMsg.txt", dtype=np.int32, usecols=(0, 1), skiprows=1).T - 1
    posts = np.loadtxt(source / "fb-forum.edges", dtype=np.int32, usecols=(0, 1), delimiter=",").T - 1
    nodes = int(max(messages.max(), posts.max())) + 1
    sent, posted = (sparse.csr_array((np.ones(len(a)), (a, b)), (nodes, nodes)) for a, b in (messages, posts))
    shared = sparse.triu(posted @ posted.T, 1)
    return saved(work / "irvine", [sparse.csr_array(layer > 0) * 1.0 for layer in (sent, shared + shared.T)])


def layers_in(folder: Path) -> list[sparse.csr_array]:
    return [sparse.load_npz(path) for path in sorted(folder.glob("*.npz"))]


def job_for(folder: Path) -> Job:
    return Job(label="N", key="id", index=False, layers=[Layer(path.stem) for path in sorted(folder.glob("*.npz"))])


def gds_jars() -> Path:
    return jars.fetch(f"gds-{GDS_VERSION}", [f"org.neo4j.gds:{name}:{GDS_VERSION}" for name in _GDS])


def time_of(pair: np.ndarray) -> np.ndarray:
    """Unix seconds, scattered over a year, for the link numbered source · nodes + target."""
    return 1_600_000_000 + pair * 7919 % (365 * 86400)


def _write_csv(folder: Path, home: Path, with_properties: bool) -> None:
    """Links of all types in one random order, as a live database would hold them.

    Lines are of one width, so that NumPy can write them: formatting each would take longer than the import.
    """
    ends = []
    for path in sorted(folder.glob("*.npz")):
        layer = sparse.load_npz(path)
        nodes, targets = layer.shape[0], layer.indices
        ends.append((np.repeat(np.arange(nodes), np.diff(layer.indptr)) * nodes + targets) * len(TYPES) + len(ends))
        del layer, targets
    links = np.concatenate(ends)
    del ends
    np.random.default_rng(0).shuffle(links)
    names = np.strings.zfill(np.arange(nodes).astype(f"S{len(str(nodes))}"), len(str(nodes)))
    fields, kinds = np.strings.add(names, b","), np.array([f"{name}\n" for name in TYPES], "S")
    (home / "nodes.csv").write_bytes(b":ID,id:long\n" + np.strings.add(fields, np.strings.add(names, b"\n")).tobytes())
    with (home / "links.csv").open("wb") as file:
        file.write(b":START_ID,:END_ID," + b"t:long,kind," * with_properties + b":TYPE\n")
        for some in np.array_split(links, len(links) // 10**7 + 1):
            pair, kind = np.divmod(some, len(TYPES))
            columns = [fields[pair // nodes], fields[pair % nodes], kinds[kind]]
            if with_properties:
                values = np.array([f",K{number:02}," for number in range(KINDS)], "S")
                columns[2:2] = [time_of(pair).astype("S10"), values[pair // 7 % KINDS]]
            file.write(np.rec.fromarrays(columns).tobytes())


@contextmanager
def server_in(home: Path) -> Iterator[Connection]:
    """Neo4j 5.26 on a 1 GB heap."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    try:
        yield local.start(home, port=port, heap="1g", page_cache="2g").connection
    finally:
        local.stop(home)


@contextmanager
def served(folder: Path, plugins: Path | None = None, with_properties: bool = False) -> Iterator[Connection]:
    """A server that holds the folder's graph, `with_properties` giving each link a time `t` and a `kind`."""
    home = folder / "server"
    with server_in(home) as connection:
        server = local.running(home)
        local.stop(home)
        alone(_write_csv, folder, home, with_properties)
        files = [f"--nodes=N={home / 'nodes.csv'}", f"--relationships={home / 'links.csv'}"]
        options = ["--overwrite-destination", "--id-type=actual", f"--report-file={home / 'report'}"]
        local.admin(home, server, ["database", "import", "full", *files, *options])
        (home / "links.csv").unlink()
        if plugins:
            shutil.copytree(plugins, home / "plugins")
            (home / "conf" / "extra.conf").write_text("dbms.security.procedures.unrestricted=gds.*\n")
        local.start(home)
        yield connection
    shutil.rmtree(home)
