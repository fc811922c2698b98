"""One reading of a job's graph, from which each layer can be made in any direction and with or without weights."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .. import machine
from ..db.database import Database
from ..errors import InputError, suggest
from ..extract.layers import Unmerged
from ..extract.names import check_names
from ..extract.nodes import read_shown
from ..extract.plan import EVER, window_of
from ..extract.relationships import Relationships, together
from ..job.layer import Layer
from ..job.model import Job
from ..kernel.arrays import Vector
from ..kernel.blocks import BlockLinks, block_links
from ..kernel.operators.links import Links
from ..nodes import Nodes
from ..personalized.history import History, read_history
from .ordering import by_key

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LayerSpec:
    """The job's layer `at` that position, written as `layer`: as it is, or in another direction or weighing."""

    at: int
    layer: Layer

    def changed(self, **keys: object) -> "LayerSpec":
        return LayerSpec(self.at, replace(self.layer, **keys))  # type: ignore[arg-type]

    def turned(self, direction: str) -> "LayerSpec":
        """The links of a `via` layer go both ways as they are, and its direction says something else."""
        return self if self.layer.via else self.changed(direction=direction)

    @property
    def identity(self) -> tuple[object, ...]:
        """All that decides the links."""
        return self.at, self.layer.direction, self.layer.weight, self.layer.parallel


class View:
    """The relationships that the rankings may see. A layer's links are made when they are first asked for."""

    def __init__(self, nodes: Nodes, layers: list[Unmerged], threads: int) -> None:
        self.nodes, self.layers, self.threads, self.size = nodes, layers, threads, len(nodes.walked)
        self._links: dict[object, Links] = {}
        self._blocks: dict[object, BlockLinks] = {}

    def of(self, layers: list[Unmerged]) -> "View":
        return View(self.nodes, layers, self.threads)

    def links(self, spec: LayerSpec) -> Links:
        if spec.identity not in self._links:
            self._links[spec.identity] = self._made(spec)
        return self._links[spec.identity]

    def blocks(self, spec: LayerSpec) -> BlockLinks:
        if spec.identity not in self._blocks:
            self._blocks[spec.identity] = block_links(self._links.get(spec.identity) or self._made(spec))
        return self._blocks[spec.identity]

    def forget(self) -> None:
        """Free the memory of the links."""
        self._links, self._blocks = {}, {}

    def labels(self) -> NDArray[np.intp]:
        """For each ranked node, the position of its label among the job's."""
        keys = self.nodes.keys
        return np.asarray(keys.codes[0], np.intp) if hasattr(keys, "codes") else np.zeros(len(keys), np.intp)

    def _made(self, spec: LayerSpec) -> Links:
        read, layer = self.layers[spec.at], spec.layer
        plan, found = replace(read.plan, layer=layer), read.found
        if isinstance(found, Relationships):
            if read.plan.layer.weight and not layer.weight:
                link = replace(plan.hop.link, weights=())
                plan, found = replace(plan, hop=replace(plan.hop, link=link)), replace(found, weights=None)
            if layer.direction == "reverse":
                found = replace(found, rows=found.others, others=found.rows)
            elif layer.direction == "undirected":
                found = together([found, found.mirrored()], plan)
        return replace(read, plan=plan, found=found).links(None, self.threads)


def specs_of(job: Job) -> list[LayerSpec]:
    """The job's own layers, under names that tell them apart."""
    specs = [LayerSpec(at, layer) for at, layer in enumerate(job.layers)]
    if len({layer.name for layer in job.layers}) == len(specs):
        return specs
    return [spec.changed(name=f"{spec.layer.name} ({spec.at + 1})") for spec in specs]


def position(option: str, job: Job, layer: str | int | None) -> int:
    """Of a layer given by name or by number, or else of the last."""
    names = [one.name for one in job.layers]
    if layer is None or layer in names:
        return len(names) - 1 if layer is None else names.index(str(layer))
    if str(layer).isdecimal() and 1 <= int(layer) <= len(names):
        return int(layer) - 1
    raise InputError(f"{option}: the job has no layer {layer!r}. {suggest(str(layer), names)}")


def read_view(db: Database, job: Job, *, with_times: bool = False) -> View:
    """A layer of one hop is read along its arrows, whatever its direction."""
    along = [layer if layer.via or layer.path else replace(layer, direction="natural") for layer in job.layers]
    history = _history(db, replace(job, layers=along), with_times)
    for notice in history.notices:
        log.warning("%s", notice)
    return View(*by_key(history.nodes, history.layers), machine.thread_count(job.threads))


def _history(db: Database, job: Job, with_times: bool) -> History:
    window = window_of(db, job.period)
    if window or not with_times or not any(layer.time for layer in job.layers):
        return read_history(db, job, window)
    try:
        return read_history(db, job, EVER)
    except InputError as error:
        history = read_history(db, job, None)  # With no window, the job itself ranks without its times.
        log.warning("The held-out links are drawn at random, since the times cannot be used. %s", error)
        return history


def read_with_values(db: Database, job: Job, option: str, name: str) -> tuple[View, Vector]:
    """The graph, and each ranked node's value of a property: NaN where it has none."""
    check_names(db, job.selection, (), [(option, name)])
    view = read_view(db, job)
    rows = np.argsort(view.nodes.ids)
    column = read_shown(db, replace(job.selection, shown=(name,)), view.nodes, rows)[name].iloc[np.argsort(rows)]
    listed: Sequence[object] = column.tolist()
    for at, value in enumerate(listed):
        if not (value is None or (isinstance(value, int | float) and abs(value) != np.inf)):
            raise InputError(
                f"{option}: node {column.index[at : at + 1].tolist()[0]!r} has {name} = {value!r}. "
                "Choose a property that is a number or a boolean."
            )
    return view, np.array(listed, np.float64)
