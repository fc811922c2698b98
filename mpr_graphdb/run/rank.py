"""`rank`: a job's scores, with nothing written."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import neo4j
import pandas as pd

from ..db.database import Database
from ..extract.counts import LayerCounts
from ..extract.nodes import read_shown
from ..job.model import Job
from ..kernel.ranking import Scores
from .clock import Clock
from .matrices import Ranking, ranking_of
from .reading import Graph, checked_database, engine_for, read_graph


@dataclass(frozen=True)
class GraphRanking(Ranking):
    """A `Ranking` indexed by the job's key, with what was read and the `seconds` of each stage.

    `shown` has the properties of the job's `show`, and `notices` say why a result may mean little.
    With a `half_life`, ages count back from `faded_from`.
    """

    nodes: int
    layers: list[LayerCounts]
    seconds: dict[str, float]
    shown: pd.DataFrame
    notices: list[str]
    faded_from: datetime | None = None


@contextmanager
def ranked_graph(db: Database, job: Job) -> Iterator[tuple[Graph, Scores, Clock]]:
    """The graph's links can be used until the block ends, when the engine may take them with it."""
    clock = Clock()
    with engine_for(db, job) as engine:
        with clock.stage("extract"):
            graph = read_graph(db, job, engine)
        with clock.stage("rank"):
            scores = graph.scores()
        yield graph, scores, clock


def rank(
    driver: neo4j.Driver, job: Job, *, database: str | None = None, parameters: Mapping[str, Any] | None = None
) -> GraphRanking:
    """Read the job's graph and compute its scores. Writes nothing. `parameters` replace the job's own."""
    job = job.with_parameters(parameters)
    db = checked_database(driver, job, database)
    with ranked_graph(db, job) as (graph, scores, clock):
        ranking, shown = ranking_of(scores, graph.nodes.keys), read_shown(db, job.selection, graph.nodes)
    return GraphRanking(
        **vars(ranking),
        nodes=len(graph.nodes.ids),
        layers=graph.counts,
        seconds=clock.seconds,
        shown=shown,
        notices=graph.notices,
        faded_from=graph.faded_from,
    )
