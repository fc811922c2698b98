"""An offer as a pattern and a question. No sentence is made from the words of a type."""

from collections.abc import Iterable, Mapping, Sequence

from .offers import Offer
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
    through = f"{' and '.join(sorted({step.far for step in path[:-1]}))} nodes" if path[1:] else "|".join(path[0].types)
    depends = all(step.mentions(DEPENDS) and not step.inward and not step.mentions("by") for step in path)
    verb = "are best connected" if offer.mutual else "do most others depend on," if depends else "receive the most"
    return f"{which} {verb} through {through}?"


def flow(offer: Offer) -> str:
    way = _ARROWS[offer.direction] if not offer.path else "both ways" if offer.mutual else "from left to right"
    weighted = f", weighted by {offer.weight}" if offer.weight else ""
    return f"Score flows {way}{weighted}." + " It has no clear leaders." * offer.flat


def path_text(offer: Offer, expiries: Mapping[str, Sequence[str]] | None = None) -> str:
    """With `expiries`, the pattern leaves out the facts that have expired."""
    if not offer.path:
        return "Every type, through every label"
    text = f"(:{cypher_name(offer.label)})"
    for number, step in enumerate(offer.path, 1):
        link, node = ":" + "|".join(map(cypher_name, step.types)), cypher_name(step.far)
        if condition := unexpired(f"r{number}", step.types, expiries or {}):
            link = f"r{number}{link} WHERE {condition}"
        text += f"<-[{link}]-(:{node})" if step.inward else f"-[{link}]->(:{node})"
    return text


def unexpired(variable: str, types: Iterable[str], expiries: Mapping[str, Sequence[str]]) -> str:
    names = sorted({name for kind in types for name in expiries.get(kind, ())})
    return " AND ".join(f"{variable}.{name} IS NULL" for name in names)


def type_value(step: Step) -> str | list[str]:
    """As a layer's `type` takes it."""
    return list(step.types) if step.types[1:] else step.types[0]


def share(coverage: float) -> str:
    return f"{coverage:.0%}" if coverage >= 0.005 else "under 1%"
