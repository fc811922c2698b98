"""One step from node to node. Every layer is read as one or more of these."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

# In place of a label or a type, it stands for all of them.
EVERY = "*"


@dataclass(frozen=True)
class Element:
    """A node or a relationship of a pattern.

    It has all the `names` (labels, or a type) of any one entry; with no entry, anything will do but the `excluded`.
    `properties` pairs a name with the Cypher of its value, and `where` is Cypher on `variable`.
    `weights`, `times` and `split_by` name the properties that are read from it.
    """

    names: tuple[tuple[str, ...], ...] = ()
    variable: str | None = None
    properties: tuple[tuple[str, str], ...] = ()
    where: str | None = None
    weights: tuple[str, ...] = ()
    times: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    split_by: tuple[str, ...] = ()

    @property
    def every_name(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for entry in self.names for name in entry))

    @property
    def cypher(self) -> list[str]:
        """What the owner wrote."""
        return [value for _, value in self.properties] + ([self.where] if self.where else [])

    @property
    def has_cypher(self) -> bool:
        return bool(self.cypher)


def any_of(names: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    return tuple((name,) for name in names)


@dataclass(frozen=True)
class Hop:
    """From `near` to `far`. `inward` has an entry for each way that the arrow may point: True is at `near`."""

    near: Element
    link: Element
    far: Element
    inward: tuple[bool, ...]

    @property
    def elements(self) -> tuple[Element, Element, Element]:
        return self.near, self.link, self.far


@dataclass(frozen=True)
class Pattern:
    """A path: a node, and then a relationship and a node for each hop. `inward` is as a `Hop`'s, for each."""

    elements: tuple[Element, ...]
    inward: tuple[tuple[bool, ...], ...]

    @property
    def nodes(self) -> tuple[Element, ...]:
        return self.elements[::2]

    @property
    def links(self) -> tuple[Element, ...]:
        return self.elements[1::2]

    def reversed(self) -> "Pattern":
        flipped = (ways if len(ways) == 2 else (not ways[0],) for ways in self.inward[::-1])
        return Pattern(self.elements[::-1], tuple(flipped))

    def hops(self) -> list[Hop]:
        """Each node is checked by the hop that reaches it, and the first by the hop that leaves it."""
        starts = [self.nodes[0], *[Element()] * (len(self.links) - 1)]
        return [Hop(*parts) for parts in zip(starts, self.links, self.nodes[1:], self.inward, strict=True)]

    def halves(self) -> tuple[list[Hop], list[Hop]]:
        """The hops from the first node to a middle one, and from the last node back to it.

        Both start at ranked nodes, so a small selection reads little. The halves of a path that mirrors
        itself are equal, and need one reading.
        """
        back = len(self.links) // 2
        outward, backward = self.hops()[: len(self.links) - back], self.reversed().hops()[:back]
        if backward:  # The middle node weighs once.
            backward[-1] = replace(backward[-1], far=replace(backward[-1].far, weights=()))
        return outward, backward
