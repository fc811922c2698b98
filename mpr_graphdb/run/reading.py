"""One reading of a job's graph, on the job's engine."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from .. import progress
from ..db.database import Database
from ..errors import missing_extra
from ..extract.layers import LayerCounts, judge
from ..extract.nodes import Nodes, read_nodes
from ..extract.plan import plan_layer, window_of
from ..job.model import Job
from ..kernel import chain
from ..kernel.links import Links
from .engine import Engine, LocalEngine


@dataclass(frozen=True)
class Graph:
    """`digest` covers all that decides the scores: nodes, links, prior and measure."""

    job: Job
    nodes: Nodes
    layers: list[Links]
    counts: list[LayerCounts]
    digest: bytes

    def stages(self) -> Iterator[chain.Stage]:
        with progress.task("Ranking", len(self.layers)) as advance:
            for stage in chain.stages(self.layers, len(self.nodes.ids), self.job.measure(), self.nodes.prior):
                yield stage
                advance(1)

    def scores(self) -> chain.Scores:
        return chain.scores_of(self.stages(), self.job.measure())


@contextmanager
def engine_for(db: Database, job: Job) -> Iterator[Engine]:
    if job.engine == "local":
        yield LocalEngine(db, job.threads)
        return
    try:
        from .dask_engine import dask_engine
    except ImportError:
        raise missing_extra('engine = "dask"', "dask") from None
    with dask_engine(db, job) as engine:
        yield engine


def read_graph(db: Database, job: Job, engine: Engine, stored: Sequence[str] = ()) -> Graph:
    window = window_of(db, job)
    nodes = read_nodes(db, job, stored)
    digest = hashlib.sha256(repr(job.measure()).encode())
    digest.update(nodes.ids.data)
    digest.update(b"" if nodes.prior is None else nodes.prior.tobytes())
    layers, counts = [], []
    for number in range(1, len(job.layers) + 1):
        plan = plan_layer(db, job, number, len(nodes.ids), window, engine.readers)
        links, tally, links_digest = engine.read(plan, nodes.ids)
        layers.append(links)
        counts.append(judge(db, plan, tally))
        digest.update(links_digest)
    return Graph(job, nodes, layers, counts, digest.digest())
