"""`fit` on a plain job and then `refresh`, scored on what is stored against events that were never loaded.

Each rival is written here, apart from the product. It is tuned on the last tenth before the test's events.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import ndcg_score

from mpr_graphdb import Job, Layer, queries, rank, refresh
from mpr_graphdb.db.connection import Connection

from .measuring import report
from .public import Scorer, als, measured_fit

K, LEADERS, ASKED = 10, 100, 3000
# Half-lives, as shares of the time that the events span.
_SHARES = (np.inf, *(0.5**power for power in range(1, 10)))


class Events:
    """A table of `source`, `target` and `time`, cut at 80% and 90% of its rows. `past` is what is loaded."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.sources, self.targets = (pd.Index(np.unique(table[end])) for end in ("source", "target"))
        tuning, testing = table["time"].quantile([0.8, 0.9])
        self.past, self.future = table[table["time"] <= testing], table[table["time"] > testing]
        self.early, self.late = self.past[self.past["time"] <= tuning], self.past[self.past["time"] > tuning]

    def matrix(self, events: pd.DataFrame, share: float = np.inf, rows: str = "source") -> Any:
        """A column for each target. With a `share`, the events fade."""
        age = (events["time"].max() - events["time"]) / np.ptp(events["time"])
        index = self.sources if rows == "source" else pd.Index(np.unique(events[rows]))
        ends = index.get_indexer(events[rows]), self.targets.get_indexer(events["target"])
        return sparse.csr_array((0.5 ** (age.to_numpy() / share), ends), (len(index), len(self.targets)))

    def tuned(self, score: Callable[..., float], grid: Iterable[Any]) -> float:
        """`score` takes the events that are known, those that follow, and a setting."""
        return score(self.past, self.future, max(grid, key=partial(score, self.early, self.late)))


def _load(driver: neo4j.Driver, links: pd.DataFrame, source: str, kind: str, target: str) -> None:
    """Any column but `source` and `target` becomes a property."""
    for label, end in ((source, "source"), (target, "target")):
        driver.execute_query(f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{label}) REQUIRE n.id IS UNIQUE")
        driver.execute_query(f"UNWIND $ids AS id MERGE (:{label} {{id: id}})", ids=links[end].unique().tolist())
    values = ", ".join(f"{name}: row[{at}]" for at, name in enumerate(links) if at > 1)
    ends = f"(a:{source} {{id: row[0]}}), (b:{target} {{id: row[1]}})"
    for start in range(0, len(links), 50_000):
        rows = links[start : start + 50_000].to_numpy(object).tolist()
        driver.execute_query(f"UNWIND $rows AS row MATCH {ends} CREATE (a)-[:{kind} {{{values}}}]->(b)", rows=rows)


def _who_gains(name: str, connection: Connection, job: Job, events: Events, **truth: Any) -> None:
    def ndcg(later: pd.DataFrame, scores: Any) -> float:
        return float(ndcg_score([events.matrix(later).sum(axis=0)], [scores], k=LEADERS))

    fitted = measured_fit(name, connection, job, **truth).job
    with connection.driver() as driver:
        refresh(driver, fitted)
        label, (stored,) = job.identity.labels[-1], list(fitted.properties.values())[-1:]
        scores = dict(driver.execute_query(f"MATCH (n:{label}) RETURN n.id, n.{stored}").records)
        plain = rank(driver, replace(job, variants=["merged"])).scores["merged"]
    plain = plain[label] if job.identity.several else plain
    report(
        f"{name}, who gains links, NDCG@{LEADERS}",
        fit=ndcg(events.future, pd.Series(scores).reindex(events.targets, fill_value=0)),
        pagerank=ndcg(events.future, plain.reindex(events.targets, fill_value=0)),
        faded_counting=events.tuned(
            lambda known, later, by: ndcg(later, events.matrix(known, by).sum(axis=0)), _SHARES
        ),
    )


def forum(connection: Connection, data: Path) -> None:
    events = Events(pd.read_csv(data / "uc-irvine/fb-forum.edges", names=["source", "target", "time"]))
    with connection.driver() as driver:
        _load(driver, events.past, "Member", "POSTED", "Topic")
    _who_gains(
        "forum", connection, Job(name="forum", label=["Member", "Topic"], key="id", layers=[Layer("POSTED")]), events
    )


def sanremo(connection: Connection, data: Path) -> None:
    columns = ["source", "target", "time", "kind"]
    events = Events(pd.read_csv(data / "twitter-sanremo/Sanremo2016_final-activity.txt", sep=" ", names=columns))
    with connection.driver() as driver:
        for kind, links in events.past.groupby("kind"):
            _load(driver, links[columns[:3]], "Account", str(kind), "Account")
    _who_gains(
        "sanremo",
        connection,
        Job(name="sanremo", label="Account", key="id", layers=[Layer(["RT", "MT", "RE"])]),
        events,
    )


def _hits(scorer: Scorer, rows: np.ndarray, wanted: Any, barred: Any) -> tuple[float, float]:
    """The share of the lists with a hit, and their NDCG. `wanted` and `barred` have a row for each of `rows`."""
    scores, truth = np.where(barred.toarray() > 0, -np.inf, scorer(rows)), wanted.toarray() > 0
    first = np.argpartition(-scores, K, axis=1)[:, :K]
    first = np.take_along_axis(first, np.argsort(-np.take_along_axis(scores, first, 1), axis=1), 1)
    hits, worth = np.take_along_axis(truth, first, 1), 1 / np.log2(np.arange(K) + 2)
    return float(hits.any(axis=1).mean()), float(
        np.mean(hits @ worth / worth.cumsum()[np.minimum(truth.sum(1), K) - 1])
    )


def _stored_lists(
    name: str, connection: Connection, job: Job, askers: pd.Index, items: pd.Index, **truth: Any
) -> Scorer:
    fitted = measured_fit(name, connection, job, k=K, **truth).job
    with connection.driver() as driver:
        refresh(driver, fitted)
        query = f"MATCH (n:{fitted.recommend['to']}) RETURN n.id, coalesce(n.{fitted.name}_keys, [])"
        stored = dict(driver.execute_query(query).records)

    def scorer(rows: np.ndarray) -> np.ndarray:
        scores = np.zeros((len(rows), len(items)))
        with connection.driver() as driver:
            for row, key in zip(scores, askers[rows], strict=True):
                if len(keys := stored.get(key, ())) < K:  # Only a read fills a short list up.
                    keys = queries.recommended(driver, fitted.name, key)["id"]
                row[items.get_indexer(keys)] = np.arange(len(keys), 0, -1)
        return scores

    return scorer


def retail(connection: Connection, data: Path) -> None:
    orders, lines = (pd.read_csv(data / f"retail/{name}.csv.gz", dtype=str) for name in ("orders", "lines"))
    table = lines.merge(orders).rename(columns={"customer": "source", "product": "target"})
    events = Events(table.assign(time=pd.to_datetime(table["at"]).map(pd.Timestamp.timestamp)))
    placed = events.past.drop_duplicates("order")
    with connection.driver() as driver:
        _load(driver, placed[["source", "order"]].rename(columns={"order": "target"}), "Customer", "PLACED", "Order")
        _load(
            driver, events.past[["order", "target"]].rename(columns={"order": "source"}), "Order", "CONTAINS", "Product"
        )
        timing = "UNWIND $rows AS row MATCH (o:Order {id: row[0]}) SET o.at = datetime(row[1])"
        driver.execute_query(timing, rows=placed[["order", "at"]].to_numpy().tolist())
    bought = Layer(path="(:Customer)-[:PLACED]->(:Order)-[:CONTAINS]->(:Product)", name="bought")
    job = Job(name="retail", label=["Customer", "Product"], key="id", layers=[bought])
    _who_gains("retail", connection, job, events)
    for question in ("new items", "repeats", "similar"):
        _shop_question(connection, job, events, question)


def _shop_question(connection: Connection, job: Job, events: Events, question: str) -> None:
    """For similar items, one item of each later order is asked about, and its others are looked for."""

    def ndcg(known: pd.DataFrame, later: pd.DataFrame, scorer: Scorer) -> float:
        before, wanted = events.matrix(known), events.matrix(later)
        if question == "similar":
            later = later[later["target"].isin(known["target"])]
            rows = events.targets.get_indexer(later.groupby("order").sample(random_state=0)["target"])
            barred = sparse.eye_array(len(events.targets), format="csr")[rows]
            wanted = events.matrix(later, rows="order")
        else:
            rows = np.flatnonzero(before.sum(axis=1))
            wanted, barred = wanted[rows], before[rows] * (question == "new items")
        wanted = (wanted > 0) > (barred > 0)
        asked = np.flatnonzero(wanted.sum(axis=1))
        return _hits(scorer, rows[asked], wanted[asked], barred[asked])[1]

    def popular(known: pd.DataFrame, share: float) -> Scorer:
        return lambda rows: np.tile(events.matrix(known, share).sum(axis=0), (len(rows), 1))

    def own_history(known: pd.DataFrame, share: float) -> Scorer:
        return lambda rows: events.matrix(known, share)[rows].toarray() + 1e-12 * popular(known, share)(rows)

    def bought_together(known: pd.DataFrame, share: float) -> Scorer:
        together = (events.matrix(known, rows="order").T @ events.matrix(known, share, "order")).toarray()
        return lambda rows: together[rows] if question == "similar" else events.matrix(known, share)[rows] @ together

    def factorised(known: pd.DataFrame, setting: tuple[float, ...]) -> Scorer:
        return als(events.matrix(known, setting[0]).log1p(), *setting[1:])

    rivals: dict[str, Any] = {"popular": (popular, _SHARES), "bought_together": (bought_together, _SHARES)}
    if question == "new items":
        rivals["als"] = factorised, list(product((np.inf, 1 / 4, 1 / 16), (32, 128), (10.0, 100.0), (10.0,)))
    if question == "repeats":
        rivals["own_history"] = own_history, _SHARES
    truth = {"similar": "bought"} if question == "similar" else {"predict": "bought", "repeats": question == "repeats"}
    askers, job = events.targets if question == "similar" else events.sources, replace(job, name=question.split()[0])
    stored = _stored_lists(f"retail, {question},", connection, job, askers, events.targets, **truth)
    scores = {
        name: events.tuned(lambda known, later, one, rival=rival: ndcg(known, later, rival(known, one)), grid)
        for name, (rival, grid) in rivals.items()
    }
    report(f"retail, {question}, NDCG@{K}", fit=ndcg(events.past, events.future, stored), **scores)


def taobao(connection: Connection, data: Path) -> None:
    """The published test set has one purchase a user. The rivals are tuned on one more, drawn at random."""
    tables = {name: pd.read_csv(data / f"taobao/{name}.csv.gz") for name in ("viewed", "carted", "bought", "test")}
    users, items = (pd.Index(np.unique(pd.concat(tables.values())[end])) for end in ("source", "target"))

    def matrix(links: pd.DataFrame) -> Any:
        ends = users.get_indexer(links["source"]), items.get_indexer(links["target"])
        return sparse.csr_array((np.ones(len(links)), ends), (len(users), len(items)))

    viewed, carted, bought, test = map(matrix, tables.values())
    held = matrix(tables["bought"].groupby("source").sample(random_state=0))

    def scored(scorer: Scorer, known: Any, wanted: Any, most: int | None = None) -> Any:
        parts = np.array_split(np.flatnonzero(wanted.sum(axis=1))[:most], 10)
        return np.average([_hits(scorer, rows, wanted[rows], known[rows]) for rows in parts], 0, list(map(len, parts)))

    def sales_per_view(known: Any, sales: float, views: float) -> Scorer:
        worth = (1 + known.sum(axis=0)) ** sales / (1 + viewed.sum(axis=0)) ** views
        return lambda rows: (viewed[rows].toarray() + 1e-9) * worth

    def factorised(known: Any, *setting: Any) -> Scorer:
        return als(viewed + carted + known, *setting)

    with connection.driver() as driver:
        for name in ("viewed", "carted", "bought"):
            _load(driver, tables[name], "Buyer", name.upper(), "Item")
    layers = [Layer("VIEWED"), Layer("CARTED"), Layer("BOUGHT")]
    job = Job(name="taobao", label=["Buyer", "Item"], key="id", layers=layers)
    scorers = {"fit": _stored_lists("taobao", connection, job, users, items, predict="BOUGHT")}
    for rival, grid in (
        (sales_per_view, product((0.5, 1.0, 1.5), repeat=2)),
        (factorised, product((64, 128), (10.0, 100.0), (10.0,))),
    ):
        setting = max(grid, key=lambda one: scored(rival(bought - held, *one), bought - held, held, ASKED)[1])
        scorers["als" if rival is factorised else rival.__name__] = rival(bought, *setting)
    for name, scorer in scorers.items():
        hit_rate, ndcg = scored(scorer, bought, test)
        report(f"taobao, {name}, at {K}", hit_rate=hit_rate, ndcg=ndcg)
