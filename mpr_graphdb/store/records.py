"""What the database remembers of jobs and runs. docs/records.md defines the format."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ..db.database import Database
from ..db.statements import statement
from ..errors import InputError, MprError
from ..job.config import job_from, pick
from ..job.model import Job

FORMAT = 1
HISTORY = 50


@dataclass(frozen=True)
class JobState:
    """A job's node."""

    name: str
    label: str | None
    key: str | None
    variants: list[str]
    properties: list[str]
    complete: bool
    definition: str | None
    fingerprint: str | None
    read_at: datetime | None


def _state(node: dict[str, Any]) -> JobState:
    if node["format"] > FORMAT:
        raise MprError(f"Job {node['name']!r} was stored by a newer mpr-graphdb. Upgrade this one.")
    return JobState(
        name=node["name"],
        label=node.get("label"),
        key=node.get("key"),
        variants=node.get("variants", []),
        properties=node["properties"],
        complete=node["complete"],
        definition=node.get("definition"),
        fingerprint=node.get("fingerprint"),
        read_at=native(node.get("read_at")),
    )


def job_states(db: Database) -> dict[str, JobState]:
    return {node["name"]: _state(node) for (node,) in db.read(statement("store/jobs"))}


def stored_job(db: Database, name: str | None) -> JobState:
    """The named job; with no name, the only one."""
    if not (states := job_states(db)):
        raise InputError("This database has no stored scores. Run `mpr refresh` first.")
    return states[pick(name, states, "The database")]


def stored_definition(db: Database, name: str | None) -> Job:
    """The job as it was at its last successful refresh."""
    state = stored_job(db, name)
    if state.definition is None:
        raise InputError(f"Job {state.name!r} has not finished a refresh. Run `mpr refresh` first.")
    table = json.loads(state.definition)
    return job_from(table.pop("name"), table, f"the stored job {state.name!r}")


def run_records(db: Database, name: str) -> list[dict[str, Any]]:
    """Newest first, with the JSON fields decoded."""
    records = []
    for (node,) in db.read(statement("store/runs"), job=name):
        details = json.loads(node.pop("details", "{}"))
        decoded = {"definition": json.loads(node["definition"]), **details}
        records.append({key: native(value) for key, value in node.items()} | decoded)
    return records


def native(value: Any) -> Any:
    return value.to_native() if hasattr(value, "to_native") else value
