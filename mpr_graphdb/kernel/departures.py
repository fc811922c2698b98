"""Share out one node's score among the links by which its walkers last left the only seed.

That answers "because of what?". A walker may come back to the seed and set out again, and what it did before then
says nothing about the node.
"""

from collections.abc import Sequence

import numpy as np

from . import versatility
from .arrays import Vector
from .chain import Stage
from .model import equation
from .model.measure import VERSATILITY, Measure, Variant
from .operators.links import Links
from .operators.sums import Summed
from .walk import Walk

_ERROR = 1e-9


def departures(stages: Sequence[Stage], measure: Measure, variant: Variant, seed: int, node: int) -> list[Vector]:
    """For each layer, the share of the score that left the seed for each neighbour. The node must have a score."""
    last = stages[-1]
    gain = np.zeros(len(last.out_degree))
    gain[node] = 1 / last.solutions[variant.name].scores[node]
    if variant == VERSATILITY:
        return _across_layers(stages, measure, seed, node)
    if variant.name in last.sums:
        whole = last.walked_by(variant.name)
        walk, scores = whole.walk(variant.name), whole.solutions[variant.name].scores
        ahead = _ahead(whole.links, walk, gain, [seed])
        layers = (Summed([one.links], [values.strength]) for one, values in zip(stages, measure.layers, strict=True))
        return [_leaving(links, walk, scores, seed) * ahead for links in layers]

    shares: list[Vector] = [np.zeros(len(gain)) for _ in stages]
    for position, stage in reversed(list(enumerate(stages))):
        if stage.alpha is None:
            break
        walk, earlier = stage.walk(variant.name), stage.priors[variant.name]
        ahead = _ahead(stage.links, walk, gain, [seed])
        shares[position] = _leaving(stage.links, walk, stage.solutions[variant.name].scores, seed) * ahead
        if not stage.exponents[variant.name][1]:
            break
        # This layer's jumps are owed to the scores of the one before.
        gain = np.divide((1 - walk.alpha) * walk.jump * ahead, earlier, out=np.zeros(len(gain)), where=earlier > 0)
    return shares


def _across_layers(stages: Sequence[Stage], measure: Measure, seed: int, node: int) -> list[Vector]:
    last, nodes = stages[-1], len(stages[0].out_degree)
    links = versatility.Coupled([stage.links for stage in stages], measure.coupling)
    walk = versatility.walk(links, [stage.out_degree for stage in stages], measure, last.seeds, last.active)
    scores = equation.solve(links, walk, versatility.goal_of(measure, walk), None).scores
    gain, copies = np.zeros(len(scores)), scores[node::nodes]
    gain[node::nodes] = 1 / (copies.sum() if measure.pool == "sum" else copies * len(copies))
    seeds = range(seed, len(scores), nodes)
    shares = sum(_leaving(links, walk, scores, one) for one in seeds) * _ahead(links, walk, gain, seeds)
    return list(shares.reshape(len(stages), nodes))


def _leaving(links: Links, walk: Walk, scores: Vector, seed: int) -> Vector:
    only_seed = np.zeros(len(scores))
    only_seed[seed] = scores[seed]
    return walk.followed(links, only_seed)


def _ahead(links: Links, walk: Walk, gain: Vector, seeds: Sequence[int]) -> Vector:
    """What a walker at each node gains before it jumps or meets a seed."""
    onward = walk.alpha * walk.share
    onward[seeds] = 0
    term = gain.copy()
    term[seeds] = 0
    ahead = term.copy()
    while term.max() > _ERROR * (1 - walk.alpha):
        term = onward * links.outflow(term * walk.pull)
        ahead += term
    return ahead
