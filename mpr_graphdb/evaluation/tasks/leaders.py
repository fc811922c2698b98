"""Who matters: the truth is a value for each node, from a property or from the links that it gains."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from ...errors import InputError
from ...job.model import Job
from ...kernel.arrays import Indices, Vector
from ..leakage import revealing_layers
from ..metrics import Top, spearman, top_of
from ..node_evaluator import NodeEvaluator, NodeScorer
from ..significance import RESAMPLES, Outcome
from ..splits import Splitter
from ..view import View, specs_of
from .task import Task

# Each half of the nodes needs enough of them, and enough that stand out, for a resampling to mean anything.
_FEWEST_NODES, _FEWEST_STANDING_OUT = 20, 6
# Past this many nodes, some share their draws. A top is far shorter, so few of its nodes do.
_DRAWN = 8192


class LeaderEvaluator(NodeEvaluator):
    """NDCG@k among some nodes. It is resampled by a Poisson bootstrap, in which only nodes near a top need a draw."""

    examples_are = "nodes that stand out"

    def __init__(self, scorer: NodeScorer, rows: Indices, gains: Vector, k: int, rng: np.random.Generator) -> None:
        super().__init__(scorer, rows)
        self._gains, self._k, self._ideal = gains, k, top_of(gains, gains, k)
        self.metric, self.claim = f"NDCG@{k}", f"On hidden data its top {k} is {{}} as good as a perfect one"
        self._best = self._ideal.once(k) or 1.0
        self._draws = rng.poisson(1, (RESAMPLES, min(len(rows), _DRAWN))).astype(np.int8)
        self.examples = len(rows) - int(np.unique(gains, return_counts=True)[1].max())
        leading = np.sort(gains)[::-1][:k]
        leading = leading / (leading[0] or 1) / np.log2(np.arange(len(leading)) + 2)  # Each one's share of the ideal.
        self.effective = min(self.examples, float(leading.sum() ** 2 / max((leading**2).sum(), 1e-300)))
        self.chance = self.graded(np.zeros((len(rows), 1)))

    def graded(self, scores: Vector) -> Outcome:
        top = top_of(scores[:, 0], self._gains, self._k)
        value = top.once(self._k) / self._best

        def figures() -> dict[str, float]:
            correlation = spearman(pd.DataFrame(scores), pd.DataFrame(self._gains), rounded=False)
            return {"ndcg": value, "spearman": correlation.to_numpy()[0, 0]}

        return Outcome(value, lambda: self._resampled(top) / self._ideals, figures)

    def rises_with(self, values: Vector, risk: float) -> bool:
        """All nodes have a say in this, where NDCG rests on a few."""
        ranks = pd.Series(self._gains).rank().to_numpy()
        terms = values[self.rows] * (ranks - ranks.mean())
        return bool(terms.sum() > -special.ndtri(risk) * np.linalg.norm(terms))

    @cached_property
    def _ideals(self) -> Vector:
        ideals = self._resampled(self._ideal)
        return np.where(ideals > 0, ideals, 1)

    def _resampled(self, top: Top) -> Vector:
        parts = np.array_split(self._draws, min(len(top.nodes) // 1000 + 1, RESAMPLES))
        return np.concatenate([top.dcg(draws[:, top.nodes % _DRAWN], self._k) for draws in parts])


def halves_of(
    scorer: NodeScorer, values: Vector, k: int, rng: np.random.Generator
) -> tuple[LeaderEvaluator, LeaderEvaluator]:
    """`values` has NaN where the truth is not known."""
    known = rng.permutation(np.flatnonzero(~np.isnan(values)))
    # Neighbours in truth go to different halves, so that neither gets all of the few large values.
    ordered = known[np.argsort(-values[known], kind="stable")]
    sides = (np.arange(len(ordered)) + np.repeat(rng.integers(2, size=len(ordered)), 2)[: len(ordered)]) % 2
    gains = values - min(float(values[known].min()), 0)  # NDCG takes no negative gain.
    halves = [LeaderEvaluator(scorer, ordered[sides == side], gains[ordered[sides == side]], k, rng) for side in (0, 1)]
    # A half that happens to lack the largest values is no surer for it.
    halves[0].effective = halves[1].effective = min(half.effective for half in halves)
    return halves[0], halves[1]


def known_values(job: Job, view: View, name: str, values: Vector, k: int, rng: np.random.Generator) -> Task:
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_NODES:
        raise InputError(
            f"against: only {len(known)} ranked nodes have {name!r}, and a comparison needs {_FEWEST_NODES}. "
            "Set it on more of them, or leave against out to hold out links instead."
        )
    if (differing := int((known > known.min()).sum())) < _FEWEST_STANDING_OUT:
        amount = f"is above its lowest value on only {differing} nodes" if differing else "is constant"
        raise InputError(
            f"against: {name!r} {amount}, and a comparison needs {_FEWEST_STANDING_OUT} that stand out. Nodes without "
            "it count as unknown, so set it to false or 0 where you know that, or choose another property."
        )
    description = f"The truth is {name!r}, which {len(known):,} nodes have."
    return Task(job, description, view, *halves_of(NodeScorer(view), values, k, rng), specs_of(job))


def gained_links(job: Job, whole: View, splitter: Splitter, share: float, k: int, rng: np.random.Generator) -> Task:
    """Half of `share` is hidden for the test, and as much again to choose by.

    Where links are events in time each one counts, unless the layer says how its parallel ones do.
    """
    specs, ids, draws = specs_of(job), whole.nodes.walked, rng.integers(2**62, size=2)
    last = splitter.split(whole.layers, ids, share / 2, draws[0])
    earlier = replace(splitter, by_time=last.by_time).split(last.layers, ids, share / (2 - share), draws[1])
    target, place = specs[splitter.at], whole.layers[splitter.at].plan.place
    views = whole.of(earlier.layers), whole.of(last.layers), whole
    events = last.by_time and not target.layer.parallel
    layers = (view.counted(target) if events else view.links(target.plain()) for view in views)
    degrees = [links.in_degree[: len(whole.nodes.keys)] for links in layers]
    rows, parts = np.arange(len(degrees[0])), []
    for view, (before, after) in zip(views, pairwise(degrees), strict=False):
        # The rounding makes equal gains tie, whatever the sums that they are the difference of.
        gained = np.where(after - before > 1e-9 * after, after - before, 0).astype(np.float32).astype(np.float64)
        gainers = int((gained > gained.min()).sum())
        if len(rows) < _FEWEST_NODES or gainers < _FEWEST_STANDING_OUT / 2 or not before.any():
            raise InputError(
                f"{place} is too small to split: {gainers} of {len(rows)} nodes gain more than others from "
                f"{last.words}, or from as many more. That takes {_FEWEST_STANDING_OUT // 2} of {_FEWEST_NODES}, with "
                "links to spare. Hold out another layer or share, name a property with --against, or store the job "
                "untested with `mpr refresh`."
            )
        parts.append(LeaderEvaluator(NodeScorer(view), rows, gained, k, rng))
    description = (
        f"The truth is the links that each node gains in {place}: {last.words} for the test, and as many more to "
        "choose by."
    )
    revealing, notes = revealing_layers(views[0], whole, target, specs, last.by_time, rng)
    usable = [spec for spec in specs if spec not in revealing]
    return Task(job, description, views[0], parts[0], parts[1], usable, target, notes=notes)
