"""Queries on stored scores. `job` is a job's name, and may be left out where there is only one."""

from collections.abc import Iterable

import neo4j
import pandas as pd

from .stored import stored

BINS = 4


def top(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """The k highest scores: the key, what the job shows, and the score. Ties go to the lower key."""
    return stored(driver, job, variant, database).top(k)


def node(driver: neo4j.Driver, job: str | None = None, *, key: object, database: str | None = None) -> pd.DataFrame:
    """One node's `score` and `rank` in each `variant`."""
    return stored(driver, job, None, database).node(key)


def recommended(
    driver: neo4j.Driver, job: str | None, key: object, *, k: int | None = None, database: str | None = None
) -> pd.DataFrame:
    """What to offer one node now, or the first k of that: the item's key, what the job shows, and `score`.

    With `fill`, `kind` says whether a row is `personal` or `popular`. Without it the table may be empty.
    """
    return stored(driver, job, None, database).recommended(key, k)


def basket(
    driver: neo4j.Driver, job: str | None, keys: Iterable[object], k: int | None = None, *, database: str | None = None
) -> pd.DataFrame:
    """As `recommended`, for the sum of several nodes' lists, less those nodes. A key that no node has adds nothing."""
    return stored(driver, job, None, database).basket(keys, k)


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
