"""Check the weights and times that come with a hop's relationships."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..db.failures import InconsistentRead
from ..db.fragments import property_of
from ..errors import InputError
from ..job import times
from ..job.hops import Hop
from ..job.layer import MOST_VALUES, value_name
from ..nodes import ABSENT, Ids
from ..tallies import Tally
from .plan import Plan


class Value(NamedTuple):
    """A property of a hop's `near` node, its `link` or its `far` node."""

    role: str
    name: str


class BadValue(InconsistentRead):
    """`ends` are the ids of the far and the near node."""

    def __init__(self, role: str, ends: Ids, problem: str) -> None:
        self.role, self.ends, self.problem = role, ends, problem


def values_of(hop: Hop, kind: str) -> list[Value]:
    """The hop's "weights", its "times", or what it is "split_by"."""
    named = zip(("near", "link", "far"), hop.elements, strict=True)
    return [Value(role, name) for role, element in named for name in getattr(element, kind)]


def checked_weights(
    plan: Plan, columns: Iterable[tuple[Value, NDArray[np.float64]]], ends: Ids, tally: Tally
) -> NDArray[np.float64]:
    """The product of the columns."""
    product = np.ones(ends.shape[1])
    for (role, name), weights in columns:
        if (missing := weights == ABSENT).any():
            if plan.layer.default_weight is None:
                problem = f"has no {name!r}. Set default_weight, or {_leave_out(plan, name)}."
                raise BadValue(role, ends[:, missing.argmax()], problem)
            weights[missing] = plan.layer.default_weight
        if (bad := ~np.isfinite(weights)).any():
            value = weights[bad][0]
            shown = "text, NaN or otherwise not a number" if np.isnan(value) else f"{value:g}"
            problem = f"has a {name!r} that is {shown}. Store a finite number, 0 or more, or use where."
            raise BadValue(role, ends[:, bad.argmax()], problem)
        if plan.layer.negative == "error" and (bad := weights < 0).any():
            problem = (
                f'has a {name!r} that is {weights[bad][0]:g}. Set negative = "skip" to leave such links out, '
                'or negative = "only" for a layer of them alone.'
            )
            raise BadValue(role, ends[:, bad.argmax()], problem)
        tally.weights += len(weights)
        tally.defaulted += int(missing.sum())
        with np.errstate(over="ignore"):  # The kernel refuses sums that a float cannot hold.
            product *= np.maximum(-weights if plan.layer.negative == "only" else weights, 0)
    return product


def checked_times(plan: Plan, columns: Iterable[tuple[Value, list[Any]]], ends: Ids, tally: Tally) -> NDArray[np.int64]:
    """Instants, with a column for each of `columns`."""
    found = []
    for (role, name), values in columns:
        try:
            instants, local = times.instants(values, plan.layer.time_unit, times.zone(plan.timezone))
        except times.BadTime as bad:
            problem = _time_problem(plan, name, values[bad.position], bad.ambiguous)
            raise BadValue(role, ends[:, bad.position], problem) from None
        tally.without_offset += local
        found.append(instants)
    table = np.column_stack(found)
    if len(table):
        tally.earliest, tally.latest = int(table.min()), int(table.max())
    return table


def checked_categories(plan: Plan, named: Value, column: NDArray[Any], ends: Ids) -> pd.Categorical:
    """The name of each one's value of `split_by`. It is missing where the layer's `values` do not have it."""
    try:
        codes, values = pd.factorize(column, use_na_sentinel=False)
    except TypeError:
        at = next(at for at, value in enumerate(column) if isinstance(value, list | dict | bytearray))
        problem = f"has a {named.name!r} that is a list. split_by needs a property with one value."
        raise BadValue(named.role, ends[:, at], problem) from None
    names = [None if isinstance(value, float) and value == ABSENT else value_name(value) for value in values]
    if None in names and plan.layer.unordered:
        problem = f"has no {named.name!r}. Set it, or name the values to keep, or {_leave_out(plan, named.name)}."
        raise BadValue(named.role, ends[:, (codes == names.index(None)).argmax()], problem)
    kept = pd.Index(plan.layer.value_names or few_values(plan, map(str, names)), dtype=object)
    return pd.Categorical.from_codes(kept.get_indexer(pd.Index(names, dtype=object))[codes], kept)


def few_values(plan: Plan, names: Iterable[str]) -> list[str]:
    """Each once, in an order that depends on nothing else."""
    if len(found := sorted(set(names))) > MOST_VALUES:
        raise InputError(
            f"{plan.place}: {plan.layer.split_by!r} has over {MOST_VALUES:,} values, and split_by makes a layer for "
            "each. Split by a property with fewer, or name those to keep in values."
        )
    return found


def _time_problem(plan: Plan, name: str, value: object, ambiguous: bool) -> str:
    if value == "":
        return f"has no {name!r}. Set it, or {_leave_out(plan, name)}."
    if ambiguous:
        return (
            f"has {name} = {value!r}, which is ambiguous as a time. "
            'Set time_unit = "year" if it is a year, or "s" or "ms" if it is a Unix time.'
        )
    return f"has {name} = {value!r}. Store a date, a datetime, ISO text, or Unix seconds or milliseconds."


def _leave_out(plan: Plan, name: str) -> str:
    if plan.layer.query:
        return "leave such rows out in the query"
    if plan.layer.path:
        return f"leave those out in the path, as in (x WHERE {property_of('x', name)} IS NOT NULL)"
    return f'leave such links out with where = "{property_of("r", name)} IS NOT NULL"'
