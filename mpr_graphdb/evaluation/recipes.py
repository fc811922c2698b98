"""A walk as the search varies it, and the job that it stands for."""

from dataclasses import dataclass, replace

from ..kernel.model.measure import COUPLING, MERGED, UNORDERED, VERSATILITY, Variant
from .rankings import Setting, Walk
from .reading import Form, forms_of
from .truth import Truth


@dataclass(frozen=True)
class Recipe:
    """The layers that are walked, in order and with their strengths. It leaves α and the hub discount open."""

    forms: tuple[Form, ...]
    variant: Variant = MERGED
    coupling: float = COUPLING

    @property
    def positions(self) -> list[int]:
        return [form.at for form in self.forms]

    def without(self, at: int) -> "Recipe":
        rest = tuple(form for form in self.forms if form.at != at)
        return replace(self, forms=rest) if len(rest) > 1 else Recipe((rest[0].changed(strength=1.0),))

    def walk(self, truth: Truth, setting: Setting) -> Walk:
        """The job, less its seeding. What is scored and what is handed back both come from here."""
        job, forms = truth.job, list(self.forms)
        if truth.seeding.get("recommend") and truth.target and truth.target.at not in self.positions:
            forms.append(plain(truth.target).changed(strength=0.0))  # For `exclude`.
        # With seeds, a prior would take their place. The unordered variants ignore one.
        keeps_prior = job.selection.prior and not truth.seeded and self.variant not in UNORDERED
        job = replace(
            job,
            layers=[form.layer for form in forms],
            variants=[self.variant],
            alpha=setting.alpha,
            hub_discount=setting.hub_discount,
            coupling=self.coupling,
            pool="sum",
            scope="all",
            prior=job.prior if keeps_prior else None,
            index=bool(job.index),
        )
        return Walk(job, tuple(form.at for form in forms), self.variant.name)

    def words(self, truth: Truth) -> str:
        own = forms_of(truth.job)
        names = [_words(form, own[form.at]) for form in self.forms]
        if self.variant == MERGED:
            return " + ".join(names)
        if self.variant == VERSATILITY:
            return f"versatility: {', '.join(names)}, coupling {self.coupling:g}"
        return f"{self.variant.name}: {' > '.join(names)}"


def plain(form: Form) -> Form:
    """Without the settings that the search decides."""
    return form.changed(alpha=None, beta=None, gamma=None, strength=1.0)


def rounded(value: float) -> float:
    """To two digits, for a job file that people read."""
    return float(f"{value:.2g}")


def _words(form: Form, own: Form) -> str:
    layer = form.layer
    notes = [layer.direction] * (layer.direction != own.layer.direction)
    if (layer.weight, layer.parallel) != (own.layer.weight, own.layer.parallel):
        notes.append("counting repeats" if layer.parallel == "count" else "unweighted")
    times = "" if layer.strength == 1 else f"{layer.strength:g} × "
    return f"{times}{layer.name}" + (f" ({', '.join(notes)})" if notes else "")
