"""What `fit` says of its result, for someone who has not read this code, and the figures that `evaluate` shares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ..kernel.model.measure import MERGED, VERSATILITY
from .ranking import Ranking
from .significance import FEWEST_TO_JUDGE, Outcome
from .tasks.co_occurrence import joins_members
from .tasks.task import Task


@dataclass(frozen=True)
class Tested:
    """A ranking's `outcome` on the test part, and its metric on the `validation` part."""

    name: str
    ranking: Ranking
    outcome: Outcome
    validation: float


@dataclass(frozen=True)
class Finalists:
    """The best count, the chosen walk, and the user's job. `winner` is one of them, unless nothing beats chance."""

    count: Tested
    walk: Tested
    current: Tested | None
    winner: Tested | None

    @property
    def most_promising(self) -> Tested:
        """By the validation part."""
        return max(filter(None, [self.current, self.count, self.walk]), key=lambda one: one.validation)

    def rivals(self, task: Task) -> list[tuple[str, Tested]]:
        """The others, each with what the verdict calls it."""
        current = "your job as it is" if task.is_the_jobs_own else "your job's own walk"
        named = [(current, self.current), (_count_words(task, self.count.ranking), self.count)]
        named += [("the best walk", self.walk)]
        return [(name, one) for name, one in named if one and one is not self.winner]


def figures(task: Task, entries: Sequence[Tested], baseline: Tested) -> pd.DataFrame:
    """A row for each entry: its own figures, and its `difference` from the baseline, from `low` to `high`."""
    margins = (task.test.margin(entry.outcome, baseline.outcome) for entry in entries)
    return pd.DataFrame([entry.outcome.figures() | vars(one) for entry, one in zip(entries, margins, strict=True)])


def too_little(task: Task) -> str | None:
    """Why no interval can be trusted, if that is so."""
    if (test := task.test).examples >= FEWEST_TO_JUDGE:
        return None
    return (
        f"There is too little to judge: the test part has {test.examples} {test.examples_are}, and an interval needs "
        f"{FEWEST_TO_JUDGE}."
    )


def beats_chance(task: Task, entry: Tested) -> bool:
    return task.test.clearly_better(entry.outcome, task.test.chance, 0.025)


def hits(entry: Tested) -> list[str]:
    """A sentence on how many of the hidden links that were found another layer had already, if any."""
    found = entry.outcome.figures()
    if not round(linked := found.get("linked_hits", 0)):
        return []
    return [
        f"Of the hidden links in its lists, {found['new_hits']:,.0f} are new pairs and {linked:,.0f} are pairs that "
        "another layer links already."
    ]


def headline(task: Task, finalists: Finalists) -> list[str]:
    """Two lines: what to use, and how good it is."""
    test, winner = task.test, finalists.winner
    if winner is None:
        seeded = "seeds" in task.asking and not task.is_the_jobs_own
        stays = "only gets the known cases as its seeds" if seeded else "stays as it is"
        return [
            f"Nothing here is clearly better than chance, so there is no winner and your job {stays}.",
            f"The most promising ranking scored {test.metric} {finalists.most_promising.outcome.value:.3f} on hidden "
            f"data, and a random order {test.chance.value:.3f}.",
        ]
    rivals = finalists.rivals(task)
    ahead = [name for name, one in rivals if not too_little(task) and test.margin(one.outcome, winner.outcome).low > 0]
    doubt = f", although {_listed(ahead)} did better on the test part" * bool(ahead)
    if winner is finalists.current:
        use = "Keep your job" if task.is_the_jobs_own else "Use your job's own walk"
        advice = use + (doubt or ": nothing that was tried did reliably better")
    elif winner is finalists.count:
        advice = f"{'Counting may be enough' if ahead else 'Counting wins'}: {_counting(task, winner.ranking)}"
    else:
        advice = f"Use {_walk(task, winner.ranking)}{doubt}"
    advice += ", but the test part is too small to confirm that" * bool(too_little(task))
    against = " and ".join(f"{test.amount(one.outcome)} for {name}" for name, one in rivals)
    return [f"{advice}.", f"{test.claim.format(test.amount(winner.outcome))}, against {against}."]


def details(task: Task, finalists: Finalists) -> Iterator[str]:
    """How sure that is, and what else bears on it."""
    test, winner = task.test, finalists.winner
    if doubt := too_little(task):
        yield doubt
    elif winner:
        disputed, unclear = list[str](), list[str]()
        for name, one in finalists.rivals(task):
            margin = test.margin(winner.outcome, one.outcome)
            relation = "beats" if margin.low > 0 else "loses to" if margin.high < 0 else "cannot be told from"
            yield f"On the test part it {relation} {name}: {test.metric} {margin}."
            behind, overtaken = round(margin.difference, 3) < 0, winner is finalists.current and margin.difference > 0
            if behind if one.validation < winner.validation else overtaken:
                disputed.append(f"{one.validation:.3f} for {name}")
            elif margin.high < 0:
                unclear.append(f"{one.validation:.3f} for {name}")
        for says, others in (("put them in the other order", disputed), ("showed no clear lead", unclear)):
            if others:
                yield (
                    f"The validation part, by which rankings are chosen, {says}: it gave {winner.validation:.3f}, "
                    f"against {_listed(others)}."
                )
    yield from (*hits(winner), *_open_to_fakes(task, winner.ranking)) if winner else ()
    yield from task.notes


def _open_to_fakes(task: Task, ranking: Ranking) -> Iterator[str]:
    """A job's own seeds often guard against fake accounts, of which the hidden data may hold none."""
    if task.job.seeds is None or task.asking:
        return
    own = {spec.at: spec.layer.direction for spec in task.specs}
    walked = (spec for spec in ranking.specs if spec.layer.strength and spec.at in own)
    turned = [spec.layer.name for spec in walked if spec.layer.direction != own[spec.at]]
    if turned or ranking.job.seeds is None:
        change = (
            "does not use your seeds" if ranking.job.seeds is None else f"changes the direction of {_listed(turned)}"
        )
        yield f"It {change}, so fake accounts could gain score. If your seeds guard against those, keep your job."


def _count_words(task: Task, count: Ranking) -> str:
    if not task.makes_lists:
        return "counting links"
    if not count.job.alpha:
        return "the most popular"
    return "the most often together" if joins_members(count.specs[0].layer) else "each node's own links"


def _counting(task: Task, count: Ranking) -> str:
    counted = [spec.layer for spec in count.specs if spec.layer.strength]
    layers, directions = _listed([layer.name for layer in counted]), {layer.direction for layer in counted}
    if task.makes_lists and count.job.alpha and joins_members(count.specs[0].layer):
        words = f"suggest for each node those that are most often with it ({layers})"
    elif task.makes_lists and count.job.alpha:
        words = f"suggest to each node those to which it has the most {layers} links"
    elif task.makes_lists:
        words = f"suggest to everyone the nodes with the most {layers} links"
    elif count.job.alpha:
        way = "from" if directions == {"natural"} else "to" if directions == {"reverse"} else "to or from"
        words = f"rank nodes by their number of {layers} links {way} the seeds"
    else:
        words = f"rank nodes by their number of {'outgoing ' * (directions == {'reverse'})}{layers} links"
    return words + _fading(count)


def _walk(task: Task, walk: Ranking) -> str:
    layers, variant = [spec.layer for spec in walk.specs], walk.variant
    names = [layer.name for layer in layers if layer.strength]
    start = " from each node" if task.makes_lists else " from the seeds" * task.seeded
    words = f"a walk{f' of up to {walk.hops} links' if walk.hops else ''}{start} along "
    if variant in (MERGED, VERSATILITY):
        words += _listed(names) + " (versatility)" * (variant == VERSATILITY)
    else:
        words += f"{' and then '.join(names)} ({variant.name})"
    boosts = [
        f"{'many' if layer.boost > 0 else 'few'} {layer.name} links"
        + f" (which count half after {layer.half_life})" * (layer.fades and layer.half_life != _half_life(walk))
        for layer in layers
        if layer.boost
    ]
    return words + _fading(walk) + f", favouring nodes with {_listed(boosts)}" * bool(boosts)


def _half_life(ranking: Ranking) -> object:
    """Of the layers that are walked or counted, which the search fades alike."""
    return next((spec.layer.half_life for spec in ranking.specs if spec.layer.strength and spec.layer.fades), None)


def _fading(ranking: Ranking) -> str:
    return f", where a link counts half after {half_life}" if (half_life := _half_life(ranking)) else ""


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
