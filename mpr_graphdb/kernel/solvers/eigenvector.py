"""Eigenvector centrality, which may score the first layer in place of PageRank."""

import math

import numpy as np

from ...errors import ConvergenceError
from ..operators.links import Links
from ..walk import SMALLEST, Solution


def eigenvector(links: Links, tolerance: float, max_steps: int | None) -> Solution:
    """Eigenvector centrality by in-links, summing to 1."""
    scores = np.full(links.nodes, 1 / links.nodes)
    pruned, settled = False, max(100 * tolerance, 1e-13)
    for steps in range(1, (max_steps or 20_000) + 1):
        flow = links.inflow(scores)
        if not 0 < flow.sum() < math.inf:
            break
        # Averaging with the last vector stops a bipartite layer from swinging for ever.
        stepped = (scores + flow / flow.sum()) / 2
        scores, change = stepped, stepped - scores
        residual = float(np.abs(change).sum())
        if residual <= tolerance and not pruned:
            # What still shrinks tends to 0, and must be exactly 0 to dangle in the next layer.
            # Nodes that the leading component does reach fill up again.
            scores[change < -1e-4 * scores] = 0
            scores[scores < SMALLEST] = 0
            pruned = True
        elif residual <= tolerance and (np.abs(change) <= settled * (scores + SMALLEST)).all():
            return Solution(scores / scores.sum(), steps, residual)
    raise ConvergenceError(
        "The first layer has no clear eigenvector centrality: it has no cycle, or two parts of almost equal "
        'strength. Remove the prior, or make the layer direction = "undirected".'
    )
