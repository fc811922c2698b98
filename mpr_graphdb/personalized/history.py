"""A job's relationships with their times, from one reading of the database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from .. import machine, progress
from ..db.database import Database
from ..errors import InputError
from ..extract.counts import empty_layers
from ..extract.layers import RawLayer, latest_faded
from ..extract.nodes import read_nodes
from ..extract.pending import read_with_times
from ..extract.plan import Window, window_until
from ..extract.positions import Positions
from ..extract.relationships import Relationships
from ..extract.starts import through_path_starts
from ..job import times
from ..job.model import Job
from ..kernel import ranking
from ..kernel.model.chain import Model
from ..kernel.operators.links import Links
from ..nodes import Nodes
from ..run.matrices import ranking_of
from ..run.reading import measure_of, read_layers


@dataclass(frozen=True)
class History:
    """A job's relationships with their times, ready to be ranked as of any instant."""

    job: Job
    nodes: Nodes
    layers: list[RawLayer]
    notices: list[str]

    @property
    def relationships(self) -> list[Relationships]:
        return [found for layer in self.layers for found in layer.relationships]

    def span(self) -> tuple[int, int]:
        """The end of the first full window, and the time of the last link. Stray dates set neither."""
        timed = [found.times.ravel() for found in self.relationships if found.times is not None and len(found.times)]
        if not timed:
            raise InputError("No link of this job has a time in that period. Check start, end and as_of.")
        first, last = times.usual_span(np.concatenate(timed))
        length = times.duration("window", self.job.window) // times.MICROSECOND if self.job.window else 0
        return min(first + length, last), last

    def rankings(self, instants: Sequence[int]) -> Iterator[tuple[datetime, pd.DataFrame]]:
        """A window that holds no link has no rows."""
        threads = machine.thread_count(self.job.threads)
        fixed = [None if layer.plan.window else layer.links(None, threads) for layer in self.layers]
        with progress.task("Ranking windows", len(instants)) as advance:
            for until in instants:
                yield times.from_instant(until), self._scores(window_until(self.job.period, until), fixed, threads)
                advance(1)

    def _scores(self, window: Window, fixed: list[Links | None], threads: int) -> pd.DataFrame:
        if all(layer.latest(window) is None for layer in self.layers if layer.plan.window):
            return pd.DataFrame(index=self.nodes.keys[:0], columns=list(self.job.properties), dtype=float)
        # A value of `split_by` that the window lacks makes no layer, as it would not in a reading of that window.
        layers = [pair for pair in zip(self.layers, fixed, strict=True) if not _is_absent(pair[0], window)]
        latest = latest_faded(self.layers, window)
        links = [ready or layer.links(window, threads, latest) for layer, ready in layers]
        measure = measure_of(self.job, [layer.plan for layer, _ in layers], self.nodes)
        scores = ranking.rank(Model(links, measure, self.nodes.prior), self.nodes.seeds)
        return ranking_of(scores, self.nodes.keys).scores


def _is_absent(layer: RawLayer, window: Window) -> bool:
    return layer.plan.layer.unordered and not all(len(found.during(window).rows) for found in layer.relationships)


def read_history(db: Database, job: Job, period: Window | None) -> History:
    job = through_path_starts(db, job)
    nodes = read_nodes(db, job.selection)
    read = read_layers(db, job, period, nodes.walked, lambda plan, ids: read_with_times(db, plan, Positions(ids)))
    return History(job, nodes, read.layers, list(empty_layers(read.counts)))
