"""Why one node has its score."""

import logging
import math
from dataclasses import replace
from functools import lru_cache

import neo4j
import numpy as np
import pandas as pd

from ..db.database import Database
from ..errors import InputError
from ..extract.keys import Finder
from ..extract.nodes import read_shown
from ..job import checks
from ..job.model import Job
from ..kernel import ranking
from ..kernel.arrays import Vector
from ..kernel.model import scales, ties
from ..kernel.model.accuracy import tie_error
from ..kernel.model.measure import SHIFTED, UNORDERED
from ..personalized.listing import listing
from ..queries.shown import by_shown, name_unranked
from ..run.exclusions import read_filters
from ..run.reading import Graph, checked_database, engine_for, read_graph
from .explanation import Explanation, Part

log = logging.getLogger(__name__)


def explain(
    driver: neo4j.Driver,
    job: Job,
    key: object,
    *,
    to: object = None,
    variant: str | None = None,
    k: int = 5,
    database: str | None = None,
) -> pd.DataFrame:
    """One node's score in each layer, taken apart: `layer`, `name`, `part`, `neighbour`, `value`, `share`, `weight`.

    A neighbour's label, in a job with several, and the properties of `show` stand beside its key, and `weight`
    is that of its link.

    In each layer the `score` row is the `jumps` row plus the `links` row, and `neighbour` rows name the
    k largest parts of `links`. The last layer is in the job's scale, or in `count` if that scale shifts
    scores or takes logarithms; earlier ones are raw. Scores of earlier layers are not stored, so the graph
    is read and ranked afresh.

    For merged, `score` and `jumps` stand once, as layer 0, and every layer has its `links`. A hub discount divides
    each part of the final score. A `boost` row gives the factor by which a layer has multiplied each of those parts.

    For versatility, layer 0 also has what arrives by `crossing` between layers, and every layer the node's `copy`.

    In a job with `recommend`, `to` is the node whose list is meant. The `score` is then followed by `via` rows,
    for the k links of that node along which most of it set out, and by the `neighbour` rows that brought it.
    """
    checks.whole("k", k)
    variant, lists = job.shown_variant(variant), job.listing
    if lists and to is None:
        raise InputError(f"The job has a list for each {lists.to} node. Say whose list is meant: --to KEY, or to=.")
    if to is not None and not lists:
        raise InputError("to names the owner of a list, and the job has no recommend. Give that node as a seed.")
    db = checked_database(driver, job, database)
    with engine_for(db, job) as engine:
        graph = read_graph(db, job, engine, stored=[] if lists else [job.properties[variant]])
        node = _row(db, graph, job, key, lists.label if lists else None)
        if lists:
            user = _row(db, graph, job, to, lists.to)
            graph = replace(graph, nodes=replace(graph.nodes, seeds=np.eye(1, graph.size, user)[0]))
        model, chain = graph.model, [layer[variant] for layer in graph.solved() if variant in layer]
        explanation = Explanation(job, graph, chain, variant, node, k)
        if model.active is not None and not model.active[node]:
            raise InputError(f'Node {key!r} has no link in the last layer, so no score. Use scope = "all".')
        rows = explanation.list_parts(user, read_filters(db, job, graph)) if lists else explanation.parts()
        weights = _weights(graph, rows, node)
    measured = model.measure.variant(variant)
    raw = ranking.raw_scores(model, measured, chain[-1].scores)
    active = None if model.active is None else model.active[: len(raw)]
    if not lists:
        _compare(
            graph.nodes.stored[0, node],
            ranking.scaled(model, ties.levelled(raw, tie_error(raw, model.measure)))[node],
            job,
        )
    frame = pd.DataFrame(rows, columns=["layer", "name", "part", "neighbour", "value"], dtype=object)
    frame = frame.astype({"layer": int, "value": float})
    frame["share"] = frame["value"] / frame["value"].where(frame["part"] == "score").ffill().replace(0, 1)
    boosts = {at: float(factors[node]) for at, factors in model.boosts().items()}
    factor = (
        scales.scale_factor(raw, job.scale, active) * ranking.raw_scores(model, measured, np.ones(graph.size))[node]
    )
    final = (frame["layer"] == len(graph.layers)) | bool(measured in UNORDERED or lists)
    frame.loc[final, "value"] *= factor
    for at, boost in boosts.items():
        frame.loc[len(frame)] = [at + 1, graph.plans[at].layer.name, "boost", None, boost, np.nan]
    return _with_names(db, job, graph, frame.assign(weight=pd.Series(weights, dtype=float)))


def _row(db: Database, graph: Graph, job: Job, key: object, label: str | None) -> int:
    """A key alone means a node of `label`, if there is one. What the job shows of a node will do for its key."""
    finder = Finder(job.identity, graph.nodes.keys)
    row = finder.row((label, key)) if label and type(key) is not tuple else None
    if (row := finder.row(key) if row is None else row) is None:
        among = job.identity.only(label) if label else job.identity
        named = by_shown(db, replace(job.selection, identity=among), key)
        if (row := finder.row(named) if named else None) is None:
            raise finder.missing(key)
    if label and job.identity.several and (found := graph.nodes.keys[row][0]) != label:
        raise InputError(f"{key!r} is a {found} node, where the job's recommend needs a {label} node. Check the key.")
    return row


def _weights(graph: Graph, parts: list[Part], node: int) -> list[float | None]:
    """Of the link from each `neighbour` to the node, and of that from a list's owner to each `via`."""

    @lru_cache(maxsize=1)
    def of_links(number: int, part: str) -> Vector:
        links, seeds = graph.layers[number - 1], graph.nodes.seeds
        return (
            links.inflow(seeds)
            if part == "via" and seeds is not None
            else links.outflow(np.eye(1, graph.size, node)[0])
        )

    return [None if row is None else of_links(number, part)[row] for number, _, part, row, _ in parts]


def _compare(stored: float, score: float, job: Job) -> None:
    slack = 1e-6 * (job.scale in SHIFTED)
    if math.isfinite(stored) and not math.isclose(stored, score, rel_tol=max(1e-6, job.threshold), abs_tol=slack):
        log.warning("The stored score is %.6g: the graph or the job has changed since the last refresh.", stored)


def _with_names(db: Database, job: Job, graph: Graph, frame: pd.DataFrame) -> pd.DataFrame:
    """A node that is only walked through has no key, and is described."""
    rows, ranked = frame.pop("neighbour").dropna().astype(int), len(graph.nodes.ids)
    keyed = rows[rows < ranked]
    shown = read_shown(db, job.selection, graph.nodes, keyed.to_numpy())
    named = listing(shown, "neighbour", frame.columns).astype(object).set_axis(keyed.index).reindex(frame.index)
    keyless = rows[rows >= ranked]
    ids = graph.nodes.through[keyless - ranked]
    named.loc[keyless.index, "neighbour"] = [name_unranked(db, job.selection, one) for one in ids]
    return pd.concat([frame.iloc[:, :3], named.where(named.notna(), None), frame.iloc[:, 3:]], axis=1)
