"""The measure: a variant is a chain of walks, each biased by the scores of the one before.

The paper's variants have a walk on each layer. `merged` has one on the sum of the layers, and `versatility` (De
Domenico et al., 2015) one on their coupled copies. Every setting that decides a score takes effect in this file.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, ClassVar

import numpy as np

from ...errors import InputError
from ..arrays import Mask, Vector
from ..operators.coupled import Coupled
from ..operators.links import Links
from ..operators.lumped import Lumped
from ..operators.sums import FEW_LAYERS, summed, weighted_sum
from ..walk import Accuracy, Walk
from . import accuracy
from .equation import like, normalised, power, walk_of
from .measure import MERGED, VERSATILITY, Measure, Variant


@dataclass(frozen=True)
class Model:
    """Layers, and the measure that ranks their nodes. A layer is not looked at until its turn comes."""

    layers: Sequence[Links]
    measure: Measure
    prior: Vector | None = None

    def with_settings(self, **settings: Any) -> "Model":
        return replace(self, measure=replace(self.measure, **settings))

    def with_alpha(self, alpha: float) -> "Model":
        """On every layer."""
        return self.with_settings(alpha=alpha, layers=tuple(replace(one, alpha=alpha) for one in self.measure.layers))

    @cached_property
    def nodes(self) -> int:
        return self.layers[-1].nodes

    @cached_property
    def active(self) -> Mask | None:
        """The nodes in scope, unless that is all of them."""
        return self.layers[-1].linked if self.measure.scope == "active" else None

    def chain(self, variant: Variant) -> "list[Stage]":
        measure, last = self.measure, len(self.measure.layers) - 1
        if variant == MERGED:
            return [_MergedStage(self, last, measure.merged_alpha, accuracy.final_goal(measure, measure.merged_alpha))]
        if variant == VERSATILITY:
            alpha = max(values.alpha for values in measure.layers)
            # A geometric mean is only as accurate as the smallest copy.
            goal = accuracy.final_goal(measure, alpha, relative=measure.pool == "geometric")
            return [_CoupledStage(self, last, alpha, goal)]
        stages = []
        for position, values in enumerate(measure.layers):
            exponents = values.exponents(variant) if position or self.prior is not None else (0.0, 0.0)
            goal, eigenvector = accuracy.goal_of(measure, position, variant), measure.eigenvector and not position
            stages.append(Stage(self, position, values.alpha, goal, *exponents, eigenvector))
        return stages

    def effective_chain(self, variant: Variant) -> "list[Stage]":
        """The stages that matter to the scores. One with no bias forgets those before it."""
        stages = self.chain(variant)
        return stages[max(at for at, stage in enumerate(stages) if at == 0 or not stage.biased) :]

    def walks(self, variant: Variant) -> bool:
        """Whether the walker ever follows a link."""
        return any(stage.alpha for stage in self.effective_chain(variant))

    def factor(self, variant: Variant) -> Vector | None:
        """What each score of the last walk is multiplied by, if by anything: the hub discount, and the boosts."""
        factors = list(self.boosts().values())
        if self.measure.hub_discount:
            degree = self.chain(variant)[-1].in_degree
            factors.append(np.where(degree > 0, degree, 1) ** -self.measure.hub_discount)
        with np.errstate(over="ignore"):
            factor = reduce(np.multiply, factors) if factors else None
        if factor is not None and not 0 < factor.min() <= factor.max() < np.inf:
            raise InputError("The weights are too large for a float once they are boosted. Rescale them.")
        return factor

    def boosts(self) -> dict[int, Vector]:
        """The factor of each layer that has a boost, by its position."""
        boosted = {at: values.boost for at, values in enumerate(self.measure.layers) if values.boost}
        with np.errstate(over="ignore"):
            return {at: (1 + self.layers[at].in_degree) ** boost for at, boost in boosted.items()}


@dataclass(frozen=True)
class Stage:
    """One walk of a chain, on the layer at `position`. With `eigenvector`, that centrality takes the walk's place."""

    model: Model
    position: int
    alpha: float
    goal: Accuracy
    beta: float = 0.0
    gamma: float = 0.0
    eigenvector: bool = False
    # Whether it walks the sum of the layers; and whether `pooled` makes up for the walkers lost where nodes dangle.
    merges: ClassVar[bool] = False
    sums_to_one: ClassVar[bool] = False

    @property
    def walked(self) -> list[int]:
        """The positions of the layers whose links it follows."""
        return [self.position]

    @property
    def copies(self) -> int:
        """How many states the walk has for each node."""
        return 1

    @property
    def links(self) -> Links:
        return self.model.layers[self.position]

    @property
    def in_degree(self) -> Vector:
        """Of each node, in the links that are walked."""
        return self.links.in_degree

    @property
    def _in_degree_of_states(self) -> Vector:
        return self.in_degree

    @property
    def biased(self) -> bool:
        return bool(self.beta or self.gamma)

    @property
    def linear(self) -> bool:
        """Whether its scores are in proportion to those that it jumps by, and pool by adding up."""
        return not (self.beta or self.eigenvector) and self.gamma in (0, 1)

    @property
    def last(self) -> bool:
        return self.position == len(self.model.measure.layers) - 1

    def walk(self, x: Vector, seeds: Vector | None, links: Links | None = None) -> Walk:
        """From the scores `x` of the stage before, or the prior. `links` are the stage's own in another form."""
        walk = walk_of(links or self.links, x, self.alpha, self.beta, self._jump(x, seeds))
        return walk if seeds is None or not self.last else replace(walk, hops=self.model.measure.hops)

    def pooled(self, scores: Vector) -> Vector:
        """Each node's score, from those of the walk's states."""
        return scores

    def in_layer(self, scores: Vector, position: int) -> Vector:
        """Of the walk's scores, those of the nodes as they are in one of the layers that it walks."""
        return scores

    def lumped(self) -> "Stage":
        """The same stage with fewer states, if it can have them. It then takes no block of walks."""
        return self

    def _by_state(self, weights: Vector) -> Vector:
        return weights

    def _jump(self, x: Vector, seeds: Vector | None) -> Vector:
        """By x^γ. Where γ is 0, to the seeds, or else as the measure's `jump` says."""
        active = self.model.active if self.last else None
        if self.gamma:
            exact = self.goal.relative and not self.last  # A later layer divides by these scores.
            weights = power(x if active is None else x * like(x, active), self.gamma, "gamma", exact=exact)
        else:
            weights = np.ones_like(x) if seeds is None else seeds
        weights = weights if active is None else weights * like(x, active)
        weights = self._by_state(weights)
        if not self.gamma and seeds is None and self.model.measure.jump == "links":
            by_links = weights * like(x, self._in_degree_of_states)
            weights = by_links / by_links.max() if by_links.any() else weights
        jump = normalised(weights)
        if x.ndim == 1 and not jump.any() and (active is None or active.any()):
            raise self._nowhere_to_land(by_seeds=seeds is not None and active is not None)
        return jump

    def _nowhere_to_land(self, by_seeds: bool) -> InputError:
        if not by_seeds:
            return InputError("The prior is 0 on every ranked node, so a jump has nowhere to land. Change the prior.")
        return InputError(
            f"No node that {'the seeds reach' if self.gamma else 'is a seed'} has a link in the last layer, so a jump "
            'has nowhere to land. Choose other seeds, or use scope = "all".'
        )


class _MergedStage(Stage):
    merges = True

    @property
    def walked(self) -> list[int]:
        return [at for at, values in enumerate(self.model.measure.layers) if values.strength]

    @cached_property
    def links(self) -> Links:
        return summed(list(self.model.layers), [values.strength for values in self.model.measure.layers])


class _CoupledStage(Stage):
    """Its states are (node, layer), and its α is the largest of the layers'."""

    sums_to_one = True

    @property
    def walked(self) -> list[int]:
        return list(range(self.copies))

    @property
    def copies(self) -> int:
        return len(self.model.measure.layers)

    @cached_property
    def links(self) -> Links:
        return Coupled(list(self.model.layers), self.model.measure.coupling)

    @property
    def in_degree(self) -> Vector:
        return weighted_sum((links.inflow(np.ones(links.nodes)) for links in self.model.layers), [1] * self.copies)

    @property
    def _in_degree_of_states(self) -> Vector:
        return np.concatenate([links.in_degree for links in self.model.layers])

    @property
    def _mixed(self) -> bool:
        """Whether the layers differ in α."""
        return len({values.alpha for values in self.model.measure.layers}) > 1

    @property
    def linear(self) -> bool:
        return self.model.measure.pool == "sum"

    def walk(self, x: Vector, seeds: Vector | None, links: Links | None = None) -> Walk:
        walk, layers = super().walk(x, seeds, links), self.model.measure.layers
        # In a layer with a lower α, the walker follows a link less often and jumps the more.
        for share, values in zip(np.split(walk.share, len(layers)), layers, strict=True) if self._mixed else ():
            share *= values.alpha / self.alpha
        return replace(walk, stochastic=False)

    def pooled(self, scores: Vector) -> Vector:
        copies = normalised(scores).reshape(self.copies, -1, *scores.shape[1:])
        # Roots come first, since the product itself could underflow.
        return np.asarray(copies.sum(axis=0) if self.linear else (copies ** (1 / self.copies)).prod(axis=0))

    def in_layer(self, scores: Vector, position: int) -> Vector:
        return scores[position * self.model.nodes :][: self.model.nodes]

    def lumped(self) -> Stage:
        if self.copies <= FEW_LAYERS or self._mixed:
            return self
        return _LumpedStage(self.model, self.position, self.alpha, self.goal)

    def _by_state(self, weights: Vector) -> Vector:
        return np.concatenate([weights] * self.copies)


class _LumpedStage(_CoupledStage):
    """The copies of a node that have no link share one state."""

    @cached_property
    def links(self) -> Lumped:
        return Lumped(self.model.layers, self.model.measure.coupling)

    @property
    def _in_degree_of_states(self) -> Vector:
        return self.links.in_degree_within

    def pooled(self, scores: Vector) -> Vector:
        states, sizes = normalised(scores), self.links.sizes
        if self.linear:
            return self.links.by_node(states)
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(self.links.by_node(sizes * np.log(states / sizes)) / self.copies))

    def in_layer(self, scores: Vector, position: int) -> Vector:
        return self.links.in_layer(scores, position)

    def _by_state(self, weights: Vector) -> Vector:
        return weights[self.links.owners] * self.links.sizes
