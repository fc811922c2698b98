"""Pieces of Cypher for a job's nodes and hops."""

from collections.abc import Sequence
from dataclasses import replace

from ..job.hops import Element, Hop
from ..job.identity import Identity
from ..job.tokens import scanned
from .statements import Cypher, fill, joined, literal, quote, trusted


def any_label(labels: Sequence[str]) -> Cypher:
    return joined("|", labels)


def names_of(element: Element) -> Cypher:
    """An element's labels or types, with their colon."""
    if element.excluded:
        return Cypher(":" + joined("&", (Cypher(f"!{quote(name)}") for name in element.excluded)))
    return Cypher(":" + joined("|", (joined("&", entry) for entry in element.names)) if element.names else "")


def property_of(variable: str, name: str | None) -> Cypher:
    """With no name, the element id."""
    return Cypher(f"{variable}.{quote(name)}" if name else f"elementId({variable})")


def key_of(variable: str, identity: Identity) -> Cypher:
    return _by_label(variable, identity, [property_of(variable, key) for key in identity.keys])


def label_of(variable: str, identity: Identity) -> Cypher:
    return _by_label(variable, identity, [literal(label) for label in identity.labels])


def has_key(variable: str, identity: Identity, only: str | None = None, value: str = "$key") -> Cypher:
    """True of the node whose key is `value`; with `only`, among those that go by that label."""
    tests = []
    for at, (label, key) in enumerate(zip(identity.labels, identity.keys, strict=True)):
        goes_by = [f"{variable}:{quote(label)}", *(f"NOT {variable}:{quote(one)}" for one in identity.labels[:at])]
        if only in (None, label):
            equal = f"{property_of(variable, key)} = {value}"
            tests.append(" AND ".join([*(goes_by if identity.several else []), equal]))
    return Cypher(tests[0] if len(tests) == 1 else f"({' OR '.join(tests)})")


def _by_label(variable: str, identity: Identity, values: list[Cypher]) -> Cypher:
    if len(set(values)) == 1:
        return values[0]
    cases = (f"WHEN {variable}:{quote(one)} THEN {value}" for one, value in zip(identity.labels, values, strict=True))
    return Cypher(f"CASE {' '.join(cases)} END")


def variables(hop: Hop) -> dict[str, Cypher]:
    """What a statement calls the `near` node, the `link` and the `far` node: as the owner's conditions do."""
    ours = {"near": "_node", "link": "_link", "far": "_other"}
    named = zip(ours.items(), hop.elements, strict=True)
    theirs = [text for element in hop.elements for text in element.cypher]
    return {role: quote(one.variable) if one.variable else unused(name, theirs) for (role, name), one in named}


def unused(name: str, texts: Sequence[str]) -> Cypher:
    """A variable of ours that the owner's Cypher, with which it shares a scope, cannot mean."""
    mentioned = {token.name for text in texts for token in scanned(text)}
    while name in mentioned:
        name += "_"
    return Cypher(name)


def pattern(hop: Hop, inward: bool | None) -> Cypher:
    """The hop with its arrow at the near node, at the far one, or with None at neither."""
    near, link, far = (
        f"{name}{names_of(one)}" for name, one in zip(variables(hop).values(), hop.elements, strict=True)
    )
    return Cypher(f"({near}){'<' * (inward is True)}-[{link}]-{'>' * (inward is False)}({far})")


def conditions(hop: Hop) -> Cypher:
    tests: list[Cypher] = []
    for variable, element in zip(variables(hop).values(), hop.elements, strict=True):
        tests += [Cypher(f"{property_of(variable, name)} = {trusted(value)}") for name, value in element.properties]
        tests += [trusted(element.where)] if element.where else []
    return joined(" AND ", tests or [trusted(None)])


def hop_parts(hop: Hop, inward: bool | None, only_type: str | None = None) -> dict[str, Cypher]:
    """The parts of a statement that finds a hop's relationships."""
    if only_type:
        hop = replace(hop, link=replace(hop.link, names=((only_type,),)))
    return {**variables(hop), "pattern": pattern(hop, inward), "where": conditions(hop)}


def has_any(properties: Sequence[str]) -> Cypher:
    return joined(" OR ", (fill("n.{{name}} IS NOT NULL", name=name) for name in properties))
