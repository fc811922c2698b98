"""A task: what the rankings are asked to find, in a part that chooses and a part that reports."""

from dataclasses import dataclass, field
from typing import Any

from ...job.model import Job
from ..rankings import CountRanking
from ..reading import LayerSpec, View
from ..significance import Evaluator


@dataclass(frozen=True)
class Task:
    """`metric` names the metric, and `examples` says what the parts are made of. `view` is what validation sees.

    `counts` are the baselines that need no walk, by name. `target` is the layer whose links are hidden, if any are.
    `seeding` has the keys by which a job gets the seeds that the question calls for.
    """

    job: Job
    description: str
    metric: str
    examples: str
    view: View
    validation: Evaluator
    test: Evaluator
    counts: dict[str, CountRanking]
    target: LayerSpec | None = None
    seeding: dict[str, Any] = field(default_factory=dict)

    @property
    def seeded(self) -> bool:
        return bool(self.seeding) or self.job.seeds is not None

    @property
    def column(self) -> str:
        """The metric's heading in a table."""
        return self.metric.partition("@")[0].lower()


def counts_of(specs: list[LayerSpec], words: str, *, from_seeds: bool = False) -> dict[str, CountRanking]:
    """In each layer, and in all together. `words` has a place for the layer's name."""
    counts = {words.format(spec.layer.name): CountRanking((spec,), from_seeds) for spec in specs}
    return counts | (
        {words.format("the merged layers"): CountRanking(tuple(specs), from_seeds)} if len(specs) > 1 else {}
    )
