"""Read a layer's rows, and judge what was found."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from .. import parallel, progress
from ..db.batches import in_batches, sessions
from ..db.database import Database, TooLarge
from ..db.statements import statement
from ..errors import InputError
from ..kernel.links import Rows
from .matrix import Groups, merged
from .nodes import Positions, describe
from .plan import Plan, arrows
from .relationships import Relationships, read_relationships, together
from .routes import ById, relationship

log = logging.getLogger(__name__)
T = TypeVar("T")


@dataclass(frozen=True)
class LayerCounts:
    """`links` are directed and merged. `left_out` relationships have an end that is not ranked."""

    name: str
    links: int
    relationships: int
    left_out: int
    outside_window: int


def read_batches(
    db: Database, plan: Plan, positions: Positions, span: slice, use: Callable[[Relationships, slice], T]
) -> tuple[list[T], Counter[str]]:
    """What `use` makes of each batch of rows. A batch's raw arrays are freed as soon as it returns."""
    if plan.route.by_id:
        try:
            return _read_by_id(db, plan, plan.route.by_id, positions, span, use)
        except TooLarge:
            # Two node ids may not fit one integer unless the rows are split too.
            log.debug("%s is read again, in batches of nodes", plan.place)

    def read(batch: slice) -> tuple[T, Counter[str]]:
        found, tally = read_relationships(db, plan, positions, batch)
        advance(batch.stop - batch.start)
        return use(found, batch), tally

    with progress.task(f"Reading {plan.place}", span.stop - span.start) as advance:
        results = in_batches(read, range(span.start, span.stop), plan.route.batch, sessions(plan.job.threads))
    return [result for result, _ in results], sum((tally for _, tally in results), Counter())


def _read_by_id(
    db: Database, plan: Plan, route: ById, positions: Positions, span: slice, use: Callable[[Relationships, slice], T]
) -> tuple[list[T], Counter[str]]:
    """Relationships arrive in no order of rows, so all are held until the last has come."""
    bands: dict[int, list[Relationships]] = {first: [] for first in range(span.start, span.stop, route.rows)}

    def read(among: slice) -> Counter[str]:
        found, tally = read_relationships(db, plan, positions, span, among)
        for band, part in zip(bands.values(), found.split(range(span.start, span.stop, route.rows)), strict=True):
            band.append(part)
        advance(among.stop - among.start)
        return tally

    def used(first: int) -> T:
        return use(together(bands.pop(first), plan), slice(first, min(first + route.rows, span.stop)))

    with progress.task(f"Reading {plan.place}", len(route.ids)) as advance:
        tallies = in_batches(read, route.ids, route.batch, sessions(plan.job.threads))
        return parallel.each(used, bands, sessions(plan.job.threads)), sum(tallies, Counter())


def read_whole(db: Database, plan: Plan, positions: Positions) -> tuple[Relationships, Counter[str]]:
    parts, tally = read_batches(db, plan, positions, slice(0, len(positions.ids)), lambda found, _: found)
    return together(parts, plan), tally


def groups_of(db: Database, plan: Plan, found: Relationships, nodes: int) -> Groups:
    return Groups(found, plan, nodes, lambda group: describe(db, group, plan.job.key))


def read_rows(db: Database, plan: Plan, positions: Positions, span: slice) -> tuple[list[Rows], Counter[str]]:
    """The rows in `span`. The tallies of spans that cover a layer add up to the layer's."""
    if plan.layer.via:
        found, tally = read_whole(db, plan, positions)
        groups = groups_of(db, plan, found, len(positions.ids))
        parts, tally = groups.links(span), tally + groups.tally if span.start == 0 else Counter()
    else:
        parts, tally = read_batches(db, plan, positions, span, lambda found, batch: merged(found, plan, batch))
    tally["links"] = sum(len(rows.sources) for rows in parts)
    return parts, tally


def judge(db: Database, plan: Plan, tally: Counter[str]) -> LayerCounts:
    """Refuse a layer that can never link two ranked nodes, and warn of what might surprise."""
    layer = plan.layer
    if not tally["inside"] and not layer.query:
        _refuse_if_misdirected(db, plan)
    if not tally["links"]:
        when = " in this window" if tally["inside"] > tally["current"] else " between the ranked nodes"
        log.warning("%s has no links%s, so it adds nothing to the ranking.", plan.place, when)
    if tally["defaulted"] and tally["defaulted"] == tally["current"]:
        log.warning("%s: no link has a weight, so all have default_weight. Check its name.", plan.place)
    if tally["without_offset"] and not plan.job.timezone:
        log.warning("%s: times with no offset are read as UTC. Set timezone to say what they are.", plan.place)
    if tally["large_groups"]:
        log.info("%s: max_group leaves out %d groups.", plan.place, tally["large_groups"])
    arriving = 0 if layer.query else tally["from_outside"]
    left_out = max(plan.total - tally["inside"], 0) + arriving
    return LayerCounts(layer.name, tally["links"], tally["current"], left_out, tally["inside"] - tally["current"])


def _refuse_if_misdirected(db: Database, plan: Plan) -> None:
    layer, label = plan.layer, plan.job.label
    patterns = {inward: relationship(layer.types, inward) for inward in (False, True)}
    for inward in arrows(layer):
        if db.value(statement("extract/joins", label=label, relationship=patterns[inward], other=layer.via or label)):
            return
    never = f"{plan.place} never joins {f'{label} to {layer.via}' if layer.via else f'two {label} nodes'}"
    for inward, pattern in patterns.items():
        if far := db.value(statement("extract/far_ends", label=label, relationship=pattern)):
            if far == label:
                raise InputError(f"{never}: it joins {label} nodes directly. Remove via.")
            raise InputError(
                f"{never}: it {'comes from' if inward else 'leads to'} {far}. To link nodes that share one, "
                f'set via = "{far}" and direction = "{"reverse" if inward else "natural"}".'
            )
    raise InputError(f"{never}. Run `mpr inspect` to see the types that do.")
