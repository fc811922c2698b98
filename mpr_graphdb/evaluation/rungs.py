"""What is tried on each rung of the ladder. The work grows with the number of layers, never with their orders."""

from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from ..job.variants import variants_of
from ..kernel.model.measure import MERGED, STANDARD, VERSATILITY
from .rankings import CHANCE
from .reading import Form, View, forms_of
from .recipes import Recipe, plain, rounded
from .search import LIKELY, Search, Tried, best

# A strength is tried at these multiples of the one at which its layer weighs as much as the others.
_MULTIPLES = (1 / 16, 1 / 4, 1, 4, 16)
_LONGEST_CHAIN = 3
_BY_CHANCE = 0.01


def single_layers(search: Search) -> list[Tried]:
    """Each layer by itself, in the direction and the weighing that suit it."""
    truth, found, chance = search.truth, [], search.truth.validation.outcome(CHANCE)
    for own in map(plain, forms_of(truth.job)):
        usual, *others = (search.tried(Recipe((form,))) for form in _directions(truth.view, own, truth.seeded))
        # A walk that goes nowhere ties all nodes, which by luck may be better than one that finds little.
        chosen = _likely_best(search, usual, [one for one in others if search.beats(one, chance, _BY_CHANCE)])
        others = [search.tried(Recipe((form,))) for form in _weighings(truth.view, chosen.recipe.forms[0])]
        found.append(_likely_best(search, chosen, others))
    return found


def _likely_best(search: Search, usual: Tried, others: list[Tried]) -> Tried:
    return best(others) if others and search.beats(best(others), usual, LIKELY, others) else usual


def _directions(view: View, own: Form, seeded: bool) -> list[Form]:
    """The first is kept unless another does better. From seeds it is undirected, since arrows lead to dead ends."""
    links, probe = view.blocks(own), np.arange(1.0, view.size + 1) ** 0.5
    if own.layer.via or (
        own.layer.direction != "undirected" and np.allclose(links.inflow(probe), links.outflow(probe), 1e-9, 0)
    ):
        return [own]
    order = ["undirected"] * seeded + [own.layer.direction, "undirected", "natural", "reverse"]
    return [own.turned(direction) for direction in dict.fromkeys(order)]


def _weighings(view: View, form: Form) -> list[Form]:
    """Weights such as amounts or counts of plays often say less than the link itself. Repeats may say more."""
    layer = form.layer
    if not layer.type or layer.via or layer.multipliers:
        return []
    if layer.weight or layer.parallel == "count":
        other = form.changed(weight=None, default_weight=None, parallel=None)
    else:
        other = form.changed(parallel="count")
        if len(view.layers[form.at].relationships[0].rows) == view.blocks(form.turned("natural")).listed.nnz:
            return []
    return [other]


def merged_layers(search: Search, singles: list[Tried], anchor: int) -> list[Tried]:
    """All layers at once: as they weigh, and scaled so that a typical node has as much weight in each."""
    view, forms = search.truth.view, [one.recipe.forms[0] for one in singles]
    ways = [forms, [form.turned("undirected") for form in forms]] if search.truth.job.identity.several else [forms]
    recipes = []
    for some in ways:
        balance = _balance(view, some, anchor)
        recipes.append(_merged(some, [1.0] * len(some)))
        if max(balance) > 2 * min(balance):
            recipes.append(_merged(some, balance))
    return search.those_that_solve(recipes, None)


@dataclass
class Strengths:
    """`curves` has for each layer the merit at each strength, with the other layers at the best found by then."""

    tried: list[Tried] = field(default_factory=list)
    curves: dict[int, dict[float, float]] = field(default_factory=dict)


def fitted_strengths(search: Search, singles: list[Tried], anchor: int, merged: Tried) -> Strengths:
    """One layer's strength at a time, from the better of the layer `anchor` alone and all of them merged."""
    current, result = best([singles[anchor], merged]), Strengths()
    forms = list(merged.recipe.forms)
    forms[anchor] = current.recipe.forms[current.recipe.positions.index(anchor)]
    balance = _balance(search.truth.view, forms, anchor)
    others = sorted(set(range(len(forms))) - {anchor}, key=lambda at: -singles[at].merit)
    for again in (False, True):
        for at in [*others, anchor]:
            strengths = [0.0] * len(forms)
            for form in current.recipe.forms:
                strengths[form.at] = form.layer.strength
            # Beside one other layer, the anchor's strength is only that one's turned round.
            if (at == anchor or again) and not (strengths[at] and np.count_nonzero(strengths) > 2):
                continue
            sweep = {}
            for value in sorted({0.0, strengths[at], *(rounded(balance[at] * by) for by in _MULTIPLES)}):
                strengths[at] = value
                sweep[value] = search.tried(_merged(forms, strengths), current.setting)
            result.curves[at] = {value: one.merit for value, one in sweep.items()}
            result.tried += sweep.values()
            off, *on = sweep.values()
            current = best(on) if at == anchor else _likely_best(search, off, on)
    if MERGED in variants_of(search.truth.job.variants):
        own = forms_of(search.truth.job)
        result.tried.append(search.tried(_merged([plain(one) for one in own], [one.layer.strength for one in own])))
    result.tried = [one for one in {one.recipe: one for one in result.tried}.values() if len(one.recipe.forms) > 1]
    result.tried.append(search.tried(best(result.tried).recipe))
    return result


def papers_variants(search: Search, leading: list[Form], near: Tried) -> list[Tried]:
    """The `leading` layer before and after each of the next two, and those three in each order."""
    truth = search.truth
    first, *others = leading[:_LONGEST_CHAIN]
    orders = [order for other in others for order in ((other, first), (first, other))]
    own = [one for one in variants_of(truth.job.variants) if one.beta or one.gamma]
    variants = list(dict.fromkeys([*(one for one in STANDARD.values() if one.beta or one.gamma), *own]))
    found = search.those_that_solve((Recipe(order, one) for order in orders for one in variants), near.setting)
    if not found:
        return found
    longer = [*(permutations([first, *others]) if len(others) > 1 else ()), tuple(map(plain, forms_of(truth.job)))]
    found += search.those_that_solve((Recipe(order, best(found).recipe.variant) for order in longer), near.setting)
    return found + search.those_that_solve([best(found).recipe], None)


def versatility(search: Search, leading: list[Form], near: Tried) -> list[Tried]:
    """Crossing to another layer weighs as much as one link, or as all of a node's links."""
    links = search.truth.view.blocks(leading[0])
    node = _typical(links.out_degree)
    link = float(links.listed.data.mean()) if links.listed.nnz else 1.0
    forms = tuple(sorted(leading[: max(len(near.recipe.forms), 2)], key=lambda form: form.at))
    found = search.those_that_solve((Recipe(forms, VERSATILITY, rounded(one)) for one in (link, node)), near.setting)
    return found + search.those_that_solve([best(found).recipe] if found else [], None)


def _merged(forms: list[Form], strengths: list[float]) -> Recipe:
    walked = [(form, strength) for form, strength in zip(forms, strengths, strict=True) if strength]
    return Recipe(tuple(form.changed(strength=strength if len(walked) > 1 else 1.0) for form, strength in walked))


def _balance(view: View, forms: list[Form], anchor: int) -> list[float]:
    weights = [_typical(view.blocks(form).out_degree) for form in forms]
    return [rounded(weights[anchor] / weight) for weight in weights]


def _typical(degrees: np.ndarray) -> float:
    return float(degrees[degrees > 0].mean()) if degrees.any() else 1.0
