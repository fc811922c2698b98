"""What can be asked to rank: a walk, which is a job, or a count of links."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..job.model import Job
from ..kernel.many import Many
from .reading import LayerSpec, View


class Hyperparameters(NamedTuple):
    """What the search tunes for every structure."""

    alpha: float
    hub_discount: float


@dataclass(frozen=True)
class JobRanking:
    """One `variant` of a job. `sources` has for each of its layers the position of the layer that was read."""

    job: Job
    sources: tuple[int, ...]
    variant: str

    @property
    def specs(self) -> list[LayerSpec]:
        return [LayerSpec(*pair) for pair in zip(self.sources, self.job.layers, strict=True)]

    def many(self, view: View) -> Many:
        measure = self.job.measure()
        variants = tuple(one for one in measure.variants if one.name == self.variant)
        prior = view.nodes.prior if self.job.selection.prior else None
        return Many([view.blocks(spec) for spec in self.specs], view.size, replace(measure, variants=variants), prior)


@dataclass(frozen=True)
class CountRanking:
    """The weight of the links into each node in some layers: of all, or of those `from_seeds`.

    With no layer all nodes tie, which scores what a random order does on average.
    """

    specs: tuple[LayerSpec, ...]
    from_seeds: bool = False


CHANCE = CountRanking(())
Ranking = JobRanking | CountRanking
