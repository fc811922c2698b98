"""The Cypher that ranks as a counting job does, for someone who would rather store nothing."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..db import fragments
from ..db.statements import literal, quote
from ..job import TIME_UNITS, times
from ..job.hops import EVERY, Element, Pattern
from ..job.layer import Layer
from ..job.model import Job
from ..job.parts import Period
from ..job.tokens import scanned
from .ranking import Ranking
from .tasks.task import Task

# Each of our variables is written after a NUL, which no name can hold, until the statement is whole.
_SOURCE, _TARGET, _WEIGHT, _LINKS, _LATEST = (f"\0{name}" for name in ("source", "target", "weight", "links", "latest"))
_ROWS = f"{_SOURCE}, {_TARGET}"
_TURNS = {
    "natural": "[[source, target]]",
    "reverse": "[[target, source]]",
    "undirected": "[[source, target]] + [turned IN [[target, source]] WHERE source <> target]",
}
# Of faded relationships, `single` takes the latest.
_MERGES = {"single": "max", "count": "sum"}

# What must hold of the node that a variable stands for.
Tests = Callable[[str], list[str]]


def cypher_of(task: Task, ranking: Ranking) -> str:
    """A statement that lists the leaders. For one node's list, it takes that node's `$key`."""
    job, listing = ranking.job, ranking.job.listing
    through = task.view.layers[0].plan.selection.through  # With the labels at which paths start.
    layers = [
        _Layer(job, spec.layer, job.period, through, bool(spec.layer.query) and task.view.layers[spec.at].plan.weighted)
        for spec in ranking.specs
        if spec.layer.strength
    ]
    lines, known = list[str](), list[str]()
    if fading := [layer for layer in layers if layer.layer.fades]:
        lines += [_called([branch for layer in fading for branch in layer.times()], [])]
        lines += [f"WITH max({_LATEST}) AS {_LATEST}"]
        known += [_LATEST]
    wanted = [f"{_TARGET}:{fragments.any_label([listing.label] if listing else job.identity.labels)}"]
    if listing:
        wanted += _holds(listing.where, "n", _TARGET)
        wanted += [f"NOT ({_is_asked(job)(_TARGET)[0]})"] * (listing.label == listing.to)
    if listing and listing.exclude:
        # Only an `as_of` hides a relationship from `exclude`.
        unwindowed = Period(None, job.period.until)
        either_way = (one if one.via else replace(one, direction="undirected") for one in listing.exclude)
        links = (
            [*_Layer(job, one, unwindowed, through).links(_is_asked(job), []), f"RETURN {_TARGET}"]
            for one in either_way
        )
        lines += [f"WITH {', '.join([*known, 'COLLECT'])} {_braced(list(links))} AS \0excluded"]
        wanted += [f"NOT {_TARGET} IN \0excluded"]
    sends = _anyone if not job.alpha else _is_asked(job) if listing else lambda node: [f"{_seed(job, node)} > 0"]
    branches = [layer.links(sends, known) for layer in layers]
    if lines or branches[1:]:
        lines += [_called([[*one, f"RETURN {_ROWS}, {_LINKS}"] for one in branches], known), "WITH *"]
    else:
        lines += branches[0]
    if job.alpha and not listing:  # Each seed shares its own weight out among its links.
        lines += [f"WITH {_SOURCE}, sum({_LINKS}) AS \0total, collect([{_TARGET}, {_LINKS}]) AS \0pairs"]
        lines += ["UNWIND \0pairs AS \0pair"]
        lines += [f"WITH \0pair[0] AS {_TARGET}, {_seed(job, _SOURCE)} * \0pair[1] / \0total AS {_LINKS}"]
        wanted += [f"{_seed(job, _TARGET)} = 0"]
    lines += [_where(wanted), f"WITH {_TARGET}, sum({_LINKS}) AS {_LINKS}"]
    most = listing.k if listing else 20
    lines += [f"RETURN {fragments.key_of(_TARGET, job.identity)} AS key, {_LINKS} AS links"]
    return _finished([*lines, f"ORDER BY links DESC, key LIMIT {most}"], job)


def _finished(lines: Sequence[str], job: Job) -> str:
    """Our variables get names that the owner's Cypher does not use. A terminal would not show control characters."""
    text, prefix = "\n".join(filter(None, lines)), ""
    texts = [job.where, job.listing and job.listing.where, *(text for layer in job.layers for text in layer.cypher)]
    theirs = {token.name for one in texts for token in scanned(one or "")}
    while any(prefix + name in theirs for name in re.findall(r"\0(\w+)", text)):
        prefix += "_"
    return re.sub(r"[\1-\t\v-\x1f\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04X}", text.replace("\0", prefix))


@dataclass(frozen=True)
class _Layer:
    """A query may be `weighted` with no sign of it in the layer."""

    job: Job
    layer: Layer
    period: Period
    through: Sequence[str]
    weighted: bool = False

    def links(self, sends: Tests, known: Sequence[str]) -> list[str]:
        """Clauses that end in a row for each link. `known` are the variables that they may use."""
        layer = self.layer
        branches = [self._weighed(*walks) for walks in self._walks(_anyone if layer.via else sends)]
        clauses = branches[0]
        if branches[1:]:
            clauses = [_called([[*one, f"RETURN {_ROWS}, {_WEIGHT}"] for one in branches], known)]
        if layer.via:
            clauses += self._shared_groups(sends)
        adds = self.weighted or layer.weight or layer.multipliers or layer.path or (layer.via and layer.fades)
        rule = layer.parallel or ("sum" if adds else "single")
        if rule == "single" and not layer.fades:
            return [*clauses, f"WITH DISTINCT {_ROWS}, 1 AS {_LINKS}"]
        return [*clauses, f"WITH {_ROWS}, {_MERGES.get(rule, rule)}({_WEIGHT}) AS {_LINKS}"]

    def times(self) -> Iterator[list[str]]:
        """Statements that return the time of each relationship that makes a link."""
        for clauses, weights, instants in self._walks(_anyone):
            positive = [f"WITH * WHERE {' * '.join(weights)} > 0"] * bool(weights)
            yield [*clauses, *positive, f"UNWIND [{', '.join(instants)}] AS {_LATEST}", f"RETURN {_LATEST}"]

    def _weighed(self, clauses: list[str], weights: list[str], instants: list[str]) -> list[str]:
        half_life = times.half_life(self.layer.half_life)
        decay = [f"0.5 ^ (({_LATEST} - {one}) / {half_life.total_seconds() * 1e3})" for one in instants if half_life]
        weight = " * ".join([*weights, *decay]) or 1
        return [*clauses, f"WITH {_ROWS}, {weight} AS {_WEIGHT}" + f" WHERE {_WEIGHT} > 0" * bool(weights)]

    def _walks(self, sends: Tests) -> Iterator[tuple[list[str], list[str], list[str]]]:
        """For each way round: the clauses that find its walks, and the expressions of their weights and times.

        The walks of a `via` layer end at the middle node.
        """
        layer, pattern = self.layer, self.layer.pattern()
        if layer.query:
            yield self._in_period(self._rows(sends), ["weight"] * self.weighted, list(map(quote, layer.times)))
        elif layer.via:
            hop = layer.hop()
            yield self._matched(Pattern(hop.elements, (hop.inward,)), sends)
        elif not layer.path:
            yield self._matched(pattern.reversed(), sends)
        else:
            ways = {"natural": [pattern], "reverse": [pattern.reversed()], "undirected": [pattern, pattern.reversed()]}
            yield from (self._matched(way, sends) for way in ways[layer.direction])

    def _rows(self, sends: Tests) -> list[str]:
        tests = [*self._is_walked(_SOURCE), *self._is_walked(_TARGET), *sends(_SOURCE)]
        return [
            _called([[str(self.layer.query).strip().rstrip(";")]], []),
            f"UNWIND {_TURNS[self.layer.direction]} AS \0ends",
            f"WITH *, \0ends[0] AS {_SOURCE}, \0ends[1] AS {_TARGET}",
            _where(tests),
        ]

    def _matched(self, pattern: Pattern, sends: Tests) -> tuple[list[str], list[str], list[str]]:
        """A clause for each hop, since a walk may use one relationship twice."""
        layer, size = self.layer, len(pattern.elements)
        inner = (f"\0{('node', 'link')[at % 2]}{(at + 1) // 2 if size > 3 else ''}" for at in range(1, size - 1))
        named = list(zip([_SOURCE, *inner, _TARGET], pattern.elements, strict=True))
        clauses = []
        for at, ways in zip(range(0, size, 2), pattern.inward, strict=False):
            near, link, far = (variable + fragments.names_of(element) for variable, element in named[at : at + 3])
            clauses += [f"MATCH ({near}){'<' * (ways == (True,))}-[{link}]-{'>' * (ways == (False,))}({far})"]
        tests = [*self._is_walked(_SOURCE), *sends(_SOURCE)] + self._is_walked(_TARGET) * (not layer.via)
        tests += [f"{_SOURCE} <> {_TARGET}"] * bool(layer.path)
        tests += [test for variable, element in named for test in _conditions(variable, element)]
        weights = [f"{variable}.{quote(name)}" for variable, element in named for name in element.weights]
        if layer.multipliers:
            cases = " ".join(f"WHEN {literal(kind)} THEN {by!r}" for kind, by in layer.multipliers.items())
            weights += [f"CASE type({named[1][0]}) {cases} ELSE {layer.multipliers.get(EVERY, 0)!r} END"]
        values = [f"{variable}.{quote(name)}" for variable, element in named for name in element.times]
        return self._in_period([*clauses, _where(tests)], weights, values)

    def _in_period(
        self, clauses: list[str], weights: list[str], values: list[str]
    ) -> tuple[list[str], list[str], list[str]]:
        """`values` are the times as they are stored."""
        period, default = self.period, self.layer.default_weight
        weights = weights if default is None else [f"coalesce({weight}, {default!r})" for weight in weights]
        if self.layer.negative != "error":
            sign = "-" * (self.layer.negative == "only")
            weights = [f"CASE WHEN {sign}{weight} > 0 THEN {sign}{weight} ELSE 0 END" for weight in weights]
        if not values or period == Period(None, None):
            return clauses, weights, []
        instants = [f"\0time{number if values[1:] else ''}" for number in range(1, len(values) + 1)]
        until = "timestamp()" if period.until is None else str(period.until / 1e3)
        after = f"{until} - {period.length.total_seconds() * 1e3} < " if period.length else ""
        bound = (f"{self._milliseconds(value)} AS {name}" for value, name in zip(values, instants, strict=True))
        tests = [f"{after}{name} <= {until}" for name in instants]
        return [*clauses, f"WITH *, {', '.join(bound)}", _where(tests)], weights, instants

    def _milliseconds(self, value: str) -> str:
        """Since 1970, from a date, ISO text or a number."""
        unit, zone = self.layer.time_unit, literal(self.job.timezone or "UTC")
        text, number = f"replace(toString({value}), ' ', 'T')", f"toFloat({value})"
        moment = f"datetime({text})"
        if self.job.timezone:
            local = f"datetime({{datetime: localdatetime({text}), timezone: {zone}}})"
            moment = f"CASE WHEN {text} =~ '.*T.*[Z+-].*' THEN {moment} ELSE {local} END"
        if unit == times.YEAR:
            number = f"datetime({{year: toInteger({value}), timezone: {zone}}}).epochMillis"
        else:  # With no unit, the size of a Unix time shows it.
            number += f" * {TIME_UNITS[unit] / 1e3}" if unit else f" / 1000 ^ floor((log10({number}) - 11) / 3)"
        return f"CASE WHEN toFloatOrNull({value}) IS NULL THEN ({moment}).epochMillis\n  ELSE {number} END"

    def _shared_groups(self, sends: Tests) -> list[str]:
        """From a row for each member of a middle node to one for each two."""
        weight, most = f"sum({_WEIGHT})" if self.layer.fades else "1", self.layer.max_group
        return [
            f"WITH {_TARGET} AS \0middle, {_SOURCE}, {weight} AS {_WEIGHT}",
            f"WITH \0middle, collect(DISTINCT [{_SOURCE}, {_WEIGHT}]) AS \0members",
            _where([f"size(\0members) <= {most}"] * bool(most)),
            "UNWIND \0members AS \0one UNWIND \0members AS \0other",
            f"WITH \0one[0] AS {_SOURCE}, \0other[0] AS {_TARGET}, \0one[1] * \0other[1] AS {_WEIGHT}",
            _where([f"{_SOURCE} <> {_TARGET}", *sends(_SOURCE)]),
        ]

    def _is_walked(self, node: str) -> list[str]:
        """The job's `where` selects only among the ranked nodes."""
        job = self.job
        ranked = [f"{node}:{fragments.any_label(job.identity.labels)}", *_holds(job.where, "n", node)]
        if not self.through:
            return ranked
        others = [f"NOT {ranked[0]}"] + [f"{node}:{fragments.any_label(self.through)}"] * (EVERY not in self.through)
        return [f"({' AND '.join(ranked)} OR {' AND '.join(others)})"]


def _anyone(_node: str) -> list[str]:
    return []


def _is_asked(job: Job) -> Tests:
    return lambda node: [fragments.has_key(node, job.identity, job.listing.to if job.listing else None)]


def _seed(job: Job, node: str) -> str:
    value = fragments.property_of(node, str(job.seeds))
    return f"CASE {value} WHEN true THEN 1.0 ELSE coalesce(toFloatOrNull({value}), 0) END"


def _conditions(variable: str, element: Element) -> list[str]:
    tests = [f"{variable}.{quote(name)} = {_enclosed(value)}" for name, value in element.properties]
    return tests + _holds(element.where, element.variable or "_", variable)


def _holds(predicate: str | None, theirs: str, ours: str) -> list[str]:
    return [f"all({quote(theirs)} IN [{ours}] WHERE {_enclosed(predicate)})"] if predicate else []


def _enclosed(cypher: str) -> str:
    """The line break ends a trailing comment."""
    return f"({cypher}\n)" if "//" in cypher else f"({cypher})"


def _where(tests: Sequence[str]) -> str:
    return f"WHERE {' AND '.join(tests)}" if tests else ""


def _called(statements: Sequence[Sequence[str]], known: Sequence[str]) -> str:
    return f"CALL ({', '.join(known)}) {_braced(statements)}"


def _braced(statements: Sequence[Sequence[str]]) -> str:
    return "{\n" + "\nUNION ALL\n".join("\n".join(filter(None, clauses)) for clauses in statements) + "\n}"
