"""What is tried in each family of models. The work grows with the number of layers, never with their orders."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations

import numpy as np

from ...job.variants import variants_of
from ...kernel.arrays import Vector
from ...kernel.model.measure import MERGED, STANDARD, VERSATILITY
from ..candidates import Candidate
from ..view import LayerSpec, View
from .settings import RISK
from .tuner import Tuned, Tuner, best

# A strength is tried at these multiples of the one at which its layer weighs as much as the others.
_MULTIPLES = (1 / 16, 1 / 4, 1, 4, 16)
_LONGEST_CHAIN = 3


def single_layer(tuner: Tuner, like: Candidate, own: LayerSpec) -> Tuned:
    """The layer by itself, in the direction and the weighing that suit it."""
    task = tuner.task
    directions = _directions(task.view, own.plain(), from_seeds=task.seeded and like.alpha > 0)
    usual, *others = (tuner.tuned(like.on(spec)) for spec in directions)
    # A walk that goes nowhere ties all nodes, which by luck may be better than one that finds little.
    telling = [one for one in others if tuner.beats(one, task.validation.chance, RISK)]
    return best_weighing(tuner, tuner.preferring(usual, telling))


def best_weighing(tuner: Tuner, usual: Tuned) -> Tuned:
    others = _weighings(tuner.task.view, usual.candidate.specs[0])
    return tuner.preferring(usual, [tuner.tuned(usual.candidate.on(spec)) for spec in others])


def _directions(view: View, own: LayerSpec, *, from_seeds: bool) -> list[LayerSpec]:
    """The first is kept unless another does better. From seeds it is undirected, since arrows lead to dead ends."""
    links, probe = view.links(own), np.arange(1.0, view.size + 1) ** 0.5
    if own.layer.via or (
        own.layer.direction != "undirected" and np.allclose(links.inflow(probe), links.outflow(probe), 1e-9, 0)
    ):
        return [own]
    order = ["undirected"] * from_seeds + [own.layer.direction, "undirected", "natural", "reverse"]
    return [own.turned(direction) for direction in dict.fromkeys(order)]


def _weighings(view: View, spec: LayerSpec) -> list[LayerSpec]:
    """Weights often say less than the link itself. Repeats or an unused amount may say more."""
    layer = spec.layer
    if layer.query or layer.via or layer.multipliers or layer.negative != "error":
        return []
    read, unweighted = view.layers[spec.at].plan.layer, spec.changed(weight=None, default_weight=None, parallel=None)
    if layer.weight:
        return [unweighted]
    keys = {key: getattr(read, key) for key in ("path", "weight", "default_weight", "negative")}
    weighted = [spec.changed(**keys, parallel=None)] if read.weight else []
    if layer.path:
        return weighted
    if layer.parallel == "count":
        return [unweighted, *weighted]
    (found,) = view.layers[spec.at].relationships
    pairs = np.sort(found.rows.astype(np.int64) << 32 | found.others)
    return [spec.changed(parallel="count"), *weighted] if (pairs[1:] == pairs[:-1]).any() else weighted


def merged_layers(tuner: Tuner, singles: list[Tuned], anchor: Tuned) -> list[Tuned]:
    """All layers at once: as they weigh, and scaled so that a typical node has as much weight in each."""
    task, specs = tuner.task, [one.candidate.specs[0] for one in singles]
    ways = [specs, [spec.turned("undirected") for spec in specs]] if task.job.identity.several else [specs]
    candidates = []
    for some in ways:
        balance = _balance(task.view, some, anchor)
        candidates.append(_merged(anchor.candidate, some, [1.0] * len(some)))
        if max(balance) > 2 * min(balance):
            candidates.append(_merged(anchor.candidate, some, balance))
    return tuner.those_that_solve(candidates)


@dataclass
class Strengths:
    """`curves` has for each layer the metric at each strength, with the other layers at the best found by then."""

    tuned: list[Tuned] = field(default_factory=list)
    curves: dict[int, dict[float, float]] = field(default_factory=dict)


def fitted_strengths(tuner: Tuner, singles: list[Tuned], anchor: Tuned, merged: Tuned) -> Strengths:
    """One layer's strength at a time, from the better of the `anchor` alone and all layers merged."""
    task, current, result = tuner.task, best([anchor, merged]), Strengths()
    first = merged.candidate.positions.index(anchor.candidate.positions[0])
    specs = list(merged.candidate.specs)
    specs[first] = anchor.candidate.specs[0] if current is anchor else specs[first]
    balance = _balance(task.view, specs, anchor)
    others = sorted(set(range(len(specs))) - {first}, key=lambda at: -singles[at].value)
    for again in (False, True):
        for at in [*others, first]:
            walked = {spec.at: spec.layer.strength for spec in current.candidate.specs}
            strengths = [walked.get(spec.at, 0.0) for spec in specs]
            # Beside one other layer, the anchor's strength is only that one's turned round.
            if (at == first or again) and not (strengths[at] and len(walked) > 2):
                continue
            sweep = {}
            for value in sorted({0.0, strengths[at], *(_rounded(balance[at] * by) for by in _MULTIPLES)}):
                strengths[at] = value
                sweep[value] = tuner.tuned(_merged(current.candidate, specs, strengths), near=True)
            result.curves[specs[at].at] = {value: one.value for value, one in sweep.items()}
            result.tuned += sweep.values()
            off, *on = sweep.values()
            current = best(on) if at == first else tuner.preferring(off, on)
    if MERGED in variants_of(task.job.variants) and any(strengths := [one.layer.strength for one in task.specs]):
        result.tuned.append(tuner.tuned(_merged(anchor.candidate, [one.plain() for one in task.specs], strengths)))
    result.tuned = [one for one in result.tuned if len(one.candidate.specs) > 1]
    result.tuned.append(tuner.tuned(best(result.tuned).candidate))
    return result


def papers_variants(tuner: Tuner, leading: list[LayerSpec], near: Candidate) -> list[Tuned]:
    """The `leading` layer before and after each of the next two, and those three in each order."""
    task, like = tuner.task, replace(near, hops=None, boosts=())
    first, *others = leading[:_LONGEST_CHAIN]
    orders = [order for other in others for order in ((other, first), (first, other))]
    variants = [one for one in (*STANDARD.values(), *variants_of(task.job.variants)) if one.beta or one.gamma]
    candidates = (replace(like, specs=order, variant=variant) for order in orders for variant in variants)
    if not (found := tuner.those_that_solve(candidates, near=True)):
        return found
    longer = [*(permutations([first, *others]) if len(others) > 1 else ()), tuple(one.plain() for one in task.specs)]
    found += tuner.those_that_solve((best(found).candidate.on(*order) for order in longer), near=True)
    return found + tuner.those_that_solve([best(found).candidate])


def versatility(tuner: Tuner, leading: list[LayerSpec], near: Candidate) -> list[Tuned]:
    """Crossing to another layer weighs as much as one relationship, or as all of a node's links."""
    view = tuner.task.view
    out_degree = view.links(leading[0]).out_degree
    link = out_degree.sum() / max(len(view.layers[leading[0].at].relationships[-1].rows), 1) or 1.0
    specs = tuple(sorted(leading[: max(len(near.specs), 2)], key=lambda spec: spec.at))
    like = replace(near, specs=specs, variant=VERSATILITY, hops=None, boosts=())
    candidates = (replace(like, coupling=_rounded(one)) for one in (link, _typical(out_degree)))
    found = tuner.those_that_solve(candidates, near=True)
    return found + tuner.those_that_solve([best(found).candidate] if found else [])


def _merged(like: Candidate, specs: Sequence[LayerSpec], strengths: Sequence[float]) -> Candidate:
    return like.on(*(spec.changed(strength=by) for spec, by in zip(specs, strengths, strict=True) if by))


def _balance(view: View, specs: list[LayerSpec], anchor: Tuned) -> list[float]:
    weights = {spec.at: _typical(links.out_degree) for spec, links in zip(specs, view.links_of(specs), strict=True)}
    return [_rounded(weights[anchor.candidate.positions[0]] / weight) for weight in weights.values()]


def _typical(degrees: Vector) -> float:
    return float(degrees[degrees > 0].mean()) if degrees.any() else 1.0


def _rounded(value: float) -> float:
    """To two digits, for a job file that people read."""
    return float(f"{value:.2g}")
