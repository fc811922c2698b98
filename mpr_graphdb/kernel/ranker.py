"""Rank held layers from one set of seeds after another."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from . import chain, explorer, top
from .arrays import Vector, distinct
from .model.measure import UNORDERED, Measure, Variant
from .model.seeds import checked, require_effect
from .operators.links import Links, LocalLinks
from .operators.neighbours import Neighbours
from .solvers.eigenvector import eigenvector
from .top import Rows, Wanted


class Ranker:
    """Keeps all that no seed changes. Any number of threads may ask at once.

    What only some queries need is made for the first of them.
    """

    def __init__(self, layers: Sequence[Links], nodes: int, measure: Measure, prior: Vector | None = None) -> None:
        for links in layers:
            if isinstance(links, LocalLinks):
                links.expect_queries()
        self._layers = list(chain.surveyed(layers, nodes, measure))
        self._nodes, self._measure, self._prior = nodes, measure, prior
        self._centrality = eigenvector(layers[0], nodes, measure.tolerance, None) if measure.eigenvector else None
        self._explorers: dict[Variant, explorer.Explorer] = {}
        self._neighbours: dict[int, Neighbours] = {}
        self._making = threading.Lock()

    def rank(self, seeds: ArrayLike, variant: Variant, tolerance: float | None = None) -> Vector:
        """Every node's raw score. `seeds` has a weight a node. docs/measure.md bounds the error at a `tolerance`."""
        measure = replace(self._measure, variants=(variant,), tolerance=tolerance or self._measure.tolerance)
        require_effect(measure, self._prior)
        first, prior = (0, None) if variant in UNORDERED else self._start(variant)
        measure = replace(measure, layers=measure.layers[first:], eigenvector=False)
        *_, last = chain.solved(
            iter(self._layers[first:]), self._nodes, measure, prior, checked(seeds, self._nodes), None
        )
        return last.discounted(variant.name)

    def best(
        self, seeds: Rows, weights: Vector, variant: Variant, wanted: Wanted, tolerance: float | None, approximate: bool
    ) -> tuple[Rows, Vector]:
        """The wanted nodes, best first, with their scores in the measure's scale. `seeds` are sorted and distinct."""
        if approximate and self.explores(variant):
            return self._explorer(variant).top(seeds, weights, wanted)
        raw = self.rank(np.bincount(seeds, weights, self._nodes), variant, tolerance)
        return top.best(raw, chain.tie_error(raw, self._measure), self._measure, self._layers[-1].active, wanted)

    def explores(self, variant: Variant) -> bool:
        """Whether an approximate query is a local search. Otherwise it is exact."""
        return explorer.serves(self._measure, variant, self._prior is not None)

    def linked(self, nodes: Rows, layers: Sequence[int]) -> Rows:
        """The nodes and their neighbours in one or more layers, sorted."""
        return distinct(np.concatenate([self._neighbours_in(position).of(nodes) for position in layers]))

    def prepare_as(self, other: "Ranker") -> None:
        """Make now what the queries of another reading have needed."""
        for variant in list(other._explorers):
            self._explorer(variant)
        for position in list(other._neighbours):
            self._neighbours_in(position)

    def _explorer(self, variant: Variant) -> explorer.Explorer:
        if variant not in self._explorers:
            with self._making:
                made = self._explorers.get(variant)
                self._explorers[variant] = made or explorer.Explorer(self._layers, self._measure, variant)
        return self._explorers[variant]

    def _neighbours_in(self, position: int) -> Neighbours:
        if position not in self._neighbours:
            with self._making:
                made = self._neighbours.get(position)
                self._neighbours[position] = made or Neighbours(self._layers[position].links)
        return self._neighbours[position]

    def _start(self, variant: Variant) -> tuple[int, Vector | None]:
        """The first layer that a query has to solve, and its prior."""
        if first := self._measure.first_walked(variant):
            return first, None
        return (0, self._prior) if self._centrality is None else (1, self._centrality.scores)
