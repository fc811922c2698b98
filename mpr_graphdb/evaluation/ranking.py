"""What is scored is always a job, whether it walks or counts."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ..job.model import Job
from ..job.variants import variants_of
from ..kernel.arrays import Vector
from ..kernel.model.chain import Model
from ..kernel.model.measure import Variant
from .view import LayerSpec, View

# From seeds, a walk at this damping only counts links. Longer walks decide no more than ties.
COUNTING_ALPHA = 1e-6


@dataclass(frozen=True, eq=False)
class Ranking:
    """A job of one variant. `specs` are its resolved layers, each with the place where it was read."""

    job: Job
    specs: tuple[LayerSpec, ...]

    @property
    def variant(self) -> Variant:
        return variants_of(self.job.variants)[0]

    @property
    def hops(self) -> int | None:
        return (self.job.recommend or {}).get("hops")

    @property
    def boosts(self) -> Hashable:
        return tuple(spec for spec in self.specs if spec.layer.boost)

    @property
    def factor_key(self) -> Hashable:
        """Equal for rankings whose walk's scores are multiplied alike."""
        return self.job.hub_discount, self.boosts

    def model(self, view: View) -> Model:
        """No scale changes an order, so the scores are raw."""
        model = Model(
            view.links_of(self.specs), self.job.measure(), view.nodes.prior if self.job.selection.prior else None
        )
        return model.with_settings(scale="raw", scored=view.nodes.scored)


def factors_of(rankings: Sequence[Ranking], view: View) -> dict[Hashable, Vector | None]:
    """What the hub discount and the boosts multiply each node's score by, for each `factor_key`."""
    return {key: one.model(view).factor(one.variant) for key, one in {one.factor_key: one for one in rankings}.items()}
