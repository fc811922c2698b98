"""A task: what the rankings are asked to find, in a part that chooses and a part that reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import InputError
from ...job import times
from ...job.model import Job
from ...job.variants import shown_variant
from ...kernel.model.measure import MERGED, UNORDERED, Variant
from ..ranking import Ranking
from ..significance import Evaluator
from ..view import LayerSpec, View, specs_of


@dataclass(frozen=True)
class Task:
    """`job` is the user's, `view` is what the validation part sees, and `specs` are the layers that may be walked.

    `target` is the one that is known to bear on the task, as the layer whose links are hidden does. `asking` has the
    keys by which a job asks this question: its `seeds` or its `recommend`. `excluded` are the layers that the latter
    names. `notes` are sentences for the verdict.
    """

    job: Job
    description: str
    view: View
    validation: Evaluator
    test: Evaluator
    specs: list[LayerSpec]
    target: LayerSpec | None = None
    asking: dict[str, Any] = field(default_factory=dict)
    excluded: Sequence[LayerSpec] = ()
    notes: Sequence[str] = ()

    @property
    def makes_lists(self) -> bool:
        return "recommend" in self.asking

    @property
    def seeded(self) -> bool:
        return bool(self.asking) or self.job.seeds is not None

    @property
    def is_the_jobs_own(self) -> bool:
        """Whether the user's job asks this question already."""
        return all(getattr(self.job, key) == value for key, value in self._asking().items())

    def _asking(self) -> dict[str, Any]:
        return {"recommend": None} | ({"seeds": None} if self.makes_lists else {}) | self.asking

    @property
    def hops(self) -> int | None:
        """Where the user's job stops its walk."""
        return self.job.listing.hops if self.job.listing and self.makes_lists else None

    def current(self) -> Ranking | None:
        """The user's job, put to this question. There is none if it has a layer that may not be walked."""
        job, specs = self.job, specs_of(self.job)
        if any(spec not in self.specs and (spec.layer.strength or spec.layer.boost) for spec in specs):
            return None
        name = shown_variant(None, list(job.properties), seeded=self.seeded)
        variant = next(one for one in job.measure().variants if one.name == name)
        own = {"recommend": job.recommend} if self.is_the_jobs_own else {}
        return self.ranking(specs, variant, self.hops, prior=job.prior, **own)

    def ranking(
        self, specs: Sequence[LayerSpec], variant: Variant = MERGED, hops: int | None = None, **keys: Any
    ) -> Ranking:
        """The user's job with these layers and `keys`. What is scored and what is handed back both come from here."""
        job, walked = self.job, {spec.at for spec in specs}
        unwalked = [spec.plain().changed(strength=0.0) for spec in self.excluded if spec.at not in walked]
        if unwalked and variant != MERGED:
            raise InputError(f"Only merged can exclude {unwalked[0].layer.name} without walking it.")
        specs = (*specs, *unwalked)
        given: dict[str, Any] = {"variants": [variant], "index": bool(job.index), **self._asking(), **_layers(specs)}
        if variant in UNORDERED or self.seeded:  # The first ignore a prior, and it would take the place of seeds.
            given["prior"] = None
        if not any(spec.layer.time for spec in specs):
            given |= {"window": None, "as_of": None}
        if self.makes_lists:
            kept = {key: value for key, value in given["recommend"].items() if key != "hops"}
            given["recommend"] = kept | ({"hops": hops} if hops else {}) | {"fill": kept.get("fill", True)}
        if keys.get("alpha") == 0:  # Then no walker leaves a seed, so all that is left is the count of links.
            given |= {"recommend": given["recommend"] | {"fill": True}} if self.makes_lists else {"seeds": None}
        return Ranking(replace(job, **given | keys), specs)

    def can_fade(self, spec: LayerSpec) -> bool:
        """A time that the job does not name is left out of it if that would put the layer under its window."""
        return bool(self.view.layers[spec.at].plan.window and (spec.layer.time or not self.view.window))

    def faded(self, spec: LayerSpec, half_life: str) -> LayerSpec:
        if not self.can_fade(spec):
            return spec
        read, layer = self.view.layers[spec.at].plan.layer, spec.layer
        parallel = None if layer.parallel == "single" and (layer.via or layer.path) else layer.parallel
        return spec.changed(
            path=read.path, time=read.time, time_unit=read.time_unit, half_life=half_life, parallel=parallel
        )


def _layers(specs: Sequence[LayerSpec]) -> dict[str, Any]:
    """A job's `layers` and `half_life`. Where all that fade do so alike, the job says it once."""
    layers = [spec.layer for spec in specs]
    half_lives = {layer.half_life for layer in layers if layer.fades}
    if len(half_lives) != 1:
        return {"layers": layers, "half_life": None}
    layers = [replace(layer, half_life=times.NONE if layer.time and not layer.fades else None) for layer in layers]
    return {"layers": layers, "half_life": half_lives.pop()}
