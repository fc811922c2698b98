"""A list for every node: the whole refresh, how good its lists are, and a GDS call for each user."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from scipy import sparse

from mpr_graphdb import Job, Layer, clear, load, read, refresh
from mpr_graphdb.db.connection import Connection
from mpr_graphdb.run.refresh import RefreshResult

from . import graphs
from .measuring import alone, report, timed

SHOP = Job(
    name="next",
    label=["User", "Item"],
    key="id",
    variants=["merged"],
    recommend={"label": "Item", "to": "User", "exclude": "A"},
    layers=[Layer("A", direction="undirected"), Layer("B", direction="undirected")],
)
# With GDS's defaults: at most 20 steps.
_GDS_CALL = """
MATCH (user:User {id: $key})
WITH user, COLLECT { MATCH (user)-[:A]->(own) RETURN own } AS owned
CALL gds.pageRank.stream('shop', {sourceNodes: [user], concurrency: 2}) YIELD nodeId, score
WITH owned, nodeId, score ORDER BY score DESC LIMIT 1000
WITH gds.util.asNode(nodeId) AS item, score, owned WHERE item:Item AND NOT item IN owned
RETURN item.id ORDER BY score DESC LIMIT 10"""


def shop_layers(users: int) -> list[sparse.csr_array]:
    """Ten purchases and ten views a user, among a fifth as many items. Seven in ten stay in the user's aisle of 200."""
    rng, items = np.random.default_rng(0), users // 5
    aisle = rng.integers(items // 200, size=users)

    def drawn(among: int) -> Any:
        popularity = 1 / np.arange(1, among + 1) ** 0.8
        return rng.choice(among, 10 * users, p=popularity / popularity.sum())

    def layer() -> sparse.csr_array:
        user, anywhere = np.arange(users).repeat(10), rng.permutation(items)[drawn(items)]
        item = np.where(rng.random(len(user)) < 0.7, 200 * aisle[user] + drawn(200), anywhere)
        return (sparse.csr_array((np.ones(len(user)), (user, users + item)), (users + items,) * 2) > 0) * 1.0

    return [layer(), layer()]


def label_shop(connection: Connection, users: int) -> None:
    with connection.driver() as driver, driver.session() as session:
        for label, test in (("User", "<"), ("Item", ">=")):
            labelling = f"MATCH (n:N) WHERE n.id {test} $users CALL (n) {{ SET n:{label} }} IN TRANSACTIONS"
            session.run(labelling, users=users).consume()
            session.run(f"CREATE INDEX FOR (n:{label}) ON n.id").consume()
        session.run("CALL db.awaitIndexes()").consume()


def shop(connection: Connection, users: int) -> None:
    _refreshes(f"{users} users, three hops", connection, replace(SHOP, recommend={**SHOP.recommend, "hops": 3}))
    with connection.driver() as driver:
        clear(driver, SHOP.name)
    seconds = _refreshes(f"{users} users", connection, SHOP)
    sample = np.random.default_rng(0).choice(users, 20, replace=False).tolist()
    with connection.driver() as driver:
        exact, ours = _exact(driver, SHOP, sample), _stored(driver)
        report(f"{users} users, {len(sample)} of them", share_of_exact=_share(ours, exact))
        with driver.session(notifications_min_severity="OFF") as session:
            both = "{A: {orientation: 'UNDIRECTED'}, B: {orientation: 'UNDIRECTED'}}"
            session.run(f"CALL gds.graph.project('shop', 'N', {both}, {{readConcurrency: 2}})").consume()
            calls = [timed(lambda key: session.run(_GDS_CALL, key=key).value(), key) for key in sample]
            session.run("CALL gds.graph.drop('shop')").consume()
        each = float(np.median([spent for spent, _ in calls]))
        share = _share({key: items for key, (_, items) in zip(sample, calls, strict=True)}, exact)
        report("GDS", each=each, all_by_arithmetic=each * users, ratio=each * users / seconds, share_of_exact=share)
        clear(driver, SHOP.name)


def load_lastfm(connection: Connection, source: Path) -> None:
    """A fifth of the listens get a type of their own, so that a job can leave them out."""
    listens = pd.read_csv(source / "listen.csv.gz")
    hidden = np.random.default_rng(0).random(len(listens)) < 0.2
    with connection.driver() as driver:
        load(driver, {"A": listens[~hidden], "HIDDEN": listens[hidden]}, label="User", target_label="Item")
        load(driver, {"B": pd.read_csv(source / "friend.csv.gz")}, label="User")


def lastfm(connection: Connection) -> None:
    listens = Layer(["A", "HIDDEN"], name="A", direction="undirected")
    _refreshes("lastfm", connection, replace(SHOP, layers=[listens, Layer("B")]))
    with connection.driver() as driver:
        clear(driver, SHOP.name)


def lastfm_quality(connection: Connection) -> None:
    """The recall of the hidden listens in the first ten, by the stored lists and by exact ones."""
    with connection.driver() as driver:
        pairs = driver.execute_query("MATCH (u)-[:HIDDEN]->(i) RETURN u.id, collect(i.id)").records
        hidden, job = {user: set(items) for user, items in pairs}, replace(SHOP, layers=[SHOP.layers[0], Layer("B")])
        found = []
        for approximate in (None, False):
            refresh(driver, replace(job, recommend={**(SHOP.recommend or {}), "approximate": approximate}))
            found.append(_stored(driver))
        ours, exact = (
            float(
                np.mean([len(items.intersection(lists.get(user, ()))) / len(items) for user, items in hidden.items()])
            )
            for lists in found
        )
        share = _share(found[0], _exact(driver, job, sorted(hidden)[::10]))
        report("lastfm", recall=ours, exact_recall=exact, ratio=ours / exact, share_of_exact=share)
        clear(driver, SHOP.name)


def measure(work: Path, users: int, source: Path | None) -> None:
    if source:
        with graphs.server_in(work / "lastfm") as connection:
            load_lastfm(connection, source)
            lastfm(connection)
            lastfm_quality(connection)
    with graphs.served(graphs.saved(work / "shop", shop_layers(users)), graphs.gds_jars()) as connection:
        label_shop(connection, users)
        shop(connection, users)


def _refreshes(what: str, connection: Connection, job: Job) -> float:
    """A first refresh in a new process, and one more with nothing to do."""
    (seconds, result), peak = alone(timed, _refresh, connection, job)
    again, second = timed(_refresh, connection, job)
    assert result.nodes_written == result.lists and not second.nodes_written
    stages = {"lists": result.lists, "approximate": result.approximate, **result.seconds}
    report(what, seconds=seconds, peak_mb=peak // 10**6, **stages, unchanged=again)
    return seconds


def _refresh(connection: Connection, job: Job) -> RefreshResult:
    with connection.driver() as driver:
        return refresh(driver, job)


def _stored(driver: neo4j.Driver) -> dict[Any, list[Any]]:
    rows = driver.execute_query("MATCH (n:User) WHERE n.next_keys IS NOT NULL RETURN n.id, n.next_keys").records
    return dict(map(tuple, rows))


def _exact(driver: neo4j.Driver, job: Job, users: list[Any]) -> dict[Any, "pd.Series[float]"]:
    """For each user, the exact score of every item that may be listed."""
    network = read(driver, replace(job, recommend=None))
    return {one: network.rank([("User", one)], label="Item", exclude_linked="A") for one in users}


def _share(lists: dict[Any, list[Any]], exact: dict[Any, "pd.Series[float]"]) -> float:
    """How much of the exact top ten's score the lists hold, as a mean over the users."""
    shares = [one[lists.get(user, [])].sum() / one.nlargest(10).sum() for user, one in exact.items() if one.any()]
    return float(np.mean(shares))
