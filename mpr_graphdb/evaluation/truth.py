"""A truth: what the rankings are asked to find, in a part that chooses and a part that reports."""

from dataclasses import dataclass, field
from typing import Any

from ..job.model import Job
from .judging import Part
from .rankings import Count
from .reading import Form, View


@dataclass(frozen=True)
class Truth:
    """`metric` names the merit, and `examples` says what the parts are made of. `view` is what validation sees.

    `counts` are the baselines that need no walk, by name. `target` is the layer whose links are hidden, if any are.
    `seeding` has the keys by which a job gets the seeds that the question calls for.
    """

    job: Job
    description: str
    metric: str
    examples: str
    view: View
    validation: Part
    test: Part
    counts: dict[str, Count]
    target: Form | None = None
    seeding: dict[str, Any] = field(default_factory=dict)

    @property
    def seeded(self) -> bool:
        return bool(self.seeding) or self.job.seeds is not None

    @property
    def column(self) -> str:
        """The merit's heading in a table."""
        return self.metric.partition("@")[0].lower()


def counts_of(forms: list[Form], words: str, *, from_seeds: bool = False) -> dict[str, Count]:
    """In each layer, and in all together. `words` has a place for the layer's name."""
    counts = {words.format(form.layer.name): Count((form,), from_seeds) for form in forms}
    return counts | ({words.format("the merged layers"): Count(tuple(forms), from_seeds)} if len(forms) > 1 else {})
