"""An offer as a pattern and a question. No sentence is made from the words of a type."""

from collections.abc import Sequence

from .offers import Offer
from .properties import Properties
from .schema import Step
from .vocabulary import DEPENDS, cypher_name

_ASKED = {
    "natural": "do most things depend on, or lead to",
    "reverse": "reach the most of the whole graph",
    "undirected": "are central in the whole graph",
}
_ARROWS = {"natural": "along the arrows", "reverse": "against the arrows", "undirected": "both ways"}


def asking(labels: Sequence[str], offer: Offer) -> str:
    which, path = f"Which {' and '.join(labels)} nodes", offer.path
    if not path:
        return f"{which} {_ASKED[offer.direction]}?"
    if offer.source != offer.label:
        return f"{which} receive the most from {offer.source} nodes{f', through {path[0].far} nodes' * bool(path[1:])}?"
    through = f"{' and '.join(sorted({step.far for step in path[:-1]}))} nodes" if path[1:] else "|".join(path[0].types)
    depends = all(step.mentions(DEPENDS) and not step.inward and not step.mentions("by") for step in path)
    verb = "are best connected" if offer.mutual else "do most others depend on," if depends else "receive the most"
    return f"{which} {verb} through {through}?"


def flow(offer: Offer) -> str:
    way = _ARROWS[offer.direction] if not offer.path else "both ways" if offer.mutual else "from left to right"
    text = f"Score flows {way}, weighted by {offer.weight.name}." if offer.weight else f"Score flows {way}."
    text += " Negative links pass none on." * bool(offer.weight and offer.weight.signed)
    text += f" Other amounts: {', '.join(offer.other_amounts)}." * bool(offer.other_amounts)
    return text + " It has no clear leaders." * offer.flat


def path_text(offer: Offer, properties: Properties | None = None) -> str:
    """With `properties`, the pattern leaves out the relationships that should not count."""
    if not offer.path:
        return "Every type, through every label"
    text = f"(:{cypher_name(offer.source)})"
    for number, step in enumerate(offer.path, 1):
        link, node = ":" + "|".join(map(cypher_name, step.types)), cypher_name(step.far)
        weighted = bool(offer.weight) and offer.weight_at == 2 * number - 1
        if properties and (condition := properties.condition(f"r{number}", step.types, weighted)):
            link = f"r{number}{link} WHERE {condition}"
        text += f"<-[{link}]-(:{node})" if step.inward else f"-[{link}]->(:{node})"
    return text


def type_value(step: Step) -> str | list[str]:
    """As a layer's `type` takes it."""
    return list(step.types) if step.types[1:] else step.types[0]


def share(coverage: float) -> str:
    return f"{coverage:.0%}" if coverage >= 0.005 else "under 1%"
