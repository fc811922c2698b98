"""The engine for links that outgrow one machine: each Dask worker reads, keeps and writes a run of rows."""

import logging
import multiprocessing
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import distributed
import numpy as np

from .. import machine, progress
from ..db.connection import origin_of
from ..db.database import Database
from ..db.statements import statement
from ..db.waiting import interruptibly
from ..errors import MprError
from ..extract.decay import latest_of
from ..extract.pending import Finished, Pending
from ..extract.plan import Plan
from ..job.model import Job
from ..kernel.arrays import Indices, Vector
from ..kernel.operators.links import Links
from ..nodes import Ids
from ..personalized.lists import Recommender
from ..server.finding import find
from ..store.changes import Changes
from ..store.lease import Lease
from ..tallies import Tally, Written
from .dask_worker import LayerKey, Request, handle
from .engine import ListMaker

_WAIT_SECONDS = 60


@dataclass(frozen=True)
class DaskEngine:
    db: Database
    client: Any
    addresses: list[str]
    session: str

    @property
    def workers(self) -> int:
        return len(self.addresses)

    def read(self, plan: Plan, ids: Ids) -> Pending[Links]:
        spans = self._spans(len(ids))
        if plan.layer.factorised:  # Every row needs every factor, so such layers take turns among the workers.
            spans = {self.addresses[plan.number % len(self.addresses)]: slice(0, len(ids))}
        with progress.task(f"Reading {plan.place} on {len(spans)} workers"):
            instants, values = zip(*self.each(spans, "read", lambda span: (plan, ids, span)), strict=True)

        def finish(latest: int | None, value: str | None = None) -> Finished[Links]:
            layer = plan.number, value
            tallies, digests = zip(*self.request(list(spans), "finish", layer, latest), strict=True)
            return _RemoteLinks(self, layer, spans), sum(tallies, Tally()), b"".join(digests)

        return Pending(finish, latest_of(instants), frozenset().union(*values))

    def list_makers(self, recommender: Recommender) -> list[ListMaker]:
        def lists(worker: str, rows: Indices) -> Any:
            return self.request([worker], "lists", rows)[0]

        with progress.task("Sending the graph to the workers"):
            # The workers share the cores already.
            self.request(self.addresses, "hold", replace(recommender, threads=recommender.threads or 1))
        return [partial(lists, worker) for worker in self.addresses]

    def write(self, lease: Lease, changes: Changes) -> Written:
        with progress.task("Writing scores on the workers"):
            return sum(self.each(self._spans(len(changes)), "write", lambda span: (lease, changes[span])), Written())

    def each(self, spans: dict[str, slice], action: str, arguments: Callable[[slice], tuple[Any, ...]]) -> list[Any]:
        """Give every worker its own request, all at once."""
        return machine.each(lambda one: self.request([one], action, *arguments(spans[one]))[0], spans, len(spans))

    def request(self, workers: list[str], action: str, *arguments: Any) -> list[Any]:
        """Bookmarks go both ways, so that on a cluster nobody reads an older graph than another has seen."""
        try:
            request = Request(self.session, action, arguments, self.db.bookmarks())
            answers = interruptibly(partial(self.client.run, handle, request, workers=workers), self.db.check_stop)
        except (OSError, distributed.core.RPCClosed) as error:
            raise MprError(
                f"A Dask worker or the scheduler was lost ({type(error).__name__}), so the run has stopped. "
                "Check the workers' memory and logs, and run the job again."
            ) from None
        except ImportError:
            raise MprError("A Dask worker cannot load mpr-graphdb. Install this version on every worker.") from None
        for answer in answers.values():
            if isinstance(answer, MprError):
                raise answer
            self.db.catch_up(answer[1])
        return [answers[worker][0] for worker in workers]

    def _spans(self, count: int) -> dict[str, slice]:
        edges = np.unique(np.linspace(0, count, len(self.addresses) + 1).astype(int)).tolist()
        return {worker: slice(*span) for worker, span in zip(self.addresses, pairwise(edges), strict=False)}


class _RemoteLinks(Links):
    def __init__(self, engine: DaskEngine, layer: LayerKey, spans: dict[str, slice]) -> None:
        self.engine, self.layer, self.spans = engine, layer, spans
        self.nodes = max(span.stop for span in spans.values())

    def inflow(self, vector: Vector) -> Vector:
        return np.concatenate(self.engine.request(list(self.spans), "inflow", self.layer, vector))

    def outflow(self, vector: Vector) -> Vector:
        # One worker after another: each answers with N values, and the coordinator holds only a few such.
        total = np.zeros(len(vector))
        for worker, span in self.spans.items():
            total += self.engine.request([worker], "outflow", self.layer, vector[span])[0]
        return total


@contextmanager
def dask_engine(db: Database, job: Job) -> Iterator[DaskEngine]:
    origin = replace(origin_of(db.driver) or find(), database=db.name, env_file=None)
    with ExitStack() as stack:
        with progress.task("Waiting for Dask"):
            client = _connect(job, stack)
        engine = DaskEngine(db, client, sorted(client.nthreads()), uuid.uuid4().hex)
        try:
            engine.request(engine.addresses, "open", origin, db.metadata, job.threads)
            engine.request(engine.addresses, "confirm", db.value(statement("extract/database_id")))
            yield engine
        except BaseException:
            db.wind_down()
            raise
        finally:
            with suppress(MprError, OSError):
                alive = client.nthreads()
                engine.request([worker for worker in engine.addresses if worker in alive], "close")


def _connect(job: Job, stack: ExitStack) -> Any:
    target: Any = job.dask_address
    if target is None:
        target = distributed.LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=job.workers or machine.thread_count(None),
            threads_per_worker=1,
            # A daemonic process, such as a task queue's worker, may not have children.
            processes=not multiprocessing.current_process().daemon,
            protocol="tcp",
            host="127.0.0.1",
            # Dask serves HTTP even with no dashboard, by default on every interface.
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(target)
    try:
        client = stack.enter_context(distributed.Client(target, timeout=15, set_as_default=False))  # type: ignore[no-untyped-call]
        client.wait_for_workers(job.workers or 1, timeout=_WAIT_SECONDS)
    except (OSError, ValueError):
        raise MprError(
            f"No Dask scheduler with {job.workers or 1} or more workers answers at {job.dask_address}. "
            "Start one, or correct dask_address."
        ) from None
    return client
