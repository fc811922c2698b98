"""`rank`: a job's scores, with nothing written."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import neo4j
import pandas as pd

from ..extract.counts import LayerCounts
from ..extract.nodes import read_shown
from ..job.model import Job
from .clock import Clock
from .matrices import Ranking, ranking_of
from .reading import checked_database, engine_for, read_graph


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


def rank(
    driver: neo4j.Driver, job: Job, *, database: str | None = None, parameters: Mapping[str, Any] | None = None
) -> GraphRanking:
    """Read the job's graph and compute its scores. Writes nothing. `parameters` replace the job's own."""
    job = job.with_parameters(parameters)
    db, clock = checked_database(driver, job, database), Clock()
    with engine_for(db, job) as engine:
        with clock.stage("extract"):
            graph = read_graph(db, job, engine)
            shown = read_shown(db, job.selection, graph.nodes)
        with clock.stage("rank"):
            ranking = ranking_of(graph.scores(), graph.nodes.keys)
    return GraphRanking(
        **vars(ranking),
        nodes=len(graph.nodes.ids),
        layers=graph.counts,
        seconds=clock.seconds,
        shown=shown,
        notices=graph.notices,
        faded_from=graph.faded_from,
    )
