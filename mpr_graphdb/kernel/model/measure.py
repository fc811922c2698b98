"""The measure's names and parameters, apart from any graph. It imports no NumPy, so `--help` can list them."""

import math
from dataclasses import dataclass
from numbers import Real

from ...errors import InputError

ALPHA = 0.85
TOLERANCE = 1e-11
SCALES = ("raw", "sum", "max", "count", "minmax", "mean", "log", "stdscore", "center", "l2", "percentile")
# These scales move the zero, so a score in them is no share of a total, and may be negative.
SHIFTED = ("minmax", "mean", "log", "stdscore", "center", "percentile")
SCOPES = ("all", "active")
JUMPS = ("uniform", "links")
COUPLING = 1.0
POOLS = ("sum", "geometric")


@dataclass(frozen=True)
class Variant:
    """How the previous layer biases the next: `beta` the links followed, `gamma` the jumps."""

    name: str
    beta: float
    gamma: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or "\0" in self.name:
            raise InputError(f"a variant's name must be text in quotes, and not empty; got {self.name!r}.")
        for exponent in ("beta", "gamma"):
            value = getattr(self, exponent)
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"{exponent} must be a finite number, 0 or more, with no quotes; got {value!r}.")
            object.__setattr__(self, exponent, float(value))


STANDARD = {
    variant.name: variant
    for variant in (
        Variant("additive", 0, 1),
        Variant("multiplicative", 1, 0),
        Variant("combined", 1, 1),
        Variant("neutral", 0, 0),
    )
}
# Another measure, which takes the layers in no order. It has no exponents, and is never among the defaults.
VERSATILITY = Variant("versatility", 0, 0)


class _Merged(Variant):
    """It equals no other variant, since a job may have given this name to exponents of its own."""


# One PageRank on the sum of the layers. It too has no exponents, and is never among the defaults.
MERGED = _Merged("merged", 0, 0)
UNORDERED = (VERSATILITY, MERGED)
NAMED = STANDARD | {variant.name: variant for variant in UNORDERED}


@dataclass(frozen=True)
class LayerValues:
    """One layer's settings. `beta` and `gamma` replace every variant's own, and `strength` is only for `merged`."""

    alpha: float
    beta: float | None = None
    gamma: float | None = None
    strength: float = 1.0
    boost: float = 0.0

    def exponents(self, variant: Variant) -> tuple[float, float]:
        return (variant.beta if self.beta is None else self.beta, variant.gamma if self.gamma is None else self.gamma)


@dataclass(frozen=True)
class Measure:
    """Everything but the graph that decides the scores. Only versatility uses `coupling` and `pool`.

    `alpha` is the damping of `merged`, by default the last layer's. With `scored`, only so many of the first nodes get
    a score, and the others are walked through. A walk from seeds stops after `hops` links.
    """

    layers: tuple[LayerValues, ...]
    variants: tuple[Variant, ...]
    tolerance: float
    scale: str
    scope: str
    eigenvector: bool
    coupling: float = COUPLING
    pool: str = "sum"
    hub_discount: float = 0.0
    alpha: float | None = None
    scored: int | None = None
    hops: int | None = None
    jump: str = "uniform"

    def variant(self, name: str) -> Variant:
        return next(one for one in self.variants if one.name == name)

    def is_one_walk(self, variant: Variant) -> bool:
        """Whether the variant is plain PageRank, on the sum of the layers or on the last."""
        return variant == MERGED or (variant != VERSATILITY and not any(self.layers[-1].exponents(variant)))

    @property
    def layer_by_layer(self) -> bool:
        """Whether no layer is needed again once the next has its turn."""
        return set(UNORDERED).isdisjoint(self.variants) and not any(values.boost for values in self.layers[:-1])

    @property
    def merged_alpha(self) -> float:
        return self.layers[-1].alpha if self.alpha is None else self.alpha
