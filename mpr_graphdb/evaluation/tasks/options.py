"""From the arguments of `evaluate` and `fit` to a task."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import numpy as np

from ...db.database import Database
from ...errors import InputError, suggest
from ...extract.plan import EVER
from ...job import checks
from ...job.layer import Layer
from ...job.model import Job
from ...personalized.engine import Push, Series
from ...personalized.network import local_database
from ...run.exclusions import allowed_items
from ..leakage import refuse_hidden_overlap
from ..reading import read_view, read_with_values
from ..splits import Splitter
from ..view import View
from .co_occurrence import co_occurrence
from .known_cases import known_cases
from .leaders import gained_links, known_values
from .link_prediction import Goal, hidden_links, own_question, question_on
from .task import Task

_LEADERS = 100
_TRUTHS = ("against", "spread", "predict", "similar", "hold_out")


@dataclass(frozen=True)
class TaskOptions:
    """At most one truth is given. With none it is that of the job's lists, or the links gained in its last layer.

    Lists are made by the `method` that the graph's size calls for, unless one is given.
    """

    against: str | None = None
    spread: str | None = None
    predict: str | int | None = None
    hold_out: str | int | None = None
    share: float = 0.2
    k: int | None = None
    random_seed: int = 0
    repeats: bool = False
    similar: str | int | None = None
    method: Series | Push | None = None

    def __post_init__(self) -> None:
        given = [name for name in _TRUTHS if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} are two different truths. Give one of them.")
        if self.repeats and self.predict is None:
            raise InputError("repeats says what predict looks for. Add --predict LAYER.")
        checks.where_set(self, checks.text, "against", "spread")
        checks.where_set(self, checks.whole, "k")
        checks.fraction("share", self.share, "0.2")
        checks.whole("random_seed", self.random_seed, least=0)

    def task(
        self, driver: neo4j.Driver, job: Job, database: str | None, parameters: Mapping[str, Any] | None = None
    ) -> Task:
        job, rng = job.with_parameters(parameters), np.random.default_rng(self.random_seed)
        db = local_database(driver, job, database)
        if name := self.against or self.spread:
            task = self._on_property(db, job, name, rng)
        elif self.predict is not None or self.similar is not None or (job.listing and self.hold_out is None):
            task = self._on_lists(db, job, rng)
        else:
            at = _position("hold_out", job, self.hold_out)
            refuse_hidden_overlap(job.layers, at)
            view, k = read_view(db, job), self.k or _LEADERS
            task = _split(job, view, at, lambda splitter: gained_links(job, view, splitter, self.share, k, rng))
        return replace(task, notes=[*task.notes, *_on_found_times(task)])

    def _on_property(self, db: Database, job: Job, name: str, rng: np.random.Generator) -> Task:
        option, read = ("against", job) if self.against else ("spread", replace(job, seeds=None))
        _refuse_if_ranked_by(read, option, name)
        view, values = read_with_values(db, read, option, name)
        if self.against:
            return known_values(job, view, name, values, self.k or _LEADERS, rng)
        return known_cases(job, view, name, values, self.share, self.k or _LEADERS, rng)

    def _on_lists(self, db: Database, job: Job, rng: np.random.Generator) -> Task:
        if None in job.identity.keys:
            raise InputError("A job that stores lists of keys needs a key. Set key to a unique property.")
        names = {layer.name for layer in job.layers}
        types = [layer for layer in job.listing.exclude if layer.name not in names] if job.listing else []

        def read(more: Sequence[Layer]) -> View:
            return read_view(db, replace(job, seeds=None), [*types, *more])

        if self.similar is not None:
            at = _position("similar", job, self.similar)
            question = question_on(job, view := read(co_occurrence(job.layers[at])), Goal.SIMILAR, at)
        elif self.predict is not None:
            at = _position("predict", job, self.predict)
            question = question_on(job, view := read([]), Goal.REPEATS if self.repeats else Goal.NEW, at)
        else:
            question = own_question(job, view := read([]))
            if question.goal is Goal.SIMILAR and (more := co_occurrence(job.layers[question.at])):
                view = read(more)
        refuse_hidden_overlap(job.layers, question.at)
        allowed = np.ones(view.size, bool)
        if "where" in question.recommend(job, self.k):
            allowed[: len(view.nodes.keys)] = allowed_items(db, job, view.nodes)
        return _split(
            job,
            view,
            question.at,
            lambda one: hidden_links(job, view, question, allowed, one, self.share, self.k, rng, self.method),
        )


def _split(job: Job, view: View, at: int, task_of: Callable[[Splitter], Task]) -> Task:
    """A time that the job does not name is given up if it leaves too few examples."""
    named = bool(job.layers[at].time)
    splitter = Splitter(at, after=view.window.after if view.window and named else EVER.after)
    try:
        return task_of(splitter)
    except InputError:
        if named or not view.layers[at].plan.window:
            raise
    return task_of(replace(splitter, by_time=False))


def _on_found_times(task: Task) -> Iterator[str]:
    for layer, read in zip(task.job.layers, task.view.layers, strict=False):
        if read.plan.window and not layer.time:
            name = next(name for element in read.plan.layer.pattern().elements for name in element.times)
            yield f"The job gives {layer.name} no time, so its property {name!r} was taken for one."


def _position(option: str, job: Job, layer: str | int | None) -> int:
    """Of a layer given by name or by number, or else of the last. To gain negative links is no merit."""
    names = [one.name for one in job.layers]
    if layer is None:
        return max(range(len(names)), key=lambda at: (job.layers[at].negative != "only", at))
    if layer in names:
        return names.index(str(layer))
    if str(layer).isdecimal() and 1 <= int(layer) <= len(names):
        return int(layer) - 1
    raise InputError(f"{option}: the job has no layer {layer!r}. {suggest(str(layer), names)}")


def _refuse_if_ranked_by(job: Job, option: str, name: str) -> None:
    inputs = {job.selection.prior, job.seeds if isinstance(job.seeds, str) else None, *job.properties.values()}
    inputs |= {weight for layer in job.layers for node in layer.pattern().nodes for weight in node.weights}
    if name in inputs:
        raise InputError(
            f"{option}: the job ranks by {name!r} or stores it, so it would predict itself. Choose another."
        )
