"""Answer queries from seeds on held layers, by key."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..extract.keys import Finder
from ..job import checks
from ..job.seeds import named_nodes, seed_weights
from ..job.variants import checked_tolerance
from ..kernel.arrays import Mask, distinct
from ..kernel.model.measure import MERGED, NAMED, Variant
from ..kernel.ranker import Ranker
from ..kernel.top import Rows, Wanted
from ..run.order import key_order
from .layers import Held


@dataclass(frozen=True)
class Question:
    """The arguments of `Network.rank` but for the seeds, checked. `linked` holds positions of layers."""

    variant: Variant
    wanted: Wanted
    linked: list[int]
    tolerance: float | None
    approximate: bool
    skip_unknown: bool
    by_key_alone: bool


class Queries:
    """All that no query changes is made here, once. `element_ids` has one for each node, or is empty."""

    def __init__(self, held: Held, element_ids: Sequence[str]) -> None:
        self._keys, self._identity, self._names = held.keys, held.identity, held.names
        self.ranker = Ranker(held.layers, held.size, held.measure, held.prior)
        self._variants = NAMED | {variant.name: variant for variant in held.measure.variants}
        self._usual = MERGED.name if held.measure.variants == (MERGED,) else "additive"
        self._by_key, self._order = Finder(held.identity, held.keys), key_order(held.keys)
        self._by_element = {element: row for row, element in enumerate(element_ids)}
        self._having: dict[frozenset[str], Mask] = {}

    def question(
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
    ) -> Question:
        asked = self._variants[checks.choice("variant", self._usual if variant is None else variant, self._variants)]
        if approximate and k is None:
            raise InputError("approximate=True finds only the best nodes, so it needs k. Give one, such as k=10.")
        wanted = Wanted(
            None if k is None else checks.whole("k", k),
            self._order,
            None if label is None else self._of_labels(label),
            None if among is None else self._rows("among", among, label, skip_unknown),
            self._rows("exclude", () if exclude is None else exclude, label, skip_unknown),
        )
        linked = layer_positions("exclude_linked", exclude_linked, self._names)
        tolerance = None if tolerance is None else checked_tolerance(tolerance)
        return Question(asked, wanted, linked, tolerance, approximate, skip_unknown, isinstance(label, str))

    def is_local(self, asked: Question) -> bool:
        return asked.approximate and self.ranker.explores(asked.variant)

    def answer(self, seeds: Any, asked: Question) -> "pd.Series[float]":
        weights, skipped = self._weights(seeds, asked.skip_unknown)
        rows, wanted = np.array(sorted(weights), np.intp), asked.wanted
        if asked.linked:
            linked = self.ranker.linked(rows, asked.linked)
            wanted = replace(wanted, excluded=distinct(np.concatenate([wanted.excluded, linked])))
        sizes = np.array([weights[row] for row in rows.tolist()])
        rows, scores = self.ranker.best(rows, sizes, asked.variant, wanted, asked.tolerance, asked.approximate)
        keys = self._keys.take(rows)
        result = pd.Series(scores, keys.get_level_values(-1) if asked.by_key_alone else keys, name=asked.variant.name)
        if asked.skip_unknown:
            result.attrs["skipped"] = skipped
        return result

    def _of_labels(self, label: Any) -> Mask | None:
        labels = frozenset(checks.choice("label", one, self._identity.labels) for one in checks.texts("label", label))
        if self._identity.several and labels not in self._having:
            self._having[labels] = self._keys.get_level_values(0).isin(labels)
        return self._having.get(labels)

    def _row(self, key: Any) -> int | None:
        return self._by_element[key] if key in self._by_element else self._by_key.row(key)

    def _rows(self, option: str, nodes: Any, label: Any, skip_unknown: bool) -> Rows:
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
