"""Which property is a key, which a name, an amount or a time, judged on a sample."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
from scipy.sparse.csgraph import connected_components

from ..db.database import Database
from ..db.failures import Refused
from ..db.statements import statement
from ..errors import InputError
from ..extract.nodes import read_nodes
from ..job import times
from ..job.identity import Identity
from ..job.parts import Selection
from ..nodes import Ids
from . import vocabulary
from .amounts import Amount, read_amounts, read_categories
from .sampling import SAMPLED, Property, read_properties, read_values
from .schema import Schema
from .times import Span, TimeProperty
from .vocabulary import cypher_name, mentions, words

_CODE = re.compile(r"[\W\d_]*|\d{4}-\d\d-\d\d.*|(?=.*\d)[0-9a-fA-F-]{16,}|\w+://.*", re.DOTALL)
_ANY_CODE = re.compile(rf"{_CODE.pattern}|\S*\d\d\S*|.*\b(19|20)\d\d\b.*", re.DOTALL)
_MOST_KEYS = 3_000_000


class Tenant(NamedTuple):
    """A property that divides the graph into parts which nothing joins, its commonest value, and who has that."""

    name: str
    value: Any
    places: Ids  # Among the label's rows.


class Properties:
    """Samples of the properties of labels and of relationship types, each read once."""

    def __init__(self, db: Database, schema: Schema) -> None:
        self.db, self.schema = db, schema
        self.of, self.key, self.amounts = cache(self._of), cache(self._key), cache(self._amounts)
        self.tenant, self.span, self.categories = cache(self._tenant), cache(self._span), cache(self._categories)

    def _of(self, name: str, is_node: bool) -> list[Property]:
        return read_properties(self.db, self.schema.ids(name, is_node)[:SAMPLED], is_node)

    def _key(self, label: str) -> str | None:
        """One that is present and unique on every node, which only a constraint or reading them all can show."""
        constrained = []
        with suppress(Refused):  # An account may lack the right to list constraints.
            constrained = self.db.value(statement("inspect/unique_properties"), label=label)
        names = [one.name for one in self.of(label, True) if one.variety == 1 and one.holds(str, int)]
        # A name that is unique today may not stay so.
        hints = (vocabulary.IDENTIFIERS, vocabulary.CODES, vocabulary.NAMES)
        names.sort(key=lambda name: (name not in constrained, *(not mentions(name, one) for one in hints), len(name)))
        if self.schema.labels[label] > _MOST_KEYS:
            return next((name for name in names if name in constrained), None)
        for name in names[:4]:
            with suppress(InputError):
                read_nodes(self.db, Selection(Identity((label,), (name,))))
                return name
        return None

    def names(self, label: str) -> tuple[list[str], float]:
        """The property by which a person would know a node, or a first and a last name, and how well: up to 1."""
        texts = [one for one in self.of(label, True) if one.holds(str) and 2 * len(one.values) >= one.sampled]
        parts = {"".join(words(one.name)): one.name for one in texts}
        last = next((parts[one] for one in ("lastname", "surname", "familyname") if one in parts), None)
        first = next((parts[one] for one in ("firstname", "givenname", "forename", "name") if one in parts), None)
        if first and last:
            return [first, last], 1
        worth, best = max(((_recognisable(one, label), one.name) for one in texts), default=(0, ""))
        return ([best], worth) if worth > 0.4 else ([], 0)

    def _tenant(self, label: str) -> Tenant | None:
        for name in (one.name for one in self.of(label, True) if re.fullmatch(vocabulary.TENANTS, one.name)):
            values, sample = read_values(self.db, name, ids := self.schema.ids(label, True), True), self.schema.sample
            if set(map(type, values)) in ({str}, {int}) and values.nunique() > 1:
                parts = pd.Series(connected_components(sample.arrows(), directed=False)[1], sample.nodes["id"])
                if values.groupby(parts).nunique().max() == 1:
                    largest = values.mode().tolist()[0]
                    return Tenant(name, largest, (values.reindex(ids) == largest).to_numpy().nonzero()[0])
        return None

    def _amounts(self, name: str, is_node: bool) -> list[Amount]:
        sample = pd.DataFrame({"id": self.schema.ids(name, True)}) if is_node else self.schema.links[name]
        return read_amounts(self.db, name, self.of(name, is_node), sample)

    def _categories(self, kind: str) -> list[str]:
        return read_categories(self.db, self.of(kind, False), self.schema.links[kind])

    def signed(self, kind: str) -> Amount | None:
        """The amount whose sign says whether a relationship of this type is for a node or against it."""
        return next((amount for amount in self.amounts(kind, False)[:1] if amount.signed), None)

    def negative(self, types: Iterable[str]) -> list[int]:
        """The ids of the relationships that are against a node."""
        return [at for amount in filter(None, map(self.signed, types)) for at in amount.values.index[amount.values < 0]]

    def condition(self, variable: str, types: Collection[str], weighted: bool = False) -> str:
        """Cypher that leaves out the facts that have expired, and the negative links unless their weight does."""
        expiries = {name for kind in types for name in self.schema.sample.expiries.get(kind, ())}
        signs = {
            amount.name
            for kind in types
            if not weighted and kind in self.schema.links and (amount := self.signed(kind))
        }
        conditions = [f"{variable}.{name} IS NULL" for name in sorted(expiries)]
        return " AND ".join(conditions + [f"coalesce({variable}.{cypher_name(one)}, 0) >= 0" for one in sorted(signs)])

    def _span(self, name: str, is_node: bool, time: TimeProperty) -> Span | None:
        """Of the sampled nodes of a label, or relationships of a type. None if one of the values is no time."""
        found = read_values(self.db, time.name, self.schema.ids(name, is_node), is_node)
        plain = [value if isinstance(value, int | float) else str(value) for value in found]
        with suppress(times.BadTime):
            return Span.of(times.instants(plain, time.unit, UTC)[0]) if plain else None
        return None


def _recognisable(found: Property, label: str) -> float:
    """Most for short text that differs from node to node and is called a name, and nothing for codes."""
    called, name = mentions(found.name, vocabulary.NAMES), found.name.lower()
    texts = [text for text in found.values if len(text) < 150 and not (_CODE if called else _ANY_CODE).fullmatch(text)]
    readable = len(texts) / found.sampled
    if not called:
        hinted = mentions(found.name, f"{vocabulary.IDENTIFIERS}|{vocabulary.CODES}|symbol|description|address")
        return readable * found.variety * (0.7 if hinted else 0.6) - sum(map(len, texts)) / found.sampled / 1000
    # "name" or "productName" is the node's own. "contactName" may be someone else's.
    qualifiers = set(words(found.name)[:-1]) - {*words(label), "display", "full", "screen", "user", "company"}
    return float(readable * found.variety**0.5 * (0.75 if qualifiers else 1) * (1 if "name" in name else 0.9))
