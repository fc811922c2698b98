"""One reading of a job's graph, on the job's engine."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from threading import Event
from typing import Generic, TypeVar

import neo4j

from .. import progress
from ..db.database import Database
from ..errors import missing_extra
from ..extract.counts import LayerCounts, checked_counts, empty_layer, empty_layers, split_counts
from ..extract.decay import latest_of
from ..extract.names import check_names, layer_place
from ..extract.nodes import read_nodes
from ..extract.pending import Pending
from ..extract.plan import Plan, Window, plan_layers, window_of
from ..extract.starts import through_path_starts
from ..extract.values import few_values
from ..job import times
from ..job.model import Job
from ..job.variants import order_dependent
from ..kernel import ranking
from ..kernel.model.chain import Model
from ..kernel.model.measure import MERGED, Measure
from ..kernel.operators.links import Links
from ..nodes import Ids, Nodes
from .engine import Engine, LocalEngine
from .notices import collapsed_variants, flat_layer, indistinct_leaders, small_last_layer

log = logging.getLogger(__name__)
T = TypeVar("T")


@dataclass(frozen=True)
class Graph:
    """`digest` covers all that decides the scores and the notices. `notices` grows as the layers are ranked.

    `plans`, `layers` and `counts` have one for each layer, so with `split_by` more than the job has entries.
    If a layer fades, ages count back from `faded_from`.
    """

    measure: Measure
    nodes: Nodes
    layers: list[Links]
    counts: list[LayerCounts]
    digest: bytes
    plans: Sequence[Plan] = ()
    faded_from: datetime | None = None
    notices: list[str] = field(default_factory=list)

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
        return empty_layers(self.counts)

    @cached_property
    def model(self) -> Model:
        return Model(self.layers, self.measure, self.nodes.prior)

    def solved(self) -> Iterator[ranking.SolvedLayer]:
        """Each layer's walks, with its notices as it comes."""
        # Seen from seeds even the nodes of a ring differ, and seeds of equal weight may rightly tie.
        unseeded = self.nodes.seeds is None
        # Added to other layers, a ring makes a difference too.
        by_itself = len(self.layers) == 1 or self.measure.variants != (MERGED,)
        with progress.task("Ranking", len(self.layers)) as advance:
            for number, solved in enumerate(ranking.solve_layers(self.model, self.nodes.seeds), 1):
                place = layer_place(number, self.counts[number - 1].name)
                found = list(empty_layer(place, self.counts[number - 1]))
                # Among the many values of a property, some are always rare.
                if unseeded and by_itself and not self.plans[number - 1].layer.split_by:
                    found += flat_layer(place, self.layers[number - 1])
                if number == len(self.layers):
                    found += small_last_layer(self.counts, order_dependent(self.measure.variants))
                    found += collapsed_variants(self.model, solved)
                    found += indistinct_leaders(self.model, solved) if unseeded and not found else ()
                self.notify(found)
                yield solved
                advance(1)

    def scores(self) -> ranking.Scores:
        return ranking.scores_of(self.model, self.solved())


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
    job = through_path_starts(db, job)
    nodes = read_nodes(db, job.selection, stored)
    read = read_layers(db, job, window_of(db, job.period), nodes.walked, engine.read, engine.workers)
    measure = measure_of(job, read.plans, nodes)
    digest = hashlib.sha256(repr(measure).encode())
    digest.update(nodes.walked.data)
    for weights in (nodes.prior, nodes.seeds):
        digest.update(b"none" if weights is None else weights.tobytes())
    digest.update(read.digest)
    return Graph(measure, nodes, read.layers, read.counts, digest.digest(), read.plans, read.faded_from)


def measure_of(job: Job, plans: Sequence[Plan], nodes: Nodes) -> Measure:
    """The job's measure, for the layers and the nodes that were found."""
    measure = job.measure()
    return replace(measure, layers=tuple(measure.layers[plan.number - 1] for plan in plans), scored=nodes.scored)


@dataclass
class ReadLayers(Generic[T]):
    """An entry of the job's `layers` that has `split_by` gives several of each."""

    faded_from: datetime | None
    plans: list[Plan] = field(default_factory=list)
    layers: list[T] = field(default_factory=list)
    counts: list[LayerCounts] = field(default_factory=list)
    digest: bytes = b""


def read_layers(
    db: Database,
    job: Job,
    window: Window | None,
    walked: Ids,
    read: Callable[[Plan, Ids], Pending[T]],
    workers: int = 1,
) -> ReadLayers[T]:
    """Every layer of a job, in the form that `read` gives it."""
    plans = plan_layers(db, job, window, len(walked), workers)
    entries = [read(plan, walked) for plan in plans]
    latest = latest_of(entry.latest for entry in entries)
    found = ReadLayers[T](None if latest is None else times.from_instant(latest))
    for plan in plans:
        entry = entries.pop(0)
        values = plan.layer.value_names or few_values(plan, entry.values)
        each: Sequence[str | None] = values or (None,)
        layers, tallies, digests = zip(*(entry.finish(latest, value) for value in each), strict=True)
        whole = checked_counts(db, plan, replace(tallies[0], links=sum(tally.links for tally in tallies)))
        found.plans += map(plan.of_value, each)
        found.layers += layers
        found.counts += split_counts(whole, dict(zip(values, tallies, strict=True))) if values else [whole]
        found.digest += b"".join(digests)
    found.digest += repr([*(one.name for one in found.counts), *empty_layers(found.counts)]).encode()
    return found
