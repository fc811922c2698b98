"""How rankings spread, and how far they agree."""

from itertools import combinations, product

import numpy as np
import pandas as pd

from .. import progress
from ..evaluation.metrics import spearman
from ..job import checks
from ..personalized.listing import leaders
from ..personalized.network import Network


def overlap(first: "pd.Series[float]", second: "pd.Series[float]", k: int) -> float:
    """The share of one top k that is in the other."""
    a, b = (set(leaders(scores, k).index) for scores in (first, second))
    return len(a & b) / max(len(a), len(b)) if a or b else np.nan


def distributions(network: Network, *, bins: int = 4) -> pd.DataFrame:
    """For each `variant`, the `nodes` with `lower` ≤ score < `upper` and their probability `density`.

    There are `bins` bins to each power of ten, mirrored for negative scores. Empty bins and scores of 0 are left out.
    """
    checks.whole("bins", bins)
    rows = []
    for (variant, scores), side in product(network.scores.items(), (-1, 1)):
        sizes = side * scores
        numbers, counts = np.unique(np.floor(np.log10(sizes[sizes > 0]) * bins), return_counts=True)
        for number, count in list(zip(numbers, counts, strict=True))[::side]:
            lower, upper = sorted(side * 10 ** (edge / bins) for edge in (number, number + 1))
            rows.append((variant, lower, upper, count, count / len(scores) / (upper - lower)))
    return pd.DataFrame(rows, columns=["variant", "lower", "upper", "nodes", "density"])


def agreement(network: Network, *, k: int = 10) -> pd.DataFrame:
    """For each pair of variants, `first` and `second`: `spearman` over all nodes, and `top_overlap`."""
    checks.whole("k", k)
    scores = network.scores
    correlation = spearman(scores, scores)
    rows = [(a, b, correlation.loc[a, b], overlap(scores[a], scores[b], k)) for a, b in combinations(scores.columns, 2)]
    return pd.DataFrame(rows, columns=["first", "second", "spearman", "top_overlap"])


def order_sensitivity(network: Network, *, k: int = 10) -> pd.DataFrame:
    """Each `variant` under each other `order` of the layers, against the given one: `spearman`, `top_overlap`.

    Past four layers, only the reverse order and each swap of neighbours are tried.
    """
    checks.whole("k", k)
    given, rows = network._multiplex, []
    with progress.task("Ranking other orders", len(given.orders()) - 1) as advance:
        for other in map(given.in_order, given.orders()[1:]):
            correlation, name = spearman(*given.scores.align(other.scores, join="inner")), " > ".join(other.names)
            rows += [
                (name, v, correlation.loc[v, v], overlap(given.scores[v], other.scores[v], k))
                for v in correlation.columns
            ]
            advance(1)
    return pd.DataFrame(rows, columns=["order", "variant", "spearman", "top_overlap"])
