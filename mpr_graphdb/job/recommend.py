"""A job's `recommend`: a list of the best nodes for each node, in place of one score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from . import checks
from .identity import Identity
from .layer import Layer

_KEYS = ("label", "to", "k", "exclude", "where", "fill", "hops", "approximate")
MOST_HOPS = 10


@dataclass(frozen=True)
class Listing:
    """Each node of `to` gets its `k` best of `label` that pass `where`, less its neighbours in the layers `exclude`.

    Those layers have no weights, and need not be among the job's. `approximate` is None where the graph's size is
    to decide.
    """

    label: str
    to: str
    k: int
    exclude: tuple[Layer, ...] = ()
    approximate: bool | None = None
    where: str | None = None
    fill: bool = False
    hops: int | None = None


def list_properties(job: str) -> dict[str, str]:
    return {part: f"{job}_{part}" for part in ("keys", "scores")}


def listing_of(table: Any, identity: Identity, layers: Sequence[Layer]) -> Listing:
    if not isinstance(table, Mapping):
        raise InputError(f'recommend must be a table, as in {{label = "Product", to = "Customer"}}; got {table!r}.')
    try:
        checks.keys(table, _KEYS, required=("label", "to") if identity.several else ())
    except InputError as error:
        raise InputError(f"recommend: {error}") from None
    label, to = (
        checks.choice(f"recommend.{end}", table.get(end, identity.labels[0]), identity.labels) for end in _KEYS[:2]
    )
    if None in identity.keys:
        raise InputError("recommend stores lists of keys, so the job needs a key. Set key to a unique property.")
    for switch in ("approximate", "fill"):
        if not isinstance(table.get(switch), bool | None):
            raise InputError(f"recommend.{switch} must be true or false; got {table[switch]!r}.")
    if (where := table.get("where")) is not None:
        checks.text("recommend.where", where)
    if (hops := table.get("hops")) is not None and checks.whole("recommend.hops", hops) > MOST_HOPS:
        raise InputError(f"recommend.hops must be from 1 to {MOST_HOPS}; got {hops}. Remove it for the whole walk.")
    names = () if table.get("exclude") in (None, [], ()) else checks.texts("recommend.exclude", table["exclude"])
    exclude = tuple(layer for name in names for layer in _excluded(name, layers))
    k = checks.whole("recommend.k", table.get("k", 10))
    return Listing(label, to, k, exclude, table.get("approximate"), where, bool(table.get("fill")), hops)


def _excluded(name: str, layers: Sequence[Layer]) -> list[Layer]:
    """The layers of that name, or else the relationship type."""
    if named := [_unweighted(layer) for layer in layers if layer.name == name]:
        return named
    if alike := [layer.name for layer in layers if layer.name.casefold() == name.casefold()]:
        checks.choice("recommend.exclude", name, alike)
    return [Layer(name)]


def _unweighted(layer: Layer) -> Layer:
    """The layer that links the same nodes as this one would if every weight were 1."""
    kept = ("path", "query", "name", "via", "max_group", "where", "time", "time_unit")
    groups: dict[str, Any] = {"direction": layer.direction, "parallel": "count"} if layer.via else {}
    return Layer(layer.types or None, **{key: getattr(layer, key) for key in kept}, **groups)
