"""An offer as a pattern and a question. No sentence is made from the words of a type."""

from collections.abc import Sequence

from .offers import Offer
from .vocabulary import cypher_name

_ASKED = {"natural": "gather the most from", "reverse": "reach the most of", "undirected": "are central in"}
_ARROWS = {"natural": "along the arrows", "reverse": "against the arrows", "undirected": "both ways"}


def asking(labels: Sequence[str], offer: Offer) -> str:
    which, path = f"Which {' and '.join(labels)} nodes", offer.path
    if not path:
        return f"{which} {_ASKED[offer.direction]} the whole graph?"
    through = f"{' and '.join(sorted({step.far for step in path[:-1]}))} nodes" if path[1:] else path[0].type
    return f"{which} {'are best connected' if offer.mutual else 'receive the most'} through {through}?"


def flow(offer: Offer) -> str:
    way = _ARROWS[offer.direction] if not offer.path else "both ways" if offer.mutual else "from left to right"
    weighted = f", weighted by {offer.weight}" if offer.weight else ""
    return f"Score flows {way}{weighted}." + " It has no clear leaders." * offer.flat


def elements(offer: Offer) -> list[str]:
    """The labels and types of the path, in turn."""
    return [offer.label, *(name for step in offer.path for name in (step.type, step.far))]


def path_text(offer: Offer) -> str:
    if not offer.path:
        return "Every type, through every label"
    inside = [f":{cypher_name(name)}" for name in elements(offer)]
    text = f"({inside[0]})"
    for step, link, node in zip(offer.path, inside[1::2], inside[2::2], strict=True):
        text += f"<-[{link}]-({node})" if step.inward else f"-[{link}]->({node})"
    return text


def share(coverage: float) -> str:
    return f"{coverage:.0%}" if coverage >= 0.005 else "under 1%"
