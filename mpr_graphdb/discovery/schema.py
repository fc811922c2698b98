"""The labels of a graph, the types that join them, and the sample's links between them."""

from collections import Counter, defaultdict
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..nodes import Ids
from .roles import Relation, copies, grouped
from .sampling import Sample
from .vocabulary import mentions

# A label whose nodes are joined in this many ways, by type and by kind, is a knowledge graph's.
_MANY_WAYS = 12


class Step(NamedTuple):
    """A relation, walked with its arrow or, if `inward`, against it."""

    relation: Relation
    inward: bool

    @property
    def types(self) -> tuple[str, ...]:
        return self.relation.types

    def mentions(self, stems: str) -> bool:
        return any(mentions(name, stems) for name in self.types)

    @property
    def far(self) -> str:
        return self.relation.source if self.inward else self.relation.target

    def back(self) -> "Step":
        return Step(self.relation, not self.inward)


MetaPath = tuple[Step, ...]


def turned(path: MetaPath) -> MetaPath:
    return tuple(step.back() for step in reversed(path))


def says(path: MetaPath, stems: str) -> bool:
    """Whether a type on the path mentions one of `stems`, or a label that it reaches."""
    return any(step.mentions(stems) or mentions(step.far, stems) for step in path)


class Schema:
    """A relation's count is its type's, divided as in the sample. `kinds` are the labels that say what a node is.

    The others mark some nodes of a kind, or are umbrellas over several. `entities` are those of knowledge graphs.
    `steps` leave out the types that are `copies` of another, and take those that play the same part together.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, self.labels = sample, sample.labels
        self._set_of, sets = pd.factorize(sample.nodes["labels"])
        self._sets: list[tuple[str, ...]] = list(sets)
        self._shared: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for labels, nodes in zip(self._sets, np.bincount(self._set_of), strict=True):
            for label in labels:
                self._shared[label].update(dict.fromkeys(labels, nodes))
        self.links = {str(name): links for name, links in sample.links.groupby("type")}
        self.rows, self.steps = cache(self._rows), defaultdict[str, list[Step]](list)
        plain = ([label for label in labels if not self._is_umbrella(label)] for labels in self._sets)
        kind_of = [max(labels, key=self.labels.__getitem__, default="") for labels in plain]
        found, ways = Counter[tuple[str, ...]](), defaultdict(set)
        for name, links in self.links.items():
            ends = zip(self._set_of[links["source"]].tolist(), self._set_of[links["target"]].tolist(), strict=True)
            for (source, target), count in Counter(ends).items():
                found.update(dict.fromkeys(product(self._sets[source], [name], self._sets[target]), count))
                for label in {*self._sets[source]} & {*self._sets[target]}:
                    ways[label].add((kind_of[source], name, kind_of[target]))
        scale = {name: sample.types.get(name, 0) / len(links) for name, links in self.links.items()}
        relations = (
            Relation(a, (name,), b, round(count * scale[name])) for (a, name, b), count in sorted(found.items())
        )
        self.relations = sorted(relations, key=lambda relation: -relation.relationships)
        self.copies = copies(sample.types, self.links)
        originals = [relation for relation in self.relations if relation.types[0] not in self.copies]
        self.kinds, self.entities = {*kind_of} - {""}, list[str]()
        for label in sorted(self.labels, key=self.labels.__getitem__):
            inner = (2 * len(ways[one]) for one in self.entities if self.within(one, label))
            if len(ways[label]) >= max([_MANY_WAYS, *inner]):
                self.entities.append(label)
        # A knowledge graph's types are many, and each is a kind of fact of its own.
        entities = {label for label in self.labels if self.is_entity(label)}
        facts = [one for one in originals if {one.source, one.target} <= entities]
        others = [one for one in originals if not {one.source, one.target} <= entities]
        walked = facts + grouped(others, self.labels, lambda relation: self.links_of(relation)[1:])
        for relation in sorted(walked, key=lambda relation: -relation.relationships):  # So the widest come first.
            for step in (Step(relation, False), Step(relation, True)):
                self.steps[step.back().far].append(step)

    def within(self, label: str, other: str) -> bool:
        """Whether most nodes of `label` have `other` too."""
        return 2 * self._shared[label][other] > self._shared[label][label]

    def is_entity(self, label: str) -> bool:
        return any(self.within(label, one) for one in self.entities)

    def _is_umbrella(self, label: str) -> bool:
        size = self._shared[label][label]
        parts = [count for count in self._shared[label].values() if count < size]
        return 2 * sum(parts) > size and len(parts) > 1

    def _rows(self, label: str) -> Ids:
        return np.flatnonzero(np.array([label in labels for labels in self._sets], bool)[self._set_of])

    def ids(self, name: str, is_node: bool) -> Ids:
        """Those of a label's nodes, or a type's relationships."""
        return np.asarray(self.sample.nodes["id"].to_numpy()[self.rows(name)] if is_node else self.links[name]["id"])

    def links_of(self, relation: Relation) -> tuple[Ids, Ids, Ids]:
        """Their ids, and the places of their sources and targets among the `rows` of those labels."""
        sources, targets = self.rows(relation.source), self.rows(relation.target)
        columns = ([self.links[name][column] for name in relation.types] for column in ("id", "source", "target"))
        ids, source, target = map(np.concatenate, columns)
        kept = np.isin(source, sources) & np.isin(target, targets)
        return ids[kept], np.searchsorted(sources, source[kept]), np.searchsorted(targets, target[kept])
