"""Scores over sliding windows, from one reading of the database."""

import logging
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import neo4j
import numpy as np
import pandas as pd

from ..errors import InputError
from ..extract.nodes import read_shown
from ..extract.plan import EVER, Window, window_until
from ..job import checks, times
from ..job.model import Job
from ..personalized.history import read_history
from ..personalized.listing import leaders, listing
from ..personalized.network import local_database
from .comparisons import overlap

log = logging.getLogger(__name__)

_MOST_WINDOWS = 10_000
_MOST_ROWS = 50_000_000


def timeline(
    driver: neo4j.Driver,
    job: Job,
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    count: int | None = None,
    step: str | timedelta = "1d",
    k: int = 10,
    only_top: bool = False,
    database: str | None = None,
) -> pd.DataFrame:
    """Rank as of `start` and every `step` after it, `count` times or up to `end`.

    A row a window, variant and node: `as_of`, `variant`, `rank`, `key`, `score`, and `stability`, the
    share of that variant's top k that was also in the previous window's. Without `start`, the first window is
    the first full one; without `end` or `count`, the last ends by the job's `as_of`, or at the last link.
    Stray dates set neither end, and a window that holds no link has no rows.
    """
    if not any(layer.time for layer in job.layers):
        raise InputError("A timeline needs a layer with a time property. Add time to a layer.")
    if end is not None and count is not None:
        raise InputError("end and count both say when to stop. Give one of them.")
    checks.whole("k", k)
    stride, zone = times.duration("step", step) // times.MICROSECOND, times.zone(job.timezone)
    first = None if start is None else times.instant(times.moment("start", start, zone))
    end = job.as_of if end is None and count is None else end
    last = None if end is None else times.instant(times.moment("end", end, zone))
    if count is not None and checks.whole("count", count) and first is not None:
        last = first + stride * (count - 1)

    period = Window(
        EVER.after if first is None else window_until(job.period, first).after, EVER.until if last is None else last
    )
    db = local_database(driver, job, database)
    history = read_history(db, job, period)
    for notice in history.notices:
        log.warning("%s", notice)
    first = history.span()[0] if first is None else first
    if last is None:
        last = first + stride * (count - 1) if count else history.span()[1] + stride - 1
    instants = range(first, last + 1, stride)
    if not 0 < len(instants) <= _MOST_WINDOWS:
        raise InputError(
            f"That makes {len(instants):,} windows; 1 to {_MOST_WINDOWS:,} work. Change start, end or step."
        )
    if not only_top and len(instants) * len(job.variants) * len(history.nodes.ids) > _MOST_ROWS:
        raise InputError(
            f"That makes over {_MOST_ROWS:,} rows. Keep only the leaders with --only-top, or use fewer windows."
        )
    table = _tidy(history.rankings(instants), read_shown(db, job.selection, history.nodes), k, only_top)
    if empty := len(instants) - table["as_of"].nunique():
        log.warning("%d of the %d windows have no rows, since they hold no link to rank by.", empty, len(instants))
    return table


def _tidy(
    rankings: Iterator[tuple[datetime, pd.DataFrame]], shown: pd.DataFrame, k: int, only_top: bool
) -> pd.DataFrame:
    frames = []
    previous: dict[str, pd.Series[float]] = {}
    for as_of, scores in rankings:
        for variant in scores.columns:
            best = leaders(scores[variant], k if only_top else None)
            stability = overlap(previous[variant], best, k) if variant in previous else np.nan
            previous[variant] = best
            place = best.rank(method="min", ascending=False).to_numpy(int)
            named = listing(shown.reindex(best.index), "key", ["as_of", "variant", "rank", "score", "stability"])
            columns = {"as_of": as_of, "variant": variant, "rank": place, **dict(named.items())}
            frames.append(pd.DataFrame(columns | {"score": best.to_numpy(), "stability": stability}))
    return pd.concat(frames, ignore_index=True)
