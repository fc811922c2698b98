"""A job's relationships with their times, from one reading of the database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from .. import machine, progress
from ..db.database import Database
from ..errors import InputError
from ..extract.counts import empty_layer, judge
from ..extract.layers import Unmerged, latest_faded, read_unmerged
from ..extract.nodes import read_nodes
from ..extract.plan import Window, plan_layers, window_until
from ..extract.positions import Positions
from ..extract.relationships import Relationships
from ..job import times
from ..job.model import Job
from ..kernel import chain
from ..kernel.operators.links import Links
from ..nodes import Nodes
from ..run.matrices import ranking_of


@dataclass(frozen=True)
class History:
    """A job's relationships with their times, ready to be ranked as of any instant."""

    job: Job
    nodes: Nodes
    layers: list[Unmerged]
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
        measure, latest = replace(self.job.measure(), scored=self.nodes.scored), latest_faded(self.layers, window)
        links = [ready or layer.links(window, threads, latest) for ready, layer in zip(fixed, self.layers, strict=True)]
        solved = chain.stages(links, len(self.nodes.walked), measure, self.nodes.prior, seeds=self.nodes.seeds)
        return ranking_of(chain.scores_of(solved, measure), self.nodes.keys).scores


def read_history(db: Database, job: Job, period: Window | None) -> History:
    nodes = read_nodes(db, job.selection)
    layers: list[Unmerged] = []
    notices: list[str] = []
    for plan in plan_layers(db, job, period, len(nodes.walked)):
        layer, tally = read_unmerged(db, plan, Positions(nodes.walked))
        tally.links = min(len(found.rows) for found in layer.relationships)
        notices += empty_layer(plan.place, judge(db, plan, tally))
        layers.append(layer)
    return History(job, nodes, layers, notices)
