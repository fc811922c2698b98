"""`Layer`. It checks itself when made, so a mistake stops before the database is reached."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date, timedelta
from numbers import Real

from ..errors import InputError
from ..kernel.model.measure import ALPHA, LayerValues
from . import TIME_UNITS, checks, times
from .hops import EVERY, Element, Hop, Pattern, any_of
from .pattern import parse_path
from .variants import layer_values

DIRECTIONS = ("natural", "reverse", "undirected")
PARALLEL_RULES = ("single", "count", "sum", "min", "max")
NEGATIVE_RULES = ("error", "skip", "only")
# The most layers that one entry may be split into.
MOST_VALUES = 1000


class DefaultName(str):
    """A name that the layer gave itself. A copy with another type gets a new one."""


def value_name(value: object) -> str:
    """A value of `split_by`, as the name of its layer has it. Values that are written alike are one."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


@dataclass(frozen=True)
class Layer:
    """One kind of link between the ranked nodes. docs/job.md explains each field."""

    type: str | Sequence[str] | Mapping[str, float] | None = None
    _: KW_ONLY
    path: str | None = None
    name: str = DefaultName()
    direction: str = "natural"
    weight: str | Sequence[str] | None = None
    default_weight: float | None = None
    negative: str = "error"
    parallel: str | None = None
    split_by: str | None = None
    values: Sequence[str | float | date] | None = None
    via: str | None = None
    max_group: int | None = None
    time: str | Sequence[str] | None = None
    time_unit: str | None = None
    half_life: str | timedelta | None = None
    where: str | None = None
    query: str | None = None
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    strength: float = 1.0
    boost: float = 0.0

    def __post_init__(self) -> None:
        if sum(kind is not None for kind in (self.type, self.path, self.query)) != 1:
            raise InputError("a layer needs either type or query or path. Give exactly one of them.")
        if isinstance(self.type, Mapping) and self.type:
            table = {checks.text("type", name): checks.number(f"type.{name}", by) for name, by in self.type.items()}
            object.__setattr__(self, "type", checks.Table(table))
        else:
            checks.freeze_texts(self, "type")
        checks.freeze_texts(self, "weight", "time")
        checks.where_set(self, checks.text, "path", "via", "where", "query", "split_by")
        checks.where_set(self, checks.number, "default_weight")
        checks.choice("direction", self.direction, DIRECTIONS)
        self.measure_values(ALPHA)
        if self.parallel is not None:
            checks.choice("parallel", self.parallel, PARALLEL_RULES)
        if self.time_unit is not None:
            checks.choice("time_unit", self.time_unit, [*TIME_UNITS, times.YEAR])
        if self.max_group is not None:
            checks.whole("max_group", self.max_group, least=2)
        self._check_combination()
        self._check_parallel()
        self._check_half_life()
        self._check_negative()
        self._check_values()
        default = self._default_name()  # It parses a path, and so checks it.
        if self.name is None or isinstance(self.name, DefaultName):
            object.__setattr__(self, "name", DefaultName(default))
        checks.text("name", self.name)

    def _default_name(self) -> str:
        if self.path:
            return "-".join("|".join(link.every_name) or "any" for link in self.pattern().links)
        return (EVERY if EVERY in self.types else "|".join(self.types) or "query") + (
            f" via {self.via}" if self.via else ""
        )

    def _check_combination(self) -> None:
        given = {name for name, value in vars(self).items() if value is not None}
        needs = {"max_group": "via", "time_unit": "time", "values": "split_by"}
        needs |= {} if self.query else {"default_weight": "weight"}
        for option, needed in needs.items():
            if option in given and needed not in given:
                raise InputError(f"{option} has no effect without {needed}. Add {needed}, or remove {option}.")
        if self.query and (clash := given & {"via", "where", "weight"}):
            raise InputError(f"{min(clash)} does not go with query. Do that in the query itself.")
        if self.path and (clash := given & {"via", "where"}):
            raise InputError(
                f"{min(clash)} does not go with path. Say it in the pattern, as in -[r:RATED WHERE r.stars > 3]->."
            )
        if not self.path and (len(self.weights) > 1 or len(self.times) > 1):
            raise InputError("only a path takes a list of weights or of times. Name one property.")
        if self.via and (self.weight or self.multipliers):
            raise InputError(
                f"{'weight' if self.weight else 'a multiplier'} does not go with via. "
                'parallel = "count" weighs by shared middle nodes, and a path takes weights.'
            )

    def _check_parallel(self) -> None:
        rule = self.parallel
        if rule in ("sum", "min", "max") and not (self.weight or self.query or self.multipliers):
            raise InputError(f'parallel = "{rule}" needs a weight. Add one, or use "count".')
        if rule in ("single", "count") and self.weight:
            raise InputError(f'parallel = "{rule}" would ignore weight. Use "sum", "min" or "max".')
        if rule == "single" and self.multipliers:
            raise InputError('parallel = "single" would ignore the multipliers. Remove it, or use "max".')
        if rule in ("min", "max") and self.path:
            raise InputError(f'parallel = "{rule}" does not go with path, whose walks add up. Use "sum", or a query.')

    def _check_half_life(self) -> None:
        if self.fades and not self.time:
            raise InputError("half_life needs to know each link's age. Add time to the layer, or remove half_life.")
        if self.fades and self.parallel == "single" and (self.path or self.via):
            raise InputError(
                f'parallel = "single" does not go with half_life on a {"path" if self.path else "via layer"}, whose '
                f'faded walks add up. Remove it, or give the layer half_life = "{times.NONE}".'
            )

    def _check_negative(self) -> None:
        if checks.choice("negative", self.negative, NEGATIVE_RULES) != "error" and not (self.weight or self.query):
            raise InputError("negative has no effect without weight. Add weight, or remove negative.")
        if self.negative == "only" and len(self.weights) > 1:
            raise InputError('negative = "only" needs to know which weight has the sign. Name one, or use a query.')

    def _check_values(self) -> None:
        if self.values is None:
            return
        listed = isinstance(self.values, list | tuple) and 0 < len(self.values) <= MOST_VALUES
        if not (listed and all(isinstance(one, str | Real | date) for one in self.values)):
            raise InputError(
                f'values must list 1 to {MOST_VALUES:,} values, as ["AA", "DL"]; got {self.values!r:.200}.'
            )
        object.__setattr__(self, "values", tuple(self.values))
        if len(set(self.value_names)) < len(self.values):
            raise InputError("values has a value twice. Remove one.")

    @property
    def value_names(self) -> list[str]:
        return [value_name(one) for one in self.values or ()]

    @property
    def unordered(self) -> bool:
        """Whether it stands for several layers that have no order."""
        return bool(self.split_by) and self.values is None

    @property
    def fades(self) -> bool:
        """By a half-life of its own. `Job.resolved_layers` have the job's too."""
        return times.half_life(self.half_life) is not None

    @property
    def types(self) -> tuple[str, ...]:
        return checks.listed(self.type, unique=True)

    @property
    def multipliers(self) -> Mapping[str, float]:
        return self.type if isinstance(self.type, Mapping) else {}

    @property
    def weights(self) -> tuple[str, ...]:
        return checks.listed(self.weight)

    @property
    def times(self) -> tuple[str, ...]:
        return checks.listed(self.time, unique=True)

    @property
    def factorised(self) -> bool:
        """Whether the links are kept as a product of hops, and never listed pair by pair."""
        return self.parallel != "single" if self.path else bool(self.via) and (self.parallel == "count" or self.fades)

    @property
    def cypher(self) -> list[str]:
        """All that the owner wrote of it in Cypher."""
        return [self.query] if self.query else [text for one in self.pattern().elements for text in one.cypher]

    def pattern(self) -> Pattern:
        """The walks that make a link. Those of a `type` or a `query` are one hop, and those of `via` two."""
        if self.path:
            return parse_path(self.path, self.weights, self.times, checks.listed(self.split_by))
        hop = self.hop()
        half = Pattern(hop.elements, (hop.inward,))
        if not self.via:
            return half
        return Pattern((*hop.elements, hop.link, hop.near), (*half.inward, *half.reversed().inward))

    def hop(self) -> Hop:
        """What is read of a layer that is no path: from a link's target, or with `via` from a member."""
        inward = self.direction == "reverse" if self.via else self.direction != "reverse"
        link = Element(
            any_of(self.types), "r", (), self.where, self.weights, self.times, split_by=checks.listed(self.split_by)
        )
        if EVERY in self.types:
            unread = tuple(name for name, by in self.multipliers.items() if not by and name != EVERY)
            link = replace(link, names=(), excluded=unread)
        far = Element(any_of([self.via] if self.via else []))
        return Hop(Element(), link, far, (inward, not inward) if self.direction == "undirected" else (inward,))

    def measure_values(self, alpha: float) -> LayerValues:
        alpha = alpha if self.alpha is None else self.alpha
        return layer_values(alpha, self.beta, self.gamma, self.strength, self.boost)
