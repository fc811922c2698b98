"""The paths along which something flows from one label to another, as sales do from customers to artists."""

from collections.abc import Iterator

from .offers import Offer, Offers, several
from .properties import Properties
from .schema import MetaPath, Step, says
from .times import time_properties
from .vocabulary import BUYS, DISLIKES, LIKES, PEOPLE, mentions

# The most steps on each side of the choice, and of the widest steps from a label how many are tried.
_REACH, _STEPS = 2, 6


def flow_to(properties: Properties, layers: Offers, label: str) -> Offer | None:
    """The likeliest. In its middle a choice is made, as an invoice holds a track.

    Before that, each node belongs to the one before it, as the invoice does to a customer. After it, each belongs to
    the next, as the track does to an album and the album to an artist.
    """
    schema = properties.schema

    def arriving(path: MetaPath) -> list[Step]:
        """The steps that could come before the path, from a kind of node that is not yet on it."""
        met = [label, *(step.back().far for step in path)]
        steps = (step for step in schema.steps[met[1] if path else label] if step.far in schema.kinds)
        new = (step for step in steps if not any(schema.within(step.far, one) for one in met))
        return [step.back() for step in new if not (schema.is_entity(step.far) or step.mentions(DISLIKES))][:_STEPS]

    def lengthened(path: MetaPath, to_owners: bool, reach: int = _REACH) -> Iterator[MetaPath]:
        yield path
        for step in arriving(path) if reach else ():
            if several(layers.hop(step if to_owners else step.back())) <= 0.1:
                yield from lengthened((step, *path), to_owners, reach - 1)

    found = {}
    for after in lengthened((), to_owners=True):
        for choice in arriving(after):
            if choice.inward != choice.mentions("by") or several(layers.hop(choice.back())) <= 0.05:
                continue
            for path in lengthened((choice, *after), to_owners=False):
                source, at = path[0].back().far, len(path) - len(after) - 1
                offer = Offer(label, path, 1, factors=[layers.hop(step) for step in path])
                offer = layers.weighted(offer, [2 * at + 1, 2 * at] if at else [1])
                dated = at > 0 and bool(time_properties(properties.of(choice.back().far, True)))
                if offer.weight or dated or says(path[: at + 1], LIKES):
                    signs = says(path[: at + 1], BUYS), bool(offer.weight), dated, mentions(source, PEOPLE)
                    found[offer] = (*signs, bool(properties.names(source)[0]), -len(path))
    return next(filter(None, map(layers.received, sorted(found, key=found.__getitem__, reverse=True))), None)
