"""Find layers that would give the hidden links away, where a split cannot take those out of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..extract.names import layer_place
from ..job.layer import Layer
from ..job.tokens import Token, scanned
from .splits import Types, meet, types_of
from .view import LayerSpec, View

_SAMPLED_NODES = 500
# Fewer hidden pairs than this may be in another layer by chance.
_FEWEST_PAIRS = 5


def revealing_layers(
    view: View, later: View, target: LayerSpec, specs: Sequence[LayerSpec], by_time: bool, rng: np.random.Generator
) -> tuple[list[LayerSpec], list[str]]:
    """The layers that a time did not cut and that give away what `target` gains by `later`, and sentences on them.

    Such a layer links little but what the target does, as reviews follow purchases. So most of its pairs that the
    target seems to lack are the hidden ones.
    """
    revealing, notes = [], []
    for spec in specs:
        if spec.at == target.at or (by_time and view.layers[spec.at].plan.window):
            continue
        rows = rng.permutation(np.flatnonzero(view.related(spec).linked))[:_SAMPLED_NODES]
        known = view.neighbours([target], rows)
        hidden, others = later.neighbours([target], rows) > known, view.neighbours([spec], rows) > known
        if (both := (hidden * others).sum()) < _FEWEST_PAIRS:
            continue
        name, own = spec.layer.name, target.layer.name
        remedy = f"set time on {name if by_time else f'both {name} and {own}'}"
        if both > others.sum() / 2:
            revealing.append(spec)
            notes.append(
                f"{name} was left out, since it gives the hidden links away: {both / others.sum():.0%} of its pairs "
                f"that {own} seems to lack are hidden ones. To use it, {remedy}, so that it can be split too."
            )
        elif by_time and both > hidden.sum() / 4:
            notes.append(
                f"{name} has no time, and links {both / hidden.sum():.0%} of the hidden pairs. If it did so only "
                f"afterwards, it gives them away and the figures are too high. To rule that out, {remedy}."
            )
    return revealing, notes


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
