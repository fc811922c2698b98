"""Answer queries from seeds on layers in memory, by key."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import InputError
from ..extract.keys import Finder
from ..job import checks
from ..job.seeds import named_nodes, seed_weights
from ..job.variants import checked_tolerance
from ..kernel.arrays import Indices, Mask
from ..kernel.model.measure import MERGED, NAMED, Variant
from ..kernel.model.seeds import require_effect
from ..kernel.operators.neighbours import neighbours
from ..run.exclusions import labelled
from ..run.order import key_order
from .engine import Exact, Method, PersonalizedPageRank, can_push, push_for
from .multiplex import Multiplex
from .top import Filter


@dataclass(frozen=True)
class QueryOptions:
    """The arguments of `Network.rank` but for the seeds, checked. `linked` holds positions of layers."""

    engine: PersonalizedPageRank
    method: Method
    wanted: Filter
    linked: list[int]
    skip_unknown: bool
    by_key_alone: bool


class Queries:
    """All that no query changes is made here, once. `element_ids` has one for each node, or is empty."""

    def __init__(self, multiplex: Multiplex, element_ids: Sequence[str]) -> None:
        self._model, self._names = multiplex.model, multiplex.names
        self._keys, self._identity = multiplex.keys, multiplex.identity
        variants = self._model.measure.variants
        self._variants = NAMED | {variant.name: variant for variant in variants}
        self._usual = variants[0].name if variants == (MERGED,) or self._model.measure.hops else "additive"
        self._by_key, self._order = Finder(self._identity, self._keys), key_order(self._keys)
        self._engines: dict[Variant, PersonalizedPageRank] = {}
        self._prepared: dict[tuple[Variant, type[Method]], Method] = {}
        self._preparing = threading.Lock()
        self._by_element = {element: row for row, element in enumerate(element_ids)}
        self._having: dict[tuple[str, ...], Mask] = {}

    def options(
        self,
        k: int | None,
        *,
        variant: str | None = None,
        label: Any = None,
        exclude: Any = None,
        exclude_linked: Any = None,
        among: Any = None,
        approximate: bool = False,
        tolerance: float | None = None,
        skip_unknown: bool = False,
    ) -> QueryOptions:
        asked = self._variants[checks.choice("variant", self._usual if variant is None else variant, self._variants)]
        if approximate and k is None:
            raise InputError("approximate=True finds only the best nodes, so it needs k. Give one, such as k=10.")
        k = None if k is None else checks.whole("k", k)
        allowed = self._of_labels(self._identity.labels if label is None else checks.texts("label", label))
        named = None if among is None else self._rows("among", among, label, skip_unknown)
        if named is not None:
            allowed = allowed & (np.bincount(named, minlength=len(allowed)) > 0)[: len(allowed)]
        if exclude is not None:
            allowed, rows = allowed.copy(), self._rows("exclude", exclude, label, skip_unknown)
            allowed[rows[rows < len(allowed)]] = False
        linked = layer_positions("exclude_linked", exclude_linked, self._names)
        method: Method = Exact(None if tolerance is None else checked_tolerance(tolerance))
        if k and approximate and can_push(self._model, asked):
            method = push_for(k, max(stage.alpha for stage in self._model.effective_chain(asked)))
        wanted = Filter(k, self._order, allowed, among=named)
        return QueryOptions(self._engine(asked, method), method, wanted, linked, skip_unknown, isinstance(label, str))

    def prepare_as(self, other: "Queries") -> None:
        """Make now what the queries of another reading have needed."""
        for (variant, _), method in list(other._prepared.items()):
            self._engine(variant, method)

    def answer(self, seeds: Any, asked: QueryOptions) -> "pd.Series[float]":
        weights, skipped = self._weights(seeds, asked.skip_unknown)
        nodes, wanted = sorted(weights), asked.wanted
        row = sparse.csr_array(([weights[node] for node in nodes], nodes, [0, len(nodes)]), (1, self._model.nodes))
        if asked.linked:
            wanted = wanted.without(neighbours([self._model.layers[at] for at in asked.linked], row))
        best = asked.engine.top(row, wanted, asked.method)
        keys = self._keys.take(best.nodes)
        index = keys.get_level_values(-1) if asked.by_key_alone else keys
        result = pd.Series(best.scores, index, name=asked.engine.variant.name)
        if asked.skip_unknown:
            result.attrs["skipped"] = skipped
        return result

    def _engine(self, variant: Variant, method: Method) -> PersonalizedPageRank:
        """A job's hops limit its own variant."""
        with self._preparing:
            if variant not in self._engines:
                require_effect(self._model, [variant])
                model = self._model if variant in self._model.measure.variants else self._model.with_settings(hops=None)
                self._engines[variant] = PersonalizedPageRank(model, variant)
            if (variant, type(method)) not in self._prepared:
                self._engines[variant].prepare(method)
                self._prepared[variant, type(method)] = method
            return self._engines[variant]

    def _of_labels(self, labels: tuple[str, ...]) -> Mask:
        if labels not in self._having:
            known = [checks.choice("label", one, self._identity.labels) for one in labels]
            self._having[labels] = np.logical_or.reduce([labelled(self._keys, one) for one in known])
        return self._having[labels]

    def _row(self, key: Any) -> int | None:
        return self._by_element[key] if key in self._by_element else self._by_key.row(key)

    def _rows(self, option: str, nodes: Any, label: Any, skip_unknown: bool) -> Indices:
        """Results of one label go by their keys alone, so here such a key means that label before any other."""
        rows = set()
        for key in named_nodes(option, nodes, self._identity):
            row = self._by_key.row((label, key)) if isinstance(label, str) and type(key) is not tuple else None
            if (row := self._row(key) if row is None else row) is not None:
                rows.add(row)
            elif not skip_unknown:
                raise self._unknown(f"{key!r} in {option}")
        return np.array(sorted(rows), np.intp)

    def _weights(self, seeds: Any, skip_unknown: bool) -> tuple[dict[int, float], list[Any]]:
        """Positive weights by row, and the seeds that were skipped."""
        weights: dict[int, float] = {}
        skipped = []
        for key, weight in seed_weights(seeds, self._identity).items():
            if (row := self._row(key)) is None:
                if not skip_unknown:
                    raise self._unknown(f"The seed {key!r}")
                skipped.append(key)
            elif weight:
                weights[row] = weights.get(row, 0) + weight
        if not weights:
            raise InputError(f"None of the seeds, such as {skipped[0]!r}, is a ranked node. Reload the network.")
        return weights, skipped

    def _unknown(self, what: str) -> InputError:
        return InputError(
            f"{what} is neither the key nor the element id of a ranked {self._identity.title} node. "
            "Check it and the job's where. If the node is new, reload the network, or give skip_unknown=True."
        )


def layer_positions(option: str, given: Any, names: Sequence[str]) -> list[int]:
    """Of the layers with one of the `given` names."""
    none = given is None or (isinstance(given, list | tuple) and not given)
    if given is True:
        raise InputError(f"{option} takes the names of layers, such as {names[-1]!r}.")
    asked = [checks.choice(option, one, names) for one in (() if none else checks.texts(option, given))]
    return [position for position, name in enumerate(names) if name in asked]
