"""`mpr rank`."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.layers import scores_by_layer
from ..db.database import Database
from ..errors import InputError
from ..extract.keys import Finder
from ..extract.nodes import read_shown
from ..job import checks
from ..job.model import Job
from ..kernel.arrays import Mask
from ..kernel.operators.neighbours import linked_to
from ..personalized.listing import leaders, listing
from ..personalized.multiplex import multiplex_of
from ..personalized.preview import preview
from ..personalized.queries import layer_positions
from ..run.exclusions import labelled, read_filters
from ..run.matrices import ranking_of
from ..run.rank import ranked_graph
from ..run.reading import Graph, checked_database
from .choices import DatabaseChoice, JobChoice
from .output import show, summary

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Narrowing:
    """The flags that leave nodes out of the table. They change no score."""

    exclude: Sequence[Any]
    exclude_linked: Sequence[str]
    among: Sequence[str]
    only: str | None

    def check(self, job: Job) -> None:
        if self.only is not None:
            checks.choice("--only", self.only, job.identity.labels)
        if self.exclude_linked and job.seeds is None:
            raise InputError("--exclude-linked leaves out the neighbours of seeds, and there are none. Give --seed.")

    def mask(self, job: Job, graph: Graph) -> Mask:
        keys = graph.nodes.keys
        kept, finder = np.full(len(keys), not self.among), Finder(job.identity, keys)
        for named, stays in ((self.among, True), (self.exclude, False)):
            for key in named:
                if (row := finder.row(key)) is None:
                    raise finder.missing(key)
                kept[row] = stays
        for position in self._linked_layers(job, graph):
            assert graph.nodes.seeds is not None
            kept &= ~linked_to(graph.layers[position], graph.nodes.seeds)[: len(keys)]
        return kept if self.only is None else kept & labelled(keys, self.only)

    def _linked_layers(self, job: Job, graph: Graph) -> list[int]:
        """The name of an entry with `split_by` stands for all of its layers."""
        names = [plan.layer.name for plan in graph.plans]
        entries = [job.layers[plan.number - 1].name for plan in graph.plans]
        return [at % len(names) for at in layer_positions("--exclude-linked", self.exclude_linked, names + entries)]


def rank(
    choice: JobChoice,
    variant: str | None,
    k: int | None,
    by_layer: bool,
    form: str,
    database: DatabaseChoice,
    **flags: Any,
) -> None:
    narrowing, given = _Narrowing(**flags), dict(choice.flags)
    seeds = given.pop("seeds", None)
    job = defined = replace(choice, flags=given).job(stored_in=database)
    if seeds is not None:
        job = replace(defined, recommend=None, seeds=seeds)
    elif job.listing and not by_layer and narrowing == _Narrowing((), (), (), None):
        return _preview(job, k, form, database)
    variant, k = job.shown_variant(variant), k or (20 if form == "table" else None)
    narrowing.check(job)
    db = checked_database(database.driver, job, database.name)
    with ranked_graph(db, job) as (graph, scores, clock):
        kept = narrowing.mask(job, graph)
        if defined.listing and seeds is not None:
            kept &= _recommendable(db, defined, graph, narrowing.only)
        alone = scores_by_layer(multiplex_of(graph, job.identity)) if by_layer else None
    if k and job.seeds is not None:
        kept &= scores.reached[variant]
    keys = graph.nodes.keys
    table = ranking_of(replace(scores, values=scores.values[:, kept]), keys[kept]).scores
    order = leaders(table[variant], k).index
    table = table.reindex(order)
    if alone is not None:
        columns = [f"layer {name}" if name in table.columns else name for name in alone.columns]
        table = pd.concat([table, alone.reindex(order).set_axis(columns, axis=1)], axis=1)
    show(_named(table, read_shown(db, job.selection, graph.nodes, keys.get_indexer(order))), form)
    for line in summary(len(keys), graph.counts, scores.steps, clock.seconds):
        log.info("%s", line)


def _recommendable(db: Database, job: Job, graph: Graph, only: str | None) -> Mask:
    """From seeds, a job with recommend lists what it would recommend to them, unless `only` asks for another label."""
    filters, seeds = read_filters(db, job, graph), graph.nodes.seeds
    assert job.listing and seeds is not None
    excluded = np.logical_or.reduce([seeds > 0, *(linked_to(links, seeds) for links in filters.excluded)])
    return np.asarray(~excluded[: len(filters.allowed)] & (filters.allowed | (only not in (None, job.listing.label))))


def _preview(job: Job, k: int | None, form: str, database: DatabaseChoice) -> None:
    show(preview(checked_database(database.driver, job, database.name), job, k), form)
    log.info("These are a few of the lists that `mpr refresh` would store. --seed KEY gives that of any node.")


def _named(scores: pd.DataFrame, shown: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([listing(shown, None, scores.columns), scores.reset_index(drop=True)], axis=1)
