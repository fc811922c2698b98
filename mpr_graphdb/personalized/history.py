"""A job's relationships with their times, from one reading of the database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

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
        """The end of the first full window, and the time of the last link."""
        timed = [found.times for found in self.relationships if found.times is not None and len(found.times)]
        if not timed:
            raise InputError("No link of this job has a time in that period. Check start, end and as_of.")
        first, last = min(int(each.min()) for each in timed), max(int(each.max()) for each in timed)
        length = times.duration("window", self.job.window) // times.MICROSECOND if self.job.window else 0
        return min(first + length, last), last

    def rankings(self, instants: Sequence[int]) -> Iterator[tuple[datetime, pd.DataFrame]]:
        measure, count = replace(self.job.measure(), scored=self.nodes.scored), len(self.nodes.walked)
        threads = machine.thread_count(self.job.threads)
        fixed = [None if layer.plan.window else layer.links(None, threads) for layer in self.layers]
        with progress.task("Ranking windows", len(instants)) as advance:
            for until in instants:
                window = window_until(self.job.period, until)
                latest = latest_faded(self.layers, window)
                links = [
                    ready or layer.links(window, threads, latest)
                    for ready, layer in zip(fixed, self.layers, strict=True)
                ]
                solved = chain.stages(links, count, measure, self.nodes.prior, seeds=self.nodes.seeds)
                scores = chain.scores_of(solved, measure)
                yield times.from_instant(until), ranking_of(scores, self.nodes.keys).scores
                advance(1)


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
