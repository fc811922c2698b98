"""Run statements, under the one policy for trying again.

The driver's managed retries are not used: they resend a batch that is too large for 30 s, and hold a
write transaction open while the client thinks.
"""

import logging
import math
import time
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import partial
from threading import Event
from typing import Any, TypeVar
from weakref import WeakSet

import neo4j
from neo4j.exceptions import DriverError, Neo4jError, ServiceUnavailable

from .. import machine
from ..errors import InputError, MprError
from .failures import InconsistentRead, blocked, is_transient, pool_is_full, translated
from .statements import Cypher
from .transactions import TrackedStatement
from .waiting import interruptibly
from .zones import sendable

log = logging.getLogger(__name__)
T = TypeVar("T")

FULL_POOL_SECONDS = 600.0
READINGS = 5

# Set while the caller can send a smaller statement, which is better than waiting for memory.
can_shrink = ContextVar("can_shrink", default=False)
_answered: WeakSet[neo4j.Driver] = WeakSet()

# Driver 5 calls a preview what driver 6 has made stable.
warnings.filterwarnings("ignore", "(GQLSTATUS support|notifications_disabled_classifications) is a preview")


class Database:
    """One database, on a driver that the caller owns. Safe to share among threads.

    Once `stop` is set, statements raise `KeyboardInterrupt`, as Ctrl-C does in the main thread, even while they wait.
    A statement that may yet succeed is sent again for `retry_seconds`. That is only `brief_seconds` while tidying up,
    and for a server that has never answered this driver, which is most likely misnamed or down.
    """

    def __init__(
        self,
        driver: neo4j.Driver,
        name: str | None = None,
        *,
        threads: int | None = None,
        stop: Event | None = None,
        retry_seconds: float = 60,
        brief_seconds: float = 2,
        **metadata: str,
    ) -> None:
        if isinstance(driver, neo4j.AsyncDriver):
            raise InputError(
                "driver is an async driver, and this call blocks. Make one with neo4j.GraphDatabase.driver, "
                "and from async code run the call in asyncio.to_thread."
            )
        if not hasattr(driver, "execute_query_bookmark_manager"):
            raise InputError(f"driver must come from neo4j.GraphDatabase.driver; got a {type(driver).__name__}.")
        self.driver, self.name = driver, name
        self.metadata = {"app": "mpr-graphdb", **metadata}
        # How many statements run at once. The server is someone's production, so never more than two.
        self.sessions = min(2, machine.thread_count(threads))
        self._stop, self._retry_until = stop, math.inf
        self._retry_seconds, self._brief_seconds = retry_seconds, brief_seconds

    def wind_down(self) -> None:
        """After a failure: what is left to do is not interrupted, and all of it is not retried for long."""
        self._stop, self._retry_until = None, min(self._retry_until, time.monotonic() + self._brief_seconds)

    def check_stop(self) -> None:
        if (self._stop and self._stop.is_set()) or machine.given_up():
            raise KeyboardInterrupt

    def bookmarks(self) -> list[str]:
        """What another driver needs in order to see, on any member of a cluster, all that this one has."""
        return list(self.driver.execute_query_bookmark_manager.get_bookmarks())

    def catch_up(self, bookmarks: Iterable[str]) -> None:
        self.driver.execute_query_bookmark_manager.update_bookmarks((), list(bookmarks))

    def stream(self, query: Cypher, consume: Callable[[neo4j.Result], T], /, **parameters: Any) -> T:
        """Read long records, a few at a time. A retry calls `consume` afresh: keep its buffers inside it."""
        return self._reading(query, consume, parameters, fetch_size=4)

    def read(self, query: Cypher, /, **parameters: Any) -> list[neo4j.Record]:
        return self._reading(query, list, parameters)

    def value(self, query: Cypher, /, **parameters: Any) -> Any:
        """The first column of the first row, or None."""
        rows = self.read(query, **parameters)
        return rows[0][0] if rows else None

    def explain(self, query: Cypher, /, **parameters: Any) -> tuple[list[str], neo4j.ResultSummary]:
        """The columns and the plan of a query, with the server's notes on names that it does not know."""
        muted = ["DEPRECATION", "PERFORMANCE", "GENERIC"]
        return self._reading(
            Cypher(f"EXPLAIN {query}"),
            lambda result: (list(result.keys()), result.consume()),
            parameters,
            notifications_min_severity="WARNING",
            notifications_disabled_classifications=muted,
        )

    def write(self, query: Cypher, timeout: float | None = None, /, **parameters: Any) -> list[neo4j.Record]:
        """Run and commit in one message, so that a paused client holds no locks.

        A commit whose answer was lost is sent again: every statement given here must be idempotent.
        """

        def attempt(sent: TrackedStatement) -> list[neo4j.Record]:
            with self._session(neo4j.WRITE_ACCESS) as session:
                return list(session.run(neo4j.Query(query, sent.metadata, timeout), sendable(parameters)))

        return self._retrying(attempt, neo4j.WRITE_ACCESS, timeout)

    def write_checked(self, query: Cypher, check: Cypher, timeout: float, /, **parameters: Any) -> None:
        """Commit `query` unless `check` fails after it: for a change of the schema, which can hold no condition."""

        def attempt(sent: TrackedStatement) -> None:
            with (
                self._session(neo4j.WRITE_ACCESS) as session,
                session.begin_transaction(sent.metadata, timeout) as transaction,
            ):
                transaction.run(query).consume()
                transaction.run(check, sendable(parameters)).consume()

        # It waits for other clients' transactions on the label to end, for which tidying up has no time.
        wait_until = math.inf if self._retry_until == math.inf else time.monotonic() + self._brief_seconds
        self._retrying(attempt, neo4j.WRITE_ACCESS, timeout, wait_until)

    def _reading(self, query: str, consume: Callable[[neo4j.Result], T], parameters: Any, **options: Any) -> T:
        """In a read transaction, where the server itself refuses any write."""

        def attempt(sent: TrackedStatement) -> T:
            with (
                self._session(neo4j.READ_ACCESS, **options) as session,
                session.begin_transaction(sent.metadata) as transaction,
            ):
                return consume(transaction.run(query, sendable(parameters)))

        return self._retrying(attempt, neo4j.READ_ACCESS)

    def _session(self, mode: str, **options: Any) -> neo4j.Session:
        # Passing None would undo a database that was set on the driver.
        named = {} if self.name is None else {"database": self.name}
        return self.driver.session(
            default_access_mode=mode,
            # Shared with execute_query, so that on a cluster the caller and we read each other's writes.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            **{"fetch_size": -1, "notifications_min_severity": "OFF", **named, **options},
        )

    def _retrying(
        self,
        attempt: Callable[[TrackedStatement], T],
        mode: str,
        timeout: float | None = None,
        wait_until: float = math.inf,
    ) -> T:
        def tick() -> None:
            self.check_stop()
            if time.monotonic() > wait_until:
                raise MprError("Neo4j did not answer in time.")
            sent.watch()

        failing_since, pause, readings = None, 0.05, 1
        while True:
            sent = TrackedStatement(partial(self._session, mode), self.metadata, timeout)
            try:
                result = interruptibly(partial(attempt, sent), tick, sent.cancel)
            except InconsistentRead:
                if (readings := readings + 1) > READINGS:
                    raise
            except (Neo4jError, DriverError) as error:
                failing_since = failing_since or time.monotonic()
                if time.monotonic() >= min(failing_since + self._patience(error, sent), self._retry_until):
                    raise translated(error, self.driver, self.name, sent.blocker) from None
                log.debug("Retrying after %s", type(error).__name__)
                self._sleep(pause)
                pause = min(pause * 2, 2.0)
            else:
                _answered.add(self.driver)
                return result

    def _sleep(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := min(until, self._retry_until) - time.monotonic()) > 0:
            self.check_stop()
            time.sleep(min(left, 0.1))

    def _patience(self, error: Neo4jError | DriverError, sent: TrackedStatement) -> float:
        """For how many seconds a statement that fails in this way is sent again."""
        if pool_is_full(error):
            return 0 if can_shrink.get() else FULL_POOL_SECONDS
        if isinstance(error, ServiceUnavailable) and self.driver not in _answered:
            return self._brief_seconds
        return self._retry_seconds if is_transient(error) or blocked(error, sent.blocker) else 0
