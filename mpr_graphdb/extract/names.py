"""Check a job's names and Cypher against the database, where a misspelling gives an empty result."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ..db.database import Database
from ..db.failures import Refused
from ..db.fragments import hop_parts, names_of
from ..db.statements import Cypher, statement, trusted
from ..errors import InputError, suggest
from ..job import parameters
from ..job.hops import EVERY, Element, any_of
from ..job.layer import Layer
from ..job.parts import Selection
from .earlier import read_name_before

log = logging.getLogger(__name__)

BOOKKEEPING = {"_MprJob", "_MprRun"}


def layer_place(number: int, name: str) -> str:
    return f"layer {number} ({name})"


def selected(labels: Sequence[str], where: Cypher, variable: str = "_node") -> Cypher:
    return statement(
        "extract/selection", labels=names_of(Element(any_of(labels))), where=where, variable=Cypher(variable)
    )


def own_query(layer: Layer) -> Cypher:
    return Cypher(parameters.renamed((layer.query or "").strip().rstrip(";")))


def check_names(
    db: Database, selection: Selection, layers: Sequence[Layer], also: Sequence[tuple[str, str]] = ()
) -> None:
    """`also` are more node properties, each with the option that names it."""
    ((labels, types, properties),) = db.read(statement("extract/names"))
    known, identity = _Names(db, selection, set(labels) - BOOKKEEPING, set(types), set(properties)), selection.identity
    ranked = Element(any_of(identity.labels))
    known.check_names("", identity.labels, is_node=True, may_be_gone=False)
    known.check_names("through: ", [name for name in selection.through if name != EVERY], is_node=True)
    for option, name in [*selection.inputs, *also, *(("show", name) for name in selection.shown)]:
        known.check_property(f"{option}: ", name, ranked, is_node=True, also=["eigenvector"] * (option == "prior"))
    if selection.where:
        _check_parameters(selection, "where", [selection.where])
        _check_cypher(known, "where", Cypher(selected(identity.labels, trusted(selection.where)) + " RETURN count(*)"))
    for number, layer in enumerate(layers, 1):
        _check_parameters(selection, layer_place(number, layer.name), layer.cypher)
        (_check_query if layer.query else _check_pattern)(known, layer_place(number, layer.name), layer)


@dataclass(frozen=True)
class _Names:
    db: Database
    selection: Selection
    labels: set[str]
    types: set[str]
    properties: set[str]

    def check_names(self, place: str, names: Sequence[str], *, is_node: bool, may_be_gone: bool = True) -> None:
        kind, known = ("label", self.labels) if is_node else ("relationship type", self.types)
        for name in names:
            if name not in known and not (may_be_gone and read_name_before(self.db, self.selection, name)):
                raise InputError(f"{place}the database has no {kind} {name!r}. {suggest(name, known)}")

    def check_property(self, place: str, name: str, on: Element, *, is_node: bool, also: Sequence[str] = ()) -> None:
        """What is suggested comes from where the property would be, and is never a score of ours."""
        if name not in self.properties:
            pattern = Cypher(f"(x{names_of(on)})" if is_node else f"()-[x{names_of(on)}]->()")
            there = self.db.value(statement("extract/property_names", pattern=pattern))
            raise InputError(f"{place}the database has no property {name!r}. {suggest(name, [*there, *also])}")


def _check_parameters(selection: Selection, place: str, texts: Sequence[str]) -> None:
    for name in (name for text in texts for name in parameters.names_in(text)):
        if name not in selection.parameters:
            raise InputError(
                f"{place}: the parameter ${name} has no value. Add it to the job's parameters, or give "
                f"--param {name}=VALUE, which in Python is parameters={{{name!r}: ...}}."
            )


def _check_pattern(known: _Names, place: str, layer: Layer) -> None:
    pattern = layer.pattern()
    known.check_names(f"{place}: ", [name for name in layer.types if name != EVERY], is_node=False)
    for at, element in enumerate(pattern.elements):
        is_node = at % 2 == 0
        known.check_names(f"{place}{', via' if is_node and layer.via else ''}: ", element.every_name, is_node=is_node)
        mapped = [name for name, _ in element.properties]
        named = {"weight": element.weights, "time": element.times, "split_by": element.split_by, "path": mapped}
        for option, names in named.items():
            for name in names:
                known.check_property(f"{place}, {option}: ", name, element, is_node=is_node)
    for hop in pattern.hops() if layer.path else [layer.hop()]:
        if any(element.has_cypher for element in hop.elements):
            query = statement("extract/check_where", **hop_parts(hop, None))
            _check_cypher(known, f"{place}, {'path' if layer.path else 'where'}", query)


def _check_query(known: _Names, place: str, layer: Layer) -> None:
    columns = _check_cypher(known, place, own_query(layer))
    link = layer.hop().link
    for option, names in (("time", link.times), ("split_by", link.split_by)):
        if missing := set(names) - set(columns):
            raise InputError(f"{place}: {option} names a column, and the query returns no {min(missing)!r}. Return it.")
    if set(columns) - {"weight", *link.times, *link.split_by} != {"source", "target"}:
        raise InputError(
            f"{place} returns {columns}. Return source, target and, optionally, weight and the columns that time and "
            "split_by name."
        )


@contextmanager
def owners_cypher(place: str, present: object = True) -> Iterator[None]:
    """Report a refused statement as a mistake in the job, when it holds Cypher that the owner wrote."""
    try:
        yield
    except Refused as error:
        if present and error.code.startswith(("Neo.ClientError.Statement.", "Neo.ClientError.Procedure.")):
            raise InputError(f"{place}: {error} Correct that Cypher; it may only read.") from None
        raise


def _check_cypher(known: _Names, place: str, query: Cypher) -> list[str]:
    with owners_cypher(place):
        columns, summary = known.db.explain(query, **known.selection.given)
    if summary.query_type != "r":
        raise InputError(f"{place}: this Cypher writes. Change it so that it only reads.")
    for status in summary.gql_status_objects:
        if status.gql_status in ("01N50", "01N51", "01N52"):
            log.warning("%s: %s", place, status.status_description.removeprefix("warn: "))
    return columns
