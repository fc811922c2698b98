"""One reading of a multiplex, in memory. Its scores are computed when they are first needed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Any

import pandas as pd

from ..job.identity import Identity
from ..kernel import chain
from ..kernel.arrays import Vector
from ..kernel.model.measure import Measure
from ..kernel.operators.links import Links
from ..run.matrices import ranking_of
from ..run.reading import Graph

_ALL_ORDERS_UP_TO = 4


@dataclass(frozen=True)
class Held:
    """`graph` is set where the layers came from a database, so that ranking them gives its notices."""

    layers: list[Links]
    names: list[str]
    measure: Measure
    identity: Identity
    keys: "pd.Index[Any]"
    prior: Vector | None = None
    seeds: Vector | None = None
    graph: Graph | None = None
    through: int = 0

    @property
    def size(self) -> int:
        """How many nodes are walked. Those that have `keys` come first, and only they get a score."""
        return len(self.keys) + self.through

    @cached_property
    def stages(self) -> list[chain.Stage]:
        return list(self.graph.stages() if self.graph else self.solved())

    @cached_property
    def scores(self) -> pd.DataFrame:
        return ranking_of(chain.scores_of(self.stages, self.measure), self.keys).scores

    def solved(self) -> Iterator[chain.Stage]:
        return chain.stages(self.layers, self.size, self.measure, self.prior, seeds=self.seeds)

    def scored(self, columns: dict[str, Vector]) -> pd.DataFrame:
        """Values of all nodes, cut to the nodes that have a score."""
        count, active = len(self.keys), self.stages[-1].active
        frame = pd.DataFrame({name: values[:count] for name, values in columns.items()}, index=self.keys)
        return frame if active is None else frame[active[:count]]

    def measured(self, **settings: Any) -> "Held":
        """The same layers, under other settings of the measure."""
        return replace(self, measure=replace(self.measure, **settings), graph=None)

    def in_order(self, order: tuple[int, ...]) -> "Held":
        """Some or all of the layers, each with its own settings."""
        moved = self.measured(layers=tuple(self.measure.layers[at] for at in order))
        return replace(moved, layers=[self.layers[at] for at in order], names=[self.names[at] for at in order])

    def orders(self) -> list[tuple[int, ...]]:
        return orders_of(len(self.layers))


def orders_of(count: int) -> list[tuple[int, ...]]:
    """The given order, then all others; past four layers, only each swap of neighbours and the reverse."""
    given = tuple(range(count))
    if len(given) <= _ALL_ORDERS_UP_TO:
        return list(permutations(given))
    return [given, *((*given[:at], at + 1, at, *given[at + 2 :]) for at in given[:-1]), given[::-1]]


def held_graph(graph: Graph, identity: Identity) -> Held:
    names, nodes = [layer.name for layer in graph.counts], graph.nodes
    return Held(
        graph.layers, names, graph.measure, identity, nodes.keys, nodes.prior, nodes.seeds, graph, len(nodes.through)
    )
