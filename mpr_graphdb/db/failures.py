"""What the driver's errors mean: whether another try may help, and what to tell the user."""

import re

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from ..errors import InputError, MprError
from .connection import origin_of
from .reaching import why_unreachable

# How a refusal starts, and the privilege that it lacks.
_PRIVILEGES = {
    r"Database access|ACCESS on": "ACCESS",
    r"Creating new node label": "CREATE NEW NODE LABEL",
    r"Creating new property name": "CREATE NEW PROPERTY NAME",
    r"Creating new relationship type": "CREATE NEW RELATIONSHIP TYPE",
    r"Schema operation '?create.index": "CREATE INDEX",
    r"Schema operation '?drop.index": "DROP INDEX",
    r"Schema operation '?create.constraint": "CREATE CONSTRAINT",
    r"Schema operation '?drop.constraint": "DROP CONSTRAINT",
    r"Schema operation": "INDEX MANAGEMENT or CONSTRAINT MANAGEMENT",
    r"Show indexes": "SHOW INDEX",
    r"Show constraints": "SHOW CONSTRAINT",
    r"Create (node|relationship)": "CREATE",
    r"Delete node": "DELETE",
    r"Set label": "SET LABEL",
    r"Set property": "SET PROPERTY",
    r"Executing (admin )?procedure": "EXECUTE PROCEDURE",
    r"Write operations": "WRITE",
}


class TooLarge(MprError):
    """The server lacked the memory or time for a statement; a smaller one may do."""


class MemoryPoolFull(TooLarge):
    """The memory that all transactions share was full, which may pass."""


class InconsistentRead(Exception):
    """A value was missing. What is deleted under a statement can look so, so it must recur before it is an error."""


class Refused(MprError):
    """The server turned a statement down."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


def pool_is_full(error: Neo4jError | DriverError) -> bool:
    """One code serves for the limit on a single transaction too, so only the setting's name tells them apart."""
    return isinstance(error, Neo4jError) and "memory.transaction.total.max" in (error.message or "")


def blocked(error: Neo4jError | DriverError, blocker: str | None) -> bool:
    """Whether a statement's time ran out while it waited for a lock. One that was merely slow ends in the same way."""
    code = (error.code or "") if isinstance(error, Neo4jError) else ""
    return code.endswith(".LockAcquisitionTimeout") or (blocker is not None and _out_of_time(code))


def is_transient(error: Neo4jError | DriverError) -> bool:
    """Whether the same statement may succeed later."""
    if not isinstance(error, Neo4jError):
        return error.is_retryable() or isinstance(error, neo4j.exceptions.IncompleteCommit)
    # EntityNotFound: someone deleted a node under the statement, which will not see it next time.
    return not _too_large(error) and (error.is_retryable() or (error.code or "").endswith(".EntityNotFound"))


def translated(
    error: Neo4jError | DriverError, driver: neo4j.Driver, database: str | None, blocker: str | None
) -> MprError:
    origin = origin_of(driver)
    at = f" at {origin.uri}" if origin else ""
    if not isinstance(error, Neo4jError):
        return MprError(f"Cannot reach Neo4j{at}. {why_unreachable(error, origin)}")
    code, message = error.code or "", (error.message or "").partition("\n")[0].rstrip(".")
    if blocked(error, blocker):
        return MprError(
            f"Gave up waiting for {blocker or 'a lock that another transaction holds'}. "
            "Run again when that transaction has ended; SHOW TRANSACTIONS lists it."
        )
    if code.endswith(".SyntaxError") and re.search(r"function\W+id\b", message):
        return MprError(
            f"This Neo4j has no id() function ({message}), by which nodes are read and written. "
            "Make CYPHER 5 or CYPHER 25 the database's default language, or upgrade mpr-graphdb."
        )
    if pool_is_full(error):
        return MemoryPoolFull(
            f"Neo4j's memory for transactions stayed full: {message}. Run when it is quieter, or raise that."
        )
    if _too_large(error):
        return TooLarge(f"Neo4j ran out of memory or time: {message}. Raise the limit that it names.")
    if code.endswith((".Unauthorized", ".AuthenticationRateLimit", ".TokenExpired")):
        if origin and origin.token:
            return MprError(f"Neo4j{at} refused the token. Renew NEO4J_BEARER_TOKEN, and check that it uses SSO.")
        return MprError(f"Neo4j{at} refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if code.endswith(".DatabaseNotFound"):
        if database is None:
            return InputError(f"Neo4j{at} answered: {message}. Correct the database that the driver was made with.")
        return InputError(f"Neo4j{at} has no database {database!r}. Correct NEO4J_DATABASE, or unset it.")
    if code.endswith(".Forbidden"):
        return Refused(f"{message}. {remedy_for_refusal(message)}", code)
    return Refused(f"Neo4j answered: {message} ({code}).", code)


def remedy_for_refusal(message: str) -> str:
    needed = next((name for start, name in _PRIVILEGES.items() if re.match(start, message, re.IGNORECASE)), None)
    grant = f"Grant this role {needed}" if needed else "Grant this role what it lacks"
    if needed and needed.startswith("CREATE NEW"):
        grant = f"Have an administrator create the name, or grant this role {needed}"
    return f"{grant}; the scripts in cypher/grants list all that `rank` and `refresh` need."


def _too_large(error: Neo4jError) -> bool:
    code = error.code or ""
    # Two node ids packed into one integer overflow only over a range of billions, which can be split.
    overflow = code.endswith(".ArithmeticError") and "overflow" in (error.message or "")
    return overflow or "OutOfMemory" in code or _out_of_time(code)


def _out_of_time(code: str) -> bool:
    """A write whose time is up may first learn of it when it asks for its next lock."""
    return "TransactionTimedOut" in code or code.endswith(".LockClientStopped")
