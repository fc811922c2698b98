"""What reading one list costs, on shops of two sizes: python -m benchmarks.serving"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import neo4j
import numpy as np

from mpr_graphdb import refresh
from mpr_graphdb.queries.lists import lists_of
from mpr_graphdb.queries.stored import stored

from . import graphs
from .measuring import report, timed
from .recommend import SHOP, label_shop, shop_layers

_READS = 500
JOB = replace(SHOP, recommend={**(SHOP.recommend or {}), "hops": 3, "where": "n.id % 10 > 0", "fill": True})


def measure(work: Path, sizes: tuple[int, ...] = (2_000, 20_000)) -> None:
    for users in sizes:
        folder = graphs.saved(work / f"serving-{users}", shop_layers(users))
        with graphs.served(folder) as connection, connection.driver() as driver:
            label_shop(connection, users)
            refresh(driver, JOB)
            query = lists_of(stored(driver, JOB.name, None, None)).text("recommended")
            known = np.random.default_rng(0).integers(users, size=2 * _READS).tolist()
            with driver.session() as session:
                for who, keys in {"a known user": known, "a newcomer": [-1] * len(known)}.items():
                    # The first half warms the server up.
                    seconds = [timed(_read, session, query, key)[0] for key in keys][_READS:]
                    hits = [_hits(session.run(f"PROFILE {query}", key=key).consume().profile) for key in keys[:50]]
                    median, p99 = np.quantile(seconds, [0.5, 0.99]).tolist()
                    report(f"{users} users, {who}", median=median, p99=p99, median_hits=int(np.median(hits)))


def _read(session: neo4j.Session, query: str, key: int) -> None:
    assert len(session.run(query, key=key).values()) == 10


def _hits(step: Any) -> int:
    return step["dbHits"] + sum(map(_hits, step.get("children", [])))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder))
