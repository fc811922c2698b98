"""From the arguments of `evaluate` and `fit` to a task, in one reading of the graph."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import numpy as np

from ...errors import InputError
from ...job import checks
from ...job.model import Job
from ...personalized.network import local_database
from ..leakage import refuse_hidden_overlap
from ..reading import position, read_view, read_with_values
from .known_cases import known_cases
from .leaders import gained_links, known_values
from .link_prediction import next_links
from .task import Task

_LEADERS, _LISTED = 100, 20


@dataclass(frozen=True)
class TaskOptions:
    """At most one of the first four is given. With none, links are held out of the last layer."""

    against: str | None = None
    spread: str | None = None
    predict: str | int | None = None
    hold_out: str | int | None = None
    share: float = 0.2
    k: int | None = None
    random_seed: int = 0

    def __post_init__(self) -> None:
        given = [name for name in ("against", "spread", "predict", "hold_out") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} are two different truths. Give one of them.")
        checks.where_set(self, checks.text, "against", "spread")
        checks.where_set(self, checks.whole, "k")
        checks.fraction("share", self.share, "0.2")
        checks.whole("random_seed", self.random_seed, least=0)

    def task(
        self, driver: neo4j.Driver, job: Job, database: str | None, parameters: Mapping[str, Any] | None = None
    ) -> Task:
        rng, k = np.random.default_rng(self.random_seed), self.k or (_LEADERS if self.predict is None else _LISTED)
        listing, job = job.listing, replace(job.with_parameters(parameters), recommend=None)
        if self.spread or self.predict is not None:  # These bring their own seeds.
            job = replace(job, seeds=None)
        if name := self.against or self.spread:
            option = "against" if self.against else "spread"
            _refuse_if_ranked_by(job, option, name)
            view, values = read_with_values(local_database(driver, job, database), job, option, name)
            if self.against:
                return known_values(job, view, name, values, k, rng)
            return known_cases(job, view, name, values, self.share, k, rng)
        at = position(*(("hold_out", job, self.hold_out) if self.predict is None else ("predict", job, self.predict)))
        refuse_hidden_overlap(job.layers, at)
        view = read_view(local_database(driver, job, database), job, with_times=True)
        if self.predict is None:
            return gained_links(job, view, at, self.share, k, rng)
        task = next_links(job, view, at, self.share, k, rng)
        if listing:  # What the job says of its lists, other than whose they are, still holds.
            kept = {} if listing.approximate is None else {"approximate": listing.approximate}
            task.seeding["recommend"] |= kept | {"k": self.k or listing.k}
        return task


def _refuse_if_ranked_by(job: Job, option: str, name: str) -> None:
    inputs = {job.selection.prior, job.seeds if isinstance(job.seeds, str) else None, *job.properties.values()}
    inputs |= {weight for layer in job.layers for node in layer.pattern().nodes for weight in node.weights}
    if name in inputs:
        raise InputError(
            f"{option}: the job ranks by {name!r} or stores it, so it would predict itself. Choose another."
        )
