"""The nodes to rank: their ids, keys, prior and stored scores."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import progress
from ..db.batches import in_batches
from ..db.database import Database
from ..db.failures import InconsistentRead, TooLarge
from ..db.fragments import any_label, key_of, label_of, names_of, property_of
from ..db.statements import Cypher, joined, statement, trusted
from ..errors import InputError
from ..job.hops import EVERY, Element, any_of
from ..job.identity import Identity
from ..job.parts import Selection
from ..kernel.arrays import distinct
from ..nodes import ABSENT, Ids, Nodes
from .diagnosis import mismatched_times
from .keys import listed_seeds
from .limits import LIMITS, Limits
from .names import BOOKKEEPING, owners_cypher, selected


class _Gap(InconsistentRead):
    def __init__(self, columns: list[Any]) -> None:
        self.columns = columns


def read_ids(db: Database, labels: Sequence[str], where: Cypher, most: int = LIMITS.most_values, **given: Any) -> Ids:
    """Sorted, and without the repeats that an index scan can give while others write. With no labels, of any node."""
    query = statement("extract/node_ids", selection=selected(labels, where))

    def consume(result: neo4j.Result) -> list[Ids]:
        lists = [np.array(record[0], np.int64) for record in result]
        if sum(map(len, lists)) == most:
            raise TooLarge("Too many nodes for one read.")
        return lists

    shares = 1
    while True:
        try:
            parts = [db.stream(query, consume, shares=shares, share=one, most=most, **given) for one in range(shares)]
        except TooLarge:
            if shares > 4096:
                raise
            shares = shares * 2 + 1  # Odd, since ids can fall in strides of a power of two.
        else:
            return distinct(np.concatenate([np.empty(0, np.int64), *(one for part in parts for one in part)]))


def read_nodes(db: Database, selection: Selection, stored: Sequence[str] = (), limits: Limits = LIMITS) -> Nodes:
    identity = selection.identity
    with progress.task("Finding nodes"), owners_cypher("where", selection.where):
        ids = read_ids(db, identity.labels, trusted(selection.where), limits.most_values, **selection.given)
    numeric = [*stored, *(name for name in (selection.seeds, selection.prior) if isinstance(name, str))]
    columns = [f"collect(coalesce({key_of('n', identity)}, $absent))"]
    columns += [f"collect(coalesce({label_of('n', identity)}, ''))" if identity.several else "[]"]
    values = [property_of("n", name) for name in numeric]
    if isinstance(selection.seeds, str):
        values[len(stored)] = statement("extract/boolean", value=values[len(stored)])
    columns += [f"collect({statement('extract/number', value=value)})" for value in values]
    query = _values_statement(identity.labels, columns)

    def whole(result: neo4j.Result) -> list[Any]:
        (columns,) = result.values()
        if ABSENT in columns[1] or (selection.prior and ABSENT in columns[-1]):
            raise _Gap(columns)
        return columns

    def read(batch: slice) -> tuple[Ids, NDArray[Any], NDArray[Any], NDArray[np.float64]]:
        try:
            found, keys, labels, *values = db.stream(query, whole, **_among(ids[batch]), absent=ABSENT, invalid=np.nan)
        except _Gap as gap:
            found, keys, labels, *values = gap.columns
        advance(batch.stop - batch.start)
        numbers = np.array(values, np.float64).reshape(len(numeric), len(found))
        key_array = _key_array(db, identity, found, labels, keys)
        return np.array(found, np.int64), key_array, pd.Index(identity.labels).get_indexer(labels), numbers

    with progress.task("Reading nodes", len(ids)) as advance:
        parts = in_batches(read, range(len(ids)), limits.batch_nodes, db.sessions)
    if not any(len(part[0]) for part in parts):
        ranked = Element(any_of(identity.labels))
        cause = " ".join(mismatched_times(db, selection.where or "", selection.parameters, ranked, is_node=True))
        remedy = "Correct the predicate" + ", or the values of its parameters" * bool(selection.parameters)
        raise InputError(f"No {identity.title} node passes where = {selection.where!r}. {cause or f'{remedy}.'}")
    ids, key_array, labels, table = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    if (np.diff(ids) < 0).any():  # Cypher does not promise to answer in the order that it was asked in.
        order = np.argsort(ids)
        ids, key_array, labels, table = ids[order], key_array[order], labels[order], table[:, order]
    keys = _unique_keys(identity, labels, key_array)
    through, as_read = _read_through(db, selection, ids), key_array if identity.several else None
    nodes = Nodes(ids, keys, None, table[: len(stored)], through=through, as_read=as_read)
    inputs = np.hstack([table[len(stored) :], _read_numbers(db, nodes.through, values[len(stored) :])])
    if selection.prior:
        nodes = replace(nodes, prior=_checked_prior(db, selection.prior, nodes, inputs[-1]))
    if isinstance(selection.seeds, str):
        return replace(nodes, seeds=_checked_seeds(db, selection.seeds, nodes, inputs[0]))
    return replace(nodes, seeds=listed_seeds(db, selection, nodes, selection.seeds)) if selection.seeds else nodes


def _read_through(db: Database, selection: Selection, ranked: Ids) -> Ids:
    """A node that the job's `where` leaves out does not come back by "*"."""
    found, named = ranked[:0], [label for label in selection.through if label != EVERY]
    if named:
        found = read_ids(db, named, Cypher(f"NOT n:{any_label(sorted(BOOKKEEPING))}"))
    if EVERY in selection.through:
        others = read_ids(db, (), Cypher(f"NOT n:{any_label([*selection.identity.labels, *sorted(BOOKKEEPING)])}"))
        found = distinct(np.concatenate([found, others]))
    return np.setdiff1d(found, ranked, assume_unique=True) if len(found) else found


def _read_numbers(db: Database, ids: Ids, values: list[Cypher]) -> NDArray[np.float64]:
    """A row a value: ABSENT where there is none, and NaN for what is no number."""
    cells = _read_values(db, ids, values).T
    plain = [[ABSENT if one is None else one if type(one) in (int, float) else np.nan for one in row] for row in cells]
    return np.array(plain, np.float64).reshape(cells.shape)


def read_shown(
    db: Database, selection: Selection, nodes: Nodes, rows: NDArray[Any] | slice = slice(None)
) -> pd.DataFrame:
    """The properties of `show` on some of the nodes, indexed by key. One that is missing is None."""
    names = list(selection.shown)
    table = _read_values(db, nodes.ids[rows], [property_of("n", name) for name in names], selection.identity.labels)
    return pd.DataFrame(table, index=nodes.keys[rows], columns=names, dtype=object)


def read_element_ids(db: Database, identity: Identity, nodes: Nodes) -> list[str]:
    """Of every node that is walked. None for one that has been deleted since."""
    value = [property_of("n", None)]
    return [*_read_values(db, nodes.ids, value, identity.labels)[:, 0], *_read_values(db, nodes.through, value)[:, 0]]


def _read_values(db: Database, ids: Ids, values: list[Cypher], labels: Sequence[str] = ()) -> NDArray[Any]:
    table = np.full((len(ids), len(values)), None, object)
    query = _values_statement(labels, [f"collect([{joined(', ', values)}])"])

    def read(batch: slice) -> None:
        ((found, rows),) = db.read(query, **_among(ids[batch]))
        by_id, gone = dict(zip(found, rows, strict=True)), [None] * len(values)
        listed = [by_id.get(node_id, gone) for node_id in ids[batch].tolist()]
        for column in range(len(values)):
            table[batch, column] = np.fromiter((each[column] for each in listed), object, len(listed))

    if values:
        in_batches(read, range(len(ids)), LIMITS.batch_nodes, db.sessions)
    return table


def describe(db: Database, node_id: int, keys: Sequence[str | None] = ()) -> str:
    """A node as a message names it: by its key or another telling property, else by element id."""
    for element, properties in db.read(statement("extract/describe_node"), id=int(node_id)):
        name = next((name for name in (*keys, "id", "name", "title") if name in properties), None)
        return f"{name} = {properties[name]!r}"[:120] if name else f"element id {element}"
    return "since deleted"


def describe_through(db: Database, node_id: int) -> str:
    """A node that is only walked through, and so has no key, as a table names it."""
    labels = db.value(statement("extract/labels"), id=int(node_id)) or []
    return f"{':'.join(sorted(labels))} ({describe(db, node_id)})".lstrip()


def _among(ids: Ids) -> dict[str, Any]:
    """Ids that follow one another, as those of an import do, need not be sent."""
    consecutive = bool((np.diff(ids) == 1).all())
    return {"ids": ids[:0] if consecutive else ids, "first": int(ids[0]), "last": int(ids[-1]) if consecutive else -1}


def _values_statement(labels: Sequence[str], columns: list[str]) -> Cypher:
    return statement(
        "extract/node_values", labels=names_of(Element(any_of(labels))), columns=joined(", ", map(Cypher, columns))
    )


def _key_array(db: Database, identity: Identity, ids: list[int], labels: list[str], keys: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, keys))
    if kinds <= {int}:
        return np.array(keys, np.int64)
    if kinds != {str}:
        for at, key in enumerate(keys):
            if isinstance(key, list | bytes | bytearray) or (isinstance(key, float) and not np.isfinite(key)):
                label = labels[at] if labels else identity.title
                name = dict(zip(identity.labels, identity.keys, strict=True)).get(label)
                by_label = ", give key as a table by label" if identity.several else ""
                raise InputError(
                    f"key: a {label} node ({describe(db, ids[at])}) has {'no' if key == ABSENT else 'an unusable'} "
                    f"{name!r}. Choose a property that all have{by_label}, or add "
                    f'where = "{key_of("n", identity)} IS NOT NULL".'
                )
    return np.fromiter(keys, object, len(keys))


def _unique_keys(identity: Identity, labels: NDArray[Any], values: NDArray[Any]) -> "pd.Index[Any]":
    keys = pd.Index(values, name=identity.key_column, tupleize_cols=False)
    if identity.several:
        codes, different = keys.factorize()
        parts: dict[str, Any] = {"levels": [pd.Index(identity.labels), different], "codes": [labels, codes]}
        keys = pd.MultiIndex(**parts, names=identity.columns, verify_integrity=False)
    if not keys.is_unique:
        at = int(keys.duplicated().argmax())
        which, key = labels[at] if identity.several else 0, values[at : at + 1].tolist()[0]
        raise InputError(
            f"key: several {identity.labels[which]} nodes have {identity.keys[which]} = {key!r}. "
            "Choose a unique property, or leave those nodes out with where."
        )
    return keys


def _name(db: Database, nodes: Nodes, flagged: NDArray[np.bool_]) -> str:
    """The first of the flagged rows."""
    if (row := int(flagged.argmax())) < len(nodes.ids):
        return repr(nodes.keys[row : row + 1].tolist()[0])
    return describe_through(db, nodes.walked[row])


def _checked_prior(db: Database, name: str, nodes: Nodes, prior: NDArray[np.float64]) -> NDArray[np.float64]:
    """A node that is only walked through, and has none, gets the mean: at 0 no walk could pass it."""
    ranked, through = np.split(prior, [len(nodes.ids)])
    through[through == ABSENT] = np.mean(ranked, where=np.isfinite(ranked)) if np.isfinite(ranked).any() else 0
    if (bad := ~(np.isfinite(prior) & (prior >= 0))).any():
        problem = "missing" if prior[bad][0] == ABSENT else "not a number of 0 or more"
        raise InputError(
            f"prior: {name!r} is {problem} on node {_name(db, nodes, bad)}. "
            "Set it there, or leave such nodes out with where."
        )
    return prior


def _checked_seeds(db: Database, name: str, nodes: Nodes, values: NDArray[np.float64]) -> NDArray[np.float64]:
    seeds = np.where(values == ABSENT, 0, values)
    if (bad := ~(np.isfinite(seeds) & (seeds >= 0))).any():
        weight = "text or NaN" if np.isnan(seeds[bad][0]) else f"{seeds[bad][0]:g}"
        raise InputError(
            f"seeds: the seed {_name(db, nodes, bad)} has a {name!r} that is {weight}. "
            "Store a boolean or a finite number, 0 or more, or remove the property there."
        )
    if not seeds.any():
        raise InputError(f"seeds: no ranked node has a {name!r} above 0, so a jump has nowhere to land. Set it on one.")
    return seeds
