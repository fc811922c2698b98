"""What was read and what was written. The tallies of batches, and of workers, add up to that of the whole."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import reduce
from operator import add
from typing import Any, Self


class _Adding:
    def __add__(self, other: Self) -> Self:
        def total(name: str, combine: Callable[[Any, Any], Any] = add) -> Any:
            known = [value for value in (getattr(self, name), getattr(other, name)) if value is not None]
            return reduce(combine, known) if known else None

        return type(self)(**{each.name: total(each.name, **each.metadata) for each in fields(self)})  # type: ignore[arg-type]


@dataclass
class Tally(_Adding):
    """What the reading of a layer met."""

    counted: int = 0  # Relationships from its nodes, or rows of its query, where they were not counted beforehand.
    from_outside: int = 0  # Relationships from a node that is not walked.
    inside: int = 0  # Relationships with both ends where they belong.
    current: int = 0  # Those of them in the window.
    by_value: Counter[str] = field(default_factory=Counter)  # Those, by their value of `split_by`.
    links: int = 0
    inexact: int = 0  # Whether `links` is only a bound.
    entries: int = 0  # The numbers in a path's factors.
    weights: int = 0
    defaulted: int = 0  # Weights that were missing.
    without_offset: int = 0  # Times that had none.
    large_groups: int = 0  # Middle nodes past `max_group`.
    # The instants of those inside, in the window or not, if times were read.
    earliest: int | None = field(default=None, metadata={"combine": min})
    latest: int | None = field(default=None, metadata={"combine": max})


@dataclass(frozen=True)
class Written(_Adding):
    nodes: int = 0
    properties: int = 0
    transactions: int = 0
