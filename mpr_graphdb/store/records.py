"""What the database remembers of jobs and runs. docs/records.md defines the format."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ..db.database import Database
from ..db.statements import statement
from ..errors import InputError, MprError, command
from ..job.config import job_from_record, pick
from ..job.identity import Identity, identity_of
from ..job.model import Job
from ..job.parts import Storage

FORMAT = 4


@dataclass(frozen=True)
class JobState:
    """A job's node. A job that stores lists has them on the label `to`, and they name nodes of `items`."""

    name: str
    identity: Identity | None
    variants: list[str]
    properties: list[str]
    complete: bool
    definition: str | None
    fingerprint: str | None
    read_at: datetime | None
    notices: list[str]
    to: str | None
    items: str | None


def state_of(node: dict[str, Any]) -> JobState:
    if node["format"] > FORMAT:
        raise MprError(f"Job {node['name']!r} was stored by a newer mpr-graphdb. Upgrade this one.")
    return JobState(
        name=node["name"],
        identity=_identity(node),
        variants=node.get("variants", []),
        properties=node["properties"],
        complete=node["complete"],
        definition=node.get("definition"),
        fingerprint=node.get("fingerprint"),
        read_at=native(node.get("read_at")),
        notices=node.get("notices", []),
        to=node.get("to"),
        items=node.get("items"),
    )


def _identity(node: dict[str, Any]) -> Identity | None:
    if "label" not in node:
        return None
    key = node.get("key")
    return identity_of(node["label"], dict(zip(node["label"], key, strict=True)) if isinstance(key, list) else key)


def description(storage: Storage) -> dict[str, Any]:
    """The properties of a job's node that say what its scores are. One label or key is text, and several a list."""
    labels, keys = storage.identity.labels, storage.identity.keys
    label, key = (values[0] if len(set(values)) == 1 else list(values) for values in (labels, keys))
    to, items = (storage.listing.to, storage.listing.label) if storage.listing else (None, None)
    return {"label": label, "key": key, "variants": list(storage.variants), "to": to, "items": items}


def job_states(db: Database) -> dict[str, JobState]:
    return {node["name"]: state_of(node) for (node,) in db.read(statement("store/jobs"))}


def stored_job(db: Database, name: str | None) -> JobState:
    """The named job; with no name, the only one."""
    if not (states := job_states(db)):
        raise InputError("This database has no stored scores. Run `mpr refresh` first.")
    return states[pick(name, states, "The database")]


def stored_definition(db: Database, name: str | None) -> Job:
    """The job as it was at its last successful refresh."""
    state = stored_job(db, name)
    if (job := definition_of(state)) is None:
        raise InputError(f"Job {state.name!r} has not finished a refresh. Run {command('refresh', state.name)} first.")
    return job


def definition_of(state: JobState) -> Job | None:
    return None if state.definition is None else job_from_record(state.definition)


def run_records(db: Database, name: str) -> list[dict[str, Any]]:
    """Newest first, with the JSON fields decoded."""
    records = []
    for (node,) in db.read(statement("store/runs"), job=name):
        details = json.loads(node.pop("details") or "{}")
        decoded = {"definition": json.loads(node["definition"]), **details}
        records.append({key: native(value) for key, value in node.items() if value is not None} | decoded)
    return records


def native(value: Any) -> Any:
    return value.to_native() if hasattr(value, "to_native") else value
