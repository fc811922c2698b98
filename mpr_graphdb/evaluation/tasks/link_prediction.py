"""What comes next for a node, or goes with an item: some links of one layer are hidden, and lists should hold them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...extract.paths import RawPath
from ...job import checks
from ...job.model import Job
from ...kernel.arrays import Indices, Mask, Matrix
from ...personalized.engine import Push, Series
from .. import leakage
from ..list_evaluator import Fold, ListEvaluator, Wanted
from ..splits import Splitter, Unit
from ..view import LayerSpec, View, specs_of
from .co_occurrence import joins_members
from .task import Task

_FEWEST_SEEDS = 10
_FOLDS = 5
# The validation part has so many seeds that a step of all their walks takes about this many numbers.
_STEP, _LEAST_SAMPLE, _LARGEST_SAMPLE = 3e9, 300, 2000
_USUAL_K = 20
# From this share of the hidden links up, the verdict says that repeats were not looked for.
_MANY_REPEATS = 0.25


class Goal(Enum):
    """Which hidden links are looked for. The values are the flags that ask for each."""

    NEW = "predict"
    REPEATS = "repeats"
    SIMILAR = "similar"


@dataclass(frozen=True)
class ListQuestion:
    """The `goal` in the job's layer `at`. Its links lead from the label at `source` to the one at `item`."""

    goal: Goal
    at: int
    source: int
    item: int

    def recommend(self, job: Job, k: int | None) -> dict[str, Any]:
        """All that the job says of its lists holds, as far as it is about the same nodes."""
        labels, listing, specs = job.identity.labels, job.listing, specs_of(job)
        label, to = labels[self.item], labels[self.item if self.goal is Goal.SIMILAR else self.source]
        table = dict(job.recommend or {"k": k or _USUAL_K})
        if listing and listing.label != label:
            table.pop("where", None)
        if not (listing and (listing.label, listing.to) == (label, to)):
            table.pop("exclude", None)
            table = {"label": label, "to": to} | table | {"label": label, "to": to} if job.identity.several else table
        was = list(checks.listed(table.get("exclude")))
        # Layers of one name have been given names that differ.
        names = [one for name in was for one in _renamed(job, name) or [name]]
        own = specs[self.at].layer.name
        names = list(dict.fromkeys([*names, own])) if self.goal is Goal.NEW else [one for one in names if one != own]
        if names != was:
            table.pop("exclude", None)
            table |= {"exclude": names if names[1:] else names[0]} if names else {}
        return table


def _renamed(job: Job, name: str) -> list[str]:
    return [spec.layer.name for spec, layer in zip(specs_of(job), job.layers, strict=True) if layer.name == name]


def question_on(job: Job, view: View, goal: Goal, at: int) -> ListQuestion:
    """Between the labels of the job's lists if the layer links those, and else along most of its arrows."""
    arrows = _arrows(view, specs_of(job)[at])
    if job.listing and goal is not Goal.SIMILAR:
        to, label = map(job.identity.labels.index, (job.listing.to, job.listing.label))
        if arrows[to, label] or arrows[label, to]:
            return ListQuestion(goal, at, to, label)
    return ListQuestion(goal, at, *divmod(int(arrows.argmax()), len(arrows)))


def own_question(job: Job, view: View) -> ListQuestion:
    """What the job's lists are for: new links of a layer that they exclude, or else any link, or similar items."""
    assert job.listing
    to, label = map(job.identity.labels.index, (job.listing.to, job.listing.label))
    specs = sorted(specs_of(job), key=lambda spec: (not spec.layer.strength, -spec.at))
    arrows = {spec: (one := _arrows(view, spec)) + one.T for spec in specs}
    direct, excluded = [spec for spec in specs if arrows[spec][to, label]], [one.name for one in job.listing.exclude]
    if named := [spec for name in excluded for spec in direct if job.layers[spec.at].name == name]:
        return ListQuestion(Goal.NEW, min(named, key=lambda spec: not spec.layer.strength).at, to, label)
    if direct:
        return ListQuestion(Goal.SIMILAR if joins_members(direct[0].layer) else Goal.REPEATS, direct[0].at, to, label)
    for spec in specs if to == label else ():
        if arrows[spec][:, label].any():
            return ListQuestion(Goal.SIMILAR, spec.at, int(arrows[spec][:, label].argmax()), label)
    raise InputError(
        f"No layer of the job links {job.listing.to} to {job.listing.label} nodes, so there are no links to test its "
        "lists on. Add one, as a path if need be, or name another truth."
    )


def _arrows(view: View, spec: LayerSpec) -> Any:
    """How much of the layer leads from each label to each."""
    labels = view.labels()
    links = view.links((spec.turned("natural") if spec.layer.direction == "undirected" else spec).plain())
    having = (np.pad(labels == one, (0, view.size - len(labels))) * 1.0 for one in range(labels.max() + 1))
    return np.array([np.bincount(labels, links.inflow(one)[: len(labels)]) for one in having])


def hidden_links(
    job: Job,
    whole: View,
    question: ListQuestion,
    allowed: Mask,
    splitter: Splitter,
    share: float,
    k: int | None,
    rng: np.random.Generator,
    method: Series | Push | None = None,
) -> Task:
    """Half of `share` is hidden for the test. As much again is hidden to choose by, in folds if it is little.

    After the job's layers, `whole` has the types that the job excludes, and for similar items their co-occurrence.
    """
    goal, specs, ids = question.goal, specs_of(job), whole.nodes.walked
    target, recommend = specs[question.at], question.recommend(job, k)
    if not _arrows(whole, target)[question.source, question.item] and target.layer.direction != "undirected":
        target = target.turned("natural" if target.layer.direction == "reverse" else "reverse")
    unit = {Goal.NEW: Unit.PAIRS, Goal.REPEATS: Unit.RELATIONSHIPS, Goal.SIMILAR: Unit.SOURCES}[goal]
    splitter, draws = (
        replace(splitter, unit=unit, reverse=target.layer.direction == "reverse"),
        rng.integers(2**62, size=2),
    )
    last = splitter.split(whole.layers, ids, share / 2, draws[0])
    known = whole.of(last.layers)

    names = checks.listed(recommend.get("exclude"))
    read = [*specs, *(LayerSpec(at, one.plan.layer) for at, one in enumerate(whole.layers) if at >= len(specs))]
    together = [spec for spec in read[len(specs) :] if spec.layer.path]
    if not target.layer.time:  # Then the job has not asked for it.
        together = [spec.changed(time=None, time_unit=None) for spec in together]
    revealing, notes = leakage.revealing_layers(known, whole, target, read, last.by_time, rng)
    usable = [spec for spec in (*specs, *together) if spec not in revealing]
    excluded = [spec for spec in read if spec.layer.name in names]
    labels = np.pad(whole.labels(), (0, whole.size - len(whole.nodes.keys)), constant_values=-1)
    examples = _Examples(
        goal,
        target,
        usable,
        [spec for spec in excluded if spec not in revealing],
        labels == question.source,
        allowed & (labels == question.item),
    )

    test, folds = examples.fold(known, whole, _LARGEST_SAMPLE, rng), list[Fold]()
    sample = int(np.clip(_STEP / whole.work, _LEAST_SAMPLE, _LARGEST_SAMPLE))
    for number in range(1 if last.by_time else min(_FOLDS, int(2 / share) - 1)):
        if (room := sample - sum(len(one.seeds) for one in folds)) >= sample / 4:
            earlier = replace(splitter, by_time=last.by_time).split(
                last.layers, ids, share / (2 - share), draws[1], number
            )
            folds.append(examples.fold(whole.of(earlier.layers), known, room, rng))
    place = whole.layers[question.at].plan.place
    if (fewest := min(len(test.seeds), len(folds[0].seeds))) < _FEWEST_SEEDS:
        raise InputError(
            f"{'similar' if goal is Goal.SIMILAR else 'predict'}: {place} has too few examples. With {last.words} "
            f"hidden, {fewest} nodes lose {'two links' if goal is Goal.SIMILAR else 'a link and keep one'}, and a "
            f"comparison needs {_FEWEST_SEEDS}. Raise --share, name a larger layer, "
            + "remove its time so that links are hidden at random, " * last.by_time
            + "or store the job untested with `mpr refresh`."
        )
    users = labels == (question.item if goal is Goal.SIMILAR else question.source)
    wanted = Wanted(users, examples.items, k or recommend.get("k", 10), method)
    return Task(
        job,
        f"The truth is {_truth(job, question)} in {place}: {last.words} for the test, and as many more to choose by.",
        folds[0].view,
        ListEvaluator(folds, wanted, rng),
        ListEvaluator([test], wanted, rng),
        usable,
        (together or [target])[0],
        {"recommend": job.recommend if recommend == dict(job.recommend or {}) else recommend},
        [spec for spec in excluded if spec.at < len(specs)],
        [*notes, *examples.on_repeats(known, whole, test.seeds)],
    )


def _truth(job: Job, question: ListQuestion) -> str:
    source, item = (job.identity.labels[at] for at in (question.source, question.item))
    if question.goal is Goal.SIMILAR:
        return f"the {item} nodes whose links are hidden together"
    between = f" from {source} to {item} nodes" if source != item else ""
    return f"the hidden links{between}" + (", repeats too," if question.goal is Goal.REPEATS else "")


@dataclass(frozen=True)
class _Examples:
    """The links of the layer `target` that are looked for: from `sources` to `items`, unless they are `excluded`."""

    goal: Goal
    target: LayerSpec
    specs: list[LayerSpec]
    excluded: list[LayerSpec]
    sources: Mask
    items: Mask

    def fold(self, view: View, later: View, most: int, rng: np.random.Generator) -> Fold:
        """A node with no link left in any layer is no seed, since no walk could give it a list."""
        linked = np.logical_or.reduce([view.related(spec).linked for spec in self.specs])
        if self.goal is Goal.SIMILAR:
            sources, hidden = self._baskets(view, later, 3 * most, rng)
            seeds = _one_of_each(hidden * linked, rng)
        else:
            seeds = sources = rng.permutation(self._losing(view, later, linked))[: 3 * most]
            hidden = view.gained(later, self.target, seeds) * self.items
        drawn = np.flatnonzero(seeds >= 0)
        excluded = view.neighbours(self.excluded, seeds[drawn])
        hidden = sparse.csr_array(hidden)[drawn] > excluded
        kept = np.flatnonzero(hidden.sum(axis=1))[:most]
        seeds, hidden = seeds[drawn][kept], hidden[kept]
        others = [spec for spec in self.specs if spec.at != self.target.at and self.goal is Goal.NEW]
        return Fold(view, sources[drawn][kept], seeds, hidden, excluded[kept], hidden * view.neighbours(others, seeds))

    def _losing(self, view: View, later: View, among: Mask) -> Indices:
        before, after = (one.counted(self.target).out_degree for one in (view, later))
        return np.flatnonzero((after > before * (1 + 1e-9)) & self.sources & among)

    def _baskets(self, view: View, later: View, most: int, rng: np.random.Generator) -> tuple[Indices, Matrix]:
        """Some sources, and the hidden items of each. Where the layer joins a group's members, those are the groups."""
        if not joins_members(self.target.layer):
            sources = rng.permutation(self._losing(view, later, self.sources))[:most]
            return sources, view.gained(later, self.target, sources) * self.items
        before, after = (_members(one.layers[self.target.at].found) for one in (view, later))
        hidden = sparse.csr_array((after > before) * self.items)
        groups = rng.permutation(np.flatnonzero(hidden.sum(axis=1) > 1))[:most]
        return groups, hidden[groups]

    def on_repeats(self, view: View, later: View, seeds: Indices) -> Iterator[str]:
        if self.goal is Goal.NEW:
            gained = view.gained(later, self.target, seeds) * self.items
            if (share := (gained * view.neighbours([self.target], seeds)).sum() / gained.sum()) >= _MANY_REPEATS:
                yield (
                    f"{share:.0%} of the hidden links repeat an earlier one, and these lists never suggest those. To "
                    "look for them too, add --repeats."
                )


def _members(walks: Any) -> Matrix:
    """A row for each node in the middle of a path."""
    assert isinstance(walks, RawPath)
    return sparse.csr_array(reduce(matmul, walks.factors()[: len(walks.outward)]).T)


def _one_of_each(rows: Matrix, rng: np.random.Generator) -> Indices:
    """A random entry of each row, or -1 where it has none."""
    rows = sparse.csr_array(rows > 0).sorted_indices()
    lengths = np.diff(rows.indptr)
    drawn = rows.indptr[:-1] + rng.integers(np.maximum(lengths, 1))
    return np.asarray(np.append(rows.indices, -1)[np.where(lengths, drawn, -1)], np.intp)
