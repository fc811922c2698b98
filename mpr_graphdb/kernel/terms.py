"""A layer in this process as SciPy matrices, for methods that need more than its products with one vector."""

from dataclasses import dataclass, replace

from .arrays import Vector
from .operators.links import Links, LocalLinks
from .operators.paths import PathLinks
from .operators.products import Factors
from .operators.sums import Summed


@dataclass(frozen=True)
class Term:
    """strength · (F₁·…·Fₖ − diag(own)). The factors are CSR, with a row for the node that a link leaves."""

    factors: Factors
    own: Vector | None = None
    strength: float = 1.0


def terms_of(links: Links) -> list[Term]:
    """They add up to the layer. The links of a plain layer are copied."""
    if isinstance(links, Summed):
        pairs = zip(links.layers, links.strengths, strict=True)
        return [replace(term, strength=term.strength * by) for layer, by in pairs for term in terms_of(layer)]
    if isinstance(links, PathLinks):
        return [Term(links.factors, links.own)]
    assert isinstance(links, LocalLinks)
    return [Term([links.matrix()])]


def entries_in(links: Links) -> int:
    """How many numbers the terms of a layer hold, if it is no sum of others."""
    assert isinstance(links, LocalLinks | PathLinks)
    return links.entries
