"""One run of a job at a time, across machines, by the server's clock."""

import logging
import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import neo4j

from ..db.database import Database
from ..db.failures import Refused
from ..db.statements import statement
from ..errors import JobBusyError, MprError
from .limits import WRITE_LIMITS, WriteLimits
from .records import FORMAT, JobState, job_states, state_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Lease:
    """The right to write a job. It is plain data, so a Dask worker can carry it.

    The `first` lease of a job found no trace of it.
    """

    job: str
    run: str
    first: bool = False
    limits: WriteLimits = WRITE_LIMITS

    def write(
        self, db: Database, file: str, parts: dict[str, str] | None = None, /, **parameters: Any
    ) -> list[neo4j.Record]:
        """Commit a statement, unless the lease has passed to another run."""
        query = statement(file, fence=statement("store/fence"), **(parts or {}))
        parameters |= {"job": self.job, "run": self.run, "lease": self.limits.lease_seconds * 1000}
        with self._unless_lost():
            return db.write(query, self.limits.statement_seconds, **parameters)

    def change_index(self, db: Database, file: str, **parts: str) -> None:
        """As `write`. It cannot lock the job's node, but its time is up before the lease that it renews first."""
        self.update(db)
        query, check = statement(file, **parts), statement("store/still_held")
        with self._unless_lost(), _unless_there():
            db.write_checked(query, check, self.limits.statement_seconds, job=self.job, run=self.run)

    def update(self, db: Database, **values: Any) -> None:
        self.write(db, "store/update", values=values)

    @contextmanager
    def _unless_lost(self) -> Iterator[None]:
        try:
            yield
        except Refused as error:
            if not error.code.endswith(".ArithmeticError"):
                raise
            raise JobBusyError(
                f"This run of {self.job!r} was silent for so long that another took the job over. "
                "It has stopped, and that run's scores stand; see `mpr status`."
            ) from None


@contextmanager
def leased(db: Database, job: str, limits: WriteLimits = WRITE_LIMITS) -> Iterator[tuple[Lease, JobState]]:
    """Hold the job while the block runs. A job that owns nothing afterwards leaves no trace."""
    lease = Lease(job, str(uuid.uuid4()), first=job not in job_states(db), limits=limits)
    db.metadata |= {"job": job, "run": lease.run}
    if lease.first:
        _constrain(db)
    host = f"{socket.gethostname()}, pid {os.getpid()}"
    done = threading.Event()
    try:
        ((node, now),) = lease.write(db, "store/acquire", format=FORMAT, host=host)
        if node["holder"] != lease.run:
            raise JobBusyError(
                f"Job {job!r} is held by another run ({node['host']}). Try again when it ends; if it has died, "
                f"its lease lapses in {(node['expires'] - now) / 1000:.0f} s."
            )
        if lease.first:
            # The last other job may have left, and dropped the constraint, since we asked for it.
            _constrain(db)
        threading.Thread(target=_renew, args=(db, lease, done), daemon=True).start()
        lease.update(db)
        yield lease, state_of(node)
        done.set()
        with suppress(MprError):  # The lease then lapses by itself.
            _release(db, lease)
    except BaseException:
        done.set()
        db.wind_down()
        with suppress(MprError):
            _release(db, lease)
        raise


def _constrain(db: Database) -> None:
    with _unless_there():
        db.write(statement("store/constraint"))


@contextmanager
def _unless_there() -> Iterator[None]:
    try:
        yield
    except Refused as error:
        # IF NOT EXISTS does not cover two runs that ask at the same moment.
        if "AlreadyExists" not in error.code:
            raise


def _renew(db: Database, lease: Lease, done: threading.Event) -> None:
    while not done.wait(lease.limits.renew_seconds):
        try:
            lease.update(db)
        except (JobBusyError, KeyboardInterrupt):
            return
        except MprError as error:
            log.debug("The lease was not renewed: %s", error)


def _release(db: Database, lease: Lease) -> None:
    if not lease.write(db, "store/release"):
        lease.write(db, "store/forget")
        if db.value(statement("store/count_jobs")) == 0:
            db.write(statement("store/drop_constraint"))
