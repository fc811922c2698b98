"""Open and close the record of a run."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from ..db.database import Database
from ..errors import MprError
from .lease import Lease
from .records import FORMAT

VERSION = version("mpr-graphdb")


@contextmanager
def recorded(db: Database, lease: Lease, definition: str) -> Iterator[None]:
    """Open the run's record, and close it if the run fails."""
    values = {"format": FORMAT, "version": VERSION, "definition": definition}
    lease.write(db, "store/begin", values=values)
    try:
        if not lease.first:
            lease.write(db, "store/tidy", history=lease.limits.run_records)
        yield
    except BaseException as error:
        db.wind_down()
        outcome = "failed" if isinstance(error, Exception) else "interrupted"
        message = str(error) if isinstance(error, MprError) else type(error).__name__
        with suppress(MprError):
            lease.write(db, "store/finish", values={"outcome": outcome, "error": message}, published={})
        raise


def record_success(
    db: Database, lease: Lease, details: dict[str, Any], of_run: dict[str, Any], published: dict[str, Any]
) -> None:
    """Close the record with the properties `of_run`, set those `published` on the job's node, and mark it fresh."""
    values = of_run | {"outcome": "succeeded", "details": json.dumps(details)}
    lease.write(db, "store/finish", values=values, published=published | {"reindexing": None})
