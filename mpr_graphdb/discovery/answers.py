"""A question's job is run, so that what `init` prints is what a refresh would store."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from ..db.statements import statement
from ..errors import InputError
from ..job.config import job_from
from ..job.model import Job
from ..personalized.listing import leaders
from ..run.rank import GraphRanking, rank
from .choice import Discovery
from .offers import Offer
from .sampling import read_values
from .starter import half_life, starter_table
from .wording import asking

T = TypeVar("T")

# The most relationships that a job may read. A node costs as much as three.
AFFORDABLE, _NODE = 20_000_000, 3
# A walker at a node with no recent link follows its old ones, so a long walk leads back to the past.
_ALPHA_NOW = 0.2
NOT_RUN = "The graph is too large to answer this here. Pick it, and `mpr rank` will."


class Question(NamedTuple):
    """The last of its `layers` decides. Unless its job `was_run`, any `leaders` are only those of the sample."""

    title: str
    table: dict[str, Any]
    layers: Sequence[Offer]
    answer: str
    was_run: bool
    name: str = "influence"
    leaders: Sequence[str] = ()
    flat: bool = False

    @property
    def split_by(self) -> str | None:
        return next((layer["split_by"] for layer in self.table["layers"] if "split_by" in layer), None)

    @property
    def counts_against(self) -> bool:
        """Whether negative links lower a node's score."""
        return any(layer.get("negative") == "only" for layer in self.table["layers"])


class Answers:
    """It runs jobs until they have used up what is `affordable`: one large job, or a few smaller ones."""

    def __init__(self, discovery: Discovery, affordable: int) -> None:
        self.discovery, self._left = discovery, affordable

    def run(self, table: dict[str, Any], layers: Sequence[Offer], work: Callable[[Job], T]) -> T | None:
        """None if it costs too much. It raises if the job is refused, as for a bad weight outside the sample."""
        schema, job = self.discovery.schema, job_from("init", table, "init")
        types = schema.sample.types
        cost = _NODE * sum(schema.labels[label] for label in (schema.kinds if job.through else job.identity.labels))
        cost += sum(types[name] for offer in layers for name in offer.types or types)
        if cost > self._left:
            return None
        self._left -= 3 * cost
        logging.disable(logging.WARNING)  # Notices are for the caller to judge.
        try:
            return work(job)
        finally:
            logging.disable(logging.NOTSET)

    def ranking(self, labels: Sequence[str], layers: Sequence[Offer]) -> Question:
        """With the leaders that `mpr rank` gives, or if that costs too much those of the sample."""
        table, last = starter_table(self.discovery.properties, labels, layers), layers[-1]
        try:
            result = self._ranked(table, layers)
            flat = last.flat or bool(result and result.notices)
        except InputError:
            result, flat = None, True
        named = self._leaders(labels, result) if result else self._sampled_leaders(last)
        answer = f"Leaders{'' if result else ' in a sample'}: {'; '.join(named)}"
        return Question(asking(labels, last), table, layers, answer, bool(result), leaders=named, flat=flat)

    def present(self, offer: Offer) -> Question | None:
        """Who leads when old links fade, if the layer has times."""
        table = starter_table(self.discovery.properties, [offer.label], [offer])
        if not (fading := half_life(self.discovery.properties, table)):
            return None
        title = f"Who leads now, among the {offer.label} nodes?"
        return self._varied(title, table | {"half_life": fading, "alpha": _ALPHA_NOW}, offer)

    def across(self, offer: Offer) -> Question | None:
        """Who leads when each value of a category is a layer, if the offer is one type that has a category."""
        properties = self.discovery.properties
        if len(offer.path) != 1 or offer.types[1:] or offer.source != offer.label:
            return None
        if not (categories := properties.categories(offer.types[0])):
            return None
        table = starter_table(properties, [offer.label], [offer])
        table |= {"variants": ["versatility"], "layers": [table["layers"][0] | {"split_by": categories[0]}]}
        return self._varied(f"Which {offer.label} nodes matter across the values of {categories[0]}?", table, offer)

    def _varied(self, title: str, table: dict[str, Any], offer: Offer) -> Question | None:
        """None if the job is refused."""
        try:
            result = self._ranked(table, [offer])
        except InputError:
            return None
        answer = f"Leaders: {'; '.join(self._leaders([offer.label], result))}" if result else NOT_RUN
        return Question(title, table, [offer], answer, bool(result), flat=bool(result and result.notices))

    def called(self, label: str, key: object) -> str:
        """The name of the node that has this key, or else the key."""
        properties = self.discovery.properties
        names, by = properties.names(label)[0], properties.key(label)
        query = statement("inspect/named", label=label, key=by or "")
        return _name(properties.db.read(query, key=key, names=names)[0][0] if names and by else (), key)

    def _ranked(self, table: dict[str, Any], layers: Sequence[Offer]) -> GraphRanking | None:
        db = self.discovery.db
        return self.run({"variants": ["combined"]} | table, layers, lambda job: rank(db.driver, job, database=db.name))

    def _leaders(self, labels: Sequence[str], result: GraphRanking) -> list[str]:
        names, named = self.discovery.properties.names, []
        for at in leaders(result.scores.iloc[:, 0], 3).index:
            label, key = at if labels[1:] else (labels[0], at)
            values = result.shown.loc[at].to_dict()  # It lacks only a name that is the key.
            named.append(_name((values.get(name, key) for name in names(label)[0]), key))
        return named

    def _sampled_leaders(self, offer: Offer) -> list[str]:
        properties, label = self.discovery.properties, offer.label
        key, ids = properties.key(label), properties.schema.ids(label, True)[list(offer.leaders)]
        names = [read_values(properties.db, name, ids, True) for name in properties.names(label)[0]]
        keys = read_values(properties.db, key, ids, True).to_dict() if key else {}
        return [_name((column.get(node) for column in names), keys.get(node, "no key")) for node in ids]


def _name(parts: Iterable[object], key: object) -> str:
    return " ".join(str(part) for part in parts if part) or str(key)
