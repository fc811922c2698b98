"""What a job would read and leave out, found by reading it without keeping the links."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import psutil
from numpy.typing import NDArray

from .. import machine
from ..db.database import Database
from ..db.fragments import names_of
from ..db.statements import statement
from ..errors import InputError
from ..extract.batches import read_batches
from ..extract.counts import LayerCounts, empty_layers
from ..extract.layers import read_raw_layer
from ..extract.matrix import merged, rule_of
from ..extract.names import check_names
from ..extract.nodes import read_nodes
from ..extract.pending import Finished, Pending, read_layer
from ..extract.plan import EVER, Plan, plan_layers, window_of
from ..extract.positions import Positions
from ..extract.starts import through_path_starts
from ..job.hops import Element, any_of
from ..job.model import Job
from ..kernel.operators import products
from ..personalized import lists
from ..run import memory
from ..run.exclusions import labelled
from ..run.reading import read_layers
from ..tallies import Tally
from .times import Span

log = logging.getLogger(__name__)

_HELD_BYTES = 100


@dataclass(frozen=True)
class DryRun:
    nodes: int
    nodes_left_out: int
    layers: list[LayerCounts]
    times: dict[str, Span]  # By the name of each layer that has some.
    memory_bytes: int
    list_seconds: float | None  # To compute what `recommend` stores.
    lists_approximate: bool | None


def dry_run(db: Database, job: Job) -> DryRun:
    needed = psutil.Process().memory_info().rss  # What Python and our imports take differs between installations.
    check_names(db, job.selection, job.layers)
    job = through_path_starts(db, job)
    nodes = read_nodes(db, job.selection)
    positions, count = Positions(nodes.walked), len(nodes.ids)
    read = read_layers(db, job, window_of(db, job.period), nodes.walked, lambda plan, _: _sized(db, plan, positions))
    for notice in empty_layers(read.counts):
        log.warning("%s", notice)
    needed += memory.node_bytes(len(positions.ids), len(job.variants)) + nodes.keys.memory_usage(deep=True)
    needed += memory.reading_bytes(max(counts.relationships for counts in read.counts))
    for plan, size in zip(read.plans, read.layers, strict=True):
        needed += memory.layer_bytes(plan.layer, size, rule_of(plan) != "single")
    factorised = (counts for plan, counts in zip(read.plans, read.counts, strict=True) if plan.layer.factorised)
    needed += memory.pair_bytes(max((counts.links for counts in factorised), default=0))
    cost: tuple[float | None, bool | None] = None, None
    if job.listing:
        users, items = (int(labelled(nodes.keys, label).sum()) for label in (job.listing.to, job.listing.label))
        needed += memory.list_bytes(job, users, items)
        cost = lists.estimate(job, users, len(positions.ids), read.layers)
    total = db.value(statement("extract/count_label", labels=names_of(Element(any_of(job.identity.labels)))))
    return DryRun(count, max(total - count, 0), read.counts, dict(_spans(db, job, positions)), int(needed), *cost)


def _sized(db: Database, plan: Plan, positions: Positions) -> Pending[int]:
    """In place of each layer, how many links it holds, or if it is factorised how many entries."""
    if not (plan.layer.factorised or plan.layer.split_by):
        counted = _count(db, plan, positions)
        return Pending(lambda *_: (counted.links, counted, b""))
    pending = read_layer(db, plan, positions, slice(0, len(positions.ids)), 1)

    def finish(latest: int | None, value: str | None = None) -> Finished[int]:
        _, tally, _ = pending.finish(latest, value)
        return tally.entries if plan.layer.factorised else tally.links, tally, b""

    return Pending(finish, pending.latest, pending.values)


def _spans(db: Database, job: Job, positions: Positions) -> Iterator[tuple[str, Span]]:
    """Of all of a layer's relationships, in the window or not."""
    for plan in plan_layers(db, job, EVER, len(positions.ids)) if any(layer.time for layer in job.layers) else ():
        try:
            if instants := [one.ravel() for one in _times(db, plan, positions) if one is not None and one.size]:
                yield plan.layer.name, Span.of(np.concatenate(instants))
        except InputError as error:  # A job that has no window reads no times, and so runs all the same.
            log.warning("%s", error)


def _times(db: Database, plan: Plan, positions: Positions) -> list[NDArray[np.int64] | None]:
    if not plan.layer.time:
        return []
    if plan.between_ranked:
        return read_batches(db, plan, positions, slice(0, len(positions.ids)), lambda found, _: found.times)[0]
    return [found.times for found in read_raw_layer(db, plan, positions)[0].relationships]


def _count(db: Database, plan: Plan, positions: Positions) -> Tally:
    everyone = slice(0, len(positions.ids))
    if plan.between_ranked:
        if plan.total * _HELD_BYTES > machine.free_memory():  # A scan holds a whole layer, which may not fit.
            plan = replace(plan, route=replace(plan.route, scan=None))
        sizes, tally = read_batches(
            db, plan, positions, everyone, lambda found, rows: len(merged(found, rule_of(plan), rows).sources)
        )
    else:
        raw_layer, tally = read_raw_layer(db, plan, positions)
        factors, left_out = raw_layer.factors()
        sizes = [block.nnz for _, block in products.off_diagonal_blocks(products.counted(factors), everyone)]
        tally += left_out
    tally.links = sum(sizes)
    return tally
