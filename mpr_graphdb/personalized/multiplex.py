"""One reading of a multiplex, in memory. Its scores are computed when they are first needed."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Any

import pandas as pd

from ..job.identity import Identity
from ..kernel import ranking
from ..kernel.arrays import Vector
from ..kernel.model.chain import Model
from ..run.matrices import ranking_of
from ..run.reading import Graph

_ALL_ORDERS_UP_TO = 4


@dataclass(frozen=True)
class Multiplex:
    """The nodes that have `keys` come first in the layers, and only they get a score.

    `graph` is set where the layers came from a database, so that ranking them gives its notices.
    """

    model: Model
    names: list[str]
    identity: Identity
    keys: "pd.Index[Any]"
    seeds: Vector | None = None
    graph: Graph | None = None

    @cached_property
    def solved(self) -> list[ranking.SolvedLayer]:
        return list(self.graph.solved() if self.graph else ranking.solve_layers(self.model, self.seeds))

    @cached_property
    def scores(self) -> pd.DataFrame:
        return ranking_of(ranking.scores_of(self.model, self.solved), self.keys).scores

    def scored(self, columns: dict[str, Vector]) -> pd.DataFrame:
        """Values of all nodes, cut to the nodes that have a score."""
        count, active = len(self.keys), self.model.active
        frame = pd.DataFrame({name: values[:count] for name, values in columns.items()}, index=self.keys)
        return frame if active is None else frame[active[:count]]

    def with_settings(self, **settings: Any) -> "Multiplex":
        return replace(self, model=self.model.with_settings(**settings), graph=None)

    def in_order(self, order: tuple[int, ...]) -> "Multiplex":
        """Some or all of the layers, each with its own settings."""
        model = self.model.with_settings(layers=tuple(self.model.measure.layers[at] for at in order))
        model = replace(model, layers=[model.layers[at] for at in order])
        return replace(self, model=model, names=[self.names[at] for at in order], graph=None)

    def orders(self) -> list[tuple[int, ...]]:
        return orders_of(len(self.model.layers))


def orders_of(count: int) -> list[tuple[int, ...]]:
    """The given order, then all others; past four layers, only each swap of neighbours and the reverse."""
    given = tuple(range(count))
    if len(given) <= _ALL_ORDERS_UP_TO:
        return list(permutations(given))
    return [given, *((*given[:at], at + 1, at, *given[at + 2 :]) for at in given[:-1]), given[::-1]]


def multiplex_of(graph: Graph, identity: Identity) -> Multiplex:
    names = [layer.name for layer in graph.counts]
    return Multiplex(graph.model, names, identity, graph.nodes.keys, graph.nodes.seeds, graph)
