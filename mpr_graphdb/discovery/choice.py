"""Which labels are worth ranking, and their layers as `mpr inspect` and errors list them."""

import shlex
from collections.abc import Iterable, Iterator
from functools import cache, partial

import pandas as pd

from .. import progress
from ..db.database import Database
from ..errors import InputError, suggest
from ..job.writing import inline
from .flows import flow_to
from .offers import Offer, Offers
from .properties import Properties
from .sampling import HELD, read_sample
from .schema import Schema
from .times import Span, time_properties
from .wording import flow, path_text, share, type_value

_CONSIDERED, _TRIED = 30, 10
_COLUMNS = ["label", "type", "via", "direction", "relationships", "properties", "path", "coverage", "meaning"]
_CONTENTS = ["type", "amounts", "signed_amounts", "categories", "times"]


class Discovery:
    """What a graph offers. `labels` are the likeliest to be worth ranking, and the others are `untried`.

    Its sample holds about `held` relationships at most.
    """

    def __init__(self, db: Database, held: int = HELD) -> None:
        with progress.task("Reading the graph"):
            self.db, self.schema = db, (schema := Schema(read_sample(db, held)))
        self.properties = Properties(db, schema)
        self.layers = Offers(self.properties)
        self.flow = cache(partial(flow_to, self.properties, self.layers))
        joined = {label for relation in schema.relations for label in (relation.source, relation.target)}
        by_size = sorted(joined & {*schema.kinds, *schema.entities}, key=lambda one: (-schema.labels[one], one))
        ordered = sorted(by_size[:_CONSIDERED], key=lambda label: -self.interest(label)) + by_size[_CONSIDERED:]
        self.labels, self.untried = ordered[:_TRIED], ordered[_TRIED:]

    def offers(self, label: str) -> list[Offer]:
        if label not in self.schema.labels:
            raise InputError(f"The database has no label {label!r}. {suggest(label, self.schema.labels)}")
        with progress.task(f"Looking for layers between {label} nodes"):
            return self.layers.paths(label)

    def every_offer(self, label: str) -> list[Offer]:
        """Those between the label's nodes, and then what flows to them from another label."""
        return [*self.offers(label), *filter(None, [self.flow(label)])]

    def why_no_layer(self, label: str) -> str:
        others = sorted({step.far for step in self.schema.steps[label]})
        if not others:
            return f"No relationship joins the {label} nodes to a labelled node."
        return (
            f"The {label} nodes are joined to {', '.join(others)}, but no path of up to four hops links two of them, "
            "and no amount or purchase flows to them from another label. "
            f"`mpr init --label {shlex.quote(label)}` ranks them through the whole graph."
        )

    def contents(self) -> pd.DataFrame:
        """What the properties of each type say, if anything."""
        rows = []
        for kind in self.schema.links:
            amounts = self.properties.amounts(kind, False)
            plain, signed = ([one.name for one in amounts if one.signed == sign] for sign in (False, True))
            times = [time.name for time in time_properties(self.properties.of(kind, False))]
            rows.append([kind, plain, signed, self.properties.categories(kind), times])
        return pd.DataFrame([row for row in rows if any(row[1:])], columns=_CONTENTS, dtype=object)

    def interest(self, label: str) -> float:
        """People rank what has a name, is numerous and takes part in much. Events are dated, and alike in degree."""
        schema, steps, nodes = self.schema, self.schema.steps[label], self.schema.labels[label]
        part = min(sum(step.relation.relationships for step in steps) / sum(schema.sample.types.values()), 1) ** 0.25
        acting = 1 + sum(not step.inward for step in steps) / len(steps)
        degrees = schema.sample.nodes["degree"].to_numpy()[schema.rows(label)]
        lasting = min(0.3 + degrees.std() / degrees.mean(), 1) * (
            0.6 if time_properties(self.properties.of(label, True)) else 1
        )
        return float(nodes / (nodes + 25) * part * acting * lasting * max(self.properties.names(label)[1], 0.3))

    def table(self, labels: Iterable[str]) -> pd.DataFrame:
        """Every layer has a `path`. One that `type` and `via` can also say has those, with their `direction`."""
        rows = []
        for offer in (offer for label in labels for offer in self.every_offer(label)):
            first, shares = offer.path[0], offer.mutual and len(offer.path) == 2
            direct = len(offer.path) == 1 and offer.source == offer.label
            kind, via = type_value(first) if direct or shares else None, first.far if shares else None
            way = "reverse" if shares and first.inward else offer.direction
            links = sum(relation.relationships for relation in {step.relation for step in offer.path})
            names, coverage = (
                [one.name for name in offer.types for one in self.properties.of(name, False)],
                offer.coverage,
            )
            rows.append([offer.label, kind, via, way, links, names, path_text(offer), round(coverage, 3), flow(offer)])
        return pd.DataFrame(rows, columns=_COLUMNS, dtype=object)

    def spans(self, labels: Iterable[str]) -> Iterator[tuple[str, str, Span]]:
        """Each type and middle label on those labels' layers that has a time, with that property and its span."""
        offers = [offer for label in labels for offer in self.every_offer(label)]
        types = {(name, False) for offer in offers for name in offer.types}
        for name, is_node in sorted(types | {(step.far, True) for offer in offers for step in offer.path[:-1]}):
            for time in time_properties(self.properties.of(name, is_node))[:1]:
                if span := self.properties.span(name, is_node, time):
                    yield name, time.name, span


def layers_that_work(db: Database, labels: tuple[str, ...]) -> str:
    """What completes the message about a layer that cannot hold a link."""
    discovery = Discovery(db)
    offers = [offer for label in labels[:3] for offer in discovery.every_offer(label)][:3]
    if not offers:
        return f"No path of up to four hops links two {'|'.join(labels)} nodes. `mpr init` finds other questions."
    keys = (
        f"path = {inline(path_text(one)).as_string()}"
        if one.path[1:] or one.source != one.label
        else f"type = {inline(type_value(one.path[0])).as_string()}"
        for one in offers
    )
    listed = (f"{key} ({share(offer.coverage)} of nodes)" for key, offer in zip(keys, offers, strict=True))
    return f"These layers hold links: {'; '.join(listed)}. `mpr init` writes a job from such."
