"""Run each variant through the layers, in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from . import versatility
from .arrays import Vector
from .model import accuracy, equation, scales, ties
from .model.measure import MERGED, UNORDERED, VERSATILITY, LayerValues, Measure, Variant
from .model.seeds import checked, require_effect
from .operators import sums as merging
from .operators.links import Links, LocalLinks
from .solvers.eigenvector import eigenvector
from .walk import Solution, Walk


@dataclass(frozen=True)
class Surveyed:
    """What no variant and no seed changes about a layer.

    `active` is set only where it limits the scope, and `in_degree` only where hubs are discounted.
    """

    links: Links
    out_degree: Vector
    active: NDArray[np.bool_] | None
    in_degree: Vector | None


@dataclass(frozen=True)
class Stage(Surveyed):
    """One layer, solved. `priors` holds the x that each variant came in with, and `exponents` its β and γ.

    Versatility and merged take the layers in no order, so they are only in the last stage's `solutions`. That stage
    also has the `divisors` of the hub discount, and in `sums` the one stage that merged walked.
    """

    alpha: float | None  # None on a layer scored by eigenvector centrality.
    priors: dict[str, Vector]
    exponents: dict[str, tuple[float, float]]
    solutions: dict[str, Solution]
    seeds: Vector | None
    divisors: dict[str, Vector] = field(default_factory=dict)
    sums: dict[str, "Stage"] = field(default_factory=dict)

    def walked_by(self, variant: str) -> "Stage":
        """The stage whose equation this variant's scores satisfy."""
        return self.sums.get(variant, self)

    def discounted(self, variant: str, scores: Vector | None = None) -> Vector:
        """The variant's raw scores, or these `scores` in their place, after the hub discount."""
        scores = self.solutions[variant].scores if scores is None else scores
        return scores / self.divisors[variant] if variant in self.divisors else scores

    def walk(self, variant: str, *, exact: bool = False) -> Walk:
        """The coefficients of the equation that this variant's scores satisfy."""
        if variant not in self.priors:
            raise InputError(
                f"{variant} walks all layers at once, so it has no parts by layer. Choose another variant."
            )
        x, (beta, gamma) = self.priors[variant], self.exponents[variant]
        if self.alpha is None:
            eigenvalue = self.links.inflow(self.solutions[variant].scores).sum()
            return Walk(1.0, np.ones(len(x)), np.full(len(x), 1 / eigenvalue), np.zeros(len(x)))
        jump = equation.jump_vector(x, gamma, self.seeds, self.active, exact=exact)
        return equation.walk(self.links, self.out_degree, x, self.alpha, beta, jump)


@dataclass(frozen=True)
class Scores:
    """Scaled scores: a row a variant, a column a node, NaN where the scope gives a node none.

    A node is `reached` if its raw score is positive, which not every scale shows.
    """

    values: NDArray[np.float64]
    steps: dict[str, list[int]]
    residuals: dict[str, list[float]]
    reached: dict[str, NDArray[np.bool_]]


def stages(
    layers: Iterable[Links],
    nodes: int,
    measure: Measure,
    prior: Vector | None,
    max_steps: int | None = None,
    *,
    seeds: ArrayLike | None = None,
) -> Iterator[Stage]:
    weights = None if seeds is None else checked(seeds, nodes)
    if weights is not None:
        require_effect(measure, prior)
    return solved(surveyed(layers, nodes, measure), nodes, measure, prior, weights, max_steps)


def surveyed(layers: Iterable[Links], nodes: int, measure: Measure) -> Iterator[Surveyed]:
    remaining = iter(layers)
    for position in range(len(measure.layers)):
        links = next(remaining)
        out_degree = links.out_degree if isinstance(links, LocalLinks) else links.outflow(np.ones(nodes))
        in_degree = links.inflow(np.ones(nodes)) if measure.hub_discount else None
        active = None
        if measure.scope == "active" and position == len(measure.layers) - 1:
            active = (links.inflow(np.ones(nodes)) > 0) | (out_degree > 0)
        yield Surveyed(links, out_degree, active, in_degree)
        del links, out_degree  # Before the next layer is made, which can then use the same memory.


def solved(
    layers: Iterator[Surveyed],
    nodes: int,
    measure: Measure,
    prior: Vector | None,
    seeds: Vector | None,
    max_steps: int | None,
) -> Iterator[Stage]:
    """`stages`, for layers that are surveyed and seeds that are checked."""
    ordered = [variant for variant in measure.variants if variant not in UNORDERED]
    priors = dict.fromkeys((each.name for each in ordered), np.ones(nodes) if prior is None else prior)
    held: list[Surveyed] = []
    for position, values in enumerate(measure.layers):
        layer = next(layers)
        unbiased = position == 0 and prior is None
        exponents = {each.name: (0.0, 0.0) if unbiased else values.exponents(each) for each in ordered}
        alpha = None if measure.eigenvector and position == 0 else values.alpha
        stage = Stage(layer.links, layer.out_degree, layer.active, layer.in_degree, alpha, priors, exponents, {}, seeds)

        # Variants that pose the same problem, as all do on the first layer, share one solution.
        problems: dict[object, list[Variant]] = {}
        for variant in ordered:
            bias = exponents[variant.name]
            problems.setdefault((bias, any(bias) and id(priors[variant.name])), []).append(variant)
        for alike in problems.values():
            solution = _solve(stage, alike, measure, position, max_steps)
            stage.solutions.update((each.name, solution) for each in alike)
        if position == len(measure.layers) - 1:
            _finish(stage, [*held, layer], measure, max_steps)
        elif len(ordered) < len(measure.variants):
            held.append(layer)
        yield stage
        priors = {name: stage.solutions[name].scores for name in priors}
        del stage, layer


def _finish(last: Stage, layers: list[Surveyed], measure: Measure, max_steps: int | None) -> None:
    """Add to the last stage what needs all the layers, or only the final scores."""
    for variant in measure.variants:
        if variant == VERSATILITY:
            last.solutions[variant.name] = _versatility(layers, measure, last.seeds, max_steps)
        elif variant == MERGED:
            last.sums[variant.name] = _merged(layers, measure, last.seeds, max_steps)
            last.solutions.update(last.sums[variant.name].solutions)
        if (by := divisor(layers, measure, variant)) is not None:
            last.divisors[variant.name] = by


def divisor(layers: Sequence[Surveyed], measure: Measure, variant: Variant) -> Vector | None:
    """degree^hub_discount, by the links that the variant walks last. None where there is no discount."""
    if not measure.hub_discount:
        return None
    degrees = [layer.in_degree for layer in layers if layer.in_degree is not None]
    degree = degrees[-1]
    if variant in UNORDERED:
        degree = merging.weighted_sum(degrees, [one.strength if variant == MERGED else 1 for one in measure.layers])
    return np.where(degree > 0, degree, 1) ** measure.hub_discount


def merged_layer(layers: Sequence[Surveyed], measure: Measure) -> Surveyed:
    strengths = [values.strength for values in measure.layers]
    links = merging.summed([layer.links for layer in layers], strengths)
    out_degree = merging.weighted_sum([layer.out_degree for layer in layers], strengths)
    return Surveyed(links, out_degree, layers[-1].active, None)


def _merged(layers: list[Surveyed], measure: Measure, seeds: Vector | None, max_steps: int | None) -> Stage:
    layer, plain = merged_layer(layers, measure), Variant(MERGED.name, 0, 0)
    alone = replace(
        measure, layers=(LayerValues(measure.merged_alpha),), variants=(plain,), eigenvector=False, hub_discount=0
    )
    return next(solved(iter([layer]), len(layer.out_degree), alone, None, seeds, max_steps))


def _solve(stage: Stage, alike: list[Variant], measure: Measure, position: int, max_steps: int | None) -> Solution:
    nodes = len(stage.out_degree)
    if stage.alpha is None:
        return eigenvector(stage.links, nodes, measure.tolerance, max_steps)
    if stage.active is not None and not stage.active.any():
        return Solution(np.zeros(nodes), 0, 0.0)
    biases = any(any(after.exponents(each)) for after in measure.layers[position + 1 : position + 2] for each in alike)
    goal = accuracy.goal_of(measure, position, alike)
    return equation.solve(stage.links, stage.walk(alike[0].name, exact=biases and goal.relative), goal, max_steps)


def _versatility(layers: list[Surveyed], measure: Measure, seeds: Vector | None, max_steps: int | None) -> Solution:
    active = layers[-1].active
    if active is not None and not active.any():
        return Solution(np.zeros(len(active)), 0, 0.0)
    links = versatility.Coupled([layer.links for layer in layers], measure.coupling)
    walk = versatility.walk(links, [layer.out_degree for layer in layers], measure, seeds, active)
    return versatility.solve(links, walk, measure, max_steps)


def scores_of(solved: Iterable[Stage], measure: Measure, *, level_ties: bool = True) -> Scores:
    steps: dict[str, list[int]] = {variant.name: [] for variant in measure.variants}
    residuals: dict[str, list[float]] = {variant.name: [] for variant in measure.variants}
    raws: dict[str, Vector] = {}
    for stage in solved:
        for name, solution in stage.solutions.items():
            steps[name].append(solution.steps)
            residuals[name].append(solution.residual)
            raws[name] = stage.discounted(name)[: measure.scored]
        active = None if stage.active is None else stage.active[: measure.scored]
        del stage  # Or this layer's links would stay in memory while the next is solved.
    values = np.empty((len(steps), len(raws[measure.variants[0].name])))
    for row, name in zip(values, steps, strict=True):
        raw = raws[name]
        row[:] = scales.scaled(
            ties.levelled(raw, tie_error(raw, measure)) if level_ties else raw, measure.scale, active
        )
    return Scores(values, steps, residuals, {name: raw > 0 for name, raw in raws.items()})


def tie_error(raw: Vector, measure: Measure) -> float:
    """How far apart two raw scores may be that are equal in theory."""
    alpha = max(measure.layers[-1].alpha, measure.merged_alpha if MERGED in measure.variants else 0)
    return accuracy.final_goal(measure, alpha).error * float(raw.sum())
