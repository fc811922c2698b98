"""`fit` on public networks in a real Neo4j, scored on links and labels that were never loaded.

Beside it on the two-sided network are ALS from `implicit` and RP3β, each tuned on a validation split of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mpr_graphdb import Job, Layer, load, queries, rank, refresh
from mpr_graphdb.db.connection import Connection
from mpr_graphdb.evaluation.metrics import beaten
from mpr_graphdb.evaluation.result import Fit, fit

from .measuring import alone, report, timed

K, QUERIES, HIDDEN = 20, 640, 0.1
Scorer = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Task:
    """Each layer has the columns `source` and `target`. The last is predicted, from `labels[0]` to `labels[-1]`."""

    name: str
    labels: tuple[str, ...]
    layers: dict[str, pd.DataFrame]


def tasks(data: Path) -> Iterator[Task]:
    yield Task(
        "lastfm", ("User", "Artist"), {one: pd.read_csv(data / f"lastfm/{one}.csv.gz") for one in ("friend", "listen")}
    )
    links = pd.read_csv(data / "amazon/links.csv.gz")
    yield Task("amazon", ("Product",), {one: _mutual(links[links["layer"] == one]) for one in ("type2", "type1")})
    columns = ["layer", "source", "target", "weight"]
    links = pd.read_csv(data / "celegans/celegans_connectome_multiplex.edges", sep=" ", names=columns)
    numbers = {"ElectrJ": 1, "PolySyn": 3, "MonoSyn": 2}
    yield Task("celegans", ("Neuron",), {name: _mutual(links[links["layer"] == at]) for name, at in numbers.items()})


def _mutual(links: pd.DataFrame) -> pd.DataFrame:
    pairs = np.unique(np.sort(links[["source", "target"]].to_numpy(), axis=1), axis=0)
    return pd.DataFrame(pairs[pairs[:, 0] != pairs[:, 1]], columns=["source", "target"])


def _fitted(connection: Connection, job: Job, truth: dict[str, Any]) -> tuple[float, Fit]:
    with connection.driver() as driver:
        return timed(lambda: fit(driver, job, **truth))


def measured_fit(name: str, connection: Connection, job: Job, **truth: Any) -> Fit:
    (seconds, found), peak = alone(_fitted, connection, job, truth)
    (row,) = found.table[found.table["job"]].itertuples()
    settings = {"alpha": row.alpha, "hub_discount": row.hub_discount}
    report(f"{name} fit", seconds=seconds, peak_gb=peak / 1e9, choice=row.ranking, **settings)
    result: Fit = found
    return result


def _ndcgs(scorer: Scorer, known: Any, hidden: Any, rows: np.ndarray) -> np.ndarray:
    """Written apart from the product's. The matrices have a row for each asker and a column for each candidate."""
    scores = np.where(known[rows].toarray() > 0, -np.inf, scorer(rows))
    first = np.argpartition(-scores, K, axis=1)[:, :K]
    first = np.take_along_axis(first, np.argsort(-np.take_along_axis(scores, first, 1), axis=1), 1)
    truth, worth = hidden[rows].toarray() > 0, 1 / np.log2(np.arange(K) + 2)
    return np.asarray(np.take_along_axis(truth, first, 1) @ worth / worth.cumsum()[np.minimum(truth.sum(1), K) - 1])


class Split:
    """A tenth of the last layer's links is hidden. `rows` are askers that lost one and keep one."""

    def __init__(self, task: Task, links: pd.DataFrame, rng: np.random.Generator) -> None:
        whole, self._mutual = [*task.layers.values()][-1], len(task.labels) == 1
        everyone = pd.concat(task.layers.values()).to_numpy().ravel()
        self.askers, self.items = (pd.Index(np.unique(everyone if self._mutual else whole[end])) for end in whole)
        gone = rng.random(len(links)) < HIDDEN
        self.kept = links[~gone]
        self.known, self.hidden = self._matrix(self.kept), self._matrix(links[gone])
        self.rows = rng.permutation(np.flatnonzero(self.hidden.sum(axis=1) * self.known.sum(axis=1)))[:QUERIES]
        if self._mutual:
            self.known = self.known + sparse.eye_array(len(self.items))

    def _matrix(self, links: pd.DataFrame) -> Any:
        ends = self.askers.get_indexer(links["source"]), self.items.get_indexer(links["target"])
        matrix = sparse.csr_array((np.ones(len(links)), ends), (len(self.askers), len(self.items)))
        return matrix + matrix.T if self._mutual else matrix

    def ndcgs(self, scorer: Scorer) -> np.ndarray:
        return _ndcgs(scorer, self.known, self.hidden, self.rows)


def links_task(connection: Connection, task: Task, seed: int) -> None:
    """The job starts as a user would write it: every layer, at the default settings."""
    rng, (*_, target), sided = np.random.default_rng(seed), task.layers, len(task.labels) > 1
    split, labels = Split(task, task.layers[target], rng), [f"{label}{seed}" for label in task.labels]
    layers = [Layer(f"{name}{seed}", name=name, direction="natural" if sided else "undirected") for name in task.layers]
    job = Job(name=f"{task.name}{seed}", label=labels, key="id", layers=layers)
    with connection.driver() as driver:
        for layer, links in zip(layers, (task.layers | {target: split.kept}).values(), strict=True):
            load(
                driver,
                links,
                label=labels[0],
                target_label=labels[-1 if layer is layers[-1] else 0],
                type=str(layer.type),
            )
        found = measured_fit(f"{task.name} {seed}", connection, job, predict=target)

        def lists(one: Job) -> Scorer:
            refresh(driver, one)
            tops = (queries.recommended(driver, one.name, key)["id"] for key in split.askers[split.rows].tolist())
            scores = [pd.Series(range(len(top), 0, -1), top).reindex(split.items, fill_value=0) for top in tops]
            return lambda _: np.array(scores)

        undirected = [replace(layer, direction="undirected") for layer in layers]
        recommend = {"label": labels[-1], "to": labels[0], "k": K, "exclude": target}
        additive = replace(job, layers=undirected, variants=["additive"], recommend=recommend)
        scores = {name: split.ndcgs(lists(one)) for name, one in (("fit", found.job), ("additive", additive))}
    scores["popularity"] = split.ndcgs(lambda rows: np.tile(split.known.sum(axis=0), (len(rows), 1)))
    report(f"{task.name} {seed} NDCG@{K}", **{name: float(each.mean()) for name, each in scores.items()})


def rivals(task: Task, seed: int) -> None:
    """On the links that `links_task` hides with the same seed."""
    rng = np.random.default_rng(seed)
    split = Split(task, [*task.layers.values()][-1], rng)
    tuning = Split(task, split.kept, rng)
    for name, (model, grid) in _RIVALS.items():
        settings = grid[int(np.argmax([tuning.ndcgs(model(tuning.known, *one)).mean() for one in grid]))]
        report(f"{task.name} {seed} {name}", settings=settings, ndcg=split.ndcgs(model(split.known, *settings)).mean())


def als(known: Any, factors: int, regularization: float, confidence: float) -> Scorer:
    from implicit.als import AlternatingLeastSquares

    model = AlternatingLeastSquares(factors, regularization, confidence, iterations=12, random_state=0, use_gpu=False)
    model.fit(
        sparse.csr_matrix((known.data, known.indices.astype(np.int32), known.indptr.astype(np.int32)), known.shape),
        show_progress=False,
    )
    return lambda rows: model.user_factors[rows] @ model.item_factors.T


def _rp3(known: Any, power: float, beta: float) -> Scorer:
    """Three steps from the user, with each chance raised to `power`, over the item's degree to the power `beta`."""
    users, items = (np.maximum(known.sum(axis=axis), 1) for axis in (1, 0))
    out, back = (known / users[:, None] ** power).tocsr(), (known / items**power).T.tocsr()
    return lambda rows: (out.T @ (out[rows] @ back).toarray().T).T / items**beta


_RIVALS: dict[str, tuple[Callable[..., Scorer], list[Any]]] = {
    "als": (als, list(product((32, 64, 128), (10.0, 30.0, 100.0), (3.0, 10.0)))),
    "rp3beta": (_rp3, list(product((0.4, 0.6, 0.8, 1.0, 1.2), (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)))),
}


def fields_task(connection: Connection, data: Path, seed: int) -> None:
    """A twentieth of a field is marked, and the rest of it should stand above the other fields' papers."""
    rng, fields = np.random.default_rng(seed), pd.read_csv(data / "aminer/fields.csv.gz", index_col="id")["field"]
    middles = {"cites": "Reference", "written_by": "Author"}
    job = Job(label="Paper", key="id", layers=[Layer(name, via=via, parallel="count") for name, via in middles.items()])
    aucs: dict[str, list[float]] = {"fit": [], "additive": []}
    with connection.driver() as driver:
        for name, via in middles.items():
            load(driver, pd.read_csv(data / f"aminer/{name}.csv.gz"), label="Paper", target_label=via, type=name)
        for field, members in fields.groupby(fields).groups.items():
            marked = rng.choice(members, round(len(members) / 20), replace=False).tolist()
            driver.execute_query("MATCH (n:Paper) SET n.marked = n.id IN $marked", marked=marked)
            found = measured_fit(f"aminer {seed}, field {field}", connection, job, spread="marked")
            for name, one in (("fit", found.job), ("additive", replace(job, seeds="marked", variants=["additive"]))):
                scores = rank(driver, one).scores.iloc[:, 0].drop(marked)
                within = fields[scores.index].to_numpy() == field
                aucs[name].append(float(beaten(scores.to_numpy()[within], scores.to_numpy()[~within]).mean()))
    report(
        f"aminer {seed} AUC",
        **{name: float(np.mean(each)) for name, each in aucs.items()},
        fields=np.round(aucs["fit"], 3),
    )
