"""The paths of up to four hops that the schema allows from a label back to it."""

from itertools import combinations_with_replacement

from .schema import MetaPath, Schema, Step, turned
from .vocabulary import DISLIKES

# The widest steps from the label, and from each label beside it, make at most 820 pairs of half paths.
_FIRSTS, _SECONDS, _MOST = 8, 4, 24


def metapaths(schema: Schema, label: str) -> list[MetaPath]:
    """The direct ones, and the most promising others. Each comes in one direction only."""
    direct = [(step,) for step in schema.steps[label] if step.far == label and not step.inward]
    firsts = _steps_away(schema, label, label)[:_FIRSTS]
    halves: list[MetaPath] = [(step,) for step in firsts]
    halves += [(first, second) for first in firsts for second in _steps_away(schema, first.far, label)[:_SECONDS]]
    meeting = (pair for pair in combinations_with_replacement(halves, 2) if pair[0][-1].far == pair[1][-1].far)
    joined = (one + turned(other) for other, one in meeting)
    # A path of three hops is met twice, once from each of its middle nodes.
    paths = {frozenset((path, turned(path))): path for path in joined}.values()
    ranked = sorted(paths, key=lambda path: -(plainness(path) ** 2) * min(step.relation.relationships for step in path))
    return [*direct[:_MOST], *ranked[:_MOST]]


def plainness(path: MetaPath) -> float:
    """How likely a path of this shape is to mean something to the graph's owner."""
    # Four hops make sense where both nodes act through the same kind of thing: an order, a phone.
    return (1.6, 1.0, 1.0, 0.75 if path[0] == path[-1].back() else 0.3)[len(path) - 1]


def _steps_away(schema: Schema, near: str, ranked: str) -> list[Step]:
    """To nodes that are not ranked, by types that are no mark against them.

    From outside a knowledge graph, its entities go by the label that they share.
    """
    kinds = [*schema.entities, *(one for one in schema.kinds if schema.is_entity(ranked) or not schema.is_entity(one))]
    others = {kind for kind in kinds if not (schema.within(kind, ranked) or schema.within(ranked, kind))}
    return [step for step in schema.steps[near] if step.far in others and not step.mentions(DISLIKES)]
