"""Who rose, fell, came and went among the leaders that the records of two runs keep."""

from datetime import datetime, timedelta

import pandas as pd

from ..db.statements import Cypher, statement
from ..errors import InputError
from ..job import checks, times
from ..store.records import native
from .stored import StoredJob
from .text import movers_query


def text(stored: StoredJob, since: str | timedelta | None) -> Cypher:
    stored.require_scores()
    age = None if since is None else times.duration("since", since)
    return movers_query(stored.state.name, stored.variant, stored.identity, stored.shown, age)


def compared_with(stored: StoredJob, since: str | timedelta | None) -> datetime:
    """When the earlier run began. The statement finds it in the same way, but cannot say why there is none."""
    stored.require_scores()
    name = stored.state.name
    runs = stored.db.read(statement("clauses/run_times"), job=name, variant=stored.variant)
    if len(runs) < 2:
        raise InputError(
            f"Movers compare two runs, and {name!r} has no earlier run that kept its leaders. "
            "Ask again after its next refresh."
        )
    if since is None:
        earlier = [started for started, _, digest in runs if digest != runs[0][2]]
        problem = "has stored the same scores in every run that is on record, so nobody has moved. Ask again later"
    else:
        earlier = [started for started, age, _ in runs[1:] if age >= times.duration("since", since).total_seconds()]
        problem = (
            f"has no earlier run as old as {since}. Of the {len(runs)} on record, the oldest is of "
            f"{native(runs[-1][0]):%Y-%m-%d %H:%M} UTC. Give a shorter time"
        )
    if not earlier:
        raise InputError(f"Job {name!r} {problem}.")
    started: datetime = native(earlier[0])
    return started


def movers_of(stored: StoredJob, k: int, since: str | timedelta | None) -> pd.DataFrame:
    then = compared_with(stored, since)
    rows = stored.db.read(text(stored, since), k=checks.whole("k", k))
    frame = stored.table(rows, ["rank_now", "rank_then", "movement"]).astype(
        {"rank_now": "Int64", "rank_then": "Int64"}
    )
    frame.attrs["then"] = then
    return frame
