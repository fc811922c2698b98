"""Who leads and why, and who moved."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..analysis.explanation import Explanation
from ..errors import InputError
from ..job.model import Job
from ..kernel.ranking import SolvedLayer, scores_of
from ..personalized.listing import leaders
from ..queries.moves import movers_of
from ..queries.stored import StoredJob
from ..run.reading import Graph
from .charts import LEADERS
from .section import Names, Section, caption, in_words

_GIVERS = 3


def leaders_section(job: Job, graph: Graph, solved: list[SolvedLayer], names: Names) -> Section:
    variant, keys = job.shown_variant(), graph.nodes.keys
    found = scores_of(graph.model, solved)
    scores = pd.Series(found.values[list(job.properties).index(variant)], keys)
    if scores.isna().all():
        raise InputError("No node has a score, since the last layer is empty. Widen window, or set as_of.")
    reading = f"The highest scores{f' of the variant {variant}' * (len(job.variants) > 1)}, on the graph as it is now."
    if graph.nodes.seeds is not None:
        scores = scores[found.reached[variant] & (graph.nodes.seeds[: len(keys)] == 0)]
        reading += " They are seen from the job's seeds, which are left out."
    best = leaders(scores.dropna(), LEADERS)
    rows = keys.get_indexer(best.index)
    table = {
        "rank": best.rank(ascending=False, method="min").astype(int).tolist(),
        "name": names.labelled(rows),
        "score": best.tolist(),
        "why": [" ".join(_why(job, graph, solved, row, names)) for row in rows.tolist()],
    }
    return Section("Who leads", reading, table=pd.DataFrame(table))


def _why(job: Job, graph: Graph, solved: list[SolvedLayer], node: int, names: Names) -> Iterator[str]:
    only_node = np.eye(1, graph.size, node)[0]
    linking = [int((links.outflow(only_node) > 0).sum()) for links in graph.layers]
    counts = [f"{count:,} in “{layer.name}”" for count, layer in zip(linking, graph.counts, strict=True) if count]
    yield f"Nodes that link to it: {in_words(counts)}." if counts else "No node links to it."
    variant = job.shown_variant()
    chain = [layer[variant] for layer in solved if variant in layer][-1:]
    if chain[0].stage.sums_to_one:  # Versatility's parts are those of each copy, and not of the pooled score.
        return
    given: defaultdict[int, float] = defaultdict(float)
    for _, _, _, row, value in Explanation(job, graph, chain, variant, node, _GIVERS).parts():
        if row is not None:
            given[row] += value / chain[0].scores[node]
    if most := [
        (row, share) for row, share in sorted(given.items(), key=lambda pair: -pair[1])[:_GIVERS] if share >= 0.005
    ]:
        givers = zip(names.labelled([row for row, _ in most]), most, strict=True)
        yield f"Its score comes {in_words([f'{share:.0%} from {name}' for name, (_, share) in givers])}."


def movers_section(stored: StoredJob) -> Section:
    title = "Who moved"
    try:
        moved = movers_of(stored, LEADERS, None)
    except InputError as error:
        return Section(title, str(error))
    since = f"between the refresh of {moved.attrs['then']:%Y-%m-%d %H:%M} UTC and the last one"
    if moved.empty:
        return Section(title, f"No leader's rank changed {since}.")
    at = len(stored.identity.columns)
    table = {
        "name": [caption(row[at - 1], row[at:-3]) for row in moved.itertuples(index=False)],
        "movement": moved["movement"],
        "rank then": moved["rank_then"],
        "rank now": moved["rank_now"],
    }
    reading = f"The largest changes among the first 1,000, {since}. A node that came or went has no rank on one side."
    return Section(title, reading, table=pd.DataFrame(table))
