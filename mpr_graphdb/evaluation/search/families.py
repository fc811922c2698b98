"""What is tried in each family of models. The work grows with the number of layers, never with their orders."""

from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from ...job.variants import variants_of
from ...kernel.model.measure import MERGED, STANDARD, VERSATILITY
from ..rankings import CHANCE
from ..reading import LayerSpec, View, specs_of
from .structures import Structure, plain, rounded
from .tuner import LIKELY, Tuned, Tuner, best

# A strength is tried at these multiples of the one at which its layer weighs as much as the others.
_MULTIPLES = (1 / 16, 1 / 4, 1, 4, 16)
_LONGEST_CHAIN = 3
_BY_CHANCE = 0.01


def single_layers(tuner: Tuner) -> list[Tuned]:
    """Each layer by itself, in the direction and the weighing that suit it."""
    task, found, chance = tuner.task, [], tuner.task.validation.outcome(CHANCE)
    for own in map(plain, specs_of(task.job)):
        usual, *others = (tuner.tuned(Structure((spec,))) for spec in _directions(task.view, own, task.seeded))
        # A walk that goes nowhere ties all nodes, which by luck may be better than one that finds little.
        chosen = _likely_best(tuner, usual, [one for one in others if tuner.beats(one, chance, _BY_CHANCE)])
        others = [tuner.tuned(Structure((spec,))) for spec in _weighings(task.view, chosen.structure.specs[0])]
        found.append(_likely_best(tuner, chosen, others))
    return found


def _likely_best(tuner: Tuner, usual: Tuned, others: list[Tuned]) -> Tuned:
    return best(others) if others and tuner.beats(best(others), usual, LIKELY, others) else usual


def _directions(view: View, own: LayerSpec, seeded: bool) -> list[LayerSpec]:
    """The first is kept unless another does better. From seeds it is undirected, since arrows lead to dead ends."""
    links, probe = view.blocks(own), np.arange(1.0, view.size + 1) ** 0.5
    if own.layer.via or (
        own.layer.direction != "undirected" and np.allclose(links.inflow(probe), links.outflow(probe), 1e-9, 0)
    ):
        return [own]
    order = ["undirected"] * seeded + [own.layer.direction, "undirected", "natural", "reverse"]
    return [own.turned(direction) for direction in dict.fromkeys(order)]


def _weighings(view: View, spec: LayerSpec) -> list[LayerSpec]:
    """Weights such as amounts or counts of plays often say less than the link itself. Repeats may say more."""
    layer = spec.layer
    if not layer.type or layer.via or layer.multipliers:
        return []
    if layer.weight or layer.parallel == "count":
        other = spec.changed(weight=None, default_weight=None, parallel=None)
    else:
        other = spec.changed(parallel="count")
        if len(view.layers[spec.at].relationships[0].rows) == view.blocks(spec.turned("natural")).listed.nnz:
            return []
    return [other]


def merged_layers(tuner: Tuner, singles: list[Tuned], anchor: int) -> list[Tuned]:
    """All layers at once: as they weigh, and scaled so that a typical node has as much weight in each."""
    view, specs = tuner.task.view, [one.structure.specs[0] for one in singles]
    ways = [specs, [spec.turned("undirected") for spec in specs]] if tuner.task.job.identity.several else [specs]
    structures = []
    for some in ways:
        balance = _balance(view, some, anchor)
        structures.append(_merged(some, [1.0] * len(some)))
        if max(balance) > 2 * min(balance):
            structures.append(_merged(some, balance))
    return tuner.those_that_solve(structures, None)


@dataclass
class Strengths:
    """`curves` has for each layer the metric at each strength, with the other layers at the best found by then."""

    tuned: list[Tuned] = field(default_factory=list)
    curves: dict[int, dict[float, float]] = field(default_factory=dict)


def fitted_strengths(tuner: Tuner, singles: list[Tuned], anchor: int, merged: Tuned) -> Strengths:
    """One layer's strength at a time, from the better of the layer `anchor` alone and all of them merged."""
    current, result = best([singles[anchor], merged]), Strengths()
    specs = list(merged.structure.specs)
    specs[anchor] = current.structure.specs[current.structure.positions.index(anchor)]
    balance = _balance(tuner.task.view, specs, anchor)
    others = sorted(set(range(len(specs))) - {anchor}, key=lambda at: -singles[at].value)
    for again in (False, True):
        for at in [*others, anchor]:
            strengths = [0.0] * len(specs)
            for spec in current.structure.specs:
                strengths[spec.at] = spec.layer.strength
            # Beside one other layer, the anchor's strength is only that one's turned round.
            if (at == anchor or again) and not (strengths[at] and np.count_nonzero(strengths) > 2):
                continue
            sweep = {}
            for value in sorted({0.0, strengths[at], *(rounded(balance[at] * by) for by in _MULTIPLES)}):
                strengths[at] = value
                sweep[value] = tuner.tuned(_merged(specs, strengths), current.setting)
            result.curves[at] = {value: one.value for value, one in sweep.items()}
            result.tuned += sweep.values()
            off, *on = sweep.values()
            current = best(on) if at == anchor else _likely_best(tuner, off, on)
    if MERGED in variants_of(tuner.task.job.variants):
        own = specs_of(tuner.task.job)
        result.tuned.append(tuner.tuned(_merged([plain(one) for one in own], [one.layer.strength for one in own])))
    result.tuned = [
        one for one in {one.structure: one for one in result.tuned}.values() if len(one.structure.specs) > 1
    ]
    result.tuned.append(tuner.tuned(best(result.tuned).structure))
    return result


def papers_variants(tuner: Tuner, leading: list[LayerSpec], near: Tuned) -> list[Tuned]:
    """The `leading` layer before and after each of the next two, and those three in each order."""
    task = tuner.task
    first, *others = leading[:_LONGEST_CHAIN]
    orders = [order for other in others for order in ((other, first), (first, other))]
    own = [one for one in variants_of(task.job.variants) if one.beta or one.gamma]
    variants = list(dict.fromkeys([*(one for one in STANDARD.values() if one.beta or one.gamma), *own]))
    found = tuner.those_that_solve((Structure(order, one) for order in orders for one in variants), near.setting)
    if not found:
        return found
    longer = [*(permutations([first, *others]) if len(others) > 1 else ()), tuple(map(plain, specs_of(task.job)))]
    found += tuner.those_that_solve((Structure(order, best(found).structure.variant) for order in longer), near.setting)
    return found + tuner.those_that_solve([best(found).structure], None)


def versatility(tuner: Tuner, leading: list[LayerSpec], near: Tuned) -> list[Tuned]:
    """Crossing to another layer weighs as much as one link, or as all of a node's links."""
    links = tuner.task.view.blocks(leading[0])
    node = _typical(links.out_degree)
    link = float(links.listed.data.mean()) if links.listed.nnz else 1.0
    specs = tuple(sorted(leading[: max(len(near.structure.specs), 2)], key=lambda spec: spec.at))
    found = tuner.those_that_solve((Structure(specs, VERSATILITY, rounded(one)) for one in (link, node)), near.setting)
    return found + tuner.those_that_solve([best(found).structure] if found else [], None)


def _merged(specs: list[LayerSpec], strengths: list[float]) -> Structure:
    walked = [(spec, strength) for spec, strength in zip(specs, strengths, strict=True) if strength]
    return Structure(tuple(spec.changed(strength=strength if len(walked) > 1 else 1.0) for spec, strength in walked))


def _balance(view: View, specs: list[LayerSpec], anchor: int) -> list[float]:
    weights = [_typical(view.blocks(spec).out_degree) for spec in specs]
    return [rounded(weights[anchor] / weight) for weight in weights]


def _typical(degrees: np.ndarray) -> float:
    return float(degrees[degrees > 0].mean()) if degrees.any() else 1.0
