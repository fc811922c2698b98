"""Queries from seeds on held links, beside igraph and a plain SciPy loop; and versatility."""

import statistics
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mpr_graphdb import analysis, multiplex_pagerank
from mpr_graphdb.kernel.model.measure import TOLERANCE
from mpr_graphdb.loading.synthetic import _power_law_layer

from .graphs import layers_in
from .measuring import alone, medians, report, require_equal, timed

ALPHA, SEEDS, LOOSE, BATCH = 0.5, 5, 1e-4, 16


def _stepping(layer: sparse.csr_array) -> sparse.csr_array:
    return (sparse.diags_array(1 / np.maximum(layer.sum(axis=1), 1)) @ layer).T.tocsr()


def _by_scipy(stepping: sparse.csr_array, jump: np.ndarray, alpha: float) -> np.ndarray:
    scores = jump = jump / jump.sum()
    while True:
        stepped = alpha * (stepping @ scores)
        stepped += (1 - stepped.sum()) * jump
        if np.abs(stepped - scores).sum() <= TOLERANCE:
            return stepped
        scores = stepped


def undirected(nodes: int, exponent: float = 2.5) -> sparse.csr_array:
    """One layer of 14 links a node, as in a graph of passages and entities."""
    half = _power_law_layer(np.random.default_rng(2013), nodes, 7 * nodes, exponent, exponent)
    return ((half + half.T) > 0) * 1.0


def queries(nodes: int, repeats: int, exponent: float = 2.5) -> None:
    """Each query has new seeds."""
    import igraph

    layer = undirected(nodes, exponent)
    graph, stepping = igraph.Graph(nodes, np.column_stack(layer.nonzero()), directed=True), _stepping(layer)
    rng = np.random.default_rng(0)

    def drawn() -> dict[int, float]:
        return dict(zip(rng.choice(nodes, SEEDS, replace=False).tolist(), rng.uniform(0.5, 1, SEEDS), strict=True))

    network = analysis.from_matrices([layer], alpha=ALPHA)
    first, _ = timed(network.rank, drawn(), 10)
    rounds, errors, shared = [], [], []
    for _ in range(repeats):
        seeds = drawn()
        jump = np.bincount(list(seeds), list(seeds.values()), nodes)
        runs: dict[str, tuple[float, Any]] = {
            "top_10": timed(network.rank, seeds, 10),
            "all_sorted": timed(network.rank, seeds),
            "igraph": timed(partial(graph.personalized_pagerank, damping=ALPHA, reset=jump.tolist())),
            "scipy_loop": timed(_by_scipy, stepping, jump, ALPHA),
            "loose_top_10": timed(partial(network.rank, seeds, 10, tolerance=LOOSE)),
        }
        exact = runs["all_sorted"][1].sort_index()
        for peer in ("igraph", "scipy_loop"):
            require_equal(exact / exact.sum(), runs[peer][1])
        errors.append(require_equal(exact, network.rank(seeds, tolerance=LOOSE).sort_index(), 2 * LOOSE))
        shared.append(len(set(runs["top_10"][1].index) & set(runs["loose_top_10"][1].index)))
        rounds.append({name: seconds for name, (seconds, _) in runs.items()})
    times = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
    name = f"{nodes} nodes, {layer.nnz} links, exponent {exponent}"
    report(f"{name}, a query", **times, ratio=times["igraph"] / times["top_10"], first_query=first)
    report(f"{name}, at tolerance {LOOSE:g}", worst_error=max(errors), fewest_of_top_10=min(shared))
    batch = [drawn() for _ in range(BATCH)]
    report(
        f"{name}, queries a second in a batch of {BATCH}",
        default=BATCH / timed(network.rank_many, batch, 10)[0],
        loose=BATCH / timed(partial(network.rank_many, batch, 10, tolerance=LOOSE))[0],
    )


def _versatile(folder: Path) -> tuple[float, np.ndarray, int]:
    layers = layers_in(folder)
    seconds, result = timed(lambda: multiplex_pagerank(layers, variants=["versatility"]))
    return seconds, result.scores["versatility"].to_numpy(), result.steps["versatility"][0]


def _versatile_by_scipy(folder: Path) -> tuple[float, np.ndarray]:
    """With the links among all (node, layer) states in one sparse matrix. Building it is timed, as ours is."""
    layers = layers_in(folder)
    same = sparse.eye_array(layers[0].shape[0])

    def work() -> np.ndarray:
        supra = sparse.block_array([[own if own is other else same for other in layers] for own in layers]).tocsr()
        return _by_scipy(_stepping(supra), np.ones(supra.shape[0]), 0.85).reshape(len(layers), -1).sum(axis=0)

    return timed(work)


def versatility(folder: Path, repeats: int) -> None:
    results: dict[Any, Any] = {}

    def run(work: Any) -> float:
        results[work] = alone(work, folder)
        return results[work][0][0]

    times = medians(repeats, ours=lambda: run(_versatile), scipy_loop=lambda: run(_versatile_by_scipy))
    ((_, scores, steps), peak), ((_, expected), their_peak) = results.values()
    require_equal(scores, expected)
    report(f"{folder.name} versatility", **times, steps=steps, peak_gb=peak / 1e9, scipy_peak_gb=their_peak / 1e9)
