"""`max_drop`: keep good results when a refresh reads far less than the last one did."""

from ..db.database import Database
from ..errors import InputError
from ..extract.names import layer_place
from ..job.layer import Layer
from ..job.model import Job
from ..store.records import run_records
from .reading import Graph


def refuse_large_drop(db: Database, job: Job, graph: Graph) -> None:
    """Layers are known by name, so one that is new or has been removed is not compared."""
    if job.max_drop is None or job.max_drop == 1:
        return
    last = next((run for run in run_records(db, job.name) if run.get("outcome") == "succeeded"), None)
    if last is None:
        return
    _compare(job.max_drop, "nodes", len(graph.nodes.ids), last["nodes"])
    now = [vars(layer) for layer in graph.counts]
    for number, entry in enumerate(job.layers, 1):
        alike = [[one for one in layers if _is_of(entry, one["name"])] for layers in (now, last["layers"])]
        # A bound on the links cannot be compared with their number.
        unit = "links" if all(one.get("exact", True) for some in alike for one in some) else "relationships"
        count, earlier = (sum(one[unit] for one in some) for some in alike)
        _compare(job.max_drop, f"{unit} in {layer_place(number, entry.name)}", count, earlier, alike[0][0]["why_empty"])


def _is_of(entry: Layer, name: str) -> bool:
    return name == entry.name or (entry.split_by is not None and name.startswith(f"{entry.name}: "))


def _compare(max_drop: float, what: str, count: int, earlier: int, cause: str = "") -> None:
    if count < earlier and (earlier - count) / earlier >= max_drop:
        raise InputError(
            f"This refresh read {count:,} {what}, and the last successful one read {earlier:,}. "
            f"That reaches max_drop = {max_drop:g}, so no score was changed. {cause or 'Check the data and the job.'} "
            "To accept the drop, refresh once with --max-drop 1."
        )
