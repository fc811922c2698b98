"""Walks from single seeds on a large graph, which follow only so many links at each step.

It is the series of `kernel/series.py` on sparse rows, so one walk serves every α and hub discount. The kernel's own
local search is more accurate, but has to be prepared anew for each of those. Walkers that are left behind score
as those of the average seed do, or a high α would look as local as a low one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..kernel.arrays import Matrix, Vector
from ..kernel.blocks import BlockLinks
from ..kernel.model.measure import MERGED, VERSATILITY
from ..kernel.operators import products
from ..kernel.operators import sums as merging
from ..kernel.states import is_linear
from .metrics import Places
from .rankings import JobRanking
from .reading import View

# How many links a seed follows at each step. A new item is three links from its user, so later steps get fewer.
_LINKS = (8000, 8000, 8000, 2000, 2000)
_THOROUGH = 4
# The average walk takes so many steps, of which the first few are still too near the seeds to stand for any other.
_AVERAGE_STEPS, _FORGOTTEN = 10, 3
# So many of the nodes that late walkers favour are scored, reached or not.
_LEADERS = 200
# The leading bits of a float32 sort it into one of two grades for each power of two.
_GRADE_SHIFT, _GRADES = 22, 512


def links_from(links: BlockLinks, rows: Matrix, *, backward: bool = False) -> Matrix:
    """Each sparse row times the layer, or with `backward` times its transpose."""
    result = rows @ (links.listed if backward else links.by_source)
    for path in links.paths:
        walks = reduce(lambda block, factor: block @ factor, path.backward if backward else path.forward, rows)
        own = _scaled(rows, path.own)
        walks = walks - own
        result = result + walks * (walks > 1e-12 * own) * path.strength
    return result


class Nearby:
    """For `merged`, and for variants in which a layer biases only the jumps of the next.

    Each of `alphas` is put on all layers. With None they are as the job has them.
    """

    def __init__(
        self,
        view: View,
        walk: JobRanking,
        alphas: Sequence[float] | None,
        seeds: Places,
        candidates: Places,
        *,
        thorough: bool,
    ) -> None:
        measure, layers = walk.job.measure(), [view.blocks(spec) for spec in walk.specs]
        variant = next(one for one in measure.variants if one.name == walk.variant)
        if variant == VERSATILITY or walk.job.prior or not is_linear(measure, variant, False):
            raise InputError("On a graph this large, it would take too long to walk from each seed.")
        if variant == MERGED:
            kept = [
                (one, values.strength) for one, values in zip(layers, measure.layers, strict=True) if values.strength
            ]
            self._stages = [(_Stage(kept, thorough), measure.merged_alpha)]
        else:
            walked = list(zip(layers, measure.layers, strict=True))[measure.first_walked(variant) :]
            self._stages = [(_Stage([(one, 1)], thorough), values.alpha) for one, values in walked]
        degree, self._candidates = self._stages[-1][0].in_degree, candidates
        self.degree = np.where(degree > 0, degree, 1)
        self._average = self._stages[0][0].average(np.bincount(seeds, minlength=view.size) / len(seeds))
        self._dampings = [[alpha or own for _, own in self._stages] for alpha in alphas or [0.0]]
        self._late = [self._late_walkers(dampings) for dampings in self._dampings]

    def _late_walkers(self, dampings: list[float]) -> "_Late":
        terms, worths = self._average, list[Vector]()
        for at, alpha in enumerate(dampings):
            if at:
                terms = self._stages[at][0].average(_summed(terms, dampings[at - 1]))
            masses = np.array([term.sum() for term in terms]) * _weights(alpha)
            later = masses[::-1].cumsum()[::-1] - masses
            worths = [one * masses.sum() / max(masses[0], 1e-300) for one in worths]
            worths.append((later / np.maximum(masses, 1e-300) * _weights(alpha))[: len(_LINKS) + 1])
        spread = sum(term * weight for term, weight in list(zip(terms, _weights(alpha), strict=True))[_FORGOTTEN:])
        spread = np.asarray(spread) / max(np.sum(spread), 1e-300)
        leaders = self._candidates[np.argsort(-spread[self._candidates], kind="stable")[:_LEADERS]]
        return _Late(np.concatenate(worths), spread, np.sort(leaders))

    def by_damping(self, seeds: Matrix) -> Iterator[Matrix]:
        """Scores in proportion, a row a seed."""
        first = self._stages[0][0].terms(seeds)
        for dampings, late in zip(self._dampings, self._late, strict=True):
            scores, left = _summed(first[0], dampings[0]), [first[1]]
            for (stage, _), alpha in zip(self._stages[1:], dampings[1:], strict=True):
                terms, unfollowed = stage.terms(scores)
                scores, left = _summed(terms, alpha), [*left, unfollowed]
            yield late.added_to(scores, np.vstack(left))


@dataclass(frozen=True)
class _Late:
    """A walker that is left behind at a step would still score `worths`, shared out as `spread`, most to `leaders`."""

    worths: Vector
    spread: Vector
    leaders: Places

    def added_to(self, scores: Matrix, left: Vector) -> Matrix:
        rows, count = scores.shape[0], len(self.leaders)
        hashes = np.full(rows * count, 1e-30), np.tile(self.leaders, rows), np.arange(rows + 1) * count
        scores = scores + sparse.csr_array(hashes, scores.shape)
        scores.data += np.repeat(self.worths @ left, np.diff(scores.indptr)) * self.spread[scores.indices] - 1e-30
        return scores


class _Stage:
    def __init__(self, layers: list[tuple[BlockLinks, float]], thorough: bool) -> None:
        self._layers, self._budgets = layers, [count * _THOROUGH**thorough for count in _LINKS]
        strengths = [strength for _, strength in layers]
        self.in_degree = merging.weighted_sum([links.in_degree for links, _ in layers], strengths)
        out_degree = merging.weighted_sum([links.out_degree for links, _ in layers], strengths)
        self._share = (out_degree > 0) / np.where(out_degree > 0, out_degree, 1)
        self._cost = np.ones(len(out_degree))
        for links, _ in layers:
            self._cost += np.diff(links.by_source.indptr) + sum(products.row_work(one.forward) for one in links.paths)

    def terms(self, start: Matrix) -> tuple[list[Matrix], Vector]:
        """The walkers at each step, and how many of each row were left behind at that step."""
        terms, left = [start], []
        for budget in self._budgets:
            going = self._affordable(terms[-1], budget)
            left.append(terms[-1].sum(axis=1) - going.sum(axis=1))
            mass = _scaled(going, self._share)
            terms.append(reduce(add, (links_from(links, mass * strength) for links, strength in self._layers)))
        return terms, np.maximum([*left, terms[-1].sum(axis=1)], 0)

    def average(self, start: Vector) -> list[Vector]:
        """The terms of one walk on the whole graph."""
        terms, strengths = [start], [strength for _, strength in self._layers]
        while len(terms) < _AVERAGE_STEPS:
            mass = terms[-1] * self._share
            terms.append(merging.weighted_sum([links.inflow(mass) for links, _ in self._layers], strengths))
        return terms

    def _affordable(self, mass: Matrix, budget: int) -> Matrix:
        """Of each row, the nodes that hold most for each of their links. The first of them go on at any cost."""
        rows, cost = np.repeat(np.arange(mass.shape[0]), np.diff(mass.indptr)), self._cost[mass.indices]
        grades = _GRADES - 1 - ((mass.data / cost).astype(np.float32).view(np.int32) >> _GRADE_SHIFT)
        work = np.bincount(rows * _GRADES + grades, cost, mass.shape[0] * _GRADES).reshape(-1, _GRADES)
        # A grade that overruns the budget is left out, unless those before it used little.
        after = work.cumsum(axis=1)
        paid = ((after <= budget) | (after - work < budget / 8))[rows, grades]
        starts = np.concatenate([[0], np.cumsum(paid)])[mass.indptr]
        return sparse.csr_array((mass.data[paid], mass.indices[paid], starts.astype(mass.indices.dtype)), mass.shape)


def _scaled(rows: Matrix, by_column: np.ndarray) -> Matrix:
    return sparse.csr_array((rows.data * by_column[rows.indices], rows.indices, rows.indptr), rows.shape)


def _weights(alpha: float) -> Vector:
    """Of the average walk's terms. The last two stand for all that follow."""
    weights = alpha ** np.arange(_AVERAGE_STEPS, dtype=np.float64)
    weights[-2:] /= 1 - alpha**2
    return weights


def _summed(terms: Sequence[Matrix], alpha: float) -> Matrix:
    return reduce(add, (term * weight for term, weight in zip(terms, _weights(alpha), strict=False)))
