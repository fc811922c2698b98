"""Run statements, retry what is worth retrying, and turn the driver's errors into ours.

The driver's managed retries are not used: they resend a batch that is too large for 30 s, and hold a
write transaction open while the client thinks.
"""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from ..errors import InputError, MprError
from .connection import origin_of
from .statements import Cypher

log = logging.getLogger(__name__)
T = TypeVar("T")

RETRY_SECONDS = 60.0


class TooLarge(MprError):
    """The server lacked the memory or time for a statement; a smaller one may do."""


class Refused(MprError):
    """The server turned a statement down."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Database:
    """One database, on a driver that the caller owns. Safe to share among threads."""

    def __init__(self, driver: neo4j.Driver, name: str | None = None, **metadata: str) -> None:
        self.driver, self.name = driver, name
        self.metadata = {"app": "mpr-graphdb", **metadata}
        self.patience = RETRY_SECONDS
        self._reached = False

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

        def attempt() -> list[neo4j.Record]:
            with self._session(neo4j.WRITE_ACCESS) as session:
                return list(session.run(neo4j.Query(query, self.metadata, timeout), parameters))

        return self._retrying(attempt)

    def _reading(self, query: str, consume: Callable[[neo4j.Result], T], parameters: Any, **options: Any) -> T:
        """In a read transaction, where the server itself refuses any write."""

        def attempt() -> T:
            with (
                self._session(neo4j.READ_ACCESS, **options) as session,
                session.begin_transaction(metadata=self.metadata) as transaction,
            ):
                return consume(transaction.run(query, parameters))

        return self._retrying(attempt)

    def _session(self, mode: str, **options: Any) -> neo4j.Session:
        return self.driver.session(
            database=self.name,
            default_access_mode=mode,
            # Shared with execute_query, so that on a cluster the caller and we read each other's writes.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            **{"fetch_size": -1, "notifications_min_severity": "OFF", **options},
        )

    def _retrying(self, attempt: Callable[[], T]) -> T:
        failing_since, pause = None, 0.05
        while True:
            try:
                result = attempt()
            except (Neo4jError, DriverError) as error:
                failing_since = failing_since or time.monotonic()
                # A server that never answered is misnamed or down: say so at once.
                if not (self._reached and _passing(error)) or time.monotonic() - failing_since >= self.patience:
                    raise self._translated(error) from None
                log.debug("Retrying after %s", type(error).__name__)
                time.sleep(pause)
                pause = min(pause * 2, 2.0)
            else:
                self._reached = True
                return result

    def _translated(self, error: Neo4jError | DriverError) -> MprError:
        origin = origin_of(self.driver)
        at = f" at {origin.uri}" if origin else ""
        if not isinstance(error, Neo4jError):
            return MprError(f"Cannot reach Neo4j{at}. Check that it is running, and NEO4J_URI's host and scheme.")
        code, message = error.code or "", (error.message or "").partition("\n")[0].rstrip(".")
        if _too_large(error):
            return TooLarge(f"Neo4j ran out of memory or time: {message}. Raise the limit that it names.")
        if code.endswith((".Unauthorized", ".AuthenticationRateLimit")):
            return MprError(f"Neo4j{at} refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD.")
        if code.endswith(".DatabaseNotFound"):
            return InputError(f"Neo4j{at} has no database {self.name!r}. Correct NEO4J_DATABASE, or unset it.")
        if code.endswith(".Forbidden"):
            return Refused(f"{message}. Use an account with the rights listed in docs/production.md.", code)
        return Refused(f"Neo4j answered: {message} ({code}).", code)


def _too_large(error: Neo4jError) -> bool:
    code = error.code or ""
    # Two node ids packed into one integer overflow only over a range of billions, which can be split.
    overflow = code.endswith(".ArithmeticError") and "overflow" in (error.message or "")
    return overflow or "OutOfMemory" in code or "TransactionTimedOut" in code


def _passing(error: Neo4jError | DriverError) -> bool:
    if not isinstance(error, Neo4jError):
        return error.is_retryable() or isinstance(error, neo4j.exceptions.IncompleteCommit)
    # EntityNotFound: someone deleted a node under the statement, which will not see it next time.
    return not _too_large(error) and (error.is_retryable() or (error.code or "").endswith(".EntityNotFound"))
