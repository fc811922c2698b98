"""The Cypher that gives a count of links, for when no walk is worth its cost."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..db import fragments
from ..db.statements import Cypher, literal, quote, trusted
from ..extract.names import own_query
from ..job.hops import Element, Hop, Pattern
from ..job.layer import Layer
from .rankings import CountRanking
from .tasks.task import Task

_SUMS = {"single": "1", "count": "sum(weight)", "sum": "sum(weight)", "min": "min(weight)", "max": "max(weight)"}
_TURNS = {
    "natural": "[[source, target]]",
    "reverse": "[[target, source]]",
    "undirected": "[[source, target]] + [turned IN [[target, source]] WHERE source <> target]",
}


def cypher_of(task: Task, count: CountRanking) -> str:
    """A statement that lists the leaders. For one node's list, it takes that node's `$key`."""
    job, recommend = task.job, task.seeding.get("recommend", {})
    identity, layers = job.identity, [spec.layer for spec in count.specs]

    def walked(node: str, labels: str) -> list[str]:
        return [f"{node}{labels}"] * bool(labels) + [f"all(n IN [{node}] WHERE {trusted(job.where)})"] * bool(job.where)

    def sends(node: str) -> list[str]:
        tests = walked(node, fragments.names_of(job.selection.walked))
        if job.through:  # The job's `where` selects only among the ranked nodes.
            tests = tests[: len(tests) - bool(job.where)]
        if count.from_seeds and recommend:
            tests.append(fragments.has_key(node, identity, recommend.get("to")))
        elif count.from_seeds:
            seed = fragments.property_of(node, task.seeding["seeds"])
            tests.append(f"({seed} = true OR {seed} > 0)")
        return tests

    ranked = [recommend["label"]] if "label" in recommend else identity.labels
    tests = walked("target", f":{fragments.any_label(ranked)}")
    if count.from_seeds and not recommend:
        seed = fragments.property_of("target", task.seeding["seeds"])
        tests.append(f"coalesce({seed}, 0) IN [0, false]")
    unsaid = [name for name, given in (("window", job.window), ("as_of", job.as_of)) if given]
    unsaid += ["max_group"] * any(layer.max_group for layer in layers)
    unsaid += ["exclude"] * bool(recommend)
    lines = [f"// It leaves out what the job says in {' and '.join(unsaid)}."] if unsaid else []
    if (layer := layers[0]).type and not (layers[1:] or layer.via or layer.weight or layer.multipliers):
        lines += _plain(layer, sends("source") + tests)
    else:
        branches = [_pairs(spec.layer, task.view.layers[spec.at].plan.weighted, sends) for spec in count.specs]
        lines += [_united([f"{branch} AS links" for branch in branches], "RETURN source, target, links")]
        lines += [f"WHERE {' AND '.join(tests)}", "WITH target, sum(links) AS links"]
    lines += [f"RETURN {fragments.key_of('target', identity)} AS key, links ORDER BY links DESC, key LIMIT 20"]
    return "\n".join(lines)


def _plain(layer: Layer, tests: list[str]) -> Iterator[str]:
    """The usual case, of one hop with no weights, as a person would write it."""
    (hop,) = layer.pattern().reversed().hops()
    hop = replace(hop, near=_named(hop.near, "source"), link=_named(hop.link, "r"), far=_named(hop.far, "target"))
    yield from _matched(hop, tests)
    yield f"WITH target, count({'*' if layer.parallel == 'count' else 'DISTINCT source'}) AS links"


def _united(branches: list[str], ending: str) -> str:
    if len(branches) == 1:
        return branches[0]
    inner = "\nUNION ALL\n".join(f"{branch}\n{ending}" for branch in branches)
    return f"CALL () {{\n{inner}\n}}\nWITH *"


def _pairs(layer: Layer, read_weights: bool, sends: Callable[[str], list[str]]) -> str:
    """Clauses that end in the pairs of `source` and `target`, and the expression for the weight of each."""
    weighted = layer.weight or layer.multipliers or (layer.query and read_weights)
    rule = layer.parallel or ("sum" if weighted or layer.path else "single")
    if layer.query:
        pairs = _TURNS[layer.direction]
        found = (
            f"CALL () {{\n{own_query(layer)}\n}}\nUNWIND {pairs} AS pair\n"
            f"WITH pair[0] AS source, pair[1] AS target, {'weight' if rule in ('sum', 'min', 'max') else '1 AS weight'}"
            f"\nWHERE {' AND '.join(sends('source') or ['true'])}"
        )
    else:
        found = _united(["\n".join(_walks(layer, one, sends)) for one in _ways(layer)], "RETURN source, target, weight")
    if rule == "single":
        return f"{found}\nWITH DISTINCT source, target, 1"
    return f"{found}\nWITH source, target, {_SUMS[rule]}"


def _ways(layer: Layer) -> list[Pattern]:
    """From the node that gives score to the one that gets it."""
    pattern = layer.pattern()
    if not layer.path:
        return [pattern.reversed()]
    return {"natural": [pattern], "reverse": [pattern.reversed()]}.get(layer.direction, [pattern, pattern.reversed()])


def _walks(layer: Layer, pattern: Pattern, sends: Callable[[str], list[str]]) -> Iterator[str]:
    """A clause for each hop, since a walk may use one relationship twice."""
    hops, before = pattern.hops(), ""
    for number, hop in enumerate(hops, 1):
        near = Element(variable=before) if before else _named(hop.near, "a")
        hop = replace(
            hop, near=near, link=_named(hop.link, "r"), far=_named(hop.far, f"b{number if len(hops) > 1 else ''}")
        )
        names = fragments.variables(hop)
        source = "source" if before else names["near"]
        tests = [] if before else sends(source)
        tests += [f"{names['far']} <> {source}"] if number == len(hops) and (layer.via or layer.path) else []
        factors = ["weight"] * bool(before) + [
            _number(layer, names[role], name)
            for role, element in zip(("near", "link", "far"), hop.elements, strict=True)
            for name in element.weights
        ]
        if layer.multipliers:
            cases = " ".join(f"WHEN {literal(kind)} THEN {by:g}" for kind, by in layer.multipliers.items())
            factors.append(f"CASE type({names['link']}) {cases} ELSE {layer.multipliers.get('*', 0):g} END")
        yield from _matched(hop, tests)
        before = str(hop.far.variable)
        far = f"{names['far']} AS target" + (", b1" if layer.via else "") if number == len(hops) else names["far"]
        yield f"WITH {'DISTINCT ' * bool(layer.via)}{source} AS source, {far}, {' * '.join(factors) or 1} AS weight"


def _matched(hop: Hop, tests: list[str]) -> Iterator[str]:
    yield f"MATCH {fragments.pattern(hop, hop.inward[0] if len(hop.inward) == 1 else None)}"
    if tests := tests + [fragments.conditions(hop)] * any(one.has_cypher for one in hop.elements):
        yield f"WHERE {' AND '.join(tests)}"


def _named(element: Element, variable: str) -> Element:
    return replace(element, variable=element.variable or variable)


def _number(layer: Layer, variable: str, name: str) -> Cypher:
    value = f"{variable}.{quote(name)}"
    return Cypher(value if layer.default_weight is None else f"coalesce({value}, {layer.default_weight:g})")
