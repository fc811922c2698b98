"""What can be asked to rank: a walk, which is a job, or a count of links."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..job.model import Job
from ..kernel.many import Many
from .reading import Form, View


class Setting(NamedTuple):
    """What every rung of the search may choose."""

    alpha: float
    hub_discount: float


@dataclass(frozen=True)
class Walk:
    """One `variant` of a job. `sources` has for each of its layers the position of the layer that was read."""

    job: Job
    sources: tuple[int, ...]
    variant: str

    @property
    def forms(self) -> list[Form]:
        return [Form(*pair) for pair in zip(self.sources, self.job.layers, strict=True)]

    def many(self, view: View) -> Many:
        measure = self.job.measure()
        variants = tuple(one for one in measure.variants if one.name == self.variant)
        prior = view.nodes.prior if self.job.selection.prior else None
        return Many([view.blocks(form) for form in self.forms], view.size, replace(measure, variants=variants), prior)


@dataclass(frozen=True)
class Count:
    """The weight of the links into each node in some layers: of all, or of those `from_seeds`.

    With no layer all nodes tie, which scores what a random order does on average.
    """

    forms: tuple[Form, ...]
    from_seeds: bool = False


CHANCE = Count(())
Ranking = Walk | Count
