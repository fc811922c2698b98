"""Find one of our statements among the server's transactions, to see what it waits for or to end it."""

import logging
import re
import time
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import neo4j

from .statements import statement
from .waiting import in_background

log = logging.getLogger(__name__)

LOOK_SECONDS = 5.0
# A run has up to three connections in use on a member, which the others must have too before its turn comes.
_TRIES_AT_A_MEMBER = 5


class TrackedStatement:
    """One attempt at a statement. `blocker` says who held a lock that it waited for, when last looked at."""

    def __init__(self, session: Callable[[], neo4j.Session], metadata: dict[str, str], timeout: float | None) -> None:
        self.metadata, self.timeout = metadata | {"statement": uuid.uuid4().hex}, timeout
        self.blocker: str | None = None
        self._session, self._looked = session, time.monotonic()

    def watch(self) -> None:
        """Once its time is up the server no longer knows what it waited for, so that is asked beforehand."""
        if self.timeout and time.monotonic() - self._looked > min(LOOK_SECONDS, self.timeout / 4):
            self._looked = time.monotonic()
            in_background(self._look)

    def cancel(self) -> None:
        """A member of a cluster knows only its own transactions, and the driver lets us choose no member.

        It takes the one with the fewest connections in use. So each try keeps its connection, which sends the next
        elsewhere, until the statement is found or one member has answered too often.
        """
        answers: Counter[object] = Counter()
        with ExitStack() as kept:
            while max(answers.values(), default=0) < _TRIES_AT_A_MEMBER:
                transaction = kept.enter_context(kept.enter_context(self._session()).begin_transaction())
                result = transaction.run(statement("store/terminate"), statement=self.metadata["statement"])
                if list(result):
                    return
                answers[result.consume().server.address] += 1

    def _look(self) -> None:
        with self._session() as session:
            running = {row["transactionId"]: row for row in session.run(statement("store/transactions")).data()}
        for ours in (row for row in running.values() if row["metaData"] == self.metadata):
            known, self.blocker = self.blocker, _blocker(ours, running)
            if self.blocker and not known:
                log.warning("Waiting for %s.", self.blocker)


def _blocker(ours: dict[str, Any], running: dict[str, dict[str, Any]]) -> str | None:
    if not (blocked := re.match(r"Blocked by: \[(.*)\]", ours["status"])):
        return None
    lock = ours["resourceInformation"]
    what = f"{lock.get('resourceType', 'resource').lower()} {', '.join(map(str, lock.get('resourceIds', ())))}"
    holders = [
        # Without the privilege SHOW TRANSACTION, an account sees only its own.
        f"{name} (user {row['username']!r} at {row['clientAddress']})" if (row := running.get(name)) else name
        for name in blocked[1].split(", ")[:3]
    ]
    return f"a lock on {what}, held by {', '.join(holders) or 'another transaction'}"
