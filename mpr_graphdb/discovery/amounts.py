"""Which property says how much passed along a link, or of what kind the link is. Values decide, and names hint."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..db.database import Database
from ..db.statements import statement
from ..job.layer import MOST_VALUES, Layer
from ..job.pattern import with_variables
from .sampling import SAMPLED, Property, matching, read_properties, read_values
from .times import time_properties
from .vocabulary import AMOUNTS, CODES, IDENTIFIERS, NOT_FLOWS, RATINGS, cypher_name, mentions, words

# Fewer values than this may agree, or all differ, by chance.
_FEWEST = 20
# The share of the total that the largest tenth of a skewed amount holds. Of distances it holds about 0.3.
_SKEWED = 0.4
# How many of a layer's relationships are read to find its amount.
_JUDGED = 10_000


@dataclass(frozen=True)
class Amount:
    """`values` are by id, and 1 where there is none. One that `measures_flow` is fit to be a weight."""

    name: str
    measures_flow: bool
    signed: bool
    values: "pd.Series[float]" = field(repr=False, compare=False)

    @property
    def is_rating(self) -> bool:
        """A negative rating is a mark against a node, where a refund is merely no sale. Ratings keep to a scale."""
        return self.signed and self.values.abs().max() <= 100


def with_amount(db: Database, layer: Layer) -> Layer | None:
    """A layer that has no weight, with the amount of its relationships that plainly measures flow, or None.

    On a path that is the last such amount, of a type that occurs once.
    """
    if layer.weight or layer.multipliers or layer.query or layer.via:
        return None
    elements = layer.pattern().elements if layer.path else layer.hop().elements
    names = [link.every_name for link in elements[1::2]]
    for at in reversed(range(1, len(elements), 2)):
        if len(kinds := elements[at].every_name) != 1 or names.count(kinds) > 1:
            continue
        rows = db.read(statement("inspect/first_links", pattern=matching(elements[at], False)), most=_JUDGED)
        sample = pd.DataFrame(map(tuple, rows), columns=["id", "source", "target"])
        amounts = read_amounts(
            db, next(iter(kinds)), read_properties(db, sample["id"][:SAMPLED].tolist(), False), sample
        )
        if amounts and amounts[0].measures_flow:
            path, weight = layer.path, amounts[0].name
            if path:
                path, (variable,) = with_variables(path, [at])
                weight = f"{cypher_name(variable)}.{cypher_name(weight)}"
            negative = "skip" if amounts[0].signed else "error"
            return replace(layer, path=path, weight=weight, default_weight=1, negative=negative, parallel=None)
    return None


def read_amounts(db: Database, owner: str, properties: Sequence[Property], sample: pd.DataFrame) -> list[Amount]:
    """Those of a type or a label, the plainest first. The `sample` has an `id`, and for a type a `source` and `target`.

    A node's numbers mostly describe the node, so only their names can say that they passed through it.
    """
    found, is_node, times = [], "source" not in sample, {time.name for time in time_properties(properties)}
    for one in properties:
        own = set(words(one.name)) - {*words(owner), "total", "usd", "eur"}
        named = len(own) == 1 and mentions(own.pop(), f"{AMOUNTS}|{RATINGS}")
        other = one.name in times or mentions(one.name, f"{NOT_FLOWS}|{IDENTIFIERS}|{CODES}")
        if (not named and (is_node or other)) or not one.holds(int, float) or 2 * len(one.values) <= one.sampled:
            continue
        read = read_values(db, one.name, sample["id"].to_numpy(), is_node)
        if not all(type(value) in (int, float) and abs(value) < 1e100 for value in read):
            continue
        values = read.astype(float)
        if values.nunique() < 2 or values.max() <= 0 or not (named or _may_be_an_amount(values, sample)):
            continue
        signed = bool(values.min() < 0)
        flows = signed or mentions(one.name, AMOUNTS) or (not named and _is_skewed(values))
        amount = Amount(one.name, flows, signed, values.reindex(sample["id"], fill_value=1))
        found.append(((flows, named, signed, mentions(one.name, AMOUNTS), values.nunique()), amount))
    return [amount for _, amount in sorted(found, key=lambda pair: pair[0], reverse=True)]


def read_categories(db: Database, properties: Sequence[Property], sample: pd.DataFrame) -> list[str]:
    """Those by which a type could be split into layers, the one with the most values first."""
    found = {}
    for one in properties:
        if len(one.values) < one.sampled or one.variety > 0.3:
            continue
        years = one.holds(int) and 1400 <= min(one.values) <= max(one.values) <= 2200
        coded = one.holds(int) and mentions(one.name, f"{IDENTIFIERS}|type|kind|class|category|line")
        if years or coded or (one.holds(str) and not time_properties([one])):
            values = read_values(db, one.name, sample["id"].to_numpy(), False)
            whole = len(values) == len(sample) and set(map(type, values)) <= {str, int}
            if whole and 1 < values.nunique() <= MOST_VALUES and not _describes_an_end(values, sample):
                found[one.name] = one.holds(str), values.nunique()
    return sorted(found, key=found.__getitem__, reverse=True)


def _may_be_an_amount(values: "pd.Series[float]", sample: pd.DataFrame) -> bool:
    """Years and times lie close together, ids all differ, and a distance is the same whenever a pair is joined."""
    if _describes_an_end(values, sample):
        return False
    if values.min() < 0:
        return True
    is_id = len(values) >= _FEWEST and values.is_unique and (values % 1 == 0).all() and not _is_skewed(values)
    pairs = np.sort(sample[["source", "target"]].to_numpy(), axis=1)
    return not (values.max() < 1.5 * values.min() or is_id or _follows(values, sample["id"], *pairs.T))


def _describes_an_end(values: "pd.Series[Any]", sample: pd.DataFrame) -> bool:
    """As a price does, or the country of an airport."""
    return any(_follows(values, sample["id"], sample[end].to_numpy()) for end in ("source", "target"))


def _follows(values: "pd.Series[Any]", ids: "pd.Series[int]", *keys: Any) -> bool:
    """Whether links that have the same keys have the same value, far more often than any two links do."""
    aligned = values.reindex(ids)
    groups = aligned.groupby(list(keys))
    repeats = groups.count().sum() - groups.first().count()
    changes = (aligned.notna() & (aligned != groups.transform("first"))).sum()
    by_chance = 1 - (values.value_counts(normalize=True) ** 2).sum()
    return bool(repeats >= _FEWEST and changes < 0.1 * by_chance * repeats)


def _is_skewed(values: "pd.Series[float]") -> bool:
    return len(values) >= _FEWEST and bool(values.nlargest(len(values) // 10).sum() > _SKEWED * values.sum())
