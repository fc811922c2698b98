"""What a job would read and leave out, found by reading it without keeping the links."""

from dataclasses import dataclass, replace

from ..db.database import Database
from ..db.statements import statement
from ..extract.layers import LayerCounts, groups_of, judge, read_batches, read_whole
from ..extract.matrix import merged
from ..extract.names import check_names
from ..extract.nodes import Positions, read_nodes
from ..extract.plan import Plan, plan_layer, window_of
from ..extract.routes import SCAN_VALUES
from ..job.model import Job

# Bytes, fitted to the peak resident memory of refreshes; see docs/performance.md.
_PROCESS, _PER_NODE, _PER_SCORE, _PER_LINK, _PER_WEIGHT, _PER_BUFFERED = 115e6, 60, 40, 10, 14, 20


@dataclass(frozen=True)
class DryRun:
    nodes: int
    nodes_left_out: int
    layers: list[LayerCounts]
    memory_bytes: int


def dry_run(db: Database, job: Job) -> DryRun:
    check_names(db, job)
    window, nodes = window_of(db, job), read_nodes(db, job)
    positions, count = Positions(nodes.ids), len(nodes.ids)
    memory = _PROCESS + count * (_PER_NODE + _PER_SCORE * len(job.variants))
    memory += nodes.keys.memory_usage(deep=True)
    layers, buffered = [], 0
    for number in range(1, len(job.layers) + 1):
        plan = plan_layer(db, job, number, count, window)
        counts = _count(db, plan, positions)
        layers.append(counts)
        memory += counts.links * (_PER_LINK + _PER_WEIGHT * (plan.weighted or plan.layer.parallel == "count"))
        buffered = max(buffered, min(max(counts.links, counts.relationships), 2 * SCAN_VALUES))
    labelled = db.value(statement("extract/count_label", label=job.label))
    return DryRun(count, max(labelled - count, 0), layers, int(memory + buffered * _PER_BUFFERED))


def _count(db: Database, plan: Plan, positions: Positions) -> LayerCounts:
    everyone = slice(0, len(positions.ids))
    if plan.layer.via:
        found, tally = read_whole(db, plan, positions)
        groups = groups_of(db, plan, found, len(positions.ids))
        tally += groups.tally
        sizes = [len(rows.sources) for rows in groups.blocks(everyone)]
    else:
        # Going by id holds a whole layer, and the question may be whether that fits.
        plan = replace(plan, route=replace(plan.route, by_id=None))
        sizes, tally = read_batches(db, plan, positions, everyone, lambda one, at: len(merged(one, plan, at).sources))
    tally["links"] = sum(sizes)
    return judge(db, plan, tally)
