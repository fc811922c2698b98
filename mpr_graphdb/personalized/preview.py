"""A few of a job's lists, computed afresh and not stored."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..db.database import Database
from ..extract.nodes import read_shown
from ..job.identity import heading
from ..job.model import Job
from ..kernel.arrays import Indices
from ..run.engine import LocalEngine
from ..run.exclusions import read_filters
from ..run.order import key_order
from ..run.ranked import recommender_for
from ..run.reading import Graph, read_graph
from .listing import listing
from .lists import popular_items

# The nodes that are shown, by how many of the others have fewer links.
_QUANTILES = (0.25, 0.5, 0.9)


def preview(db: Database, job: Job, k: int | None) -> pd.DataFrame:
    """A row an item: whom it is `for`, its key, what the job shows, and `score`. The fill's rows are for nobody."""
    assert job.listing
    graph = read_graph(db, job, LocalEngine(db, job.threads))
    filters = read_filters(db, job, graph)
    recommender = recommender_for(graph, job, filters)
    users = typical_users(graph, recommender.users)
    lists: list[tuple[object, NDArray[Any], NDArray[Any]]] = [
        (key, items[items >= 0][:k], scores[items >= 0][:k])
        for key, items, scores in zip(graph.nodes.key_values[users].tolist(), *recommender.lists(users), strict=True)
    ]
    if job.listing.fill:
        popular = popular_items(graph.model, replace(recommender.wanted, k=k or job.listing.k))
        lists.append((None, popular.nodes, popular.scores))
    rows = np.array([row for _, items, _ in lists for row in items], np.intp)
    table = listing(read_shown(db, job.selection, graph.nodes, rows), None, ["for", "score"])
    table.insert(
        0, heading("for", table.columns), pd.Series([key for key, items, _ in lists for _ in items], dtype=object)
    )
    table[heading("score", table.columns)] = [score for _, _, scores in lists for score in scores]
    return table


def typical_users(graph: Graph, users: Indices) -> Indices:
    """Of those with any link, one with few, one with a usual number and one with many."""
    degrees = np.sum([links.out_degree for links in graph.layers], axis=0)
    linked = users[degrees[users] > 0]
    ordered = linked[np.lexsort([key_order(graph.nodes.keys)[linked], degrees[linked]])]
    return np.asarray(ordered[sorted({int(share * len(ordered)) for share in _QUANTILES if len(ordered)})])
