"""Climb from counting links to versatility, taking a rung only where it clearly beats what is simpler."""

from dataclasses import dataclass, field
from enum import StrEnum

from . import rungs
from .judging import Outcome
from .rankings import CHANCE, Count
from .reading import Form
from .recipes import plain
from .search import LIKELY, Search, Tried, best
from .truth import Truth


class Rung(StrEnum):
    COUNTING = "counting"
    ONE_LAYER = "one layer"
    MERGED = "merged"
    STRENGTHS = "fitted strengths"
    PAPER = "paper's variants"
    VERSATILITY = "versatility"


# The chance with which a rung that is no better and no worse may be taken by luck. A layer of noise at a small
# strength is such a case. At full strength it does harm, which luck has to make up first, so `merged` needs less proof.
_RISKS = {
    Rung.COUNTING: 0.025,
    Rung.ONE_LAYER: 0.005,
    Rung.MERGED: 0.1,
    Rung.STRENGTHS: 0.0125,
    Rung.PAPER: 0.005,
    Rung.VERSATILITY: 0.0025,
}
# With fewer examples to choose by, what is fitted on the rungs above `merged` is mostly noise.
FEWEST_TO_FIT = 50


@dataclass
class Climb:
    """The best of each rung that was tried, and the rung of the `choice` among the walks.

    `counts` is whether that walk fails to beat the best `count` clearly. `rankings` is how many were scored.
    """

    count: tuple[str, Count, Outcome]
    bests: dict[Rung, Tried]
    choice: Rung = Rung.ONE_LAYER
    counts: bool = False
    curves: dict[int, dict[float, float]] = field(default_factory=dict)
    rankings: int = 0

    @property
    def chosen(self) -> Tried:
        return self.bests[self.choice]


def climb(truth: Truth) -> Climb:
    search = Search(truth)
    with search.showing(_title(Rung.ONE_LAYER)):
        singles = rungs.single_layers(search)
        found = Climb(_best_count(truth, singles), {Rung.ONE_LAYER: _one_layer(search, singles)})
    if len(singles) > 1:
        _higher_rungs(search, singles, found)
    found.counts = not search.beats(found.chosen, found.count[2], _RISKS[Rung.COUNTING], search.everything)
    found.rankings = search.rankings
    return found


def _title(rung: Rung) -> str:
    return f"Trying rung {list(Rung).index(rung) + 1} of {len(Rung)}, {rung}"


def _best_count(truth: Truth, singles: list[Tried]) -> tuple[str, Count, Outcome]:
    """Counting gets the directions and weighings that the walks were given."""
    counts = dict(truth.counts)
    for one in singles:
        count = Count(one.recipe.forms)
        if not any(
            [form.identity for form in known.forms] == [count.forms[0].identity] and not known.from_seeds
            for known in counts.values()
        ):
            counts[f"in-degree in {one.recipe.words(truth)}"] = count
    scored = ((name, count, truth.validation.outcome(count)) for name, count in counts.items())
    return max(scored, key=lambda one: round(one[2].merit, 9))


def _one_layer(search: Search, singles: list[Tried]) -> Tried:
    """Where a layer's own links are hidden, another has to beat it. Where none finds anything, the fullest is kept."""
    truth = search.truth
    if truth.target is None:
        if search.beats(top := best(singles[::-1]), truth.validation.outcome(CHANCE), LIKELY):
            return top
        return max(
            singles[::-1],
            key=lambda one: sum(len(hop.rows) for hop in truth.view.layers[one.recipe.positions[0]].relationships),
        )
    own = singles[truth.target.at]
    others = [one for one in search.everything if one.recipe.positions != own.recipe.positions]
    return best(singles) if search.beats(best(singles), own, _RISKS[Rung.ONE_LAYER], others) else own


def _higher_rungs(search: Search, singles: list[Tried], found: Climb) -> None:
    truth, anchor = search.truth, found.chosen.recipe.positions[0]
    with search.showing(_title(Rung.MERGED)):
        merged = rungs.merged_layers(search, singles, anchor)
        _step(search, found, Rung.MERGED, merged)
    if truth.validation.examples < FEWEST_TO_FIT or not merged:
        return
    with search.showing(_title(Rung.STRENGTHS)):
        strengths = rungs.fitted_strengths(search, singles, anchor, best(merged))
        _step(search, found, Rung.STRENGTHS, strengths.tried)
    found.curves, near = strengths.curves, best(found.bests.values())

    def promise(form: Form) -> tuple[bool, bool, float]:
        """The layer whose links are predicted has to be in the job, so it leads."""
        curve = strengths.curves.get(form.at, {0.0: 0.0})
        first = truth.target.at if truth.target and truth.seeding else anchor
        return form.at == first, form.at == anchor, max(curve.values()) - curve[0.0]

    leading = sorted((plain(form) for form in best(merged).recipe.forms), key=promise, reverse=True)
    for rung, tried in ((Rung.PAPER, rungs.papers_variants), (Rung.VERSATILITY, rungs.versatility)):
        with search.showing(_title(rung)):
            _step(search, found, rung, tried(search, leading, near))


def _step(search: Search, found: Climb, rung: Rung, tried: list[Tried]) -> None:
    """A rung's best must be ahead of all lower rungs, and clearly ahead of the one that has been taken."""
    if not tried:
        return
    top = best(tried)
    ahead = top.merit > max(one.merit for one in found.bests.values())
    if ahead and search.beats(top, found.chosen, _RISKS[rung], list({one.recipe: one for one in tried}.values())):
        top, found.choice = _pruned(search, rung, top), rung
    found.bests[rung] = top


def _pruned(search: Search, rung: Rung, whole: Tried) -> Tried:
    """Less the layers that only ride along. One at a fitted strength does no harm, so it has to show that it helps."""
    kept, truth = whole, search.truth
    risk = LIKELY if rung is Rung.MERGED else _RISKS[rung] / max(len(truth.job.layers) - 2, 1) * 2
    needed = truth.target.at if truth.target and truth.seeding and rung in (Rung.PAPER, Rung.VERSATILITY) else None
    while len(kept.recipe.forms) > 2:
        fewer = (kept.recipe.without(at) for at in kept.recipe.positions if at != needed)
        simpler = best(search.tried(recipe, kept.setting) for recipe in fewer)
        if search.beats(whole, simpler, risk):
            break
        kept = simpler
    return search.tried(kept.recipe)
