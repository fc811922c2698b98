"""The kernel beside igraph, NetworKit and scikit-network."""

from pathlib import Path
from typing import Any

import numpy as np

from mpr_graphdb import multiplex_pagerank
from mpr_graphdb.kernel.model.measure import STANDARD

from .graphs import layers_in
from .measuring import medians, report, require_equal, timed


def by_igraph(graphs: list[Any], targets: list[np.ndarray]) -> tuple[float, np.ndarray]:
    """The four variants in the `sum` scale, and the seconds spent inside igraph's PRPACK calls."""
    seconds, first = timed(lambda: graphs[0].pagerank())
    columns = []
    for variant in STANDARD.values():
        x = np.array(first)
        for graph, target in zip(graphs[1:], targets[1:], strict=True):
            options = {
                "reset": x.tolist() if variant.gamma else None,
                "weights": x[target].tolist() if variant.beta else None,
            }
            spent, scores = timed(lambda graph=graph, options=options: graph.personalized_pagerank(**options))
            seconds, x = seconds + spent, np.array(scores)
        columns.append(x)
    return seconds, np.column_stack(columns)


def _graphs(layers: list[Any]) -> list[Any]:
    import igraph

    return [igraph.Graph(layer.shape[0], np.column_stack(layer.nonzero()), directed=True) for layer in layers]


def _checked(seconds: float, scores: Any, expected: Any, within: float = 1e-8) -> float:
    require_equal(scores, expected, within)
    return seconds


def _ours(layers: list[Any], **options: Any) -> tuple[float, Any]:
    return timed(lambda: multiplex_pagerank(layers, scale="sum", **options).scores)


def beside_peers(folder: Path, repeats: int) -> None:
    layers = layers_in(folder)
    graphs = _graphs(layers)
    if sum(layer.nnz for layer in layers) < 10**6:
        repeats *= 7  # These runs take milliseconds, and one stall of the machine would decide a median of three.
    _four_variants(folder.name, layers, graphs, repeats)
    # igraph is left out at this damping, where it sometimes does not finish.
    times = medians(repeats, ours=lambda: _ours(layers, alpha=0.99)[0])
    report(f"{folder.name} kernel, four variants, alpha 0.99", **times)
    _one_layer(folder.name, layers[0], graphs[0], repeats)


def _four_variants(name: str, layers: list[Any], graphs: list[Any], repeats: int) -> None:
    right = multiplex_pagerank(layers, scale="sum")
    four = medians(
        repeats,
        ours=lambda: _checked(*_ours(layers), right.scores),
        ours_one_thread=lambda: _checked(*_ours(layers, threads=1), right.scores, within=0),
        igraph=lambda: _checked(*by_igraph(graphs, [layer.indices for layer in layers]), right.scores),
    )
    report(f"{name} kernel, four variants", **four, ratio=four["igraph"] / four["ours"], steps=right.steps)


def _one_layer(name: str, first: Any, graph: Any, repeats: int) -> None:
    import networkit
    from scipy import sparse
    from sknetwork.ranking import PageRank

    nodes, expected = first.shape[0], _ours([first])[1]["neutral"]
    kit = networkit.GraphFromCoo(
        tuple(end.astype(np.uint64) for end in first.nonzero()), nodes, weighted=False, directed=True
    )

    def by_networkit() -> list[float]:
        sinks = networkit.centrality.SinkHandling.DistributeSinks
        solver = networkit.centrality.PageRank(kit, 0.85, 1e-11, distributeSinks=sinks)
        solver.norm = networkit.centrality.Norm.L1_NORM
        return solver.run().scores()

    def by_sknetwork() -> np.ndarray:
        # Its default solver treats dangling nodes another way; this one solves the same equation.
        return PageRank(solver="RH", n_iter=140).fit_predict(sparse.csr_matrix(first))

    one = medians(
        repeats,
        ours=lambda: _ours([first], variants=["neutral"])[0],
        igraph=lambda: _checked(*timed(graph.pagerank), expected),
        networkit=lambda: _checked(*timed(by_networkit), expected),
        scikit_network=lambda: _checked(*timed(by_sknetwork), expected),
    )
    report(f"{name} kernel, one layer", **one)
