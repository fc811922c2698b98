"""Read one hop at a run of nodes, by its route."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from .. import machine, progress
from ..db.batches import in_batches, shrinkable
from ..db.database import Database
from ..db.failures import TooLarge
from ..tallies import Tally
from . import filters
from .plan import Plan, in_parts
from .positions import Positions
from .relationships import (
    Relationships,
    Response,
    concatenated,
    most_at_once,
    query_parts,
    read_at_nodes,
    read_statement,
)
from .routes import Scan
from .scanning import Scanner

log = logging.getLogger(__name__)
T = TypeVar("T")


def read_batches(
    db: Database, plan: Plan, positions: Positions, span: slice, use: Callable[[Relationships, slice], T]
) -> tuple[list[T], Tally]:
    """What `use` makes of each batch of rows. A batch's raw arrays are freed as soon as it returns."""
    try:
        if plan.route.scan:
            return _read_by_scan(db, plan, plan.route.scan, positions, span, use)
        if plan.layer.query and span == slice(0, len(positions.ids)):
            found, tally = _read_query_once(db, plan, positions)
            return [use(found, span)], tally
    except TooLarge:
        # Memory is short, or two node ids do not fit one integer unless the rows are split too.
        log.debug("%s is read again, in batches of nodes", plan.place)
    counted = Tally()
    if plan.layer.query:
        plan = in_parts(db, plan, len(positions.ids))
        counted.counted = plan.total * (span.start == 0)

    def read(batch: slice) -> tuple[T, Tally]:
        found, tally = read_at_nodes(db, plan, positions, batch)
        advance(batch.stop - batch.start)
        return use(found, batch), tally

    with progress.task(f"Reading {plan.place}", span.stop - span.start) as advance:
        results = in_batches(read, range(span.start, span.stop), plan.route.batch, db.sessions)
    return [result for result, _ in results], sum((tally for _, tally in results), counted)


def _read_query_once(db: Database, plan: Plan, positions: Positions) -> tuple[Relationships, Tally]:
    """Cypher can gather rows only all at once, so a result past the limit must be read in parts instead."""
    node_filter, inward, most = filters.all_nodes(positions.ids), plan.hop.inward[0], most_at_once(plan)
    everyone, parts = slice(0, len(positions.ids)), query_parts(plan, node_filter, inward)
    with progress.task(f"Reading {plan.place}"), shrinkable():
        batch = read_statement(db, plan, positions, everyone, node_filter, inward, parts, most=most)
    if batch.size == most:
        raise TooLarge("Too many rows for one read.")
    mirrored = [part.mirrored() for part in batch.parts] if len(plan.hop.inward) == 2 else []
    return concatenated(batch.parts + mirrored, plan), batch.tally + Tally(counted=batch.size)


def _read_by_scan(
    db: Database, plan: Plan, scan: Scan, positions: Positions, span: slice, use: Callable[[Relationships, slice], T]
) -> tuple[list[T], Tally]:
    """Relationships arrive in no order of rows, so all are held until the last has come."""
    starts = range(span.start, span.stop, scan.band)
    bands: dict[int, list[Relationships]] = {first: [] for first in starts}
    tallies: list[Tally] = []
    keeping = threading.Lock()
    # Where both ends are among the rows, one reading serves both directions.
    mirrored = len(plan.hop.inward) == 2 and plan.between_ranked and span == slice(0, len(positions.ids))
    ways = plan.hop.inward[:1] if mirrored else plan.hop.inward

    def keep(batch: Response) -> None:
        pieces = [
            one.split(starts) for part in batch.parts for one in ([part, part.mirrored()] if mirrored else [part])
        ]
        with keeping:
            for band, some in zip(bands.values(), zip(*pieces, strict=True), strict=False):
                band += some
            tallies.append(batch.tally)
        batch.parts.clear()
        advance(batch.size)

    def used(first: int) -> T:
        return use(concatenated(bands.pop(first), plan), slice(first, min(first + scan.band, span.stop)))

    node_filter = (filters.marked if plan.counts_leaving else filters.cheapest)(positions.ids[span], scan.share)
    with progress.task(f"Reading {plan.place}", int(scan.total * node_filter.share * len(ways))) as advance:
        for inward in ways:
            scanner = Scanner(
                db,
                plan,
                node_filter,
                inward,
                partial(read_statement, db, plan, positions, span, node_filter, inward),
                keep,
            )
            for name, stored in scan.stored.items():
                scanner.scan(name, stored)
            scanner.look_up(scan.ids)
        return machine.each(used, starts, db.sessions), sum(tallies, Tally())


def read_whole(db: Database, plan: Plan, positions: Positions) -> tuple[Relationships, Tally]:
    parts, tally = read_batches(db, plan, positions, slice(0, len(positions.ids)), lambda found, _: found)
    return concatenated(parts, plan), tally
