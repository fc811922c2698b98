"""Queries on stored scores. `job` is a job's name, and may be left out where there is only one."""

from collections.abc import Iterable
from datetime import timedelta

import neo4j
import pandas as pd

from .lists import lists_of
from .moves import movers_of
from .stored import stored
from .text import TopOptions

BINS = 4


def top(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    k: int = 10,
    where: str | None = None,
    by: str | None = None,
    exclude_seeds: bool = False,
    mark_seeds: bool = False,
    database: str | None = None,
) -> pd.DataFrame:
    """The k highest scores: the key, what the job shows, and the score. Ties go to the lower key.

    `where` is a Cypher predicate on `n`. With `by`, each value of that property has its own k, and comes first in
    their rows. The job's seeds can be left out, or marked in a column `seed`.
    """
    return stored(driver, job, variant, database).top(k, TopOptions(where, by, exclude_seeds, mark_seeds))


def movers(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    since: str | timedelta | None = None,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """The k largest changes among the first 1,000 nodes: the key, `rank_now`, `rank_then` and `movement`.

    "Then" is the last earlier run that stored other scores, or with `since`, such as "7d", the newest that is so old.
    `attrs["then"]` says when it began.
    """
    return movers_of(stored(driver, job, variant, database), k, since)


def node(driver: neo4j.Driver, job: str | None = None, *, key: object, database: str | None = None) -> pd.DataFrame:
    """One node's `score` and `rank` in each `variant`."""
    return stored(driver, job, None, database).node(key)


def recommended(
    driver: neo4j.Driver, job: str | None, key: object, *, k: int | None = None, database: str | None = None
) -> pd.DataFrame:
    """What to offer one node now, or the first k of that: the item's key, what the job shows, and `score`.

    With `fill`, `kind` says whether a row is `personal` or `popular`. Without it the table may be empty.
    """
    return lists_of(stored(driver, job, None, database)).recommended(key, k)


def basket(
    driver: neo4j.Driver, job: str | None, keys: Iterable[object], k: int | None = None, *, database: str | None = None
) -> pd.DataFrame:
    """As `recommended`, for the sum of several nodes' lists, less those nodes. A key that no node has adds nothing."""
    return lists_of(stored(driver, job, None, database)).basket(keys, k)


def neighbours(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    key: object,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """As `top`, among the nodes that a relationship, or a layer of the job, joins to one node."""
    return stored(driver, job, variant, database).neighbours(key, k)


def risers(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """Who gains most from neutral to `variant`: the key, `neutral_share`, `share` and `gain`."""
    return stored(driver, job, variant, database).risers(k)


def distribution(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    bins: int = BINS,
    database: str | None = None,
) -> pd.DataFrame:
    """How many `nodes` score from `lower` up to `upper`, in `bins` bins to each power of ten."""
    return stored(driver, job, variant, database).distribution(bins)
