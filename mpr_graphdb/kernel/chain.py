"""Run each variant through the layers, in order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..measure import Measure, Variant
from . import equation
from .equation import Solution
from .links import Links, Vector


@dataclass(frozen=True)
class Stage:
    """One layer, solved. `priors` holds the x that each variant came in with, and `exponents` its β and γ."""

    links: Links
    out_degree: Vector
    alpha: float | None  # None on a layer scored by eigenvector centrality.
    priors: dict[str, Vector]
    exponents: dict[str, tuple[float, float]]
    solutions: dict[str, Solution]
    active: NDArray[np.bool_] | None

    def walk(self, variant: str, *, exact: bool = False) -> equation.Walk:
        """The coefficients of the equation that this variant's scores satisfy."""
        x, (beta, gamma) = self.priors[variant], self.exponents[variant]
        if self.alpha is None:
            eigenvalue = self.links.inflow(self.solutions[variant].scores).sum()
            return equation.Walk(1.0, np.ones(len(x)), np.full(len(x), 1 / eigenvalue), np.zeros(len(x)))
        jump = equation.jump_vector(x, gamma, self.active, exact=exact)
        return equation.walk(self.links, self.out_degree, x, self.alpha, beta, jump)


@dataclass(frozen=True)
class Scores:
    """Scaled scores: a row a variant, a column a node, NaN where the scope gives a node none."""

    values: NDArray[np.float64]
    steps: dict[str, list[int]]
    residuals: dict[str, list[float]]


def stages(
    layers: Iterable[Links], nodes: int, measure: Measure, prior: Vector | None, max_steps: int | None = None
) -> Iterator[Stage]:
    priors = dict.fromkeys((each.name for each in measure.variants), np.ones(nodes) if prior is None else prior)
    remaining = iter(layers)
    for position, values in enumerate(measure.layers):
        links, following = next(remaining), measure.layers[position + 1 : position + 2]
        out_degree, active = links.outflow(np.ones(nodes)), None
        if measure.scope == "active" and not following:
            active = (links.inflow(np.ones(nodes)) > 0) | (out_degree > 0)

        unbiased = position == 0 and prior is None
        exponents = {each.name: (0.0, 0.0) if unbiased else values.exponents(each) for each in measure.variants}
        alpha = None if measure.eigenvector and position == 0 else values.alpha
        stage = Stage(links, out_degree, alpha, priors, exponents, {}, active)

        # Variants that pose the same problem, as all do on the first layer, share one solution.
        problems: dict[object, list[Variant]] = {}
        for variant in measure.variants:
            bias = exponents[variant.name]
            problems.setdefault((bias, any(bias) and id(priors[variant.name])), []).append(variant)
        for alike in problems.values():
            sharpness = max((max(after.exponents(each)) for after in following for each in alike), default=0)
            solution = _solve(stage, alike[0].name, measure.tolerance, sharpness, max_steps)
            stage.solutions.update((each.name, solution) for each in alike)
        yield stage
        priors = {name: stage.solutions[name].scores for name in priors}
        del stage, links  # Before the next layer is made, which can then use the same memory.


def _solve(stage: Stage, variant: str, tolerance: float, sharpness: float, max_steps: int | None) -> Solution:
    nodes = len(stage.priors[variant])
    if stage.alpha is None:
        return equation.eigenvector(stage.links, nodes, tolerance, max_steps)
    if stage.active is not None and not stage.active.any():
        return Solution(np.zeros(nodes), 0, 0.0)
    return equation.solve(stage.links, stage.walk(variant, exact=sharpness > 0), tolerance, sharpness, max_steps)


def scale_factor(raw: Vector, scale: str, active: NDArray[np.bool_] | None) -> float:
    if scale == "raw" or not raw.any():
        return 1.0
    if scale == "count":
        return float(len(raw) if active is None else active.sum())
    return 1 / float(raw.sum() if scale == "sum" else raw.max())


def scores_of(solved: Iterable[Stage], measure: Measure) -> Scores:
    steps: dict[str, list[int]] = {variant.name: [] for variant in measure.variants}
    residuals: dict[str, list[float]] = {variant.name: [] for variant in measure.variants}
    for stage in solved:
        solutions, active = stage.solutions, stage.active
        del stage  # Or this layer's links would stay in memory while the next is solved.
        for name, solution in solutions.items():
            steps[name].append(solution.steps)
            residuals[name].append(solution.residual)
    values = np.stack([solutions[name].scores for name in steps], dtype=np.float64)
    for row in values:
        if measure.scale == "max" and row.any():
            row /= row.max()  # Unlike a product with the reciprocal, this makes the top exactly 1.
        else:
            row *= scale_factor(row, measure.scale, active)
    if active is not None:
        values[:, ~active] = np.nan
    return Scores(values, steps, residuals)
