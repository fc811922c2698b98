"""Judge what was read of a layer."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ..db.database import Database
from ..db.fragments import pattern
from ..db.statements import statement
from ..errors import InputError
from ..job.hops import Element, Hop
from ..tallies import Tally
from .diagnosis import why_empty
from .earlier import read_layer_before
from .names import layer_place
from .plan import Plan, counts_whole_type
from .starts import overlaps

log = logging.getLogger(__name__)


class NeverLinks(InputError):
    """A layer cannot link two ranked nodes. Whoever knows the graph's other layers can add them."""

    def __init__(self, message: str, labels: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.labels = labels


@dataclass(frozen=True)
class LayerCounts:
    """`links` are directed and merged. `left_out` relationships have an end that is not ranked.

    A factorised layer may have too many links to count. `links` is then a bound, and `exact` false.
    `why_empty` gives the cause, if there is no link and one was found.
    """

    name: str
    links: int
    relationships: int
    left_out: int
    outside_window: int
    exact: bool = True
    why_empty: str = ""


def checked_counts(db: Database, plan: Plan, tally: Tally) -> LayerCounts:
    """Refuse a layer that can never link two ranked nodes, and warn of what might surprise."""
    layer = plan.layer
    empty = not (tally.links if layer.path else tally.inside)
    if empty and not layer.query and not read_layer_before(db, plan.selection, layer):
        (_refuse_if_broken if layer.path else _refuse_if_misdirected)(db, plan)
    if tally.defaulted and tally.defaulted == tally.weights:
        log.warning("%s: no link has a weight, so all have default_weight. Check its name.", plan.place)
    if tally.without_offset and not plan.timezone:
        log.warning("%s: times with no offset are read as UTC. Set timezone to say what they are.", plan.place)
    if tally.large_groups:
        log.info("%s: max_group leaves out %d groups.", plan.place, tally.large_groups)
    arriving = 0 if layer.query or counts_whole_type(plan.selection) else tally.from_outside
    left_out = 0 if layer.path else max((plan.total if plan.exact else tally.counted) - tally.inside, 0) + arriving
    outside = tally.inside - tally.current
    cause = "" if tally.links else why_empty(db, plan, tally)
    return LayerCounts(str(layer.name), tally.links, tally.current, left_out, outside, not tally.inexact, cause)


def split_counts(entry: LayerCounts, tallies: Mapping[str, Tally]) -> Iterator[LayerCounts]:
    """For each value of `split_by`. What the entry left out is counted once, with its first layer."""
    for value, tally in tallies.items():
        own = f"{entry.name}: {value}", tally.links, tally.by_value[value]
        yield LayerCounts(*own, entry.left_out, entry.outside_window, not tally.inexact, entry.why_empty)
        entry = replace(entry, left_out=0, outside_window=0)


def empty_layer(place: str, counts: LayerCounts) -> Iterator[str]:
    """The notice, if the layer has earned it."""
    if not counts.links:
        when = "in this window" if counts.outside_window else "between the ranked nodes"
        yield f"{place} has no links {when}, so it adds nothing to the ranking. {counts.why_empty}".rstrip()


def empty_layers(layers: Iterable[LayerCounts]) -> Iterator[str]:
    for number, counts in enumerate(layers, 1):
        yield from empty_layer(layer_place(number, counts.name), counts)


def _joins(db: Database, near: Element, link: Element, far: Element, *ways: bool) -> bool:
    """By labels and types alone."""
    hop = Hop(Element(near.names), Element(link.names), Element(far.names), ways)
    return any(db.value(statement("extract/joins", pattern=pattern(hop, inward))) for inward in ways)


def _refuse_if_broken(db: Database, plan: Plan) -> None:
    path, ranked, walked = plan.layer.pattern(), plan.selection.identity, plan.selection.walked
    first, last = (
        (path.nodes[-1], path.nodes[0]) if plan.layer.direction == "reverse" else (path.nodes[0], path.nodes[-1])
    )
    if not overlaps(db, walked, last):
        remedy = (
            "To let score flow the other way, turn the path round, or change direction."
            if overlaps(db, walked, first)
            else "Let it end at the job's label."
        )
        raise NeverLinks(
            f"{plan.place}: the path ends at {_title(last)}, but the job ranks {ranked.title}. {remedy}", ranked.labels
        )
    for number, (near, hop) in enumerate(zip(path.nodes, path.hops(), strict=False), 1):
        if not _joins(db, near, hop.link, hop.far, *hop.inward):
            turned = _joins(db, near, hop.link, hop.far, False, True)
            raise NeverLinks(
                f"{plan.place}, hop {number}: {_title(hop.link)} never joins {_title(near)} to {_title(hop.far)}"
                + (" in that direction. Turn its arrow round." if turned else ". Correct its type or its labels."),
                ranked.labels,
            )


def _title(element: Element) -> str:
    return "|".join(map(":".join, element.names)) or "anything"


def _refuse_if_misdirected(db: Database, plan: Plan) -> None:
    layer, identity, link = plan.layer, plan.selection.identity, plan.hop.link
    ranked = plan.selection.walked
    label = _title(ranked) if ranked.names else "walked"
    if _joins(db, ranked, link, plan.hop.far if layer.via else ranked, *plan.hop.inward):
        return
    never = f"{plan.place} never joins {f'{label} to {layer.via}' if layer.via else f'two {label} nodes'}"
    for inward in (False, True):
        sampled = pattern(replace(plan.hop, near=ranked, far=Element()), inward)
        for far, shared, _ in db.read(statement("extract/far_ends", pattern=sampled))[:1]:
            if far in identity.labels:
                raise InputError(f"{never}: it joins {label} nodes directly. Remove via.")
            leads = f"{never}: it {'comes from' if inward else 'leads to'} {far}"
            if not shared:
                raise NeverLinks(
                    f"{leads}, which no two of them share. Use a path that goes on from there.", identity.labels
                )
            raise InputError(
                f'{leads}. To link nodes that share one, set via = "{far}" and '
                f'direction = "{"reverse" if inward else "natural"}".'
            )
    raise NeverLinks(f"{never}. Choose another type.", identity.labels)
