"""Rank from many sets of seeds at once, a column each, so that one pass over the links serves them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import blocks
from .arrays import Vector
from .blocks import Block, BlockLinks, totals
from .model import accuracy
from .model.measure import MERGED, UNORDERED, VERSATILITY, Measure
from .operators import sums as merging
from .operators.links import Links
from .solvers.eigenvector import eigenvector
from .solvers.series import summed_series
from .versatility import Coupled

# From this tolerance up, a result is rough: small scores that bias a later layer need no digits of their own.
ROUGH = 1e-7
# A block of about this many scores stays in the CPU's cache.
_CACHED_SCORES = 1 << 19


class Many:
    """The first variant of `measure`. Asking alters nothing, so any number of threads may ask at once.

    Seeds have a row for each node, and a column for each set. A column's result does not depend on the others, and
    it is 0 throughout where a jump has nowhere to land.
    """

    def __init__(self, layers: Sequence[Links], nodes: int, measure: Measure, prior: Vector | None = None) -> None:
        self._variant = measure.variants[0]
        self._measure = replace(measure, variants=(self._variant,))
        self._layers = [blocks.block_links(links) for links in layers]
        last = self._layers[-1]
        self._active = (last.in_degree + last.out_degree > 0)[:, None] if measure.scope == "active" else None
        self._first, self._prior = 0, prior
        if self._variant == MERGED:
            self._layers = [blocks.summed(self._layers, [values.strength for values in measure.layers])]
        elif measure.eigenvector and self._variant != VERSATILITY:
            self._first, self._prior = 1, eigenvector(layers[0], nodes, measure.tolerance, None).scores
        states = nodes * (len(layers) if self._variant == VERSATILITY else 1)
        self.width = int(np.clip(_CACHED_SCORES // states, 8, 256))  # How many columns are best asked for at once.

    @cached_property
    def degree(self) -> Vector:
        """What the hub discount raises to its power."""
        degrees = [links.in_degree for links in (self._layers if self._variant in UNORDERED else self._layers[-1:])]
        degree = merging.weighted_sum(degrees, [1] * len(degrees))
        return np.where(degree > 0, degree, 1)

    def scores(self, seeds: Block, tolerance: float | None = None) -> Block:
        """Raw scores after the hub discount."""
        (found,) = self.by_damping(seeds, None, tolerance)
        return found / (self.degree**self._measure.hub_discount)[:, None] if self._measure.hub_discount else found

    def by_damping(self, seeds: Block, alphas: Sequence[float] | None, tolerance: float | None = None) -> list[Block]:
        """Raw scores before the hub discount, with each α on all layers, or with None as the measure has them.

        Seeds in float32 ask for that precision, which is quicker.
        """
        measure = replace(self._measure, tolerance=tolerance or self._measure.tolerance)
        seeds = np.ascontiguousarray(seeds, np.float32 if seeds.dtype == np.float32 and self._mild else np.float64)
        if self._variant == VERSATILITY:
            return self._versatility(seeds, alphas, measure)
        if self._variant == MERGED:
            jump = _landing(seeds, self._active)
            return _walked(self._layers[0], None, jump, alphas or [measure.merged_alpha], measure.tolerance)
        return self._chain(seeds, alphas, measure)

    @cached_property
    def _mild(self) -> bool:
        """Whether float32 can hold the weights, and a bias on top of them."""
        degrees = np.concatenate([links.out_degree for links in self._layers])
        return bool(((degrees == 0) | ((degrees > 1e-10) & (degrees < 1e10))).all())

    def _chain(self, seeds: Block, alphas: Sequence[float] | None, measure: Measure) -> list[Block]:
        exponents = [values.exponents(self._variant) for values in measure.layers]
        if self._prior is None:
            exponents[0] = (0, 0)
        # A layer with no bias forgets those before it.
        first = max([self._first, *(at for at, bias in enumerate(exponents) if not any(bias))])
        scores = [seeds if self._prior is None else self._prior[:, None] / self._prior.max()]
        for at in range(first, len(exponents)):
            (beta, gamma), goal = exponents[at], accuracy.goal_of(measure, at, [self._variant])
            rough = measure.tolerance >= ROUGH
            error, relative = (measure.tolerance, False) if rough else (goal.error, goal.relative)
            active = self._active if at == len(exponents) - 1 else None
            dampings = list(alphas or [measure.layers[at].alpha])
            # Only the first layer is the same walk at every α.
            shares = [dampings] if at == first else [[alpha] for alpha in dampings]
            before, scores = scores, []
            for x, some in zip(before, shares, strict=True):
                x = x.astype(seeds.dtype, copy=False)
                jump = _landing(_power(x if active is None else x * active, gamma) if gamma else seeds, active)
                jump = np.ascontiguousarray(np.broadcast_to(jump, seeds.shape))
                pull = _power(x, beta) if beta else None
                scores += _walked(self._layers[at], pull, jump, some, error, relative=relative, careful=not rough)
        return scores

    def _versatility(self, seeds: Block, alphas: Sequence[float] | None, measure: Measure) -> list[Block]:
        count, own = len(self._layers), np.array([values.alpha for values in measure.layers])
        links = Coupled([_Flattened(one, seeds.shape[1]) for one in self._layers], measure.coupling)
        out_degrees = np.array([one.out_degree for one in self._layers]) + measure.coupling * (count - 1)
        # In a layer with a lower α, the walker follows a link less often.
        share = (_reciprocal(out_degrees) * (1 if alphas else own[:, None] / own.max())).astype(seeds.dtype)
        solved = summed_series(
            lambda states: links.inflow((states * share.reshape(-1, 1)).ravel()).reshape(states.shape),
            np.tile(_landing(seeds, self._active) / count, (count, 1)),
            alphas or [float(own.max())],
            measure.tolerance,
            relative=measure.pool == "geometric" and measure.tolerance < ROUGH,
        )
        copies = (_landing(states, None).reshape(count, *seeds.shape) for states in solved)
        return [one.sum(axis=0) if measure.pool == "sum" else (one ** (1 / count)).prod(axis=0) for one in copies]


@dataclass(frozen=True)
class _Flattened:
    """A layer that takes a block as one long vector, which is how `Coupled` hands it over."""

    links: BlockLinks
    width: int

    def inflow(self, vector: Vector) -> Vector:
        return self.links.inflow(vector.reshape(-1, self.width)).ravel()

    def outflow(self, vector: Vector) -> Vector:
        return self.links.outflow(vector.reshape(-1, self.width)).ravel()


def _walked(
    links: BlockLinks,
    pull: Block | None,
    jump: Block,
    alphas: Sequence[float],
    error: float,
    *,
    relative: bool = False,
    careful: bool = False,
) -> list[Block]:
    """The equation of `equation.py`, where `pull` is x^β."""
    careful &= relative or pull is not None
    weight = links.out_degree[:, None] if pull is None else links.outflow(pull, careful=careful)
    share = _reciprocal(weight).astype(jump.dtype, copy=False)

    def step(mass: Block) -> Block:
        flow = links.inflow(mass * share, careful=careful)
        return flow if pull is None else np.multiply(flow, pull, out=flow)

    return summed_series(step, jump, alphas, error, relative=relative)


def _power(x: Block, exponent: float) -> Block:
    """Each column scaled to a top of 1. What is so small that dividing by it could overflow counts as 0."""
    with np.errstate(under="ignore"):
        powers: Block = x * _reciprocal(x.max(axis=0))
        powers = powers if exponent == 1 else powers**exponent
    powers *= powers > (1e-24 if x.dtype == np.float32 else 1e-280)
    return powers


def _landing(weights: Block, active: NDArray[np.bool_] | None) -> Block:
    weights = weights if active is None else weights * active
    return weights * _reciprocal(totals(weights))


def _reciprocal(values: Block) -> Block:
    """0 stays 0."""
    positive = values > 0
    return np.asarray(positive / (values + ~positive))
