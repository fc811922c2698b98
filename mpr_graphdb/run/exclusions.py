"""What a job's lists leave out: by `recommend.exclude` for each node, and by `recommend.where` for all."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..db.database import Database
from ..db.statements import statement, trusted
from ..errors import InputError, suggest
from ..extract.names import owners_cypher
from ..extract.nodes import read_ids
from ..extract.plan import entries_of, plan_layer, window_of
from ..job.hops import EVERY
from ..job.layer import Layer
from ..job.model import Job
from ..job.parameters import names_in
from ..job.parts import Period
from ..kernel.arrays import Mask
from ..kernel.operators.links import Links
from ..nodes import Nodes
from ..store.records import definition_of, job_states
from .engine import LocalEngine
from .reading import Graph


@dataclass(frozen=True)
class ListFilters:
    """A list holds only `allowed` nodes, and no neighbour of its own node in the `excluded` links.

    Those follow the order of `Listing.exclude`. `digest` covers what the graph's own does not.
    """

    excluded: list[Links]
    allowed: Mask
    digest: bytes = b""


def labelled(keys: "pd.Index[Any]", label: str) -> Mask:
    return np.asarray(keys.get_level_values(0) == label) if keys.nlevels > 1 else np.ones(len(keys), np.bool_)


def read_filters(db: Database, job: Job, graph: Graph) -> ListFilters:
    assert job.listing
    allowed = allowed_items(db, job, graph.nodes)
    excluded, digest = [], hashlib.sha256(allowed.tobytes())
    for layer in job.listing.exclude:
        if (links := _read_already(job, graph, layer)) is None:
            links, links_digest = _read(db, job, graph, layer)
            digest.update(links_digest)
        excluded.append(links)
    return ListFilters(excluded, allowed, digest.digest())


def allowed_items(db: Database, job: Job, nodes: Nodes) -> Mask:
    """The nodes of the listed label that pass `recommend.where`."""
    assert job.listing
    items, where = labelled(nodes.keys, job.listing.label), job.listing.where
    if not where:
        return items
    if missing := set(names_in(where)) - set(job.selection.parameters):
        raise InputError(f"recommend.where: the parameter ${min(missing)} has no value. Add it to parameters.")
    with owners_cypher("recommend.where"):
        items &= np.isin(nodes.ids, read_ids(db, [job.listing.label], trusted(where), **job.selection.given))
    if not items.any():
        raise InputError(f"No {job.listing.label} node passes recommend.where = {where!r}. Correct the predicate.")
    return items


def _read_already(job: Job, graph: Graph, layer: Layer) -> Links | None:
    """The links that are walked, if no weight and no window can have left a relationship out of them."""
    walked = [one for one in job.layers if one.name == layer.name]
    read = [pair for pair in zip(graph.counts, graph.layers, strict=True) if pair[0].name == layer.name]
    if len(walked) != 1 or len(read) != 1 or layer.query:
        return None
    if walked[0].weight or walked[0].multipliers or walked[0].split_by:
        return None
    ((counts, links),) = read
    return None if counts.outside_window else links


def _read(db: Database, job: Job, graph: Graph, layer: Layer) -> tuple[Links, bytes]:
    """Every relationship counts, however old it is. Only an `as_of` that the job sets hides any."""
    _check_types(db, job, layer)
    window = window_of(db, Period(None, job.period.until))
    (source,) = entries_of(graph.plans[0].selection, [layer], window, job.timezone)
    plan = plan_layer(db, source, graph.size)
    if layer.query:
        plan = replace(plan, hop=replace(plan.hop, link=replace(plan.hop.link, weights=())))
    links, tally, digest = LocalEngine(db, job.threads).read(plan, graph.nodes.walked).finish(None)
    if plan.total and not (tally.inside or layer.name in (one.name for one in job.layers)):
        graph.notify(
            [
                f"recommend.exclude: {layer.name} joins no two of the job's nodes, so it leaves nothing out. If it "
                "is a step of a longer way, add that path as a layer of strength 0, and exclude the layer."
            ]
        )
    return links, digest


def _check_types(db: Database, job: Job, layer: Layer) -> None:
    """A misspelt type would exclude nothing, in silence. One that the last refresh knew may since have gone."""
    names = [one.name for one in job.layers]
    if layer.name in (*names, EVERY) or layer.name in (types := db.read(statement("extract/names"))[0]["types"]):
        return
    state = job_states(db).get(job.name)
    if not (state and (before := definition_of(state)) and before.listing and layer in before.listing.exclude):
        raise InputError(
            f"recommend.exclude: {layer.name!r} is neither a layer of the job nor a relationship type of the "
            f"database. {suggest(layer.name, {*names, *types})}"
        )
