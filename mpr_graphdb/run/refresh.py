"""`refresh`: the whole product. Take the lease, read, rank, publish, and record the run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from typing import Any

import neo4j
import numpy as np

from ..db.database import Database
from ..db.fragments import has_any
from ..extract.counts import LayerCounts
from ..extract.nodes import read_ids
from ..job.model import Job
from ..job.parts import Storage
from ..store import changes
from ..store.indexes import build_indexes, drop_indexes, without_indexes
from ..store.lease import Lease, leased
from ..store.lists import fill_properties
from ..store.ownership import owned_properties
from ..store.publish import publish
from ..store.records import FORMAT, JobState, description
from ..store.runs import record_success, recorded
from ..tallies import Written
from . import advice
from .clock import Clock
from .engine import Engine, LocalEngine
from .max_drop import refuse_large_drop
from .ranked import RankedGraph, lists_for, scores_for
from .reading import Graph, checked_database, engine_for, read_graph


@dataclass(frozen=True)
class RefreshResult:
    """What a refresh did. `steps` and `residuals` are empty when the stored scores were already right.

    For a job that recommends they always are. Only it has `lists`, the number of nodes with one, and `approximate`.
    With a `half_life`, ages count back from `faded_from`.
    """

    job: str
    run: str
    nodes: int
    layers: list[LayerCounts]
    steps: dict[str, list[int]]
    residuals: dict[str, list[float]]
    nodes_written: int
    properties_written: int
    transactions: int
    top_changed: dict[str, float | None]
    seconds: dict[str, float]
    notices: list[str]
    lists: int | None = None
    approximate: bool | None = None
    faded_from: datetime | None = None


@dataclass(frozen=True)
class _Run:
    """A run that holds its job. `state` is as the last run left it, and `owned` are the properties to change."""

    db: Database
    lease: Lease
    storage: Storage
    definition: str
    state: JobState
    owned: list[str]


def refresh(
    driver: neo4j.Driver,
    job: Job,
    *,
    database: str | None = None,
    overwrite: bool = False,
    parameters: Mapping[str, Any] | None = None,
) -> RefreshResult:
    """Compute the job's scores and store those that changed, as `<job>_<variant>`; or with `recommend`, its lists.

    Raises `JobBusyError` if another run holds the job. `overwrite` takes over properties of those
    names that the job did not write. docs/guarantees.md says what holds when something fails.
    `parameters` replace the job's own.
    """
    job = job.with_parameters(parameters)
    return refresh_in(checked_database(driver, job, database), job, overwrite=overwrite)


def refresh_in(db: Database, job: Job, *, overwrite: bool = False) -> RefreshResult:
    storage, definition, clock = job.storage, job.to_json(), Clock()
    advice.on_key(storage)
    with leased(db, job.name) as (lease, state), recorded(db, lease, definition):
        owned = owned_properties(db, storage, state, job.selection.inputs, overwrite)
        run = _Run(db, lease, storage, definition, state, owned)
        with engine_for(db, job) as engine:
            with clock.stage("extract"):
                # A walk from each node needs every link at hand, so for lists only the nodes are shared out.
                graph = read_graph(db, job, LocalEngine(db, job.threads) if storage.listing else engine, stored=owned)
                refuse_large_drop(db, job, graph)
            with clock.stage("rank"):
                ranked, faded_from = _rank(run, job, graph, engine), graph.faded_from
                del graph  # The write's buffers then take the links' place in memory.
            with clock.stage("write"):
                written = _publish(run, ranked, engine, selective=bool(job.where))
        with clock.stage("index"):
            build_indexes(db, lease, storage.identity.labels, storage.indexed)
            advice.on_lookups(db, storage)
        result = _record(run, ranked, written, clock.seconds, faded_from)
    advice.on_indexes(storage, state, result.seconds, share_written=result.nodes_written / result.nodes)
    return result


def _rank(run: _Run, job: Job, graph: Graph, engine: Engine) -> RankedGraph:
    if not run.state.properties:
        advice.refuse_if_linkless(run.storage, graph.counts)
    if run.storage.listing:
        return lists_for(graph, job, run.state, run.db, engine)
    return scores_for(graph, run.storage, run.state)


def _publish(run: _Run, ranked: RankedGraph, engine: Engine, *, selective: bool) -> Written:
    """Only a `selective` job can leave out a node of its label, which may hold scores from an earlier run."""
    db, lease, storage, before = run.db, run.lease, run.storage, run.state.properties
    labels, nodes = storage.identity.labels, ranked.nodes
    leavers = nodes.ids[:0]
    if selective:
        leavers = np.setdiff1d(read_ids(db, labels, has_any(run.owned)), nodes.ids, assume_unique=True)
    pending = changes.changes_to(storage.identity, run.owned, nodes, ranked.values, leavers, ranked.lists)
    # Where properties come or go, so do indexes, which takes more than one transaction.
    reshaped = {"complete": False} if set(before) != set(storage.properties.values()) else {}
    lease.update(db, format=FORMAT, properties=run.owned, **reshaped, **({} if before else description(storage)))
    drop_indexes(db, lease, labels, [name for name in before if name not in storage.indexed])
    rewritten = pending.mostly_rewritten(len(nodes.ids)) if storage.reindex else []
    with without_indexes(db, lease, labels, [name for name in rewritten if name in before and name in storage.indexed]):
        return publish(db, lease, pending, _described(run, ranked), partial(engine.write, lease))


def _described(run: _Run, ranked: RankedGraph) -> dict[str, Any]:
    described = description(run.storage) | {"definition": run.definition, "notices": ranked.notices}
    return described | fill_properties(ranked.fill) | {"fingerprint": None}


def _record(
    run: _Run, ranked: RankedGraph, written: Written, seconds: dict[str, float], faded_from: datetime | None
) -> RefreshResult:
    storage = run.storage
    result = RefreshResult(
        job=storage.job,
        run=run.lease.run,
        nodes=len(ranked.nodes.ids),
        layers=ranked.layers,
        steps=ranked.steps,
        residuals=ranked.residuals,
        nodes_written=written.nodes,
        properties_written=written.properties,
        transactions=written.transactions,
        top_changed=ranked.top_changed,
        seconds=seconds,
        notices=ranked.notices,
        lists=int(ranked.lists.listed.sum()) if ranked.lists else None,
        approximate=ranked.approximate,
        faded_from=faded_from,
    )
    published = _described(run, ranked) | {
        "properties": list(storage.properties.values()),
        "fingerprint": ranked.fingerprint,
    }
    details = {key: value for key, value in asdict(result).items() if key not in ("job", "run")}
    details["faded_from"] = faded_from and faded_from.isoformat()
    record_success(run.db, run.lease, details, ranked.of_run, published)
    return result
