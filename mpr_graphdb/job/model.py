"""`Job` and `Layer`. Both check themselves when made, so a mistake stops before the database is reached."""

import json
from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from .. import checks, times
from ..errors import InputError
from ..measure import ALPHA, STANDARD, TOLERANCE, LayerValues, Measure, VariantSpec, variants_of
from .timetable import next_run

DIRECTIONS = ("natural", "reverse", "undirected")
PARALLEL_RULES = ("single", "count", "sum", "min", "max")
ENGINES = ("local", "dask")


def _check_set(record: object, check: Any, *options: str) -> None:
    for option in options:
        if (value := getattr(record, option)) is not None:
            check(option, value)


@dataclass(frozen=True)
class Layer:
    """One kind of link between the ranked nodes. docs/job.md explains each field."""

    type: str | Sequence[str] | None = None
    _: KW_ONLY
    direction: str = "natural"
    weight: str | None = None
    default_weight: float | None = None
    parallel: str | None = None
    via: str | None = None
    max_group: int | None = None
    time: str | None = None
    time_unit: str | None = None
    where: str | None = None
    query: str | None = None
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None

    def __post_init__(self) -> None:
        if (self.type is None) == (self.query is None):
            raise InputError("a layer needs either type or query. Give exactly one of them.")
        if isinstance(self.type, list | tuple) and self.type:
            object.__setattr__(self, "type", tuple(checks.text("type", name) for name in self.type))
        else:
            _check_set(self, checks.text, "type")
        _check_set(self, checks.text, "weight", "via", "time", "where", "query")
        _check_set(self, checks.number, "default_weight")
        checks.choice("direction", self.direction, DIRECTIONS)
        self.values(ALPHA)
        if self.parallel is not None:
            checks.choice("parallel", self.parallel, PARALLEL_RULES)
        if self.time_unit is not None:
            checks.choice("time_unit", self.time_unit, times.UNITS)
        if self.max_group is not None:
            checks.whole("max_group", self.max_group, least=2)
        self._check_combination()

    def _check_combination(self) -> None:
        given = {name for name, value in vars(self).items() if value is not None}
        needs = {"max_group": "via", "time_unit": "time"} | ({} if self.query else {"default_weight": "weight"})
        for option, needed in needs.items():
            if option in given and needed not in given:
                raise InputError(f"{option} has no effect without {needed}. Add {needed}, or remove {option}.")
        if self.query and (clash := given & {"via", "where", "time", "weight"}):
            raise InputError(f"{min(clash)} does not go with query. Do that in the query itself.")
        if self.via and self.weight:
            raise InputError('weight does not go with via. parallel = "count" weighs by shared middle nodes.')
        if self.parallel in ("sum", "min", "max") and not (self.weight or self.query):
            raise InputError(f'parallel = "{self.parallel}" needs a weight. Add one, or use "count".')
        if self.parallel in ("single", "count") and self.weight:
            raise InputError(f'parallel = "{self.parallel}" would ignore weight. Use "sum", "min" or "max".')

    @property
    def types(self) -> tuple[str, ...]:
        return (self.type,) if isinstance(self.type, str) else tuple(dict.fromkeys(self.type or ()))

    @property
    def name(self) -> str:
        """The layer as messages and summaries call it."""
        return ("|".join(self.types) or "query") + (f" via {self.via}" if self.via else "")

    def values(self, alpha: float) -> LayerValues:
        return LayerValues(alpha if self.alpha is None else self.alpha, self.beta, self.gamma)


@dataclass(frozen=True, kw_only=True)
class Job:
    """Which nodes to rank, by which layers, and how. docs/job.md explains each field."""

    name: str = "mpr"
    label: str
    layers: Sequence[Layer]
    key: str | None = None
    where: str | None = None
    variants: Sequence[VariantSpec] = tuple(STANDARD)
    alpha: float = ALPHA
    tolerance: float = TOLERANCE
    scale: str = "raw"
    scope: str = "all"
    prior: str | None = None
    window: str | timedelta | None = None
    as_of: str | date | None = None
    timezone: str | None = None
    schedule: str | None = None
    threshold: float = 0.0
    index: bool = True
    threads: int | None = None
    engine: str = "local"
    dask_address: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        checks.text("name", self.name)
        checks.text("label", self.label)
        _check_set(self, checks.text, "key", "where", "prior", "timezone", "schedule", "dask_address")
        _check_set(self, checks.whole, "threads", "workers")
        _check_set(self, times.duration, "window")
        checks.fraction("alpha", self.alpha, "0.85")
        checks.choice("engine", self.engine, ENGINES)
        if checks.number("threshold", self.threshold) >= 1:
            raise InputError("threshold is a share of the stored score. Use a value below 1, such as 0.001.")
        if not isinstance(self.index, bool):
            raise InputError(f"index must be true or false; got {self.index!r}.")
        if not isinstance(self.layers, list | tuple) or not all(isinstance(one, Layer) for one in self.layers):
            raise InputError("layers must be a list of layers, such as [Layer('FOLLOWS'), Layer('MESSAGED')].")
        object.__setattr__(self, "layers", tuple(self.layers))
        object.__setattr__(self, "variants", variants_of(self.variants))
        self._check_combination()

    def _check_combination(self) -> None:
        self.measure()
        zone = times.zone(self.timezone)
        if self.as_of is not None:
            times.moment("as_of", self.as_of, zone)
        if self.schedule:
            next_run(self.schedule, datetime.now(UTC), zone)
        if (self.window or self.as_of) and not any(layer.time for layer in self.layers):
            raise InputError("window and as_of need a layer with a time property. Add time to a layer.")
        for option, name in (("key", self.key), ("prior", self.prior_property)):
            if name in self.properties.values():
                raise InputError(f"{option} is {name!r}, which this job writes. Give the job another name.")

    @property
    def properties(self) -> dict[str, str]:
        """The node property of each variant."""
        return {variant.name: f"{self.name}_{variant.name}" for variant in variants_of(self.variants)}

    @property
    def prior_property(self) -> str | None:
        return None if self.prior in (None, "eigenvector") else str(self.prior).removeprefix("property:")

    def measure(self) -> Measure:
        values = tuple(layer.values(self.alpha) for layer in self.layers)
        eigenvector = self.prior == "eigenvector"
        return Measure(values, variants_of(self.variants), self.tolerance, self.scale, self.scope, eigenvector)

    def to_json(self) -> str:
        """The job with the keys of its TOML table, less those that are unset."""
        table = asdict(self, dict_factory=lambda items: {key: one for key, one in items if one is not None})
        return json.dumps(table, ensure_ascii=False, default=_plain)


def _plain(value: Any) -> object:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    return value.isoformat() if isinstance(value, date) else value.item()
