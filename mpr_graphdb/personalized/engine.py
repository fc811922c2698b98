"""Personalised PageRank: the best nodes as seen from seeds, for one query, many queries, stored lists and `fit`."""

import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import machine
from ..kernel import ranking
from ..kernel.arrays import Indices, Mask, Matrix, Vector, sums_by, unit_rows
from ..kernel.model import scales
from ..kernel.model.accuracy import tie_error
from ..kernel.model.chain import Model, Stage
from ..kernel.model.equation import like
from ..kernel.model.measure import SHIFTED, Variant
from ..kernel.operators.blocks import BlockLinks, block_links
from ..kernel.operators.links import LocalLinks
from ..kernel.solvers.series import series
from ..kernel.walk import Accuracy
from .approximate import ApproximatePageRank, Estimate
from .table import ItemTable
from .top import Filter, Ranked, contenders, top_k

# Single precision can hold no finer tolerance.
ROUGHEST = 1e-7


@dataclass(frozen=True)
class Exact:
    """One set of seeds at a time, by the solver of `rank`. None is the measure's own tolerance."""

    tolerance: float | None = None


@dataclass(frozen=True)
class Series:
    """Many sets of seeds in one pass over the links. With a `rough` tolerance it works in single precision."""

    rough: float | None = None


@dataclass(frozen=True)
class Push:
    """A forward push that follows about so many `links` from each set of seeds."""

    links: int


@dataclass(frozen=True)
class ItemToItem(Push):
    """A push from each neighbour of the seeds, whose best `length` nodes then serve every seed that is linked to it.

    It is for sets of one seed each, which is not among their results.
    """

    length: int


Method = Exact | Series | Push


def push_for(k: int, alpha: float) -> Push:
    """Longer walks and longer lists need more links."""
    return Push(int(max(10_000, 200 * k) * max(1, alpha / (1 - alpha)) ** 0.25))


def can_push(model: Model, variant: Variant) -> bool:
    """The scores must be a sum over walks from the seeds. A scale that shifts them needs those of all nodes."""
    stages = model.effective_chain(variant)
    return model.measure.scale not in SHIFTED and not stages[0].biased and all(stage.linear for stage in stages)


def can_tabulate(model: Model, variant: Variant) -> bool:
    """The scores must be those of one plain walk, in a scale that is the same from every seed."""
    measure = model.measure
    plain = measure.is_one_walk(variant) and measure.scope == "all" and measure.scale in ("raw", "count")
    return plain and measure.hops != 1 and can_push(model, variant)


class PersonalizedPageRank:
    """One variant of a model in this process. Only the `candidates` will be asked for, by default all scored nodes.

    What a method needs is made when it is first used. Any number of threads may ask at once. Seeds have a row for each
    set, and a column for each node. No set's result depends on another's.
    """

    def __init__(self, model: Model, variant: Variant, candidates: Mask | None = None) -> None:
        self.model, self.variant = model.with_settings(variants=(variant,)), variant
        self.factor = model.factor(variant)
        self.in_scope: Mask = np.arange(model.nodes) < (model.measure.scored or model.nodes)
        self.in_scope &= True if model.active is None else model.active
        self._candidates = self.in_scope
        if candidates is not None and model.measure.scale not in ("max", "l2"):  # These look at the best of all nodes.
            self._candidates = self.in_scope & np.pad(candidates, (0, model.nodes - len(candidates)))
        self._approximate: ApproximatePageRank | None = None
        self._tables: dict[ItemToItem, ItemTable] = {}
        self._making = threading.Lock()

    def top(self, seeds: Matrix, wanted: Filter, method: Method, threads: int = 1) -> Ranked:
        """The wanted nodes of each set, best first, with their scores in the measure's scale."""
        if isinstance(method, ItemToItem):
            self._table(method, wanted).fill(seeds, threads)
        (best,) = self._in_batches(self._top, seeds, wanted, method, threads)
        return best

    def tops(
        self,
        seeds: Matrix,
        wanted: Filter,
        method: Series | Push,
        alphas: Sequence[float],
        factors: Sequence[Vector | None],
        threads: int = 1,
    ) -> list[Ranked]:
        """As `top`, with raw scores: for each α on all layers, and within that for each factor in place of its own."""
        if isinstance(method, ItemToItem):  # For a sample of the users, a table would cost more than it saves.
            method = Push(method.links)
        if isinstance(method, Series):
            return self._tops(seeds, wanted, method, alphas, factors, threads)
        found = []
        for alpha in alphas:  # A push is prepared for one α, and only one such is held at a time.
            engine = PersonalizedPageRank(self.model.with_alpha(alpha), self.variant, self._candidates)
            found += engine._tops(seeds, wanted, method, (), factors, threads)
        return found

    def _tops(
        self,
        seeds: Matrix,
        wanted: Filter,
        method: Method,
        alphas: Sequence[float],
        factors: Sequence[Vector | None],
        threads: int,
    ) -> list[Ranked]:
        def solve(seeds: Matrix, wanted: Filter, method: Method) -> list[Ranked]:
            if isinstance(method, Push):
                estimate = self.approximate.estimate(self.approximate.jumps(seeds), method.links, wanted)
                return [self._top_of_estimate(estimate, factor, wanted) for factor in factors]
            blocks = self._blocks(seeds, method, alphas)
            return [self._top_of_block(block, factor, wanted, method) for block in blocks for factor in factors]

        return self._in_batches(solve, seeds, wanted, method, threads)

    def series(self, seeds: Vector | None, rough: float | None, alphas: Sequence[float] = ()) -> list[Vector]:
        """All nodes' scores before the `factor`: a block for each α on all layers, or one as the measure has them.

        Here `seeds` have a column for each set, and give the precision. With None the walker jumps as the measure says.
        """
        chains = [self.model.with_alpha(alpha).effective_chain(self.variant) for alpha in alphas] or [self._stages]
        first = int(self._stages[0].eigenvector)
        x = self._start[:, None] / (self._start.max() or 1)
        x = x.astype(np.float32 if seeds is not None and seeds.dtype == np.float32 and self._fits_float32 else float)
        seeds = None if seeds is None else np.ascontiguousarray(seeds, x.dtype)

        def solved(stages: Sequence[Stage], at: int, x: Vector) -> list[Vector]:
            """The stages may differ only in α."""
            walk = max(stages, key=lambda stage: stage.alpha).walk(x, seeds, self._links[at])
            goal = Accuracy(rough, rough, False) if rough else stages[0].goal
            return [stages[0].pooled(one) for one in series(walk, goal, [stage.alpha for stage in stages])]

        blocks = solved([chain[first] for chain in chains], first, x)
        for at in range(first + 1, len(self._stages)):
            blocks = [solved([chain[at]], at, x)[0] for chain, x in zip(chains, blocks, strict=True)]
        width = 1 if seeds is None else seeds.shape[1]
        return [np.broadcast_to(block, (len(block), width)) for block in blocks]

    def prepare(self, method: Method) -> None:
        """Make now what very many queries by this method will need."""
        self._width(method)
        for links in self.model.layers if isinstance(method, Exact) else ():
            if isinstance(links, LocalLinks):
                links.expect_queries()

    @property
    def approximate(self) -> ApproximatePageRank:
        with self._making:
            if self._approximate is None:
                ones, sums_to_one = np.ones((self.model.nodes, 1)), self._stages[-1].sums_to_one
                walks = [stage.walk(ones, ones) for stage in self._stages]
                self._approximate = ApproximatePageRank(walks, self._candidates, sums_to_one=sums_to_one)
            return self._approximate

    def _table(self, method: ItemToItem, wanted: Filter) -> ItemTable:
        with self._making:
            if method not in self._tables:
                (stage,), hops = self._stages, self.model.measure.hops
                onward = PersonalizedPageRank(
                    self.model.with_settings(hops=hops and hops - 1), self.variant, self._candidates
                )
                best = Filter(method.length, wanted.order, self._candidates[: len(wanted.order)])

                def rank(nodes: Indices, threads: int) -> Ranked:
                    return onward.top(unit_rows(nodes, self.model.nodes), best, Push(method.links), threads)

                chances = stage.alpha * stage.walk(np.ones(self.model.nodes), None).share
                self._tables[method] = ItemTable(self._links[0], chances, rank)
            return self._tables[method]

    def _in_batches(
        self,
        solve: Callable[[Matrix, Filter, Method], list[Ranked]],
        seeds: Matrix,
        wanted: Filter,
        method: Method,
        threads: int,
    ) -> list[Ranked]:
        width, active = self._width(method), self.model.active
        wanted = wanted if active is None else wanted.within(active)
        if seeds.shape[0] <= width:
            return solve(seeds, wanted, method)

        def batch(first: int) -> list[Ranked]:
            rows = slice(first, first + width)
            return [one._replace(rows=one.rows + first) for one in solve(seeds[rows], wanted.rows(rows), method)]

        batches = machine.each(batch, range(0, seeds.shape[0], width), threads)
        return [_joined(parts) for parts in zip(*batches, strict=True)]

    def _width(self, method: Method) -> int:
        if isinstance(method, Series):  # A wider block shares more of each step's overhead, but leaves the cache.
            return int(np.clip((1 << 21) // self._links[-1].nodes, 8, 256))
        if isinstance(method, ItemToItem):
            return 128
        return self.approximate.width if isinstance(method, Push) else 1

    def _top(self, seeds: Matrix, wanted: Filter, method: Method) -> list[Ranked]:
        if isinstance(method, ItemToItem):
            return [top_k(self._tables[method].contenders(seeds, wanted), wanted.k, wanted.order)]
        if isinstance(method, Push):
            jumps = self.approximate.jumps(seeds)
            estimate = self.approximate.estimate(jumps, method.links, wanted)
            best = self._top_of_estimate(estimate, self.factor, wanted)
            return [best._replace(scores=best.scores * self._scale_factors(jumps, estimate, wanted)[best.rows])]
        (block,) = self._blocks(seeds, method, ())
        best = self._top_of_block(block, self.factor, wanted, method)
        if self.model.measure.scale != "raw":
            for row, raw in enumerate((block if self.factor is None else block * self.factor[:, None]).T):
                own, raw = slice(*best.rows.searchsorted([row, row + 1])), raw[: len(wanted.order)].astype(np.float64)
                raw[best.nodes[own]] = best.scores[own]
                best.scores[own] = ranking.scaled(self.model, raw)[best.nodes[own]]
        return [best]

    def _blocks(self, seeds: Matrix, method: Method, alphas: Sequence[float]) -> list[Vector]:
        if isinstance(method, Series):
            return self.series(
                seeds.T.astype(np.float32 if method.rough else np.float64).toarray("C"), method.rough, alphas
            )
        assert isinstance(method, Exact)
        model = self.model.with_settings(tolerance=method.tolerance) if method.tolerance else self.model
        x, weights = self._start, sums_by(seeds.indices, seeds.data / seeds.data.max(), self.model.nodes)
        for stage in model.effective_chain(self.variant):
            x = x if stage.eigenvector else ranking.solve_stage(stage, x, weights).scores
        return [x[:, None]]

    def _top_of_block(self, block: Vector, factor: Vector | None, wanted: Filter, method: Method) -> Ranked:
        found = contenders(block, factor, wanted)
        if isinstance(method, Series) and method.rough:
            return top_k(found, wanted.k, wanted.order)
        error = tie_error(block if factor is None else block * like(block, factor), self.model.measure)
        return top_k(found, wanted.k, wanted.order, error)

    def _top_of_estimate(self, estimate: Estimate, factor: Vector | None, wanted: Filter) -> Ranked:
        return top_k(self.approximate.contenders(estimate, factor, wanted), wanted.k, wanted.order)

    def _scale_factors(self, jumps: Matrix, estimate: Estimate, wanted: Filter) -> Vector:
        """For each set of seeds, from what a push knows of the other nodes."""
        scale, sets = self.model.measure.scale, range(jumps.shape[0])
        if scale == "sum":
            return np.asarray(1 / np.maximum(jumps @ self._score_sums, 1e-300))
        if scale in ("max", "l2"):
            best = self.approximate.contenders(estimate, self.factor, Filter(wanted.k, wanted.order, self.in_scope))
            return np.array([scales.scale_factor(best.scores[best.rows == row], scale, None) for row in sets])
        return np.full(len(sets), np.count_nonzero(self.in_scope) if scale == "count" else 1.0)

    @cached_property
    def _score_sums(self) -> Vector:
        return self.approximate.score_sums(self.in_scope * (1.0 if self.factor is None else self.factor))

    @cached_property
    def _stages(self) -> list[Stage]:
        return self.model.effective_chain(self.variant)

    @cached_property
    def _start(self) -> Vector:
        """The scores that bias the first walk."""
        x = np.ones(self.model.nodes) if self.model.prior is None else self.model.prior
        return ranking.solve_stage(self._stages[0], x, None).scores if self._stages[0].eigenvector else x

    @cached_property
    def _links(self) -> list[BlockLinks]:
        return [block_links(stage.links) for stage in self._stages]

    @cached_property
    def _fits_float32(self) -> bool:
        """Whether it can hold the weights, and a bias on top of them."""
        degrees = np.concatenate([links.out_degree for links in self._links])
        return bool(((degrees == 0) | ((degrees > 1e-10) & (degrees < 1e10))).all())


def _joined(parts: Iterable[Ranked]) -> Ranked:
    return Ranked(*map(np.concatenate, zip(*parts, strict=True)))
