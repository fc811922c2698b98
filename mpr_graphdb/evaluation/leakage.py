"""Find layers whose own Cypher may read what is held out, where it cannot be taken out again."""

from collections.abc import Iterator, Sequence

from ..errors import InputError
from ..extract.names import layer_place
from ..job.hops import Element
from ..job.layer import Layer
from ..job.tokens import Token, scanned

# None stands for any type at all.
Types = frozenset[str] | None


def types_of(link: Element) -> Types:
    return frozenset(link.every_name) or None


def meet(first: Types, second: Types) -> bool:
    if first is None or second is None:
        return first != frozenset() != second
    return bool(first & second)


def refuse_hidden_overlap(layers: Sequence[Layer], at: int) -> None:
    held = layers[at]
    # A middle node that is held out by its time would be given away by any of its relationships.
    timed = {name for node in held.pattern().nodes[1:-1] if node.times for name in node.every_name}
    for number, layer in enumerate(layers, 1):
        if layer is held and layer.query:
            continue
        exposed = [_types_in(text) for text in layer.cypher] + (_types_read(layer) if held.query else [])
        meets_timed = (
            layer.query and timed and (exposed[0] is None or timed & {one.name for one in scanned(layer.query)})
        )
        if meets_timed or any(meet(own, other) for own in exposed for other in _types_read(held)):
            raise InputError(
                f"The relationships held out of {layer_place(at + 1, held.name)} could reach the rankings through "
                f"{layer_place(number, layer.name)}, since Cypher of your own may read them. Write that as a path or "
                "name its types, hold out another layer, or compare with a property by --against."
            )


def _types_read(layer: Layer) -> list[Types]:
    return [_types_in(layer.query)] if layer.query else [types_of(link) for link in layer.pattern().links]


def _types_in(cypher: str) -> Types:
    """None where a relationship has no plain list of types, or a procedure or function could follow any."""
    tokens, found = scanned(cypher), set[str]()
    signs = ["name" if token.name else token.text for token in tokens]
    for at in range(len(tokens)):
        if signs[at : at + 3] in (["-", "-", ">"], ["-", "-", "("], [".", "name", "("]):
            return None
        if signs[at : at + 2] == ["-", "["]:
            if not (listed := _listed_types(iter(tokens[at + 2 + (signs[at + 2 : at + 3] == ["name"]) :]))):
                return None
            found |= listed
    return frozenset(found)


def _listed_types(tokens: Iterator[Token]) -> set[str] | None:
    """From just after a relationship's variable."""
    listed: set[str] = set()
    for token in tokens:
        if token.text.upper() in ("]", "*", "{", "WHERE"):
            return listed
        if token.name:
            listed.add(token.name)
        elif token.text not in (":", "|"):
            break
    return None
