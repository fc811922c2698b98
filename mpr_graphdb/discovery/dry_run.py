"""What a job would read and leave out, found by reading it without keeping the links."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .. import machine
from ..db.database import Database
from ..db.fragments import names_of
from ..db.statements import statement
from ..errors import InputError
from ..extract.batches import read_batches
from ..extract.counts import LayerCounts, empty_layer, judge
from ..extract.layers import read_links, read_unmerged
from ..extract.matrix import merged, rule_of
from ..extract.names import check_names
from ..extract.nodes import read_nodes
from ..extract.plan import EVER, Plan, plan_layers, window_of
from ..extract.positions import Positions
from ..extract.routes import SCAN_VALUES
from ..job.hops import Element, any_of
from ..job.model import Job
from ..kernel.operators import products
from ..run import lists
from ..run.memory import PER_BUFFERED, PER_ENTRY, PER_ITEM, PER_LINK, PER_WEIGHT, PROCESS, node_bytes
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
    check_names(db, job.selection, job.layers)
    window, nodes = window_of(db, job.period), read_nodes(db, job.selection)
    positions, count = Positions(nodes.walked), len(nodes.ids)
    memory = PROCESS + node_bytes(len(positions.ids), len(job.variants))
    memory += nodes.keys.memory_usage(deep=True)
    layers, entries, buffered = [], [], 0
    for plan in plan_layers(db, job, window, len(positions.ids)):
        tally = _count(db, plan, positions)
        layers.append(counts := judge(db, plan, tally))
        for notice in empty_layer(plan.place, counts):
            log.warning("%s", notice)
        listed = 0 if plan.layer.factorised else counts.links
        entries.append(listed or tally.entries)
        memory += (
            listed * (PER_LINK + PER_WEIGHT * (rule_of(plan) != "single" or plan.layer.fades))
            + tally.entries * PER_ENTRY
        )
        buffered = max(buffered, min(max(listed, counts.relationships), 2 * SCAN_VALUES))
    labelled = db.value(statement("extract/count_label", labels=names_of(Element(any_of(job.identity.labels)))))
    memory += lists.labelled(nodes.keys, job.listing.to).sum() * job.listing.k * PER_ITEM if job.listing else 0
    cost = lists.estimate(job, nodes.keys, len(positions.ids), entries) if job.listing else (None, None)
    return DryRun(
        count,
        max(labelled - count, 0),
        layers,
        dict(_spans(db, job, positions)),
        int(memory + buffered * PER_BUFFERED),
        *cost,
    )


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
    return [found.times for found in read_unmerged(db, plan, positions)[0].relationships]


def _count(db: Database, plan: Plan, positions: Positions) -> Tally:
    everyone = slice(0, len(positions.ids))
    if plan.layer.factorised:
        return read_links(db, plan, positions, everyone, 1)[1]
    if plan.between_ranked:
        if plan.total * _HELD_BYTES > machine.free_memory():  # A scan holds a whole layer, which may not fit.
            plan = replace(plan, route=replace(plan.route, scan=None))
        sizes, tally = read_batches(
            db, plan, positions, everyone, lambda found, rows: len(merged(found, rule_of(plan), rows).sources)
        )
    else:
        unmerged, tally = read_unmerged(db, plan, positions)
        factors, left_out = unmerged.factors()
        sizes = [block.nnz for _, block in products.off_diagonal_blocks(products.counted(factors), everyone)]
        tally += left_out
    tally.links = sum(sizes)
    return tally
