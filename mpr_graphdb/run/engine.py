"""Where a layer's links are read and held, and who writes the scores."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from .. import machine
from ..db.database import Database
from ..extract.pending import Pending, read_layer
from ..extract.plan import Plan
from ..extract.positions import Positions
from ..kernel.arrays import Indices, Vector
from ..kernel.operators.links import Links
from ..nodes import Ids
from ..personalized.lists import Recommender
from ..store.changes import Changes
from ..store.lease import Lease
from ..store.publish import write_batches
from ..tallies import Written

# `Recommender.lists`, wherever it runs.
ListMaker = Callable[[Indices], tuple[Indices, Vector]]


class Engine(Protocol):
    @property
    def workers(self) -> int:
        """How many processes share the reading of a layer."""

    def read(self, plan: Plan, ids: Ids) -> Pending[Links]: ...

    def list_makers(self, recommender: Recommender) -> list[ListMaker]:
        """Its `lists`, once for each process that shares the work."""

    def write(self, lease: Lease, changes: Changes) -> Written: ...


@dataclass(frozen=True)
class LocalEngine:
    db: Database
    threads: int | None

    @property
    def workers(self) -> int:
        return 1

    def read(self, plan: Plan, ids: Ids, span: slice | None = None) -> Pending[Links]:
        """With `span`, only the links into those rows."""
        threads = machine.thread_count(self.threads)
        found = read_layer(self.db, plan, Positions(ids), span or slice(0, len(ids)), threads)
        machine.return_freed_memory()
        return found

    def list_makers(self, recommender: Recommender) -> list[ListMaker]:
        return [recommender.lists]

    def write(self, lease: Lease, changes: Changes) -> Written:
        return write_batches(self.db, lease, changes)
