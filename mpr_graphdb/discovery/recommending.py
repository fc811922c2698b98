"""The two sides of a graph, such as customers and products, and the lists that they make possible."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError
from ..job.layer import Layer
from ..personalized.preview import preview
from .answers import NOT_RUN, Answers, Question
from .choice import Discovery
from .offers import Offer, several
from .schema import MetaPath, Step, says, turned
from .starter import half_life, starter_table
from .times import time_properties
from .vocabulary import BUYS, DISLIKES, LIKES, ORIGINS, PEOPLE, mentions

# Of the widest steps from a label, how many are tried. And the most paths that a job gets.
_STEPS, _LAYERS = 8, 3


class Sides(NamedTuple):
    """Each of the `offers` leads from a user to an item, and the last says what a user has already."""

    offers: list[Offer]

    @property
    def user(self) -> str:
        return self.offers[-1].label

    @property
    def item(self) -> str:
        return self.offers[-1].path[-1].far

    @property
    def chosen(self) -> bool:
        """Whether the names say that the users choose these items."""
        return says(self.offers[-1].path, LIKES)


def two_sides(discovery: Discovery, labels: Sequence[str]) -> Sides | None:
    """The likeliest, among those that include all of `labels`. Lists hold keys, so both sides need one."""
    schema = discovery.schema
    users = (label for label in dict.fromkeys([*labels, *discovery.labels]) if not schema.is_entity(label))
    found = (
        _offer(discovery, user, path)
        for user in users
        for path in _paths(discovery, user)
        if {*labels} <= {user, path[-1].far}
    )
    offers = sorted(filter(None, found), key=lambda offer: -offer.quality)
    for best in offers:
        if discovery.properties.key(best.label) and discovery.properties.key(item := best.path[-1].far):
            alike = [one for one in offers if (one.label, one.path[-1].far) == (best.label, item)]
            liked = [one for one in alike if one is best or says(one.path, LIKES)]
            owned = next((one for one in liked if says(one.path, BUYS)), best)
            return Sides([*[one for one in liked if one is not owned][: _LAYERS - 1], owned])
    return None


def _paths(discovery: Discovery, user: str) -> Iterator[MetaPath]:
    """To another label, directly or through something that is one user's own, as an order or a session is."""
    schema = discovery.schema

    def steps(near: str) -> list[Step]:
        kinds = (step for step in schema.steps[near] if step.far in schema.kinds and not schema.is_entity(step.far))
        away = (step for step in kinds if not (schema.within(step.far, user) or schema.within(step.far, near)))
        return [step for step in away if not says((step,), DISLIKES)][:_STEPS]

    for first in steps(user):
        if several(discovery.layers.hop(first.back())) > 0.1:
            yield (first,)
        else:
            yield from ((first, second) for second in steps(first.far))


def _offer(discovery: Discovery, user: str, path: MetaPath) -> Offer | None:
    """None unless some users have several items, and some items several users."""
    acts, person, likes = path[0].inward == path[0].mentions("by"), mentions(user, PEOPLE), says(path, LIKES)
    lasting = not (_is_event(discovery, user) or _is_event(discovery, path[-1].far))
    if not (likes or (lasting and (acts or (person and path[1:])))):
        return None
    pairs = discovery.layers.hop(path[0])
    pairs = pairs @ discovery.layers.hop(path[1]) if path[1:] else pairs
    if min(several(pairs), several(pairs.T)) < 0.1:
        return None
    sizes = [discovery.schema.labels[label] for label in (user, path[-1].far)]
    quality = path[-1].relation.relationships * np.prod([size / (size + 25) for size in sizes])
    quality *= 4**person * 4**likes * 2**acts
    coverage = float(np.mean(pairs.sum(axis=1) > 0))
    repeats = bool(pairs.sum() > 1.1 * pairs.nnz)
    offer = Offer(user, path, float(quality), "undirected", coverage, repeats=repeats and not path[1:])
    # A weight, unlike a condition, leaves what the user rated badly in the layer, and so off the user's list.
    signed = None if path[-1].types[1:] else discovery.properties.signed(path[-1].types[0])
    return replace(offer, weight=signed, weight_at=2 * len(path) - 1)


def _is_event(discovery: Discovery, label: str) -> bool:
    """It has a time, and either no name or one author, as a match or a mail does. It neither chooses nor is offered."""
    properties, steps = discovery.properties, discovery.schema.steps[label]
    authors = (step for step in steps if step.mentions(ORIGINS) or (step.inward and mentions(step.far, PEOPLE)))
    authored = any(several(discovery.layers.hop(step)) < 0.1 for step in authors)
    return bool(time_properties(properties.of(label, True))) and (authored or not properties.names(label)[0])


def list_questions(answers: Answers, sides: Sides) -> Iterator[Question]:
    """A job that is refused is left out."""
    for ask in (_next, _together):
        with suppress(InputError):
            yield ask(answers, sides)


def _next(answers: Answers, sides: Sides) -> Question:
    """Three hops reach what those who have the same items have too. What a user has, or turned down, is not listed."""
    properties, (user, item) = answers.discovery.properties, (sides.user, sides.item)
    table = starter_table(properties, [user, item], sides.offers)
    between = (step for step in properties.schema.steps[user] if step.far == item and step.mentions(DISLIKES))
    exclude = [str(Layer(**table["layers"][-1]).name), *dict.fromkeys(name for step in between for name in step.types)]
    # A layer that cannot fade would soon outweigh those that do.
    if all("time" in layer for layer in table["layers"]) and (fading := half_life(properties, table)):
        table["half_life"] = fading
    table["recommend"] = {"label": item, "to": user, "k": 10, "hops": 3, "exclude": exclude, "fill": True}
    return _listed(answers, f"Which {item} nodes should each {user} see next?", "next", table, sides.offers)


def _together(answers: Answers, sides: Sides) -> Question:
    """In one order if orders hold several items, and otherwise with one user."""
    discovery, path = answers.discovery, sides.offers[-1].path
    half = path[-1:] if several(discovery.layers.hop(path[-1])) > 0.1 else path
    linked = discovery.layers.hop(half[-1].back()).sum(axis=1) > 0
    offer = Offer(sides.item, turned(half) + half, 0, coverage=float(linked.mean()))
    table = starter_table(discovery.properties, [sides.item], [offer])
    table["recommend"] = {"k": 10, "hops": 1, "fill": True}
    return _listed(answers, f"Which {sides.item} nodes go together?", "together", table, [offer])


def _listed(answers: Answers, title: str, name: str, table: dict[str, Any], layers: Sequence[Offer]) -> Question:
    table = {key: value for key, value in table.items() if key != "reindex"} | {"variants": ["merged"]}
    rows = answers.run(table, layers, lambda job: preview(answers.discovery.db, job, 3))
    return Question(
        title, table, layers, NOT_RUN if rows is None else _one_list(answers, table, rows), rows is not None, name
    )


def _one_list(answers: Answers, table: dict[str, Any], rows: pd.DataFrame) -> str:
    """That of a node with a usual number of links."""
    user, item = (table["recommend"].get(end, table["label"]) for end in ("to", "label"))
    lists = [one for _, one in rows.groupby(rows.columns[0], sort=False)]
    if not lists:
        return "The nodes that were tried have no list of their own, and get the most linked."
    chosen, key = lists[len(lists) // 2], 1 + (user != item)  # With two labels, the key comes after the label.
    named = (answers.called(item, one) for one in chosen.iloc[:, key].tolist())
    return f"For {answers.called(user, chosen.iloc[:, 0].tolist()[0])}: {'; '.join(named)}"
