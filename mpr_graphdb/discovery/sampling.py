"""Read a small graph whole, and a bounded part of a large one. What is read follows its content, never its ids."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.util import hash_array as mixed
from scipy import sparse

from ..db.batches import in_batches
from ..db.database import Database
from ..db.fragments import names_of
from ..db.statements import Cypher, statement
from ..extract.names import BOOKKEEPING
from ..job.hops import Element, any_of
from ..kernel.arrays import Matrix
from .vocabulary import EXPIRIES

# The most relationships that are held, and for a graph that is read whole the most nodes.
HELD, _BATCH = 300_000, 25_000
_PLANNING = 100_000  # To plan a statement takes as long as to scan so many relationships.
_ROUNDS, _SEEDED_LABELS, _SCANNED = 3, 30, 5_000_000
# However small a label is, it gets a seed for so many of the relationships that are held.
_HELD_FOR_A_SEED = 3_000
# A node with more is met only from its neighbours. To read some of its relationships would follow their storage.
_HUB = 1_000
# Of how many nodes of a label, or relationships of a type, the properties are read.
SAMPLED = 500
_LINK = ["type", "id", "source", "target"]


class Property(NamedTuple):
    """The `values` that were found on `sampled` nodes or relationships."""

    name: str
    sampled: int
    values: list[Any]

    @property
    def variety(self) -> float:
        return len(set(self.values)) / self.sampled

    def holds(self, *kinds: type) -> bool:
        return set(map(type, self.values)) <= set(kinds)


class Sample(NamedTuple):
    """`labels` and `types` count the whole graph. A node has an id and labels, and a link a type, an id and two rows.

    Both tables are shuffled by the graph's shape, so that their first rows are a fair sample in turn.
    Facts that have expired are left out, and `expiries` has the properties that say so, by type.
    """

    labels: dict[str, int]
    types: dict[str, int]
    nodes: pd.DataFrame
    links: pd.DataFrame
    is_whole: bool
    expiries: dict[str, list[str]]

    @property
    def nodes_meant(self) -> str:
        """What a share of the nodes is a share of."""
        return "nodes" if self.is_whole else "sampled nodes"

    def arrows(self, without: Sequence[int] = ()) -> Matrix:
        """`without` the links that have these ids."""
        links = self.links[~self.links["id"].isin(without)]
        return sparse.csr_array((np.ones(len(links)), (links["source"], links["target"])), (len(self.nodes),) * 2)


def read_sample(db: Database, held: int = HELD) -> Sample:
    """It holds about `held` relationships at most."""
    ((label_names, type_names, property_names),) = db.read(statement("extract/names"))
    if max(_count(db, "label"), total := _count(db, "type")) <= held:
        nodes = _nodes(db, db.value(statement("inspect/every_node"), most=held))
        links = _read_at(db, "links_at", nodes.index, *_LINK)
        labels, types = (dict(Counter[str](names)) for names in (nodes["labels"].explode().dropna(), links["type"]))
    else:
        labels = {name: _count(db, "label", name) for name in set(label_names) - BOOKKEEPING}
        counted = db.read(statement("inspect/count_types")) if total < _PLANNING * len(type_names) else []
        types = {row[0]: row[1] for row in counted} or {name: _count(db, "type", name) for name in type_names}
        nodes, links = _explored(db, labels, types, held)
    labels, types = ({name: one[name] for name in sorted(one) if one[name]} for one in (labels, types))
    is_whole, expiries = len(links) >= sum(types.values()), defaultdict(list)
    for name in sorted(name for name in property_names if re.fullmatch(EXPIRIES, name)):
        expired = links["id"].isin(read_values(db, name, links["id"].to_numpy(), False).index)
        for kind in links["type"][expired].unique():
            expiries[kind].append(name)
        links = links[~expired]
    return Sample(labels, types, *_shuffled(nodes, links), is_whole, dict(expiries))


def read_properties(db: Database, ids: Any, is_node: bool) -> list[Property]:
    rows = db.read(statement("inspect/properties", pattern=matching(Element(), is_node)), ids=ids)
    return [Property(name, len(ids), values) for name, values in rows]


def read_values(db: Database, name: str, ids: Any, is_node: bool) -> "pd.Series[Any]":
    """By id, where the property is set."""
    ((found, values),) = db.read(statement("inspect/values", pattern=matching(Element(), is_node)), ids=ids, name=name)
    return pd.Series(values, found, object, name)


def matching(element: Element, is_node: bool) -> Cypher:
    """The pattern of `x`, a node or a relationship with the element's labels or types."""
    return Cypher(f"(x{names_of(element)})" if is_node else f"()-[x{names_of(element)}]->()")


def _count(db: Database, kind: str, *names: str) -> int:
    return int(db.value(statement(f"extract/count_{kind}", **{f"{kind}s": names_of(Element(any_of(names)))})))


def _explored(
    db: Database, labels: dict[str, int], types: dict[str, int], held: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The small types whole, and all the relationships of a share of each label's nodes and of their neighbours."""
    portion = held // (_ROUNDS + 1)
    sizes = pd.Series(types, dtype=int).sort_index().sort_values(kind="stable")
    small = names_of(Element(any_of(list(sizes.index[sizes.cumsum() <= portion]))))
    links = _table(db.read(statement("inspect/links_of", types=small)) if small else [], *_LINK)
    share, turns = portion / max(2 * sum(types.values()), sum(labels.values())), []
    for label in sorted(labels, key=lambda label: (-labels[label], label))[:_SEEDED_LABELS]:
        most = max(int(share * labels[label]), held // _HELD_FOR_A_SEED, 10)
        seeds = db.value(statement("inspect/sample", label=label), most=most, scanned=_SCANNED)
        turns.append(pd.Series(np.linspace(0, 1, len(seeds)), np.array(seeds, np.int64)))
    # A node's turn is that of the earliest seed that led to it, and decides between nodes of one degree.
    turn = pd.concat(turns or [pd.Series()]).groupby(level=0).min()
    nodes, done = _nodes(db, np.unique([*turn.index, *links["source"], *links["target"]])), turn.index[:0]
    for _ in range(_ROUNDS):
        waiting = nodes.join(turn.drop(done).rename("turn"), how="inner").query(f"degree <= {_HUB}")
        cost = waiting.groupby(["degree", "turn"])["degree"].sum().cumsum().rename("cost")
        chosen = waiting.index[waiting.join(cost, ["degree", "turn"])["cost"] <= portion]
        found, done = _read_at(db, "links_at", chosen, *_LINK), done.append(chosen)
        ends = np.concatenate([found["source"], found["target"]])
        reached = pd.Series(turn[chosen].reindex(np.roll(ends, len(found))).to_numpy(), ends).dropna()
        turn, links = pd.concat([turn, reached]).groupby(level=0).min(), pd.concat([links, found])
        nodes = pd.concat([nodes, _nodes(db, turn.index.difference(nodes.index))])
    return nodes, links.drop_duplicates("id")


def _nodes(db: Database, ids: Any) -> pd.DataFrame:
    nodes = _read_at(db, "nodes", ids, "labels", "id", "degree").set_index("id")
    nodes["labels"] = [tuple(sorted(labels)) for labels in nodes["labels"]]
    return nodes.loc[[BOOKKEEPING.isdisjoint(labels) for labels in nodes["labels"]]]


def _read_at(db: Database, file: str, ids: Any, *columns: str) -> pd.DataFrame:
    query, ids = statement(f"inspect/{file}"), np.asarray(ids, np.int64)
    parts = in_batches(lambda some: db.read(query, ids=ids[some]), range(len(ids)), _BATCH, db.sessions)
    return _table([row for part in parts for row in part], *columns).drop_duplicates("id")


def _table(rows: list[Any], group: str, *lists: str) -> pd.DataFrame:
    """From rows that have a group's name, and then aligned lists of integers."""
    table = pd.DataFrame(rows, columns=[group, *lists]).explode(list(lists), ignore_index=True)
    return table.astype(dict.fromkeys(lists, np.int64))


def _shuffled(nodes: pd.DataFrame, links: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each node gets a hash of what lies within three hops of it. Only nodes that are alike so far keep their order."""
    links = links[links["source"].isin(nodes.index) & links["target"].isin(nodes.index)]
    source, target = (nodes.index.get_indexer(pd.Index(links[end])) for end in ("source", "target"))
    kind, shape = mixed(links["type"].to_numpy(object)), mixed(nodes["labels"].map(":".join).to_numpy(object))
    for _ in range(3):
        around = shape.copy()
        np.add.at(around, source, mixed(shape[target] + kind))
        np.add.at(around, target, mixed(shape[source] - kind))
        shape = mixed(around)
    order = np.argsort(shape)
    rows = np.argsort(order)
    links = links.assign(source=rows[source], target=rows[target])
    return nodes.iloc[order].reset_index(), links.iloc[np.argsort(mixed(mixed(shape[source] + kind) + shape[target]))]
