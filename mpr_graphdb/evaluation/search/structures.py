"""A walk as the search varies it, and the job that it stands for."""

from dataclasses import dataclass, replace

from ...kernel.model.measure import COUPLING, MERGED, UNORDERED, VERSATILITY, Variant
from ..rankings import Hyperparameters, JobRanking
from ..reading import LayerSpec, specs_of
from ..tasks.task import Task


@dataclass(frozen=True)
class Structure:
    """The layers that are walked, in order and with their strengths. It leaves α and the hub discount open."""

    specs: tuple[LayerSpec, ...]
    variant: Variant = MERGED
    coupling: float = COUPLING

    @property
    def positions(self) -> list[int]:
        return [spec.at for spec in self.specs]

    def without(self, at: int) -> "Structure":
        rest = tuple(spec for spec in self.specs if spec.at != at)
        return replace(self, specs=rest) if len(rest) > 1 else Structure((rest[0].changed(strength=1.0),))

    def walk(self, task: Task, setting: Hyperparameters) -> JobRanking:
        """The job, less its seeding. What is scored and what is handed back both come from here."""
        job, specs = task.job, list(self.specs)
        if task.seeding.get("recommend") and task.target and task.target.at not in self.positions:
            specs.append(plain(task.target).changed(strength=0.0))  # For `exclude`.
        # With seeds, a prior would take their place. The unordered variants ignore one.
        keeps_prior = job.selection.prior and not task.seeded and self.variant not in UNORDERED
        job = replace(
            job,
            layers=[spec.layer for spec in specs],
            variants=[self.variant],
            alpha=setting.alpha,
            hub_discount=setting.hub_discount,
            coupling=self.coupling,
            pool="sum",
            scope="all",
            prior=job.prior if keeps_prior else None,
            index=bool(job.index),
        )
        return JobRanking(job, tuple(spec.at for spec in specs), self.variant.name)

    def words(self, task: Task) -> str:
        own = specs_of(task.job)
        names = [_words(spec, own[spec.at]) for spec in self.specs]
        if self.variant == MERGED:
            return " + ".join(names)
        if self.variant == VERSATILITY:
            return f"versatility: {', '.join(names)}, coupling {self.coupling:g}"
        return f"{self.variant.name}: {' > '.join(names)}"


def plain(spec: LayerSpec) -> LayerSpec:
    """Without the settings that the search decides."""
    return spec.changed(alpha=None, beta=None, gamma=None, strength=1.0)


def rounded(value: float) -> float:
    """To two digits, for a job file that people read."""
    return float(f"{value:.2g}")


def _words(spec: LayerSpec, own: LayerSpec) -> str:
    layer = spec.layer
    notes = [layer.direction] * (layer.direction != own.layer.direction)
    if (layer.weight, layer.parallel) != (own.layer.weight, own.layer.parallel):
        notes.append("counting repeats" if layer.parallel == "count" else "unweighted")
    times = "" if layer.strength == 1 else f"{layer.strength:g} × "
    return f"{times}{layer.name}" + (f" ({', '.join(notes)})" if notes else "")
