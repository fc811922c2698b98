"""Stepwise selection, from counting links to versatility: a family of models is taken only where it clearly wins."""

from dataclasses import dataclass, field
from enum import StrEnum

from ..rankings import CHANCE, CountRanking
from ..reading import LayerSpec
from ..significance import Outcome
from ..tasks.task import Task
from . import families
from .structures import plain
from .tuner import LIKELY, Tuned, Tuner, best


class Family(StrEnum):
    COUNTING = "counting"
    ONE_LAYER = "one layer"
    MERGED = "merged"
    STRENGTHS = "fitted strengths"
    PAPER = "paper's variants"
    VERSATILITY = "versatility"


# The chance with which a family that is no better and no worse may be taken by luck. A layer of noise at a small
# strength is such a case. At full strength it does harm, which luck has to make up first, so `merged` needs less proof.
_RISKS = {
    Family.COUNTING: 0.025,
    Family.ONE_LAYER: 0.005,
    Family.MERGED: 0.1,
    Family.STRENGTHS: 0.0125,
    Family.PAPER: 0.005,
    Family.VERSATILITY: 0.0025,
}
# With fewer examples to choose by, what is fitted in the families after `merged` is mostly noise.
FEWEST_TO_FIT = 50


@dataclass
class Selected:
    """The best of each family that was tried, and the family of the `choice` among the walks.

    `counts` is whether that walk fails to beat the best `count` clearly. `rankings` is how many were scored.
    """

    count: tuple[str, CountRanking, Outcome]
    bests: dict[Family, Tuned]
    choice: Family = Family.ONE_LAYER
    counts: bool = False
    curves: dict[int, dict[float, float]] = field(default_factory=dict)
    rankings: int = 0

    @property
    def chosen(self) -> Tuned:
        return self.bests[self.choice]


def select(task: Task) -> Selected:
    tuner = Tuner(task)
    with tuner.showing(_title(Family.ONE_LAYER)):
        singles = families.single_layers(tuner)
        found = Selected(_best_count(task, singles), {Family.ONE_LAYER: _one_layer(tuner, singles)})
    if len(singles) > 1:
        _other_families(tuner, singles, found)
    found.counts = not tuner.beats(found.chosen, found.count[2], _RISKS[Family.COUNTING], tuner.everything)
    found.rankings = tuner.rankings
    return found


def _title(family: Family) -> str:
    return f"Trying {family}, step {list(Family).index(family) + 1} of {len(Family)}"


def _best_count(task: Task, singles: list[Tuned]) -> tuple[str, CountRanking, Outcome]:
    """Counting gets the directions and weighings that the walks were given."""
    counts = dict(task.counts)
    for one in singles:
        count = CountRanking(one.structure.specs)
        if not any(
            [spec.identity for spec in known.specs] == [count.specs[0].identity] and not known.from_seeds
            for known in counts.values()
        ):
            counts[f"in-degree in {one.structure.words(task)}"] = count
    scored = ((name, count, task.validation.outcome(count)) for name, count in counts.items())
    return max(scored, key=lambda one: round(one[2].value, 9))


def _one_layer(tuner: Tuner, singles: list[Tuned]) -> Tuned:
    """Where a layer's own links are hidden, another has to beat it. Where none finds anything, the fullest is kept."""
    task = tuner.task
    if task.target is None:
        if tuner.beats(top := best(singles[::-1]), task.validation.outcome(CHANCE), LIKELY):
            return top
        return max(
            singles[::-1],
            key=lambda one: sum(len(hop.rows) for hop in task.view.layers[one.structure.positions[0]].relationships),
        )
    own = singles[task.target.at]
    others = [one for one in tuner.everything if one.structure.positions != own.structure.positions]
    return best(singles) if tuner.beats(best(singles), own, _RISKS[Family.ONE_LAYER], others) else own


def _other_families(tuner: Tuner, singles: list[Tuned], found: Selected) -> None:
    task, anchor = tuner.task, found.chosen.structure.positions[0]
    with tuner.showing(_title(Family.MERGED)):
        merged = families.merged_layers(tuner, singles, anchor)
        _step(tuner, found, Family.MERGED, merged)
    if task.validation.examples < FEWEST_TO_FIT or not merged:
        return
    with tuner.showing(_title(Family.STRENGTHS)):
        strengths = families.fitted_strengths(tuner, singles, anchor, best(merged))
        _step(tuner, found, Family.STRENGTHS, strengths.tuned)
    found.curves, near = strengths.curves, best(found.bests.values())

    def promise(spec: LayerSpec) -> tuple[bool, bool, float]:
        """The layer whose links are predicted has to be in the job, so it leads."""
        curve = strengths.curves.get(spec.at, {0.0: 0.0})
        first = task.target.at if task.target and task.seeding else anchor
        return spec.at == first, spec.at == anchor, max(curve.values()) - curve[0.0]

    leading = sorted((plain(spec) for spec in best(merged).structure.specs), key=promise, reverse=True)
    for family, tuned in ((Family.PAPER, families.papers_variants), (Family.VERSATILITY, families.versatility)):
        with tuner.showing(_title(family)):
            _step(tuner, found, family, tuned(tuner, leading, near))


def _step(tuner: Tuner, found: Selected, family: Family, tuned: list[Tuned]) -> None:
    """The best of a family must be ahead of all simpler families, and clearly ahead of the one that has been taken."""
    if not tuned:
        return
    top = best(tuned)
    ahead = top.value > max(one.value for one in found.bests.values())
    if ahead and tuner.beats(top, found.chosen, _RISKS[family], list({one.structure: one for one in tuned}.values())):
        top, found.choice = _pruned(tuner, family, top), family
    found.bests[family] = top


def _pruned(tuner: Tuner, family: Family, whole: Tuned) -> Tuned:
    """Less the layers that only ride along. One at a fitted strength does no harm, so it has to show that it helps."""
    kept, task = whole, tuner.task
    risk = LIKELY if family is Family.MERGED else _RISKS[family] / max(len(task.job.layers) - 2, 1) * 2
    needed = task.target.at if task.target and task.seeding and family in (Family.PAPER, Family.VERSATILITY) else None
    while len(kept.structure.specs) > 2:
        fewer = (kept.structure.without(at) for at in kept.structure.positions if at != needed)
        simpler = best(tuner.tuned(structure, kept.setting) for structure in fewer)
        if tuner.beats(whole, simpler, risk):
            break
        kept = simpler
    return tuner.tuned(kept.structure)
