"""`Job`. It checks itself when made, so a mistake stops before the database is reached."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from ..kernel.model.chain import Model
from ..kernel.model.measure import ALPHA, COUPLING, MERGED, STANDARD, TOLERANCE, VERSATILITY, Measure
from ..kernel.model.seeds import require_walk
from . import ENGINES, checks, parameters, times
from .identity import Identity, identity_of
from .layer import DefaultName, Layer
from .parts import Period, Selection, Storage
from .recommend import Listing, list_properties, listing_of
from .seeds import as_text, seed_weights
from .timetable import next_run
from .variants import (
    DefaultVariants,
    VariantSpec,
    checked_alpha,
    checked_measure,
    order_dependent,
    shown_variant,
    variants_of,
)

# Values that a record leaves out, besides None.
_UNSET = {"strength": 1, "boost": 0, "hub_discount": 0, "negative": "error"}


@dataclass(frozen=True, kw_only=True)
class Job:
    """Which nodes to rank, by which layers, and how. docs/job.md explains each field."""

    name: str = "mpr"
    label: str | Sequence[str]
    layers: Sequence[Layer]
    key: str | Mapping[str, str] | None = None
    show: str | Sequence[str] | None = None
    where: str | None = None
    through: str | Sequence[str] | None = None
    parameters: Mapping[str, Any] | None = None
    variants: Sequence[VariantSpec] = DefaultVariants(STANDARD)
    alpha: float = ALPHA
    jump: str | None = None
    tolerance: float = TOLERANCE
    scale: str = "raw"
    scope: str = "all"
    prior: str | None = None
    seeds: str | Mapping[Any, float] | Sequence[Any] | None = None
    coupling: float = COUPLING
    pool: str = "sum"
    hub_discount: float = 0.0
    recommend: Mapping[str, Any] | None = None
    half_life: str | timedelta | None = None
    window: str | timedelta | None = None
    as_of: str | date | None = None
    timezone: str | None = None
    schedule: str | None = None
    max_drop: float | None = None
    threshold: float = 0.0
    index: bool | Sequence[str] = True
    reindex: bool = False
    threads: int | None = None
    engine: str = "local"
    dask_address: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        checks.text("name", self.name)
        identity_of(self.label, self.key)
        if isinstance(self.key, Mapping):
            object.__setattr__(self, "key", checks.Table(self.key))
        for option in ("show", "through"):
            if getattr(self, option) in ([], ()):
                object.__setattr__(self, option, None)
        checks.freeze_texts(self, "label", "show", "through")
        if self.parameters is not None:
            object.__setattr__(self, "parameters", parameters.checked(self.parameters) or None)
        checks.where_set(self, checks.text, "where", "prior", "timezone", "schedule", "dask_address")
        if isinstance(self.seeds, str):
            checks.text("seeds", self.seeds)
        elif self.seeds is not None:
            object.__setattr__(self, "seeds", checks.Table(seed_weights(self.seeds, self.identity)))
        checks.where_set(self, checks.whole, "threads", "workers")
        checks.where_set(self, times.duration, "window")
        checked_alpha(self.alpha)
        checks.choice("engine", self.engine, ENGINES)
        if checks.number("threshold", self.threshold) >= 1:
            raise InputError("threshold is a share of the stored score. Use a value below 1, such as 0.001.")
        if self.max_drop is not None and checks.number("max_drop", self.max_drop) > 1:
            raise InputError(f"max_drop is a share from 0 to 1, such as 0.9; got {self.max_drop!r}.")
        if not isinstance(self.reindex, bool):
            raise InputError(f"reindex must be true or false; got {self.reindex!r}.")
        if not isinstance(self.layers, list | tuple) or not all(isinstance(one, Layer) for one in self.layers):
            raise InputError("layers must be a list of layers, such as [Layer('FOLLOWS'), Layer('MESSAGED')].")
        object.__setattr__(self, "layers", tuple(self.layers))
        self._check_variants()
        self._check_index()
        self._check_combination()
        self._check_half_life()
        self._check_recommend()
        self._check_counting()

    def _check_variants(self) -> None:
        unordered = [layer for layer in self.layers if layer.unordered]
        if isinstance(self.variants, DefaultVariants):
            chosen = (MERGED, VERSATILITY) if unordered else STANDARD.values()
            object.__setattr__(self, "variants", DefaultVariants(chosen))
        else:
            object.__setattr__(self, "variants", variants_of(self.variants))
        if not unordered:
            return
        needs_order = [f"the variant {name!r}" for name in order_dependent(variants_of(self.variants))]
        needs_order += ['scope = "active"'] * (self.scope == "active" and self.layers[-1].unordered)
        needs_order += ['prior = "eigenvector"'] * (self.prior == "eigenvector" and self.layers[0].unordered)
        if needs_order:
            raise InputError(
                f"split_by gives the layers of {unordered[0].name} no order, and {needs_order[0]} needs one. "
                "List them in order with values, or do without it: merged and versatility need none."
            )

    def _check_index(self) -> None:
        if isinstance(self.index, list | tuple):
            object.__setattr__(self, "index", tuple(self.index))
            for name in self.index:
                checks.choice("a variant in index", name, self.properties)
        elif not isinstance(self.index, bool):
            raise InputError(
                f'index must be true or false, or a list of variants, as ["combined"]; got {self.index!r}.'
            )

    def _check_combination(self) -> None:
        self.measure()
        zone = times.zone(self.timezone)
        if self.as_of is not None:
            times.moment("as_of", self.as_of, zone)
        if self.schedule:
            next_run(self.schedule, datetime.now(UTC), zone)
        if (self.window or self.as_of) and not any(layer.time for layer in self.layers):
            raise InputError("window and as_of need a layer with a time property. Add time to a layer.")
        for option, name in self.selection.inputs:
            if name in self.storage.properties.values():
                raise InputError(f"{option} is {name!r}, which this job writes. Give the job another name.")

    def _check_half_life(self) -> None:
        if times.half_life(self.half_life) is None:
            return
        if not any(layer.time for layer in self.layers):
            raise InputError("half_life needs a layer with a time property. Add time to a layer.")
        if self.resolved_layers == self.layers:
            raise InputError("The job's half_life has no effect, since each layer with a time has its own. Remove it.")

    def _check_counting(self) -> None:
        """At alpha = 0 no link is followed, so there is nothing to see from a seed."""
        model = Model((), self.measure(), np.ones(1) if self.selection.prior else None)
        if self.seeds is not None:
            require_walk(model, model.measure.variants)
        if self.listing and not (self.listing.fill or model.walks(model.measure.variants[0])):
            raise InputError(
                "At alpha = 0 no node has a list of its own. Set recommend.fill = true to offer the most linked items "
                "to all, or raise alpha and set recommend.hops = 1 for a node's own links."
            )

    def _check_recommend(self) -> None:
        if not self.listing:
            return
        object.__setattr__(self, "recommend", checks.frozen(self.recommend))
        if len(self.variants) > 1:
            raise InputError('recommend ranks by one variant. Name it, as in variants = ["merged"].')
        if self.seeds is not None:
            raise InputError("seeds does not go with recommend, where each node is the only seed. Remove one of them.")

    @property
    def resolved_layers(self) -> tuple[Layer, ...]:
        """The layers, with the job's half-life in each that has a time and no half-life of its own."""
        return tuple(
            replace(layer, half_life=self.half_life) if layer.time and layer.half_life is None else layer
            for layer in self.layers
        )

    @property
    def fades(self) -> bool:
        """Whether the links of any layer lose weight with age."""
        return any(layer.fades for layer in self.resolved_layers)

    @cached_property
    def listing(self) -> Listing | None:
        return None if self.recommend is None else listing_of(self.recommend, self.identity, self.layers)

    @cached_property
    def identity(self) -> Identity:
        return identity_of(self.label, self.key)

    @property
    def selection(self) -> Selection:
        identity = self.identity
        prior = None if self.prior in (None, "eigenvector") else str(self.prior).removeprefix("property:")
        # The key is printed anyway.
        shown = tuple(name for name in checks.listed(self.show, unique=True) if set(identity.keys) != {name})
        through, given = checks.listed(self.through, unique=True), self.parameters or checks.Table()
        return Selection(identity, self.where, prior, shown, self.seeds, through, given, self.name)  # type: ignore[arg-type]

    @property
    def period(self) -> Period:
        length = None if self.window is None else times.duration("window", self.window)
        until = None if self.as_of is None else times.moment("as_of", self.as_of, times.zone(self.timezone))
        return Period(length, None if until is None else times.instant(until), self.fades)

    @property
    def storage(self) -> Storage:
        scores, listing = self.properties, self.listing
        variants = (scores if self.index else ()) if isinstance(self.index, bool) else self.index
        indexed = () if listing else tuple(scores[name] for name in dict.fromkeys(variants))
        properties, threshold = list_properties(self.name) if listing else scores, float(self.threshold)
        return Storage(self.name, self.identity, properties, indexed, self.reindex, threshold, tuple(scores), listing)

    @property
    def properties(self) -> dict[str, str]:
        """The node property of each variant."""
        return {variant.name: f"{self.name}_{variant.name}" for variant in variants_of(self.variants)}

    def measure(self) -> Measure:
        values = tuple(layer.measure_values(self.alpha) for layer in self.layers)
        eigenvector = self.prior == "eigenvector"
        settings = self.tolerance, self.scale, self.scope, eigenvector, self.coupling, self.pool
        measure = Measure(values, variants_of(self.variants), *settings, self.hub_discount, self.alpha)
        jump = ("links" if self.fades else "uniform") if self.jump is None else self.jump
        return checked_measure(replace(measure, hops=self.listing.hops if self.listing else None, jump=jump))

    def with_parameters(self, given: Mapping[str, Any] | None) -> "Job":
        """These replace the job's own. One that it does not use is refused: misspelt, it would leave the old value."""
        if given is None:
            return self
        texts = [self.where or "", *(text for layer in self.layers for text in layer.cypher)]
        used = {name for text in texts for name in parameters.names_in(text)}
        for name in parameters.checked(given):
            if name not in used:
                raise InputError(f"The job's Cypher has no parameter ${name}. {suggest(name, used)}")
        return replace(self, parameters={**(self.parameters or {}), **given})

    def shown_variant(self, asked: str | None = None) -> str:
        return shown_variant(asked, list(self.properties), seeded=self.seeds is not None)

    def to_json(self) -> str:
        """The job with the keys of its TOML table, less those that are unset."""
        table = asdict(self, dict_factory=_those_set)
        # By name, since a table of that name is a variant with exponents of its own.
        table["variants"] = [one.name if one == MERGED else asdict(one) for one in variants_of(self.variants)]
        if isinstance(self.seeds, Mapping):
            table["seeds"] = {as_text(key): weight for key, weight in self.seeds.items()}
        if self.parameters:
            table["parameters"] = parameters.recorded(self.parameters)
        return json.dumps(table, ensure_ascii=False, default=_plain)


def _those_set(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value for key, value in items if value != _UNSET.get(key) and not isinstance(value, DefaultName)}


def _plain(value: Any) -> object:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    return value.isoformat() if isinstance(value, date) else value.item()
