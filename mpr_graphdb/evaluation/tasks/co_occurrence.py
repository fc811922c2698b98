"""The layer from item to item, through whatever holds both: bought together, or listened to by the same user."""

from dataclasses import replace

from ...discovery.vocabulary import cypher_name
from ...job.hops import Element
from ...job.layer import Layer
from ...job.tokens import scanned

_ARROWS: dict[tuple[bool, ...], str] = {(True,): "<-[{}]-", (False,): "-[{}]->"}


def joins_members(layer: Layer) -> bool:
    """Whether the layer is such a one itself: it goes out to a middle node and comes back the same way."""
    names = [element.names for element in layer.pattern().elements]
    return len(names) > 3 and len(names) % 4 == 1 and names[1:-1] == names[-2:0:-1]


def co_occurrence(layer: Layer) -> list[Layer]:
    """The layer's last hop, there and back. There is none for a query, which has no hops."""
    if layer.query or joins_members(layer):
        return []
    pattern = layer.pattern().reversed() if layer.path and layer.direction != "reverse" else layer.pattern()
    item, link, holder = pattern.elements[:3]
    arrows = (_ARROWS.get(ways, "-[{}]-") for ways in (pattern.inward[0], pattern.reversed().inward[-1]))
    there, back = (arrow.format(_written(link, name)) for arrow, name in zip(arrows, ("r1", "r2"), strict=True))
    first, last = (_written(replace(item, times=()), name) for name in ("item1", "item2"))
    named = (("r1", link), ("holder", holder), ("r2", link))
    time = [f"{variable}.{cypher_name(name)}" for variable, element in named for name in element.times]
    return [
        Layer(
            path=f"({first}){there}({_written(holder, 'holder')}){back}({last})",
            name=f"{'|'.join(link.every_name) or 'linked'} together",
            time=(time if time[1:] else time[0]) if time else None,
            time_unit=layer.time_unit if time else None,
        )
    ]


def _written(element: Element, variable: str) -> str:
    """As a path has it between brackets, under a new name."""
    names = "|".join(":".join(map(cypher_name, entry)) for entry in element.names)
    values = ", ".join(
        f"{cypher_name(name)}: {_renamed(value, element, variable)}" for name, value in element.properties
    )
    text = (
        variable * bool(element.times or element.has_cypher)
        + f":{names}" * bool(names)
        + f" {{{values}}}" * bool(values)
    )
    return f"{text} WHERE {_renamed(element.where, element, variable)}" if element.where else text


def _renamed(cypher: str, element: Element, variable: str) -> str:
    tokens = scanned(cypher)
    cypher = cypher[: tokens[-1].start + len(tokens[-1].text)]  # A comment at its end would swallow the bracket.
    for at, token in reversed(list(enumerate(tokens))):
        if token.name and token.name == element.variable and not (at and tokens[at - 1].text in (".", "$")):
            cypher = cypher[: token.start] + variable + cypher[token.start + len(token.text) :]
    return cypher
