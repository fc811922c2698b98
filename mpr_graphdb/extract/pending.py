"""Read an entry of `layers` up to the point at which it depends on the others."""

from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

from .. import machine
from ..db.database import Database
from ..kernel.operators.links import InLinks, Links, LocalLinks, digest
from ..kernel.operators.paths import PathLinks
from ..tallies import Tally
from .batches import read_batches
from .decay import latest_of
from .layers import RawLayer, decay_of, latest_faded, read_raw_layer
from .matrix import merged, rule_of
from .plan import Plan
from .positions import Positions

T = TypeVar("T", covariant=True)
Finished = tuple[T, Tally, bytes]


class Finish(Protocol[T]):
    def __call__(self, latest: int | None, value: str | None = None, /) -> Finished[T]: ...


@dataclass(frozen=True)
class Pending(Generic[T]):
    """An entry of `layers` that has been read, with its `latest` time if it fades, and the `values` of `split_by`.

    Its weights depend on the latest time in the whole job, and its layers on the values that any worker met. Given
    those, `finish` is called once for each of its layers. It returns the layer, the reading's tally and a digest.
    The tallies of spans of rows that cover a layer add up to the layer's.
    """

    finish: Finish[T]
    latest: int | None = None
    values: frozenset[str] = frozenset()


def read_layer(db: Database, plan: Plan, positions: Positions, span: slice, threads: int) -> Pending[Links]:
    """The links into the rows in `span`. A factorised layer is always read whole."""
    pending = (_read_direct if plan.between_ranked else _read_path)(db, plan, positions, span, threads)
    if plan.layer.fades or plan.layer.split_by:
        return pending
    finished = pending.finish(None)  # Now, so that its relationships are freed before the next layer is read.
    return Pending(lambda *_: finished)


def read_with_times(db: Database, plan: Plan, positions: Positions) -> Pending[RawLayer]:
    """The relationships are left unmerged, so the tally only says whether there are links."""
    raw_layer, tally = read_raw_layer(db, plan, positions)

    def finish(_latest: int | None, value: str | None = None) -> Finished[RawLayer]:
        layer = raw_layer.of_value(value)
        return layer, replace(tally, links=min(len(found.rows) for found in layer.relationships)), b""

    return Pending(finish, values=frozenset(tally.by_value))


def _read_direct(db: Database, plan: Plan, positions: Positions, span: slice, threads: int) -> Pending[Links]:
    rule, nodes = rule_of(plan), len(positions.ids)
    if not (plan.layer.fades or plan.layer.split_by):
        parts, tally = read_batches(db, plan, positions, span, lambda found, rows: merged(found, rule, rows))
        return Pending(lambda *_: _listed_links(parts, nodes, threads, tally))
    batches, tally = read_batches(db, plan, positions, span, lambda found, rows: (found, rows))
    waiting = dict(enumerate(batches))

    def finish(latest: int | None, value: str | None = None) -> Finished[Links]:
        def merge(number: int) -> InLinks:
            found, rows = waiting.pop(number) if value is None else waiting[number]
            return merged(found.of_value(value).faded(decay_of(plan, latest)), rule, rows)

        return _listed_links(machine.each(merge, list(waiting), db.sessions), nodes, threads, tally)

    own_latest = latest_of(found.latest(found.in_use(None)) for found, _ in batches) if plan.layer.fades else None
    return Pending(finish, own_latest, frozenset(tally.by_value))


def _read_path(db: Database, plan: Plan, positions: Positions, span: slice, threads: int) -> Pending[Links]:
    raw_layer, read = read_raw_layer(db, plan, positions)

    def finish(latest: int | None, value: str | None = None) -> Finished[Links]:
        nonlocal raw_layer
        factors, left_out = raw_layer.of_value(value).factors(None, decay_of(plan, latest))
        tally = read + left_out if span.start == 0 else Tally()
        if not plan.layer.factorised:
            return _listed_links(raw_layer.listed(factors, span), len(positions.ids), threads, tally)
        if value is None:
            del raw_layer
        links = PathLinks(factors)
        tally.links, exact = links.count()
        tally.inexact, tally.entries = not exact, links.entries
        return links, tally, b"".join(digest([InLinks(one.indptr, one.indices, one.data)]) for one in factors)

    return Pending(finish, latest_faded([raw_layer]), frozenset(read.by_value))


def _listed_links(parts: list[InLinks], nodes: int, threads: int, tally: Tally) -> Finished[Links]:
    links = sum(len(rows.sources) for rows in parts)
    return LocalLinks(parts, nodes, threads), replace(tally, links=links), digest(parts)
