"""What runs on a Dask worker: the local engine, on that worker's rows.

Links live in the worker's own memory and not in Dask's results, because Dask recomputes a lost
result, which would mix a second reading of the graph into the first.
"""

import asyncio
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from ..db.connection import Connection
from ..db.database import Database
from ..db.statements import statement
from ..errors import InputError, MprError
from ..extract.pending import Pending
from ..extract.plan import Plan
from ..kernel.arrays import Indices, Vector
from ..kernel.operators.links import Links
from ..nodes import Ids
from ..personalized.lists import Recommender
from ..store.changes import Changes
from ..store.lease import Lease
from ..tallies import Tally, Written
from .engine import LocalEngine

# A coordinator that was killed cannot tidy up, so its blocks go once they have lain unused this long.
_ABANDONED_SECONDS = 3600
# The number of an entry of `layers`, and a value of its `split_by`.
LayerKey = tuple[int, str | None]


@dataclass(frozen=True)
class Request:
    """A method of `WorkerSession`, and its arguments. Dask logs what it fails to run, so the repr says nothing."""

    session: str
    action: str
    arguments: tuple[Any, ...] = field(repr=False)
    bookmarks: list[str]


class WorkerSession:
    """One worker's part in one run."""

    def __init__(self, connection: Connection, metadata: dict[str, str], threads: int | None) -> None:
        self._closed = threading.Event()
        self.db = Database(connection.driver(), connection.database, threads=threads, stop=self._closed)
        self.db.metadata = metadata
        self._engine = LocalEngine(self.db, threads)
        self._pending: dict[int, Pending[Links]] = {}
        self._layers: dict[LayerKey, Links] = {}
        self.used = time.monotonic()

    def confirm(self, database_id: str) -> None:
        if self.db.value(statement("extract/database_id")) != database_id:
            raise InputError("The Dask workers reach another database than the driver does. Correct NEO4J_URI.")

    def read(self, plan: Plan, ids: Ids, span: slice) -> tuple[int | None, frozenset[str]]:
        pending = self._pending[plan.number] = self._engine.read(plan, ids, span)
        return pending.latest, pending.values

    def finish(self, layer: LayerKey, latest: int | None) -> tuple[Tally, bytes]:
        number, value = layer
        self._layers[layer], tally, digest = self._pending[number].finish(latest, value)
        return tally, digest

    def inflow(self, layer: LayerKey, vector: Vector) -> Vector:
        return self._layers[layer].inflow(vector)

    def outflow(self, layer: LayerKey, vector: Vector) -> Vector:
        return self._layers[layer].outflow(vector)

    def hold(self, recommender: Recommender) -> None:
        self._recommender = recommender

    def lists(self, rows: Indices) -> tuple[Indices, Vector]:
        return self._recommender.lists(rows)

    def write(self, lease: Lease, changes: Changes) -> Written:
        return self._engine.write(lease, changes)

    def close(self) -> None:
        """A request that is still under way ends too."""
        self._closed.set()
        self.db.driver.close()


async def handle(request: Request, dask_worker: Any) -> Any:
    """Off the event loop, so that the worker keeps its heartbeat. It returns the answer and its bookmarks.

    Our errors are returned too, since Dask would log them.
    """
    sessions: dict[str, WorkerSession] = vars(dask_worker).setdefault("mpr_sessions", {})
    try:
        return await asyncio.to_thread(_handle, request, sessions, dask_worker.state.nthreads)
    except MprError as error:
        return error


def _handle(request: Request, sessions: dict[str, WorkerSession], cores: int) -> Any:
    if request.action == "open":
        for name, session in list(sessions.items()):
            if time.monotonic() - session.used > _ABANDONED_SECONDS:
                sessions.pop(name).close()
        connection, metadata, threads = request.arguments
        sessions[request.session] = WorkerSession(connection, metadata, threads or cores)
        return None, []
    if request.session not in sessions:
        raise MprError("A Dask worker restarted and lost its links. Run the job again.")
    session = sessions.pop(request.session) if request.action == "close" else sessions[request.session]
    session.used = float("inf")
    try:
        session.db.catch_up(request.bookmarks)
        return getattr(session, request.action)(*request.arguments), session.db.bookmarks()
    except KeyboardInterrupt:  # It would end the worker.
        raise MprError("The run was stopped.") from None
    finally:
        session.used = time.monotonic()
