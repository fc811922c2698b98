"""What comes next for a node: some links of one layer are hidden, and each node that lost one is the only seed."""

from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...job.model import Job
from ...kernel.arrays import Matrix
from ..list_evaluator import Fold, ListEvaluator, one_each
from ..metrics import Places
from ..nearby import links_from
from ..rankings import CountRanking
from ..reading import LayerSpec, View, specs_of
from ..splits import split
from .task import Task, counts_of

_FEWEST_SEEDS = 10
_FOLDS = 5
# A search solves about this many numbers in each step, over all of its seeds and rankings.
_WORK = 1.2e9
_LEAST_SAMPLE, _LARGEST_SAMPLE = 300, 2500
# Past this many numbers in a step, a seed is walked only nearby, which costs as much as solving `_NEARBY` would.
_LARGE, _NEARBY = 1_500_000, 400_000


def next_links(job: Job, whole: View, at: int, share: float, k: int, rng: np.random.Generator) -> Task:
    """Half of `share` is hidden for the test. As much again is hidden to choose by, in folds if it is little."""
    specs, ids, place = specs_of(job), whole.nodes.walked, whole.layers[at].plan.place
    target, (to, label) = specs[at], _ends(whole, specs[at])
    labels = whole.labels()
    asked = _HiddenLinks(target, specs, np.flatnonzero(labels == to), np.flatnonzero(labels == label))
    size = 8 * whole.size + sum(2 * len(found.rows) for layer in whole.layers for found in layer.relationships)
    sample = int(
        np.clip(_WORK / (size if size <= _LARGE else _NEARBY) / (len(specs) + 3), _LEAST_SAMPLE, _LARGEST_SAMPLE)
    )

    draws = rng.integers(2**62, size=2).tolist()
    last = split(whole.layers, ids, at, share / 2, draws[0])
    known = whole.of(last.layers)
    test, folds = asked.fold(known, whole, max(sample, _LEAST_SAMPLE * 2), rng), list[Fold]()
    for fold in range(min(_FOLDS, int(2 / share) - 1) if last.cutoff is None else 1):
        room = sample - sum(len(one.seeds) for one in folds)
        if room >= sample / 4:
            by_time = last.cutoff is not None
            earlier = split(last.layers, ids, at, share / (2 - share), draws[1], fold=fold, by_time=by_time)
            folds.append(asked.fold(whole.of(earlier.layers), known, room, rng))
    if (fewest := min(len(test.seeds), len(folds[0].seeds))) < _FEWEST_SEEDS:
        raise InputError(
            f"predict: {place} has too few examples. With {last.words} hidden, {fewest} nodes lose a link and "
            f"keep one, and a comparison needs {_FEWEST_SEEDS}. Raise --share or predict a larger layer"
            + ("." if last.cutoff is None else ", or remove its time so that links are hidden at random.")
        )
    names = job.identity.labels
    recommend: dict[str, Any] = {"label": names[label], "to": names[to]} if job.identity.several else {}
    recommend |= {"k": k, "exclude": target.layer.name}
    others = [spec.turned("undirected") for spec in specs if spec is not target]
    counts = {f"popularity in {target.layer.name}": CountRanking((target,))}
    counts |= counts_of([spec for spec in specs if spec is not target], "in-degree in {}")
    counts |= {"in-degree in the merged layers": CountRanking(tuple(specs))} if others else {}
    counts |= counts_of(others, "links to the node in {}", from_seeds=True)
    validation, tested = (ListEvaluator(folds, k, size > _LARGE, folds[0] is test, rng) for folds in (folds, [test]))
    between = f" from {names[to]} to {names[label]} nodes" if to != label else ""
    return Task(
        job,
        f"The truth is the hidden links{between} in {place}: {last.words} for the test, and as many more to choose by.",
        f"NDCG@{k}",
        "nodes with a hidden link",
        folds[0].view,
        validation,
        tested,
        counts,
        target,
        {"recommend": recommend},
    )


def _ends(view: View, spec: LayerSpec) -> tuple[int, int]:
    """The two labels that most of the layer's arrows lead from and to."""
    labels = view.labels()
    count = int(labels.max()) + 1
    if count == 1:
        return 0, 0
    having = np.zeros((view.size, count))
    having[np.arange(len(labels)), labels] = 1
    arrows = view.blocks(spec.turned("natural") if spec.layer.direction == "undirected" else spec)
    between = np.array([np.bincount(labels, flow[: len(labels)], count) for flow in arrows.inflow(having).T])
    return divmod(int(between.argmax()), count)


class _HiddenLinks:
    """Which links of the layer `target` are looked for: those from the nodes `askers` to the `candidates`."""

    def __init__(self, target: LayerSpec, specs: list[LayerSpec], askers: Places, candidates: Places) -> None:
        self._target, self._forms, self._askers, self._candidates = target, specs, askers, candidates

    def fold(self, view: View, later: View, most: int, rng: np.random.Generator) -> Fold:
        """A node with no link left in any layer is not asked, since no walk could give it a list."""
        before, after = view.blocks(self._target), later.blocks(self._target)
        layers = [view.blocks(spec) for spec in self._forms]
        linked = np.sum([links.in_degree + links.out_degree for links in layers], axis=0) > 0
        losing = (after.out_degree > before.out_degree * (1 + 1e-9)) & linked
        seeds = rng.permutation(self._askers[losing[self._askers]])[: 3 * most]
        own = one_each(seeds, view)
        excluded = self._pattern(links_from(before, own) + links_from(before, own, backward=True) + own)
        hidden = self._pattern(links_from(after, own)) > excluded
        asked = np.flatnonzero(hidden.sum(axis=1))[:most]
        own, hidden = own[asked], hidden[asked]
        elsewhere = sum(links_from(links, own, backward=way) for links in layers for way in (False, True))
        return Fold(view, seeds[asked], self._candidates, hidden, excluded[asked], hidden * self._pattern(elsewhere))

    def _pattern(self, links: Matrix) -> Matrix:
        return sparse.csr_array(links[:, self._candidates] > 0)
