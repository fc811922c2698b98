"""The time to compute every user's list, with the links in memory."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mpr_graphdb import Job, Layer
from mpr_graphdb.kernel.model.chain import Model
from mpr_graphdb.personalized.lists import Recommender, cost_of
from mpr_graphdb.personalized.top import Filter
from mpr_graphdb.run.matrices import TiledLayers

from .measuring import medians, report, timed
from .recommend import shop_layers

K = 10


def recommender(links: sparse.csr_array, users: int, **settings: Any) -> Recommender:
    """The first nodes are users, and the others items. If all are users, they are the items too."""
    table = {"k": K} | {key: settings.pop(key) for key in ("approximate", "hops") if key in settings}
    job = Job(label="N", key="id", variants=["merged"], layers=[Layer("L")], recommend=table, **settings)
    model, nodes = Model(list(TiledLayers([links], None)), job.measure()), np.arange(links.shape[0])
    wanted, cost = Filter(K, nodes, nodes >= users % len(nodes)), cost_of(model, job.listing, nodes[:users])
    return Recommender(model, nodes[:users], wanted, model.layers, cost, None)


def both_ways(pairs: np.ndarray, nodes: int) -> sparse.csr_array:
    links = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (nodes, nodes))
    return ((links + links.T) > 0) * 1.0


def _all_lists(links: sparse.csr_array, users: int, **settings: Any) -> None:
    made = recommender(links, users, **settings)
    for first in range(0, users, made.batch):
        made.lists(made.users[first : first + made.batch])


def _cpu_seconds(work: Callable[[], None]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _shop(users: int, linked: int | None = None, hub: bool = False) -> sparse.csr_array:
    """Only the first `linked` users keep their links. With `hub`, each of them also has the first item."""
    pairs = np.column_stack(sum(shop_layers(users)).nonzero())
    pairs = np.vstack([pairs, np.column_stack([np.arange(users), np.full(users, users)])]) if hub else pairs
    return both_ways(pairs[pairs[:, 0] < (linked or users)], users + users // 5)


def on_shops(repeats: int) -> None:
    """CPU seconds at default settings, each case beside the one that it should cost little more than."""
    few = _shop(2000, linked=600)
    few = few[kept := np.r_[:600, 2000:2400]][:, kept]
    idle = sparse.block_diag([sparse.csr_array((89_400, 89_400)), few], "csr")
    cases = {
        "2000 users": (_shop(2000), 2000),
        "20000 users": (_shop(20_000), 20_000),
        "20000 users and a hub": (_shop(20_000, hub=True), 20_000),
        "600 users": (few, 600),
        "600 users beside 89400 with no link": (idle, 90_000),
    }
    runs = {name: partial(_cpu_seconds, partial(_all_lists, *case)) for name, case in cases.items()}
    seconds = medians(repeats, **runs)
    for name, before in zip(cases, (0, 0, 1, 3, 3), strict=True):
        ratio, method = seconds[name] / list(seconds.values())[before], recommender(*cases[name]).cost.method
        report(name, cpu_seconds=seconds[name], ratio=ratio, method=method)


def beside_implicit(source: Path, repeats: int) -> None:
    """Three hops on Taobao's views, and implicit's item-to-item recommender at its default of 20 neighbours."""
    from implicit.nearest_neighbours import CosineRecommender

    views = pd.read_csv(source / "viewed.csv.gz")
    pairs = pd.factorize(views.to_numpy().T.ravel())[0].reshape(2, -1).T
    users = int(pairs[:, 0].max()) + 1
    links = both_ways(pairs, int(pairs.max()) + 1)
    viewed = sparse.csr_matrix(links[:users, users:])

    def by_implicit() -> None:
        model = CosineRecommender()
        model.fit(viewed, show_progress=False)
        model.recommend(np.arange(users), viewed, K)

    ours = partial(_all_lists, links, users, hops=3)
    seconds = medians(repeats, ours=lambda: timed(ours)[0], implicit=lambda: timed(by_implicit)[0])
    ratio, each = seconds["ours"] / seconds["implicit"], 1000 * seconds["ours"] / users
    report(
        "taobao, three hops",
        **seconds,
        ratio=ratio,
        ms_a_user=each,
        method=recommender(links, users, hops=3).cost.method,
    )
