"""How a job's nodes are told apart: by a key, and with several labels by the label too."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from itertools import islice, product

import numpy as np

from ..errors import InputError, suggest
from . import checks


@dataclass(frozen=True)
class Identity:
    """`keys` has a property for each of the `labels`, or None for the element id.

    A node with two of the labels goes by the first.
    """

    labels: tuple[str, ...]
    keys: tuple[str | None, ...]

    @property
    def several(self) -> bool:
        return len(self.labels) > 1

    @property
    def title(self) -> str:
        """The labels, as messages name them."""
        return "|".join(self.labels)

    @property
    def key_column(self) -> str:
        return "key" if len(set(self.keys)) > 1 else self.keys[0] or "element_id"

    @property
    def columns(self) -> list[str]:
        """The headings under which a table names a node."""
        return ["label", heading(self.key_column, ["label"])] if self.several else [self.key_column]

    def only(self, label: str) -> "Identity":
        return Identity((label,), (self.keys[self.labels.index(label)],))

    def locate(
        self, key: object, exists: Callable[[str, object], bool], unusual: Callable[[str], Iterable[object]]
    ) -> tuple[str, object] | None:
        """The label and the key of the node that someone means by `key`, `"Label:key"` or `(label, key)`.

        `unusual` gives a label's keys that are neither text nor whole numbers, such as dates. Those are
        searched last, and known by how they are printed.
        """

        def plainly(label: str, typed: object) -> Iterator[object]:
            return (spelling for spelling in _spellings(typed) if exists(label, spelling))

        def as_printed(label: str, typed: object) -> Iterator[object]:
            return (one for one in unusual(label) if not _printings(one).isdisjoint(_printings(typed)))

        readings = [[(label, key) for label in self.labels]]
        if type(key) is tuple and len(key) == 2:
            readings = [[key] if key[0] in self.labels else []]
        elif isinstance(key, str):
            readings.append([(one, key[len(one) + 1 :]) for one in self.labels if key.startswith(f"{one}:")])
        for search, reading in product((plainly, as_printed), readings):
            found = {label: one for label, typed in reading for one in islice(search(label, typed), 1)}
            if len(found) > 1:
                raise InputError(
                    f"{key!r} is the key of a node of {' and of '.join(found)}. "
                    f"Put the label in front, as in '{next(iter(found))}:{key}'."
                )
            if found:
                return found.popitem()
        return None


def identity_of(label: object, key: object) -> Identity:
    """From a job's `label`, a name or a list, and its `key`, a name or a table by label."""
    labels = checks.texts("label", label)
    if not isinstance(key, Mapping):
        return Identity(labels, (None if key is None else checks.text("key", key),) * len(labels))
    for name in key:
        if name not in labels:
            raise InputError(f"key names {name!r}, which is not a label of the job. {suggest(str(name), labels)}")
    for name in labels:
        if name not in key:
            raise InputError(f"key has no property for the label {name!r}. Add one.")
    return Identity(labels, tuple(checks.text(f"key.{name}", key[name]) for name in labels))


def heading(name: str, taken: Collection[str]) -> str:
    """A property's column in a table that has other columns, whose names it must not take."""
    while name in taken:
        name = f"node_{name}"
    return name


def headings(names: Sequence[str], taken: Collection[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        found.append(heading(name, [*taken, *found]))
    return found


def _printings(key: object) -> set[str]:
    """As we print it, and as Cypher or Python would: a time may lack its zeros, and say Z for its offset."""
    text = (key.isoformat() if isinstance(key, date | time) else str(key)).lower()
    return {
        text,
        re.sub(r"(?<=\d\d:\d\d)(:00)?(\.0+)?(?=$|[z+-])|(?<=\.\d{3})0+(?=$|[z+-])", "", text).replace("+00:00", "z"),
    }


def _spellings(key: object) -> list[object]:
    """The key itself, then the number that it spells: a command line cannot tell 42 from "42"."""
    if isinstance(key, np.generic):
        return [key.item()]
    if isinstance(key, str):
        for kind in (int, float):
            with suppress(ValueError):
                if str(number := kind(key)) == key and abs(number) < 2**63:
                    return [key, number]
    return [key]
