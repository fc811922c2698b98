"""The variants and the other settings of the measure, checked as the user gave them."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..errors import InputError
from ..kernel.model.measure import (
    JUMPS,
    MERGED,
    NAMED,
    POOLS,
    SCALES,
    SCOPES,
    STANDARD,
    UNORDERED,
    LayerValues,
    Measure,
    Variant,
)
from . import checks

VariantSpec = str | Variant | Mapping[str, Any]


class DefaultVariants(tuple[VariantSpec, ...]):
    """Variants that a job chose for itself. A copy with other layers chooses again."""


def layer_values(alpha: Any, beta: Any = None, gamma: Any = None, strength: Any = 1.0, boost: Any = 0.0) -> LayerValues:
    strength, boost = checks.number("strength", strength), _power("boost", boost, 2)
    values = LayerValues(checked_alpha(alpha), beta, gamma, strength, boost)
    checks.where_set(values, checks.number, "beta", "gamma")
    return values


def checked_alpha(alpha: Any) -> float:
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 <= float(alpha) < 1:
        raise InputError(f"alpha must be a number between 0 and 1, such as 0.85, or 0 to count links; got {alpha!r}.")
    return float(alpha)


def _power(option: str, value: Any, most: int) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not -most <= float(value) <= most:
        raise InputError(f"{option} must be a number from -{most} to {most}, such as 0.25; got {value!r}.")
    return float(value)


def checked_tolerance(tolerance: object) -> float:
    if (value := checks.fraction("tolerance", tolerance, "1e-11")) < 1e-15:
        raise InputError("tolerance is finer than a float can hold. Use 1e-15 or more.")
    return value


def checked_measure(measure: Measure) -> Measure:
    checked_tolerance(measure.tolerance)
    checks.choice("scale", measure.scale, SCALES)
    checks.choice("scope", measure.scope, SCOPES)
    checks.choice("pool", measure.pool, POOLS)
    if checks.number("coupling", measure.coupling) > 1e100:
        raise InputError("coupling is too large for a float to tell the layers apart. Use 1e100 or less.")
    if not measure.layers:
        raise InputError("layers is empty. Give at least one layer.")
    checks.choice("jump", measure.jump, JUMPS)
    _power("hub_discount", measure.hub_discount, 1)
    if MERGED in measure.variants and not any(values.strength for values in measure.layers):
        raise InputError("every layer has strength 0, so merged has no link to walk. Give one a strength above 0.")
    if measure.hops and not all(map(measure.is_one_walk, measure.variants)):
        raise InputError('recommend.hops counts the links of one walk. Set variants = ["merged"], or ["neutral"].')
    if measure.eigenvector and len(measure.layers) < 2:
        raise InputError(
            "prior = 'eigenvector' scores the first layer in order to bias the second. Add a second layer."
        )
    return measure


def variants_of(specs: object) -> tuple[Variant, ...]:
    """Variants from built-in names, `Variant`s, or tables of `name`, `beta` and `gamma`."""
    if isinstance(specs, str | Variant):
        specs = [specs]
    if not isinstance(specs, Sequence) or not specs:
        raise InputError(
            f'variants must be a list, such as ["combined", {{name = "soft", beta = 0.5, gamma = 0.5}}]; got {specs!r}.'
        )
    variants = tuple(_variant(spec) for spec in specs)
    names = [variant.name for variant in variants]
    for variant in variants:
        if names.count(variant.name) > 1:
            raise InputError(f"variants names {variant.name!r} twice. Remove one.")
        if STANDARD.get(variant.name, variant) != variant:
            raise InputError(f"{variant.name!r} has fixed exponents. Give your variant another name.")
    return variants


def order_dependent(variants: Sequence[Variant]) -> list[str]:
    return [variant.name for variant in variants if variant not in UNORDERED]


def _variant(spec: object) -> Variant:
    if isinstance(spec, Variant):
        return spec
    if isinstance(spec, Mapping):
        fields = ("name", "beta", "gamma")
        checks.keys(spec, fields, required=fields)
        return Variant(**spec)
    return NAMED[checks.choice("a variant", spec, NAMED)]


def shown_variant(asked: str | None, names: Sequence[str], seeded: bool = False) -> str:
    """The variant that a view of one variant shows: as asked, else the usual one, else the first.

    From seeds the usual one is additive, since combined gives nothing to what the first layer does not reach.
    """
    if asked is not None:
        return checks.choice("variant", asked, names)
    usual = "additive" if seeded else "combined"
    return usual if usual in names else names[0]
