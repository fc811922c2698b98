"""The relationships that rankings may see, from which a layer can be made in any direction, weighing and half-life."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, reduce
from operator import matmul
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..extract.decay import latest_of
from ..extract.layers import RawLayer
from ..extract.plan import EVER, Window
from ..extract.relationships import Relationships, concatenated
from ..job.layer import Layer
from ..job.model import Job
from ..kernel.arrays import Indices, Matrix, unit_rows
from ..kernel.operators.links import Links, LocalLinks
from ..kernel.operators.neighbours import neighbours
from ..kernel.operators.paths import PathLinks
from ..nodes import Nodes
from .splits import with_relationships


@dataclass(frozen=True)
class LayerSpec:
    """The layer that was read `at` that position, written as `layer`: as it is, or with other keys."""

    at: int
    layer: Layer

    def changed(self, **keys: Any) -> "LayerSpec":
        return LayerSpec(self.at, replace(self.layer, **keys))

    def turned(self, direction: str) -> "LayerSpec":
        """The links of a `via` layer go both ways as they are, and its direction says something else."""
        return self if self.layer.via else self.changed(direction=direction)

    def plain(self) -> "LayerSpec":
        """Without the keys that the search decides anew."""
        return self.changed(alpha=None, beta=None, gamma=None, strength=1.0, boost=0.0, half_life=None)


def specs_of(job: Job) -> list[LayerSpec]:
    """The job's own layers, under names that tell them apart."""
    specs = [LayerSpec(at, layer) for at, layer in enumerate(job.resolved_layers)]
    if len({layer.name for layer in job.layers}) == len(specs):
        return specs
    return [spec.changed(name=f"{spec.layer.name} ({spec.at + 1})") for spec in specs]


@dataclass(frozen=True)
class _Shape:
    """All that decides a layer's links, but for the instant from which ages count."""

    at: int
    direction: str
    parallel: str | None
    weighted: bool
    timed: bool
    half_life: Any


class View:
    """A layer's links are made when they are asked for, and the last few are kept.

    `layers` may hold relationships from before the job's `window`, and after `now`.
    """

    def __init__(
        self, nodes: Nodes, layers: list[RawLayer], threads: int, window: Window | None = None, now: int = EVER.until
    ) -> None:
        self.nodes, self.layers, self.threads, self.window, self.now = nodes, layers, threads, window, now
        self.size = len(nodes.walked)
        # About how many numbers one step of a walk on all layers takes.
        self.work = 8 * self.size + sum(2 * len(found.rows) for layer in layers for found in layer.relationships)
        self._latest: Callable[[_Shape], int | None] = cache(self._latest_time)
        self._links = lru_cache(2 * len(layers) + 2)(self._made)

    def of(self, layers: list[RawLayer]) -> "View":
        return View(self.nodes, layers, self.threads, self.window, self.now)

    def links(self, spec: LayerSpec) -> Links:
        return self.links_of([spec])[0]

    def links_of(self, specs: Sequence[LayerSpec]) -> list[Links]:
        """As the layers of one job, whose ages count back from the same instant."""
        shapes = [self._shape(spec) for spec in specs]
        latest = self.latest(specs)
        return [self._links(shape, latest if shape.half_life else None) for shape in shapes]

    def latest(self, specs: Sequence[LayerSpec]) -> int | None:
        return latest_of(self._latest(self._shape(spec)) for spec in specs if spec.layer.fades)

    def counted(self, spec: LayerSpec, half_life: str | None = None) -> Links:
        """Links to which every relationship adds."""
        shape = replace(self._shape(spec), half_life=half_life)
        return self._links(replace(shape, parallel="sum" if shape.weighted else "count"), None)

    def related(self, spec: LayerSpec) -> Links:
        """A link wherever there is a relationship, however old or light, as `recommend.exclude` has it."""
        return self._links(_Shape(spec.at, "natural", "count", False, False, None), None)

    def neighbours(self, specs: Sequence[LayerSpec], rows: Indices) -> Matrix:
        """For each of these nodes: itself, and those to which it is `related` in either direction."""
        return neighbours([self.related(spec) for spec in specs], unit_rows(rows, self.size))

    def gained(self, later: "View", spec: LayerSpec, rows: Indices) -> Matrix:
        """For each of these nodes, those to which it has more relationships in a `later` view."""
        before, after = (_links_from(one.counted(spec), unit_rows(rows, self.size)) for one in (self, later))
        return sparse.csr_array(after > before * (1 + 1e-9))

    def forget(self) -> None:
        """Free the memory of the links."""
        self._links.cache_clear()

    def labels(self) -> NDArray[np.intp]:
        """For each ranked node, the position of its label among the job's."""
        keys = self.nodes.keys
        return np.asarray(keys.codes[0], np.intp) if hasattr(keys, "codes") else np.zeros(len(keys), np.intp)

    def _shape(self, spec: LayerSpec) -> _Shape:
        layer, read = spec.layer, self.layers[spec.at]
        weighted = bool(layer.weight or layer.multipliers or (layer.query and read.plan.weighted))
        timed = bool(layer.time and self.window)
        return _Shape(spec.at, layer.direction, layer.parallel, weighted, timed, layer.fades and layer.half_life)

    def _window(self, shape: _Shape) -> Window | None:
        """A job that fades leaves out what is dated in the future."""
        return self.window if shape.timed else Window(EVER.after, self.now) if shape.half_life else None

    def _latest_time(self, shape: _Shape) -> int | None:
        return self._unmerged(replace(shape, direction="natural")).latest(self._window(shape))

    def _made(self, shape: _Shape, latest: int | None) -> Links:
        return self._unmerged(shape).links(self._window(shape), self.threads, latest)

    def _unmerged(self, shape: _Shape) -> RawLayer:
        read = self.layers[shape.at]
        layer, hop = read.plan.layer, read.plan.hop
        if not shape.weighted:
            read = with_relationships(read, [replace(found, weights=None) for found in read.relationships])
            layer = replace(
                layer, type=layer.types or None, weight=None, default_weight=None, negative="error", parallel=None
            )
            hop = replace(hop, link=replace(hop.link, weights=()))
        layer = replace(layer, direction=shape.direction, parallel=shape.parallel, half_life=shape.half_life or None)
        plan, found = replace(read.plan, layer=layer, hop=hop), read.found
        if isinstance(found, Relationships) and shape.direction == "reverse":
            found = replace(found, rows=found.others, others=found.rows)
        elif isinstance(found, Relationships) and shape.direction == "undirected":
            found = concatenated([found, found.mirrored()], plan)
        return replace(read, plan=plan, found=found)


def _links_from(links: Links, rows: Matrix) -> Matrix:
    """A path's walks back to where they began are among them."""
    if isinstance(links, PathLinks):
        return reduce(matmul, links.factors, rows)
    assert isinstance(links, LocalLinks)
    return rows @ links.by_source
