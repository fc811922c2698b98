"""Queries on stored scores. `job` is a job's name, and may be left out where there is only one."""

import logging
from dataclasses import dataclass
from typing import Any

import neo4j
import pandas as pd

from .. import checks
from ..db.database import Database
from ..db.statements import Cypher, user_query
from ..errors import InputError
from ..job.keys import spellings
from ..measure import shown_variant
from ..store.records import JobState, stored_job

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Stored:
    """One variant of one job in one database."""

    db: Database
    state: JobState
    variant: str

    def text(self, file: str, variant: str | None = None) -> Cypher:
        name = self.state.name
        score = f"{name}_{variant or self.variant}"
        return user_query(file, self.state.label or "", self.state.key, score, f"{name}_neutral")

    def frame(self, file: str, columns: list[str], **parameters: Any) -> pd.DataFrame:
        return pd.DataFrame(self.db.read(self.text(file), **parameters), columns=columns)

    def leaders(self, file: str, columns: list[str], k: int, **parameters: Any) -> pd.DataFrame:
        key = self.state.key or "element_id"
        return self.frame(file, [key, *columns], k=checks.whole("k", k), **parameters)

    def existing(self, key: object) -> object:
        for spelling in spellings(key):
            if self.db.read(self.text("node"), key=spelling):
                return spelling
        raise InputError(f"No {self.state.label} node has {self.state.key or 'element id'} = {key!r}. Check the key.")


def stored(driver: neo4j.Driver, job: str | None, variant: str | None, database: str | None) -> Stored:
    db = Database(driver, database)
    state = stored_job(db, job)
    if not state.variants:
        raise InputError(f"Job {state.name!r} has stored no scores yet. See `mpr status`.")
    if not state.complete:
        log.warning("The scores of %r are incomplete: a refresh is writing them, or died doing so.", state.name)
    return Stored(db, state, shown_variant(variant, state.variants))


def top(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """The k highest scores: the key, and a column named for the variant. Ties go to the lower key."""
    scores = stored(driver, job, variant, database)
    return scores.leaders("top", [scores.variant], k)


def node(driver: neo4j.Driver, job: str | None = None, *, key: object, database: str | None = None) -> pd.DataFrame:
    """One node's `score` and `rank` in each `variant`."""
    scores = stored(driver, job, None, database)
    key = scores.existing(key)
    rows = [
        (variant, found["score"], found["rank"])
        for variant in scores.state.variants
        for found in scores.db.read(scores.text("node", variant), key=key)
    ]
    return pd.DataFrame(rows, columns=["variant", "score", "rank"])


def neighbours(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    key: object,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """As `top`, among the nodes that any relationship joins to one node."""
    scores = stored(driver, job, variant, database)
    return scores.leaders("neighbours", [scores.variant], k, key=scores.existing(key))


def risers(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    k: int = 10,
    database: str | None = None,
) -> pd.DataFrame:
    """Who gains most from neutral to `variant`: the key, `neutral_share`, `share` and `gain`."""
    scores = stored(driver, job, variant, database)
    if "neutral" not in scores.state.variants:
        raise InputError(f"Job {scores.state.name!r} has no neutral scores to compare with. Add it to variants.")
    return scores.leaders("risers", ["neutral_share", "share", "gain"], k)


def distribution(
    driver: neo4j.Driver,
    job: str | None = None,
    *,
    variant: str | None = None,
    bins: int = 4,
    database: str | None = None,
) -> pd.DataFrame:
    """How many `nodes` score from `lower` up to `upper`, in `bins` bins to each power of ten."""
    scores = stored(driver, job, variant, database)
    return scores.frame("distribution", ["lower", "upper", "nodes"], bins=checks.whole("bins", bins))
