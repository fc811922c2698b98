"""Share out one node's score among the links by which its walkers last left the only seed.

That answers "because of what?". A walker may come back to the seed and set out again, and what it did before then
says nothing about the node. One that stops after a few hops has no time for much of that, and goes by its first link.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..kernel.arrays import Indices, Vector, reciprocal
from ..kernel.model.chain import Stage
from ..kernel.model.measure import VERSATILITY
from ..kernel.operators.links import Links
from ..kernel.operators.sums import Summed
from ..kernel.ranking import Solved
from ..kernel.walk import Walk

_ERROR = 1e-9


def shares_by_link(chain: Sequence[Solved], seed: int, node: int) -> list[Vector]:
    """For each layer, the share of the score that left the seed for each neighbour. The node must have a score."""
    chain = [_with_every_copy(solved) for solved in chain]
    last, model = chain[-1], chain[-1].stage.model
    shares: list[Vector] = [np.zeros(model.nodes) for _ in model.layers]
    gain, copies = np.zeros(len(last.solution.scores)), last.solution.scores[node :: model.nodes]
    gain[node :: model.nodes] = 1 / (copies.sum() if last.stage.linear or len(copies) == 1 else copies * len(copies))
    for solved in reversed(chain):
        stage, walk = solved.stage, solved.walk
        if stage.eigenvector:
            break
        seeds, leaving = np.arange(seed, len(gain), model.nodes), np.zeros(len(gain))
        leaving[seeds] = ((1 - walk.alpha) * walk.jump if walk.hops else solved.solution.scores)[seeds]
        ahead = _ahead(walk, gain, seeds)
        if stage.copies > 1:
            return list((walk.followed(leaving) * ahead).reshape(stage.copies, -1))
        for position, links in walked_layers(stage).items():
            shares[position] = replace(walk, links=links).followed(leaving) * ahead
        if not stage.gamma:
            break
        gain = (1 - walk.alpha) * walk.jump * ahead * reciprocal(solved.x)  # Its jumps are owed to the earlier scores.
    return shares


def walked_layers(stage: Stage) -> dict[int, Links]:
    """By position, what each layer adds to the links of a stage that walks the nodes themselves."""
    model = stage.model
    if not stage.merges:
        return {stage.position: stage.links}
    return {at: Summed([model.layers[at]], [values.strength]) for at, values in enumerate(model.measure.layers)}


def _with_every_copy(solved: Solved) -> Solved:
    """Undo the lumping of a stage's states."""
    stage = solved.stage
    if stage.copies == 1:
        return solved
    scores = np.concatenate([stage.in_layer(solved.solution.scores, position) for position in stage.walked])
    return replace(solved, stage=stage.model.chain(VERSATILITY)[0], solution=replace(solved.solution, scores=scores))


def _ahead(walk: Walk, gain: Vector, seeds: Indices) -> Vector:
    """What a walker at each node gains before it jumps, and before it meets a seed or runs out of hops."""
    onward = np.ones(len(gain))
    onward[seeds] = bool(walk.hops)
    term, hops = gain * onward, 1
    ahead = term.copy()
    while hops != walk.hops and term.max() > _ERROR * (1 - walk.alpha):
        term, hops = walk.alpha * onward * walk.moved_back(term), hops + 1
        ahead += term
    return ahead
