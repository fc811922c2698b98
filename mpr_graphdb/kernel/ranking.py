"""Solve each variant's chain of walks, and make scores of the last."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Mask, Vector
from .model import scales, ties
from .model.accuracy import tie_error
from .model.chain import Model, Stage
from .model.measure import Variant
from .model.seeds import checked, require_effect
from .solvers.eigenvector import eigenvector
from .solvers.refinement import solve
from .walk import Solution, Walk


@dataclass(frozen=True)
class Solved:
    """A stage, with the scores `x` that came into it and the `solution` of its walk."""

    stage: Stage
    x: Vector
    seeds: Vector | None
    solution: Solution

    @cached_property
    def scores(self) -> Vector:
        return self.stage.pooled(self.solution.scores)

    @property
    def walk(self) -> Walk:
        """The walk whose equation the solution satisfies."""
        if not self.stage.eigenvector:
            return self.stage.walk(self.x, self.seeds)
        links = self.stage.links
        return Walk(links, 1.0, np.zeros(links.nodes), np.full(links.nodes, 1 / links.inflow(self.scores).sum()))


# By variant, the stages on one layer. Those of the variants that take the layers in no order are with the last.
SolvedLayer = dict[str, Solved]


@dataclass(frozen=True)
class Scores:
    """Scaled scores: a row a variant, a column a node, NaN where the scope gives a node none.

    A node is `reached` if its raw score is positive, which not every scale shows.
    """

    values: NDArray[np.float64]
    steps: dict[str, list[int]]
    residuals: dict[str, list[float]]
    reached: dict[str, Mask]


def solve_stage(stage: Stage, x: Vector, seeds: Vector | None, max_steps: int | None = None) -> Solved:
    if stage.eigenvector:
        return Solved(stage, x, seeds, eigenvector(stage.links, stage.goal.tolerance, max_steps))
    stage = stage.lumped()
    return Solved(stage, x, seeds, solve(stage.walk(x, seeds), stage.goal, max_steps))


def solve_layers(model: Model, seeds: ArrayLike | None = None, max_steps: int | None = None) -> Iterator[SolvedLayer]:
    """One layer after another."""
    variants, nodes = model.measure.variants, model.layers[0].nodes
    chains = {variant.name: model.chain(variant) for variant in variants}
    weights = None if seeds is None else checked(seeds, nodes)
    if weights is not None:
        require_effect(model, variants)
    xs = dict.fromkeys(chains, np.ones(nodes) if model.prior is None else model.prior)
    for position in range(len(model.layers)):
        stages = {name: stage for name, chain in chains.items() for stage in chain if stage.position == position}
        solved = _solve_once_each(stages, xs, weights, max_steps)
        yield solved
        xs |= {name: one.scores for name, one in solved.items()}


def _solve_once_each(
    stages: dict[str, Stage], xs: dict[str, Vector], seeds: Vector | None, max_steps: int | None
) -> SolvedLayer:
    """Variants that pose the same problem, as all do on the first layer, share a solution that is fit for each."""
    problems: dict[object, list[str]] = {}
    for name, stage in stages.items():
        problems.setdefault((type(stage), stage.beta, stage.gamma, stage.biased and id(xs[name])), []).append(name)
    solved: SolvedLayer = {}
    for names in problems.values():
        goals = [stages[name].goal for name in names]
        goal = replace(goals[0], error=min(one.error for one in goals), relative=any(one.relative for one in goals))
        shared = solve_stage(replace(stages[names[0]], goal=goal), xs[names[0]], seeds, max_steps)
        solved |= {name: replace(shared, x=xs[name]) for name in names}
    return {name: solved[name] for name in stages}


def raw_scores(model: Model, variant: Variant, scores: Vector) -> Vector:
    """From those of the variant's last walk, for the nodes that get a score."""
    factor = model.factor(variant)
    return (scores if factor is None else scores * factor)[: model.measure.scored]


def scores_of(model: Model, layers: Iterable[SolvedLayer], *, level_ties: bool = True) -> Scores:
    measure = model.measure
    steps: dict[str, list[int]] = {variant.name: [] for variant in measure.variants}
    residuals: dict[str, list[float]] = {variant.name: [] for variant in measure.variants}
    for position, solved in enumerate(layers, 1):
        for name, one in solved.items():
            steps[name].append(one.solution.steps)
            residuals[name].append(one.solution.residual)
        if position == len(model.layers):
            raws = {one.name: raw_scores(model, one, solved[one.name].scores) for one in measure.variants}
    values = np.empty((len(raws), measure.scored or model.nodes))
    for row, raw in zip(values, raws.values(), strict=True):
        row[:] = scaled(model, ties.levelled(raw, tie_error(raw, measure)) if level_ties else raw)
    return Scores(values, steps, residuals, {name: raw > 0 for name, raw in raws.items()})


def scaled(model: Model, raw: Vector) -> Vector:
    return scales.scaled(raw, model.measure.scale, None if model.active is None else model.active[: len(raw)])


def rank(model: Model, seeds: ArrayLike | None = None) -> Scores:
    return scores_of(model, solve_layers(model, seeds))
