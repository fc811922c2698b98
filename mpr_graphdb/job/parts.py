"""The parts of a job. Each stage takes only its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from . import checks
from .hops import EVERY, Element, any_of
from .identity import Identity
from .parameters import sent
from .recommend import Listing


@dataclass(frozen=True)
class Selection:
    """Which nodes are ranked, and what is read of them. `seeds` is a property, or weights by key.

    The nodes of the labels in `through` are walked too. `job` is the name under which earlier runs are recorded.
    """

    identity: Identity
    where: str | None = None
    prior: str | None = None
    shown: tuple[str, ...] = ()
    seeds: str | Mapping[Any, float] | None = None
    through: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=checks.Table)
    job: str | None = None

    @property
    def walked(self) -> Element:
        """The labels of all nodes that are walked, ranked or not."""
        labels = checks.listed([*self.identity.labels, *self.through], unique=True)
        return Element(any_of(() if EVERY in self.through else labels))

    @property
    def given(self) -> dict[str, Any]:
        """The parameters to send with any statement that holds the owner's Cypher."""
        return sent(self.parameters)

    @property
    def inputs(self) -> list[tuple[str, str]]:
        """The node properties that the scores depend on, each with the option that names it."""
        named = [*(("key", name) for name in self.identity.keys), ("prior", self.prior), ("seeds", self.seeds)]
        return [(option, name) for option, name in named if isinstance(name, str)]


@dataclass(frozen=True)
class Period:
    """Which links count: those of the last `length` before the instant `until`, which by default is now.

    With neither, times are not read at all, unless the job `fades`.
    """

    length: timedelta | None
    until: int | None
    fades: bool = False


@dataclass(frozen=True)
class Storage:
    """Where and how the scores are kept. `properties` has one for each variant, and `indexed` some of those.

    With a `listing` the properties are those of its two lists instead.
    """

    job: str
    identity: Identity
    properties: dict[str, str]
    indexed: tuple[str, ...]
    reindex: bool
    threshold: float
    variants: tuple[str, ...]
    listing: Listing | None
