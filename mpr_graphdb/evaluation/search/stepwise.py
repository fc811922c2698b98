"""Stepwise selection, from counting links to versatility: a family of models is taken only where it clearly wins."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from ..candidates import Candidate, ways_to_count
from ..significance import FEWEST_TO_FIT
from ..tasks.task import Task
from ..view import LayerSpec
from . import families, settings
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
    Family.ONE_LAYER: 0.005,
    Family.MERGED: 0.1,
    Family.STRENGTHS: 0.0125,
    Family.PAPER: 0.005,
    Family.VERSATILITY: 0.0025,
}


@dataclass
class Selected:
    """The best of each family that was tried, and the family of the chosen `walk`.

    `counts` is whether that walk fails to beat the best count. `informative` is whether anything clearly beats
    chance.
    """

    bests: dict[Family, Tuned]
    walk: Family = Family.ONE_LAYER
    counts: bool = False
    informative: bool = False
    curves: dict[int, dict[float, float]] = field(default_factory=dict)

    @property
    def chosen(self) -> Tuned:
        return self.bests[Family.COUNTING if self.counts else self.walk]


def select(task: Task) -> Selected:
    tuner = Tuner(task)
    with tuner.showing("Trying each layer by itself"):
        kinds = [*ways_to_count(task), Candidate(hops=settings.usual_hops(task))]
        unfaded = [[families.single_layer(tuner, kind, spec) for spec in task.specs] for kind in kinds]
        *counts, singles = _with_half_lives(tuner, unfaded)
        count = best(_best_count(tuner, some) for some in counts)
        boosters = settings.boosters(task, singles, counts[0])
        anchor = _anchor(tuner, singles, boosters)
        # Time may tell what is in demand now, while all of a node's past tells what suits it.
        if any(spec.layer.fades for spec in boosters):
            lasting = _anchor(tuner, unfaded[-1], boosters)
            if tuner.beats(lasting, anchor, LIKELY):
                anchor, singles = lasting, unfaded[-1]
    found = Selected({Family.COUNTING: count, Family.ONE_LAYER: anchor})
    if len(singles) > 1:
        _other_families(tuner, singles, found)
    with tuner.showing("Trying boosts, and other lengths of the walk"):
        walk = found.bests[found.walk]
        if found.walk in (Family.MERGED, Family.STRENGTHS):
            walk = settings.with_best_boosts(tuner, walk, boosters)
        found.bests[found.walk] = walk = settings.with_best_hops(tuner, walk)
    found.counts = not tuner.beats(walk, count, LIKELY, tuner.walks)
    found.informative = tuner.beats(found.chosen, task.validation.chance, settings.RISK / 10, tuner.walks)
    return found


def _anchor(tuner: Tuner, singles: list[Tuned], boosters: list[LayerSpec]) -> Tuned:
    """The best walk on one layer, from which the other families start."""
    walk = settings.with_best_jump(tuner, _best_layer(tuner, singles, _RISKS[Family.ONE_LAYER]))
    return settings.with_best_boosts(tuner, walk, boosters)


def _with_half_lives(tuner: Tuner, singles: list[list[Tuned]]) -> list[list[Tuned]]:
    """`singles` has each layer in each kind of ranking. If time clearly matters, each kind gets its best half-life."""
    task, singles = tuner.task, list(singles)
    timed = [[one for one in some if task.can_fade(one.candidate.specs[0])] for some in singles]
    if not timed[0]:
        return singles
    unfaded = [_best_layer(tuner, some, _RISKS[Family.ONE_LAYER]) for some in timed]
    faded = [settings.half_lives(tuner, one) for one in unfaded]
    helps = (tuner.preferring(one, some, settings.RISK) is not one for one, some in zip(unfaded, faded, strict=True))
    if not (any(helps) or settings.recency_tells(task, unfaded[0].candidate.specs[0])):
        return singles
    for at, (one, some) in enumerate(zip(unfaded, faded, strict=True)):
        if half_life := best([one, *some]).candidate.specs[0].layer.half_life:
            again = (old.candidate.on(task.faded(old.candidate.specs[0], str(half_life))) for old in singles[at])
            singles[at] = [families.best_weighing(tuner, tuner.tuned(candidate)) for candidate in again]
    return singles


def _best_layer(tuner: Tuner, singles: list[Tuned], risk: float) -> Tuned:
    """Another layer has to beat the task's own. Where none finds anything, the fullest is kept."""
    task = tuner.task
    for own in singles:
        if task.target and own.candidate.positions == [task.target.at]:
            return tuner.preferring(own, [one for one in singles if one is not own], risk)
    if tuner.beats(top := best(singles[::-1]), task.validation.chance, LIKELY):
        return top
    sizes = [sum(len(hop.rows) for hop in layer.relationships) for layer in task.view.layers]
    return max(singles[::-1], key=lambda one: sizes[one.candidate.positions[0]])


def _best_count(tuner: Tuner, singles: list[Tuned]) -> Tuned:
    single = _best_layer(tuner, singles, _RISKS[Family.MERGED])
    merged = tuner.tuned(single.candidate.on(*(one.candidate.specs[0] for one in singles)))
    return _pruned(tuner, merged, LIKELY) if tuner.beats(merged, single, _RISKS[Family.MERGED]) else single


def _other_families(tuner: Tuner, singles: list[Tuned], found: Selected) -> None:
    task, anchor = tuner.task, found.bests[Family.ONE_LAYER]
    with tuner.showing("Trying the layers together"):
        merged = families.merged_layers(tuner, singles, anchor)
        _step(tuner, found, Family.MERGED, merged)
    if task.validation.examples < FEWEST_TO_FIT or not merged:
        return
    with tuner.showing("Trying each layer's strength"):
        strengths = families.fitted_strengths(tuner, singles, anchor, best(merged))
        _step(tuner, found, Family.STRENGTHS, strengths.tuned)
    found.curves, near = strengths.curves, _best_walk(found).candidate

    def promise(spec: LayerSpec) -> tuple[bool, bool, float]:
        """A layer that the lists exclude has to be in the job, so it leads."""
        curve = strengths.curves.get(spec.at, {0.0: 0.0})
        needed = any(one.at == spec.at for one in task.excluded)
        return needed, [spec.at] == anchor.candidate.positions, max(curve.values()) - curve[0.0]

    leading = sorted((spec.changed(strength=1.0) for spec in best(merged).candidate.specs), key=promise, reverse=True)
    if not (sample := task.validation.for_whole_walks()):
        return
    screening = tuner if sample is task.validation else Tuner(replace(task, validation=sample))
    for family, search in ((Family.PAPER, families.papers_variants), (Family.VERSATILITY, families.versatility)):
        with screening.showing(f"Trying other variants: {family}"):
            if (tried := search(screening, leading, near)) and screening is not tuner:
                tried = tuner.those_that_solve([best(tried).candidate], near=True)
            _step(tuner, found, family, tried)


def _best_walk(found: Selected) -> Tuned:
    return best(one for family, one in found.bests.items() if family is not Family.COUNTING)


def _step(tuner: Tuner, found: Selected, family: Family, tried: list[Tuned]) -> None:
    """The best of a family must be ahead of all simpler walks, and clearly ahead of the one that has been taken."""
    if not tried:
        return
    top = best(tried)
    if top.value > _best_walk(found).value and tuner.beats(top, found.bests[found.walk], _RISKS[family], tried):
        # A layer at a fitted strength does no harm, so it has to show that it helps.
        risk = LIKELY if family is Family.MERGED else 2 * _RISKS[family] / max(len(tuner.task.specs) - 2, 1)
        top, found.walk = _pruned(tuner, top, risk), family
    found.bests[family] = top


def _pruned(tuner: Tuner, whole: Tuned, risk: float) -> Tuned:
    """Less the layers that only ride along."""
    kept = whole.candidate
    while len(kept.specs) > 2:
        fewer = (kept.on(*(spec for spec in kept.specs if spec is not out)) for out in kept.specs)
        simpler = tuner.those_that_solve(fewer, near=True)
        if not simpler or tuner.beats(whole, best(simpler), risk):
            break
        kept = best(simpler).candidate
    return tuner.tuned(kept)
