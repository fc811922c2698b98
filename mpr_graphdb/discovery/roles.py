"""Relationship types that play the same part, and types that only repeat another."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..nodes import Ids
from .vocabulary import BUYS, DISLIKES, ORIGINS, RECEIVES, mentions, words

# Fewer links than this may agree by chance.
_FEWEST = 10


class Relation(NamedTuple):
    """The relationships from one label to another that have one type, or one of several that play the same part."""

    source: str
    types: tuple[str, ...]
    target: str
    relationships: int


def copies(counts: Mapping[str, int], links: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """Each type that joins the same pairs as another, one way round or the other, with the type that is kept."""
    ordered = sorted((name for name in links if counts[name] >= _FEWEST), key=lambda name: (-counts[name], len(name)))
    pairs = {name: Counter(zip(links[name]["source"], links[name]["target"], strict=True)) for name in ordered}
    turned = {name: Counter({pair[::-1]: count for pair, count in pairs[name].items()}) for name in ordered}
    found: dict[str, str] = {}
    for kept, other in combinations(ordered, 2):
        if counts[other] > 0.9 * counts[kept] and not {kept, other} & found.keys():
            shared = max((pairs[kept] & either[other]).total() for either in (pairs, turned))
            if shared > 0.95 * min(pairs[kept].total(), pairs[other].total()):
                found[other] = kept
    return found


def grouped(
    relations: Sequence[Relation], sizes: Mapping[str, int], ends: Callable[[Relation], Sequence[Ids]]
) -> list[Relation]:
    """The relations, which come widest first, with those that play the same part joined into one.

    `sizes` counts each label's nodes, and `ends` gives a relation's sources and targets in the sample.
    """

    def one_each(relation: Relation, end: int) -> bool:
        """Whether most nodes at its source, or with 1 at its target, have exactly one."""
        nodes = sizes[(relation.source, relation.target)[end]]
        return 0.8 < relation.relationships / nodes < 1.25 and pd.Index(ends(relation)[end]).duplicated().mean() < 0.2

    # Each node of an event's label belongs to one other node, as a mail does to its sender.
    owned = {(one, end) for one in relations if one.source != one.target for end in (0, 1) if one_each(one, end)}
    events = {(one.source, one.target)[end] for one, end in owned}

    def is_owner(relation: Relation, end: int) -> bool:
        name = relation.types[0]
        return not mentions(name, RECEIVES) and ((relation, end) in owned or mentions(name, ORIGINS))

    def same_part(wide: Relation, other: Relation) -> bool:
        if _unaddressed(wide.types[0]) == _unaddressed(other.types[0]):
            return True
        for end, label in enumerate((wide.source, wide.target) if wide.source != wide.target else ()):
            owner = is_owner(wide, end) or is_owner(other, end)
            if label in events and not owner and _are_alternatives(ends(wide), ends(other), 1 - end):
                return True
        return False

    parallel = defaultdict[tuple[object, ...], list[list[Relation]]](list)
    for relation in relations:
        meaning = [mentions(relation.types[0], stems) for stems in (BUYS, DISLIKES)]
        groups = parallel[relation.source, relation.target, *meaning]
        if group := next((group for group in groups if same_part(group[0], relation)), None):
            group.append(relation)
        else:
            groups.append([relation])
    return [_joined(group) for groups in parallel.values() for group in groups]


def _joined(group: Sequence[Relation]) -> Relation:
    types = tuple(one.types[0] for one in group)
    return group[0]._replace(types=types, relationships=sum(one.relationships for one in group))


@cache
def _unaddressed(name: str) -> list[str]:
    """SENT_TO, SENT_CC and SENT_BCC are one word."""
    return [word for word in words(name) if word not in ("to", "cc", "bcc")]


def _are_alternatives(wide: Sequence[Ids], other: Sequence[Ids], far: int) -> bool:
    """An event reaches the same nodes by either, but seldom one node by both."""
    both = pd.MultiIndex.from_arrays(other).isin(pd.MultiIndex.from_arrays(wide))
    return bool(both.mean() < 0.25 and np.isin(other[far], wide[far]).mean() > 0.75)
