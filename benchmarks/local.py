"""Approximate queries beside igraph, and what approximate lists lose."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from mpr_graphdb import analysis
from mpr_graphdb.personalized.engine import push_for
from mpr_graphdb.personalized.lists import Cost, Recommender

from .lists import both_ways, recommender
from .measuring import report, timed
from .seeded import ALPHA, undirected

QUERIES, CHECKED, K = 500, 12, 10
PUBLIC = ("lastfm", "aminer", "amazon", "sanremo")


def queries(nodes: int) -> None:
    """The top 10 from one seed. Ours and igraph's are timed in one process, and checked against the exact scores."""
    import igraph

    layer, rng = undirected(nodes), np.random.default_rng(0)
    degrees, name = layer.sum(axis=1), f"{nodes} nodes, {layer.nnz} links"
    seeds, hubs = rng.choice(np.flatnonzero(degrees), QUERIES).tolist(), np.argsort(-degrees)[:100].tolist()
    network = analysis.from_matrices([layer], alpha=ALPHA)
    local = partial(network.rank, k=K, approximate=True)
    first, _ = timed(partial(local, exclude_linked="1"), 0)
    graph = igraph.Graph(nodes, np.column_stack(layer.nonzero()), directed=True)
    peer = statistics.median(
        timed(partial(graph.personalized_pagerank, damping=ALPHA, reset_vertices=seed))[0] for seed in seeds[:3]
    )
    report(name, first_query=first, igraph=peer, largest_hub=int(degrees.max()))
    for kind, some, checked in (("any seed", seeds, seeds[:CHECKED]), ("the 100 largest hubs", hubs, hubs[::33])):
        exact = {seed: network.rank([seed], tolerance=1e-8) for seed in checked}
        for excluded in (None, "1"):
            ask = partial(local, exclude_linked=excluded)
            times, held = [timed(ask, seed)[0] for seed in some], []
            for seed, scores in exact.items():
                wanted = scores.drop([seed, *layer[[seed]].indices]) if excluded else scores
                held.append(wanted[ask(seed).index].sum() / wanted.iloc[:K].sum())
            median, p99 = np.percentile(times, [50, 99]).tolist()
            what = f"{name}, {kind}{', less its neighbours' if excluded else ''}"
            report(what, median=median, p99=p99, ratio=peer / median, held=np.mean(held).item(), least=min(held).item())


def _public(folder: Path) -> Iterator[tuple[str, np.ndarray, int]]:
    """Each network's distinct pairs, and how many of its first nodes are users."""
    amazon = pd.read_csv(folder / "amazon" / "links.csv.gz")
    sanremo = pd.read_csv(folder / "twitter-sanremo" / "Sanremo2016_final_multiplex.edges", sep=" ", header=None)
    for name, table, two_sided in (
        ("lastfm", pd.read_csv(folder / "lastfm" / "listen.csv.gz"), True),
        ("aminer", pd.read_csv(folder / "aminer" / "cites.csv.gz"), True),
        ("amazon", amazon[amazon["layer"] == "type1"].iloc[:, 1:], False),
        ("sanremo", sanremo[sanremo[0] == 1].iloc[:, 1:3], False),
    ):
        pairs = pd.factorize(table.to_numpy().T.ravel())[0].reshape(2, -1).T
        pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)
        yield name, pairs, int(pairs[:, 0].max() if two_sided else pairs.max()) + 1


def _ndcg(made: Recommender, users: np.ndarray, hidden: sparse.csr_array) -> float:
    items, gains = made.lists(users)[0], 1 / np.log2(np.arange(K) + 2)
    hits = hidden[np.repeat(users, K), items.ravel()].reshape(items.shape) * (items >= 0)
    return float((hits @ gains / gains.cumsum()[np.minimum(hidden[users].sum(axis=1), K).astype(int) - 1]).mean())


def hidden_links(folder: Path, sample: int = 600, names: Sequence[str] = PUBLIC) -> None:
    """NDCG@10 for a hidden fifth of the links: of exact lists, and the share that default ones and pushes reach."""
    for name, pairs, users in (one for one in _public(folder) if one[0] in names):
        rng, nodes = np.random.default_rng(0), int(pairs.max()) + 1
        hide = rng.random(len(pairs)) < 0.2
        known, hidden = both_ways(pairs[~hide], nodes), both_ways(pairs[hide], nodes)
        asked = rng.permutation(np.flatnonzero((known.sum(axis=1) * hidden.sum(axis=1))[:users]))[:sample]
        ndcg = partial(_ndcg, users=asked, hidden=hidden)
        for alpha, discount in ((0.5, 0.25), (0.85, 0)):
            made = partial(recommender, known, users, alpha=alpha, hub_discount=discount)
            exact, usual = ndcg(made(approximate=False, tolerance=1e-6)), ndcg(made())
            pushed = ndcg(replace(made(), cost=Cost(push_for(K, alpha), 1)))
            shares = {"default": f"{usual / exact:.1%}", "push": f"{pushed / exact:.1%}"}
            report(
                f"{name}, alpha {alpha}, hub_discount {discount}",
                exact=exact,
                **shares,
                method=made().cost.method,
            )
