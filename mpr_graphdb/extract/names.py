"""Check a job's names and Cypher against the database, where a misspelling gives an empty result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import neo4j

from ..db.database import Database, Refused
from ..db.statements import Cypher, statement, trusted
from ..errors import InputError, suggest
from ..job.model import Job, Layer

log = logging.getLogger(__name__)

BOOKKEEPING = {"_MprJob", "_MprRun"}


def layer_place(number: int, layer: Layer) -> str:
    return f"layer {number} ({layer.name})"


def selection(label: str, where: Cypher) -> Cypher:
    return statement("extract/selection", label=label, where=where)


def own_query(layer: Layer) -> Cypher:
    return Cypher((layer.query or "").strip().rstrip(";"))


def checked_database(driver: neo4j.Driver, job: Job, database: str | None) -> Database:
    """The database to run a job on, once it is known to have the job's names."""
    db = Database(driver, database, job=job.name)
    check_names(db, job)
    return db


def check_names(db: Database, job: Job) -> None:
    ((labels, types, properties),) = db.read(statement("extract/names"))
    labels = set(labels) - BOOKKEEPING
    _known("", "label", job.label, labels)
    _known("key: ", "property", job.key, properties)
    _known("prior: ", "property", job.prior_property, properties)
    if job.where:
        _check_cypher(db, "where", Cypher(selection(job.label, trusted(job.where)) + " RETURN count(*)"))
    for number, layer in enumerate(job.layers, 1):
        place = layer_place(number, layer)
        for name in layer.types:
            _known(f"{place}: ", "relationship type", name, types)
        _known(f"{place}, via: ", "label", layer.via, labels)
        _known(f"{place}, weight: ", "property", layer.weight, properties)
        _known(f"{place}, time: ", "property", layer.time, properties)
        if layer.where:
            _check_cypher(db, f"{place}, where", statement("extract/check_where", where=trusted(layer.where)))
        if layer.query:
            columns = _check_cypher(db, place, own_query(layer))
            if set(columns) - {"weight"} != {"source", "target"}:
                raise InputError(f"{place} returns {columns}. Return source, target and, optionally, weight.")


@contextmanager
def owners_cypher(place: str, present: object = True) -> Iterator[None]:
    """Report a refused statement as a mistake in the job, when it holds Cypher that the owner wrote."""
    try:
        yield
    except Refused as error:
        if present and error.code.startswith(("Neo.ClientError.Statement.", "Neo.ClientError.Procedure.")):
            raise InputError(f"{place}: {error} Correct that Cypher; it may only read.") from None
        raise


def _known(place: str, kind: str, name: str | None, known: set[str]) -> None:
    if name is not None and name not in known:
        raise InputError(f"{place}the database has no {kind} {name!r}. {suggest(name, known)}")


def _check_cypher(db: Database, place: str, query: Cypher) -> list[str]:
    with owners_cypher(place):
        columns, summary = db.explain(query)
    if summary.query_type != "r":
        raise InputError(f"{place}: this Cypher writes. Change it so that it only reads.")
    for status in summary.gql_status_objects:
        if status.gql_status in ("01N50", "01N51", "01N52"):
            log.warning("%s: %s", place, status.status_description.removeprefix("warn: "))
    return columns
