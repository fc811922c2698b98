"""Stream the relationships at a run of nodes into arrays, checking their weights and times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from ..db.database import Database
from ..db.failures import TooLarge
from ..db.fragments import property_of, variables
from ..db.statements import Cypher, fill, joined, statement
from ..errors import InputError
from ..kernel.arrays import Mask
from ..nodes import ABSENT, Ids
from ..tallies import Tally
from . import filters, routes
from .decay import Decay
from .filters import NodeFilter
from .names import own_query, owners_cypher
from .nodes import describe
from .plan import EVER, Plan, Window
from .positions import Positions
from .values import BadValue, checked_categories, checked_times, checked_weights, values_of


@dataclass(frozen=True)
class Relationships:
    """`rows` are the nodes read from. `others` are ranked nodes too, or else the ids of middle nodes.

    `times` has a column for each time that the hop names, and `categories` the values of `split_by`.
    """

    rows: NDArray[np.int32]
    others: NDArray[Any]
    weights: NDArray[np.float64] | None
    times: NDArray[np.int64] | None
    categories: pd.Categorical | None = None

    def during(self, window: Window | None) -> "Relationships":
        if window is None or self.times is None:
            return self
        return self.only(window.holds(self.times))

    def of_value(self, value: str | None) -> "Relationships":
        """Those of one of the layers that `split_by` makes. A hop that it does not name is shared by all."""
        if value is None or self.categories is None:
            return self
        return replace(self, categories=None).only(np.flatnonzero(self.categories == value))

    def in_use(self, window: Window | None) -> Mask:
        """Which lie in the window and weigh more than 0."""
        used = np.ones(len(self.rows), bool) if window is None or self.times is None else window.holds(self.times)
        return used if self.weights is None else used & (self.weights > 0)

    def latest(self, among: Mask) -> int | None:
        if self.times is None or not among.any():
            return None
        return int(self.times.max(where=among[:, None], initial=EVER.after))

    def faded(self, decay: Decay | None, shared: int = 0) -> "Relationships":
        """Each time gives a factor. The last `shared` times are met twice on a walk, and so give its square root."""
        if decay is None or self.times is None:
            return self
        factors = decay.factors(self.times)
        factors[:, factors.shape[1] - shared :] **= 0.5
        weights = factors.prod(axis=1)
        return replace(self, weights=weights if self.weights is None else weights * self.weights)

    def split(self, starts: range) -> list["Relationships"]:
        """Into the bands of rows that begin at `starts`."""
        if len(starts) == 1:
            return [self]
        # NumPy sorts small integers by radix.
        band = ((self.rows - starts.start) // starts.step).astype(np.min_scalar_type(len(starts)))
        ends = np.cumsum(np.bincount(band, minlength=len(starts)))
        return [self.only(each) for each in np.split(np.argsort(band, kind="stable"), ends[:-1])]

    def mirrored(self) -> "Relationships":
        """Each turned round, less the self-loops, which count once."""
        return replace(self, rows=self.others, others=self.rows).only(self.rows != self.others)

    def only(self, kept: NDArray[np.bool_ | np.intp]) -> "Relationships":
        columns: list[Any] = [None if column is None else column[kept] for column in vars(self).values()]
        return Relationships(*columns)


def concatenated(parts: Sequence[Relationships], plan: Plan) -> Relationships:
    def column(name: str, dtype: Any, *width: int) -> Any:
        return np.concatenate([np.empty((0, *width), dtype), *(getattr(part, name) for part in parts)])

    return Relationships(
        column("rows", np.int32),
        column("others", np.int32),
        column("weights", np.float64) if plan.weighted else None,
        column("times", np.int64, len(values_of(plan.hop, "times"))) if plan.timed else None,
        union_categoricals(categories)
        if (categories := [p.categories for p in parts if p.categories is not None])
        else None,
    )


@dataclass(frozen=True)
class Response:
    """What one statement gave: `size` relationships before any was left out, and how far it reached.

    That is the last id of a scan, and the number of rows of a query.
    """

    parts: list[Relationships]
    tally: Tally
    size: int
    reach: int


def read_at_nodes(db: Database, plan: Plan, positions: Positions, rows: slice) -> tuple[Relationships, Tally]:
    """All that ends at `rows`, and a tally of what was met."""
    ids, batches = positions.ids[rows], []
    node_filter, most = (
        filters.in_range(ids),
        most_at_once(plan) if len(ids) > 1 else 2**62,
    )  # One node's links cannot be split.
    for inward in plan.hop.inward:
        parts, given = (
            (query_parts(plan, node_filter, inward), {})
            if plan.layer.query
            else (routes.seek_parts(plan.hop, inward), {"ids": ids})
        )
        batches.append(read_statement(db, plan, positions, rows, node_filter, inward, parts, most=most, **given))
        if batches[-1].size == most:
            raise TooLarge("Too many links for one read.")
    found = concatenated([part for batch in batches for part in batch.parts], plan)
    tally = sum((batch.tally for batch in batches), Tally())
    if plan.counts_leaving:
        query = statement("extract/count_at_nodes", **routes.seek_parts(plan.hop, not plan.hop.inward[0]))
        with owners_cypher(plan.place, plan.owners_cypher):
            tally.counted = db.value(query, ids=ids, **plan.selection.given)
    return found, tally


def most_at_once(plan: Plan) -> int:
    """The limit of a statement whose size could not be planned."""
    return int(plan.limits.most_values * 1.5) // plan.values_per_link


def read_statement(
    db: Database,
    plan: Plan,
    positions: Positions,
    rows: slice,
    node_filter: NodeFilter,
    inward: bool,
    parts: dict[str, Cypher],
    **given: Any,
) -> Response:
    """Run `extract/links` with these `parts`, and keep the relationships that end at `rows`."""
    given |= node_filter.parameters | {"absent": ABSENT, "invalid": np.nan}
    query = routes.links_statement(plan.hop, node_filter, parts, _values(plan))
    reader = _Reader(plan, positions, rows, node_filter, second_pass=inward != plan.hop.inward[0])
    try:
        with owners_cypher(plan.place, plan.owners_cypher):
            return db.stream(
                query, reader.consume, multipliers=dict(plan.layer.multipliers), **given, **plan.selection.given
            )
    except BadValue as bad:
        far, near = (describe(db, end, plan.selection.identity.keys) for end in bad.ends)
        link = f"link ({far})->({near})" if inward else f"link ({near})->({far})"
        culprit = {"near": f"node ({near})", "link": link, "far": f"node ({far})"}[bad.role]
        raise InputError(f"{plan.place}: the {culprit} {bad.problem}") from None


def query_parts(plan: Plan, node_filter: NodeFilter, inward: bool) -> dict[str, Cypher]:
    ends = dict(zip(("to", "from") if inward else ("from", "to"), ("source", "target"), strict=True))
    link = plan.hop.link
    entries = (fill("{{name}}: {{name}}", name=name) for name in {*link.weights, *link.times, *link.split_by})
    stand_in = Cypher("{" + joined(", ", sorted(entries)) + "}")
    parts = {"query": own_query(plan.layer), "columns": stand_in, "node_filter": node_filter.predicate(plan.hop)}
    return routes.unordered(statement("extract/by_query", **parts, **ends), reach="count(*)")


def _values(plan: Plan) -> list[Cypher]:
    """In the order in which `_Reader` takes them."""
    names = variables(plan.hop)

    def columns(kind: str, file: str) -> list[Cypher]:
        return [statement(file, value=property_of(names[one.role], one.name)) for one in values_of(plan.hop, kind)]

    return [
        *(columns("times", "extract/time") if plan.timed else []),
        *columns("split_by", "extract/category"),
        *([statement("extract/multiplier", link=names["link"])] if plan.layer.multipliers else []),
        *columns("weights", "extract/number"),
    ]


@dataclass(frozen=True)
class _Reader:
    plan: Plan
    positions: Positions
    span: slice
    node_filter: NodeFilter
    second_pass: bool

    def consume(self, result: neo4j.Result) -> Response:
        parts: list[Relationships] = []
        tally = Tally()
        size = reach = from_marked = 0
        for record in result:
            size, reach, from_marked, columns = record
            if self.plan.layer.query and reach != size:
                raise InputError(
                    f"{self.plan.place}: source and target must be nodes. Return the nodes, not ids or null."
                )
            parts.append(self._decode(columns, met := Tally()))
            tally += met
        tally.counted += from_marked
        # An undirected layer's second pass meets the same relationships from their other end.
        return Response(parts, Tally() if self.second_pass and self.plan.between_ranked else tally, size, reach or 0)

    def _decode(self, columns: list[list[Any]], tally: Tally) -> Relationships:
        plan = self.plan
        ends = np.empty((2, len(columns[0])), np.int64)
        np.divmod(np.fromiter(columns[0], np.int64, len(columns[0])), self.node_filter.width, out=(ends[0], ends[1]))
        ends[1] += self.node_filter.low
        rows = self.positions.of(ends[1])
        others = self.positions.of(ends[0]) if plan.between_ranked else ends[0].copy()
        wanted = self._in_span(rows)
        if not (plan.exact or plan.layer.query or self.node_filter.marks):
            tally.counted += _count(self._in_span(others) if plan.between_ranked else wanted)
        tally.from_outside += _count(wanted & (others < 0))
        kept = wanted & (others >= 0)
        if self.second_pass:
            kept &= ends[0] != ends[1]  # A self-loop counts once.
        tally.inside += _count(kept)
        weights, instants, categories = self._properties(iter(columns[1:]), ends, kept, tally)
        taken = slice(None) if kept.all() else kept
        return Relationships(rows[taken], others[taken], weights, instants, categories)

    def _properties(
        self, columns: Iterator[list[Any]], ends: Ids, kept: Mask, tally: Tally
    ) -> tuple[NDArray[np.float64] | None, NDArray[np.int64] | None, pd.Categorical | None]:
        """It narrows `kept` to the window and to the layer's `values`, and checks only what is left."""
        plan, weights, instants, categories = self.plan, None, None, None
        if plan.timed and plan.window:
            raw = ((one, list(compress(next(columns), kept.tolist()))) for one in values_of(plan.hop, "times"))
            instants = checked_times(plan, raw, ends[:, kept], tally)
            kept[np.flatnonzero(kept)] = current = plan.window.holds(instants)
            instants = instants[current]
        tally.current += _count(kept)
        for named in values_of(plan.hop, "split_by"):
            column = np.fromiter(next(columns), object, len(kept))[kept]
            categories = checked_categories(plan, named, column, ends[:, kept])
            kept[np.flatnonzero(kept)] = listed = categories.codes >= 0
            categories, instants = categories[listed], None if instants is None else instants[listed]
            tally.by_value.update({str(name): count for name, count in categories.value_counts().items()})
        if plan.weighted:
            numbers = (np.array(column, np.float64)[kept] for column in columns)
            weights = next(numbers) if plan.layer.multipliers else np.ones(_count(kept))
            weights *= checked_weights(
                plan, zip(values_of(plan.hop, "weights"), numbers, strict=True), ends[:, kept], tally
            )
        return weights, instants, categories

    def _in_span(self, rows: NDArray[Any]) -> NDArray[np.bool_]:
        return np.asarray((self.span.start <= rows) & (rows < self.span.stop))


def _count(flags: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(flags))
