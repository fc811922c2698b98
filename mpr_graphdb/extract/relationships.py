"""Stream the relationships at a run of nodes into arrays, checking their weights and times."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from .. import times
from ..db.database import Database, TooLarge
from ..db.statements import Cypher, fill, statement
from ..errors import InputError
from .names import own_query, owners_cypher
from .nodes import ABSENT, READINGS, Positions, describe
from .plan import Plan, Window, arrows
from .routes import SCAN_VALUES, id_clause, scan_clause, seek_clause


@dataclass(frozen=True)
class Relationships:
    """`rows` are ranked nodes. `others` are the links' sources, or with `via` the middle nodes' ids."""

    rows: NDArray[np.int32]
    others: NDArray[Any]
    weights: NDArray[np.float64] | None
    times: NDArray[np.int64] | None

    def during(self, window: Window | None) -> "Relationships":
        if window is None or self.times is None:
            return self
        return self.only((window.after < self.times) & (self.times <= window.until))

    def split(self, starts: range) -> list["Relationships"]:
        """Into the bands of rows that begin at `starts`."""
        # NumPy sorts small integers by radix.
        band = ((self.rows - starts.start) // starts.step).astype(np.min_scalar_type(len(starts)))
        ends = np.cumsum(np.bincount(band, minlength=len(starts)))
        return [self.only(each) for each in np.split(np.argsort(band, kind="stable"), ends[:-1])]

    def only(self, kept: NDArray[np.bool_ | np.intp]) -> "Relationships":
        weights, instants = (None if one is None else one[kept] for one in (self.weights, self.times))
        return Relationships(self.rows[kept], self.others[kept], weights, instants)  # type: ignore[arg-type]


def together(parts: Sequence[Relationships], plan: Plan) -> Relationships:
    def column(name: str, dtype: Any) -> Any:
        return np.concatenate([np.empty(0, dtype), *(getattr(part, name) for part in parts)])

    return Relationships(
        column("rows", np.int32),
        column("others", np.int32),
        column("weights", np.float64) if plan.weighted else None,
        column("times", np.int64) if plan.window else None,
    )


class _BadLink(Exception):
    def __init__(self, ends: NDArray[np.int64], problem: str) -> None:
        self.ends, self.problem = ends, problem


def read_relationships(
    db: Database, plan: Plan, positions: Positions, batch: slice, among: slice | None = None
) -> tuple[Relationships, Counter[str]]:
    """All that ends at the rows in `batch`, and a tally of what was met. `among` is a run of relationship ids."""
    ids = positions.ids[batch]
    parameters: dict[str, Any] = {"absent": ABSENT, "invalid": np.nan, "low": int(ids[0]), "high": int(ids[-1])}
    parameters["width"] = parameters["high"] - parameters["low"] + 1
    # One node's links cannot be split, so they have no limit.
    parameters["most"] = 2**62 if len(ids) == 1 else int(SCAN_VALUES * 1.5) // plan.values_per_link
    scan = len(ids) >= plan.route.scan_from
    if among:
        parameters |= {"first": among.start, "last": among.stop - 1}
    elif not (scan or plan.layer.query):
        parameters["ids"] = ids
    parts: list[Relationships] = []
    tally: Counter[str] = Counter()
    for turn, inward in enumerate(arrows(plan.layer)):
        for query in _queries(plan, inward, among is not None, scan):
            reader = _Reader(plan, positions, parameters, second_pass=turn > 0)
            try:
                with owners_cypher(plan.place, plan.layer.query or plan.layer.where):
                    found, counts = reader.read(db, query)
            except _BadLink as bad:
                source, target = (describe(db, end, plan.job.key) for end in bad.ends[:: 1 if inward else -1])
                raise InputError(f"{plan.place}: the link ({source})->({target}) {bad.problem}") from None
            parts += found
            tally.update(counts)
    return together(parts, plan), tally


def _queries(plan: Plan, inward: bool, by_id: bool, scan: bool) -> Iterator[Cypher]:
    layer = plan.layer
    if layer.query:
        near, far = ("target", "source") if inward else ("source", "target")
        stand_in = Cypher("{weight: weight}" if plan.weighted else "null")
        clauses = [statement("extract/by_query", query=own_query(layer), near=near, far=far, relationship=stand_in)]
    elif by_id:
        clauses = [id_clause(layer, inward)]
    elif scan:
        clauses = [scan_clause(layer, name, inward) for name in layer.types]
    else:
        clauses = [seek_clause(layer, inward)]
    columns = ""
    if plan.weighted:
        columns += ", " + statement("extract/number", value=fill("r.{{name}}", name=layer.weight or "weight"))
    if plan.window and layer.time:
        columns += ", " + statement("extract/time", value=fill("r.{{name}}", name=layer.time))
    return (statement("extract/links", match=clause, columns=Cypher(columns)) for clause in clauses)


@dataclass(frozen=True)
class _Reader:
    plan: Plan
    positions: Positions
    parameters: dict[str, Any]
    second_pass: bool

    def read(self, db: Database, query: Cypher) -> tuple[list[Relationships], Counter[str]]:
        for _ in range(READINGS - 1):
            with suppress(_BadLink):
                return db.stream(query, self._consume, **self.parameters)
        return db.stream(query, self._consume, **self.parameters)

    def _consume(self, result: neo4j.Result) -> tuple[list[Relationships], Counter[str]]:
        parts: list[Relationships] = []
        tally: Counter[str] = Counter()
        for size, columns in result:
            if size == self.parameters["most"]:
                raise TooLarge("Too many links for one read.")
            parts.append(self._decode(columns, tally))
        # An undirected layer's second pass meets the same relationships from their other end.
        return parts, Counter() if self.second_pass and not self.plan.layer.via else tally

    def _decode(self, columns: list[list[Any]], tally: Counter[str]) -> Relationships:
        plan = self.plan
        ends = np.stack(np.divmod(np.array(columns[0], np.int64), self.parameters["width"]))
        ends[1] += self.parameters["low"]
        rows = self.positions.of(ends[1])
        others = ends[0] if plan.layer.via else self.positions.of(ends[0])
        tally["from_outside"] += int(((rows >= 0) & (others < 0)).sum())
        kept = (rows >= 0) & (others >= 0)
        if self.second_pass:
            kept &= ends[0] != ends[1]  # A self-loop counts once.
        tally["inside"] += int(kept.sum())

        instants = None
        if plan.window:
            instants = self._times(list(compress(columns[-1], kept.tolist())), ends[:, kept], tally)
            current = (plan.window.after < instants) & (instants <= plan.window.until)
            instants = instants[current]
            kept[np.flatnonzero(kept)[~current]] = False
        tally["current"] += int(kept.sum())
        weights = None
        if plan.weighted:
            weights = self._weights(np.array(columns[1], np.float64)[kept], ends[:, kept], tally)
        return Relationships(rows[kept], others[kept], weights, instants)

    def _weights(self, weights: NDArray[np.float64], ends: NDArray[np.int64], tally: Counter[str]) -> Any:
        layer = self.plan.layer
        name, missing = layer.weight or "weight", weights == ABSENT
        if missing.any():
            if layer.default_weight is None:
                problem = f"has no {name!r}. Set default_weight, or leave such links out with where."
                raise _BadLink(ends[:, missing.argmax()], problem)
            weights[missing] = layer.default_weight
            tally["defaulted"] += int(missing.sum())
        if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
            value = weights[bad][0]
            shown = "text, NaN or otherwise not a number" if np.isnan(value) else f"{value:g}"
            problem = f"has a {name!r} that is {shown}. Store a finite number, 0 or more, or use where."
            raise _BadLink(ends[:, bad.argmax()], problem)
        return weights

    def _times(self, values: list[Any], ends: NDArray[np.int64], tally: Counter[str]) -> NDArray[np.int64]:
        layer = self.plan.layer
        try:
            instants, local = times.instants(values, layer.time_unit, times.zone(self.plan.job.timezone))
        except times.BadTime as bad:
            value = values[bad.position]
            has = f"has {layer.time} = {value!r}"
            if value == "":
                present = fill("r.{{name}} IS NOT NULL", name=layer.time or "")
                problem = f'has no {layer.time!r}. Leave such links out with where = "{present}".'
            elif bad.ambiguous:
                problem = f'{has}, which is ambiguous as a Unix time. If it is one, set time_unit = "s" or "ms".'
            else:
                problem = f"{has}. Store a date, a datetime, ISO text, or Unix seconds or milliseconds."
            raise _BadLink(ends[:, bad.position], problem) from None
        tally["without_offset"] += local
        return instants
