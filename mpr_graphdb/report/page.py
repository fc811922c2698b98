"""Gather a job's analyses and lay them out."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import neo4j
import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from .. import analysis, progress
from ..db.database import Database
from ..errors import InputError
from ..evaluation import reading
from ..evaluation.result import Fit, fit
from ..evaluation.writing import job_text
from ..extract.nodes import read_shown
from ..extract.plan import EVER, Window, window_of
from ..job.model import Job
from ..job.parts import Selection
from ..kernel.model.measure import SHIFTED
from ..nodes import Nodes
from ..personalized.history import read_history
from ..personalized.layers import multiplex_of
from ..personalized.listing import leaders
from ..personalized.network import local_database
from ..run.engine import LocalEngine
from ..run.reading import read_graph
from . import charts

log = logging.getLogger(__name__)

_MARK = b'<meta name="generator" content="mpr-graphdb">'


@dataclass(frozen=True)
class Section:
    title: str
    reading: str
    figure: Any = None
    table: pd.DataFrame | None = None
    code: str = ""


def write_report(
    driver: neo4j.Driver, job: Job, path: Path, database: str | None = None, found: Fit | None = None, **truth: Any
) -> None:
    """Replaces an earlier report at `path`, but no other file. `truth` is as for `fit`, unless that has `found` one."""
    if path.exists():
        with path.open("rb") as file:
            if _MARK not in file.read(400):
                raise InputError(f"{path} exists and is not a report. Give --output another path.")
    elif not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or give --output another path.")
    db = local_database(driver, job, database)
    graph = read_graph(db, job, LocalEngine(db, job.threads))
    network = analysis.Network(multiplex_of(graph, job.identity))
    if network.scores.empty:
        raise InputError("No node has a score, since the last layer is empty. Widen window, or set as_of.")
    captions = _captions(db, job.selection, graph.nodes)
    with progress.task("Analysing"):
        parts = list(sections(network, captions))
    parts[1:1] = _comparison(found or _fitted(driver, job, database, truth, graph.notices))
    if any(layer.time for layer in job.layers):
        parts.append(_over_time(db, job, network.scores, captions))
    summary = f"{len(network.scores):,} {job.identity.title} nodes, by {' → '.join(layer.name for layer in job.layers)}"
    path.write_text(render(job.name, summary, parts, graph.notices), encoding="utf-8")


def render(name: str, summary: str, parts: list[Section], notices: Sequence[str] = ()) -> str:
    source = (files(__package__) / "page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True).from_string(source)
    return template.render(name=name, summary=summary, sections=parts, notices=notices, plotly=get_plotlyjs())


def _captions(db: Database, selection: Selection, nodes: Nodes) -> charts.Captions:
    """A node is called by what the job shows of it, or else by its key. Only those that are drawn are read."""

    def captions(keys: "pd.Index[Any]") -> list[str]:
        shown = read_shown(db, selection, nodes, nodes.keys.get_indexer(keys))
        names = [" ".join(str(value) for value in row if value is not None) for row in shown.to_numpy()]
        pairs = zip(names, keys if selection.identity.several else ((None, key) for key in keys), strict=True)
        return [charts.text(f"{name or key}" + (f" ({label})" if label else "")) for name, (label, key) in pairs]

    return captions


def sections(network: analysis.Network, captions: charts.Captions) -> Iterator[Section]:
    scores = network.scores
    yield Section(
        "Leaders",
        f"The {charts.LEADERS} highest scores of each variant. A node that leads in all of them is central "
        "however the layers interact.",
        charts.leader_bars(scores, captions),
    )
    if (
        network._multiplex.model.measure.scale in SHIFTED
    ):  # The rest compares shares and sizes, which such a scale has lost.
        network = analysis.Network(network._multiplex.with_settings(scale="count"))
        scores = network.scores
    if "neutral" in scores and len(scores.columns) > 1:
        yield Section(
            "Who rises and who falls",
            "Neutral ignores the earlier layers. A bar to the right gains that many percentage points of all "
            "score once they count; a bar to the left loses them.",
            charts.movers(scores, captions),
        )
    estimate = analysis.mean_field(network)
    yield Section(
        "Score against the mean-field estimate",
        "The estimate uses only a node's in-degree and its standing in the layer before. A point above the "
        "dotted line scores more than those explain, because of who links to it. Both axes are shares of the total.",
        charts.scatters(
            {
                name: (estimate[name] / estimate[name].sum(), scores[name] / scores[name].sum())
                for name in scores.columns
            },
            ("estimate", "score"),
            captions,
        ),
    )
    proxies = {"additive": "weighted_sum", "multiplicative": "product"}
    if len(network._multiplex.names) > 1 and (present := [name for name in proxies if name in scores]):
        degrees = analysis.degree_proxies(network)
        yield Section(
            "Degree proxies",
            "Rank by score against rank by a formula of in-degrees, with the leaders at the bottom left. The nearer "
            "the dotted line, the better degrees alone would do. The table gives Spearman's correlation.",
            charts.scatters(
                {
                    f"{name}: {proxies[name]}": (
                        degrees[proxies[name]].rank(ascending=False),
                        scores[name].rank(ascending=False),
                    )
                    for name in present
                },
                ("rank by proxy", "rank by score"),
                captions,
            ),
            analysis.proxy_correlations(network).reset_index(),
        )
    yield Section(
        "Distributions",
        "How common each score is, on log scales. A curve that reaches further right gives more to a few nodes.",
        charts.densities(analysis.distributions(network)),
    )
    if len(scores.columns) > 1:
        yield Section(
            "Agreement among variants",
            "Spearman's correlation over all nodes, and the share of the top 10 in common. At 1 the choice "
            "between two variants makes no difference.",
            table=analysis.agreement(network),
        )


def _comparison(found: Fit | InputError) -> list[Section]:
    title = "Which ranking predicts best"
    if isinstance(found, InputError):
        return [Section(title, f"This cannot be measured. {found}")]
    reading = (
        f"{found.truth} A dot is {found.metric} less that of the best count of links, with its 95% interval, and the "
        f"chosen walk is orange. {found.verdict.removesuffix(found.cypher or '').strip()}"
    )
    code = "\n\n".join(filter(None, [found.cypher, job_text(found.job)]))
    parts = [Section(title, reading, charts.intervals(found.table, found.metric), code=code)]
    if len(found.strengths):
        reading = (
            f"{found.metric} of the merged layers on the validation part, as one layer's strength changes. The dotted "
            "line is the ranking without that layer, so a layer whose curve stays below it adds nothing."
        )
        parts.append(Section("What each layer adds", reading, charts.strengths(found.strengths, found.metric)))
    return parts


def _fitted(
    driver: neo4j.Driver, job: Job, database: str | None, truth: Mapping[str, Any], notices: Sequence[str]
) -> Fit | InputError:
    """Its reading meets the same `notices`, which have been given."""

    def is_new(record: logging.LogRecord) -> bool:
        return record.getMessage() not in notices

    reading.log.addFilter(is_new)
    try:
        return fit(driver, job, database=database, **truth)
    except InputError as error:
        if any(value is not None for value in truth.values()):
            raise
        return error
    finally:
        reading.log.removeFilter(is_new)


def _over_time(db: Database, job: Job, scores: pd.DataFrame, captions: charts.Captions) -> Section:
    try:
        history = read_history(db, job, Window(EVER.after, (window_of(db, job.period) or EVER).until))
        span = history.span()
    except InputError as error:  # A job with no window ranks without its times, so the rest of the page holds.
        log.warning("The report leaves out the leaders over time. %s", error)
        return Section("The leaders over time", f"This cannot be drawn. {error}")
    links = sum(len(found.rows) for found in history.relationships)
    # Each window is a whole ranking, so a large graph gets few.
    instants = np.unique(np.linspace(*span, int(np.clip(2e7 // links, 4, 40))).astype(np.int64)).tolist()
    followed = {name: leaders(scores[name], 5).index for name in scores.columns}
    rows: dict[str, dict[Any, Any]] = {name: {} for name in followed}
    for as_of, ranking in history.rankings(instants):
        for name, keys in followed.items():
            rows[name][as_of] = ranking[name].reindex(keys)
    return Section(
        "The leaders over time",
        "The five leaders of each variant, ranked as of each date. A level line is lasting standing; a gap is a "
        "window in which the node had no score.",
        charts.timelines({name: pd.DataFrame(columns).T for name, columns in rows.items()}, captions),
    )
