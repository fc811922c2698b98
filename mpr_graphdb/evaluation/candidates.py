"""A ranking as the search varies it, and its name in a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

from ..job.layer import Layer
from ..kernel.model.measure import COUPLING, MERGED, VERSATILITY, Variant
from .ranking import COUNTING_ALPHA, Ranking
from .tasks.task import Task
from .view import LayerSpec


@dataclass(frozen=True)
class Candidate:
    """`specs` are the layers that are walked, in order and with their strengths. `boosts` have their `boost`.

    One that `counts` links has no hyperparameter to tune.
    """

    specs: tuple[LayerSpec, ...] = ()
    variant: Variant = MERGED
    coupling: float = COUPLING
    jump: str | None = None
    alpha: float = 0.5
    hops: int | None = None
    hub_discount: float = 0.0
    boosts: tuple[LayerSpec, ...] = ()
    counts: bool = False

    @property
    def positions(self) -> list[int]:
        return [spec.at for spec in self.specs]

    def on(self, *specs: LayerSpec) -> "Candidate":
        """With other layers. One by itself has no strength to speak of."""
        if len(specs) > 1:
            return replace(self, specs=specs)
        return replace(self, specs=(specs[0].changed(strength=1.0),), variant=MERGED, coupling=COUPLING)

    def ranking(self, task: Task) -> Ranking:
        specs = list(self.specs)
        for spec in self.boosts:
            if spec.at not in self.positions:
                specs.append(spec.changed(strength=0.0))
            elif self._fades_apart(spec):
                specs.append(spec.changed(strength=0.0, name=_unused(f"recent {spec.layer.name}", task)))
            else:
                at = self.positions.index(spec.at)
                specs[at] = specs[at].changed(boost=spec.layer.boost)
        keys = {"alpha": self.alpha, "hub_discount": self.hub_discount, "jump": self.jump}
        coupling = self.coupling if self.variant == VERSATILITY else task.job.coupling
        return task.ranking(specs, self.variant, self.hops, coupling=coupling, **keys)

    def _fades_apart(self, boost: LayerSpec) -> bool:
        """A layer has one half-life, so a boost with another needs an entry of its own."""
        walked = [spec.layer.half_life for spec in self.specs if spec.layer.fades]
        return boost.layer.fades and boost.layer.half_life not in walked

    def name(self, task: Task) -> str:
        own = {spec.at: spec.layer for spec in task.specs}
        names = [_layer_name(spec.layer, own[spec.at], self.counts) for spec in self.specs]
        if self.counts:
            name = f"{self._count_name(task)} in {'the merged layers' if names[1:] else names[0]}"
        elif self.variant == VERSATILITY:
            name = f"versatility: {', '.join(names)}, coupling {self.coupling:g}"
        else:
            name = " + ".join(names) if self.variant == MERGED else f"{self.variant.name}: {' > '.join(names)}"
        notes = [f"half_life {spec.layer.half_life}" for spec in self.specs if spec.layer.fades][:1]
        for spec in self.boosts:
            fading = f" at half_life {spec.layer.half_life}" * self._fades_apart(spec)
            notes.append(f"boost {spec.layer.boost:g} by {spec.layer.name}{fading}")
        if not self.counts:
            notes += [f"{key} {value}" for key, value in (("jump", self.jump), ("hops", self.hops)) if value]
        return ", ".join([name, *notes])

    def _count_name(self, task: Task) -> str:
        if self.alpha:
            return f"links to the {'node' if task.makes_lists else 'seeds'}"
        return "popularity" if task.makes_lists and task.target and self.positions == [task.target.at] else "in-degree"


def ways_to_count(task: Task) -> Sequence[Candidate]:
    """Without their layers: all links, and where there are seeds the links from those."""
    everyone = Candidate(alpha=0.0, jump=None if task.makes_lists else "links", counts=True)
    from_seeds = Candidate(hops=1, counts=True) if task.makes_lists else Candidate(alpha=COUNTING_ALPHA, counts=True)
    return [everyone, from_seeds] if task.asking else [everyone]


def _unused(name: str, task: Task) -> str:
    taken = {spec.layer.name for spec in task.specs}
    return next(one for one in chain([name], (f"{name} ({number})" for number in count(2))) if one not in taken)


def _layer_name(layer: Layer, own: Layer, counts: bool) -> str:
    notes = [layer.direction] * (layer.direction != own.direction and not (counts and layer.direction == "undirected"))
    if layer.weight != own.weight or (layer.parallel == "count") != (own.parallel == "count"):
        plain = "counting repeats" if layer.parallel == "count" else "unweighted"
        notes.append(f"weighted by {layer.weight}" if layer.weight else plain)
    times = "" if layer.strength == 1 else f"{layer.strength:g} × "
    return f"{times}{layer.name}" + (f" ({', '.join(notes)})" if notes else "")
