"""One reading of a job's graph, on the job's engine."""

import hashlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from threading import Event
from typing import NamedTuple

import neo4j

from .. import progress
from ..db.database import Database
from ..errors import missing_extra
from ..extract.counts import LayerCounts, empty_layer, judge
from ..extract.decay import latest_of
from ..extract.names import check_names, layer_place
from ..extract.nodes import read_nodes
from ..extract.plan import plan_layers, window_of
from ..job import times
from ..job.model import Job
from ..kernel import chain
from ..kernel.model.measure import MERGED, Measure
from ..kernel.operators.links import Links
from ..nodes import Ids, Nodes
from .engine import Engine, LocalEngine
from .notices import collapsed_variants, flat_layer, indistinct_leaders

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Graph:
    """`digest` covers all that decides the scores and the notices. `notices` grows as the layers are ranked.

    If a layer fades, ages count back from `faded_from`.
    """

    measure: Measure
    nodes: Nodes
    layers: list[Links]
    counts: list[LayerCounts]
    digest: bytes
    notices: list[str] = field(default_factory=list)
    faded_from: datetime | None = None

    @property
    def size(self) -> int:
        """How many nodes are walked. The ranked ones come first."""
        return len(self.nodes.ids) + len(self.nodes.through)

    def notify(self, notices: Iterable[str]) -> None:
        for notice in notices:
            if notice not in self.notices:
                log.warning("%s", notice)
                self.notices.append(notice)

    def empty_layers(self) -> Iterator[str]:
        """A notice for each layer that has no links."""
        for number, counts in enumerate(self.counts, 1):
            yield from empty_layer(layer_place(number, counts.name), counts)

    def stages(self) -> Iterator[chain.Stage]:
        solved = chain.stages(self.layers, self.size, self.measure, self.nodes.prior, seeds=self.nodes.seeds)
        with progress.task("Ranking", len(self.layers)) as advance:
            for number, stage in enumerate(solved, 1):
                place = layer_place(number, self.counts[number - 1].name)
                # Added to other layers, even a ring makes a difference.
                by_itself = len(self.layers) == 1 or self.measure.variants != (MERGED,)
                found = [*empty_layer(place, self.counts[number - 1]), *(flat_layer(place, stage) if by_itself else ())]
                if number == len(self.layers):
                    found += collapsed_variants(stage, self.measure.scored)
                    found = found or list(indistinct_leaders(stage, self.measure.scored))
                self.notify(found)
                yield stage
                advance(1)

    def scores(self) -> chain.Scores:
        return chain.scores_of(self.stages(), self.measure)


def checked_database(driver: neo4j.Driver, job: Job, database: str | None, stop: Event | None = None) -> Database:
    """The database to run a job on, once it is known to have the job's names."""
    db = Database(driver, database, threads=job.threads, stop=stop, job=job.name)
    check_names(db, job.selection, job.layers)
    return db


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
    nodes = read_nodes(db, job.selection, stored)
    measure, read = replace(job.measure(), scored=nodes.scored), read_layers(db, job, engine, nodes.walked)
    digest = hashlib.sha256(repr(measure).encode())
    digest.update(nodes.walked.data)
    for weights in (nodes.prior, nodes.seeds):
        digest.update(b"none" if weights is None else weights.tobytes())
    digest.update(read.digest)
    return Graph(measure, nodes, read.links, read.counts, digest.digest(), faded_from=read.faded_from)


class ReadLayers(NamedTuple):
    links: list[Links]
    counts: list[LayerCounts]
    digest: bytes
    faded_from: datetime | None


def read_layers(db: Database, job: Job, engine: Engine, walked: Ids) -> ReadLayers:
    plans = plan_layers(db, job, window_of(db, job.period), len(walked), engine.workers)
    pending = [engine.read(plan, walked) for plan in plans]
    latest = latest_of(layer.latest for layer in pending)
    layers, counts, digest = [], [], b""
    for plan, layer in zip(plans, pending, strict=True):
        links, tally, links_digest = layer.finish(latest)
        layers.append(links)
        counts.append(judge(db, plan, tally))
        digest += links_digest + repr(list(empty_layer(plan.place, counts[-1])) or plan.place).encode()
    return ReadLayers(layers, counts, digest, None if latest is None else times.from_instant(latest))
