"""Gather a job's analyses and lay them out."""

from collections.abc import Iterator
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
from ..analysis.comparisons import leaders
from ..analysis.windows import read_history
from ..db.database import Database
from ..errors import InputError
from ..extract.plan import EVER, Window, window_of
from ..job.model import Job
from . import charts

_MARK = b'<meta name="generator" content="mpr-graphdb">'


@dataclass(frozen=True)
class Section:
    title: str
    reading: str
    figure: Any = None
    table: pd.DataFrame | None = None


def write_report(driver: neo4j.Driver, job: Job, path: Path, database: str | None = None) -> None:
    """Replaces an earlier report at `path`, but no other file."""
    if path.exists():
        with path.open("rb") as file:
            if _MARK not in file.read(400):
                raise InputError(f"{path} exists and is not a report. Give --output another path.")
    elif not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or give --output another path.")
    network = analysis.read(driver, job, database=database)
    if network.scores.empty:
        raise InputError("No node has a score, since the last layer is empty. Widen window, or set as_of.")
    with progress.task("Analysing"):
        parts = list(sections(network))
    if any(layer.time for layer in job.layers):
        parts.append(_over_time(Database(driver, database, job=job.name), job, network.scores))
    layers = " → ".join(layer.name for layer in job.layers)
    path.write_text(
        render(job.name, f"{len(network.scores):,} {job.label} nodes, by {layers}", parts), encoding="utf-8"
    )


def render(name: str, summary: str, parts: list[Section]) -> str:
    source = (files(__package__) / "page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True).from_string(source)
    return template.render(name=name, summary=summary, sections=parts, plotly=get_plotlyjs())


def sections(network: analysis.Network) -> Iterator[Section]:
    scores = network.scores
    yield Section(
        "Leaders",
        f"The {charts.LEADERS} highest scores of each variant. A node that leads in all of them is central "
        "however the layers interact.",
        charts.leader_bars(scores),
    )
    if "neutral" in scores and len(scores.columns) > 1:
        yield Section(
            "Who rises and who falls",
            "Neutral ignores the earlier layers. A bar to the right gains that many percentage points of all "
            "score once they count; a bar to the left loses them.",
            charts.movers(scores),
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
        ),
    )
    proxies = {"additive": "weighted_sum", "multiplicative": "product"}
    if len(network._stages) > 1 and (present := [name for name in proxies if name in scores]):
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


def _over_time(db: Database, job: Job, scores: pd.DataFrame) -> Section:
    history = read_history(db, job, Window(EVER.after, (window_of(db, job) or EVER).until))
    links = sum(len(found.rows) for _, found in history.layers)
    # Each window is a whole ranking, so a large graph gets few.
    instants = np.unique(np.linspace(*history.span(), int(np.clip(2e7 // links, 4, 40))).astype(np.int64)).tolist()
    followed = {name: leaders(scores[name], 5).index for name in scores.columns}
    rows: dict[str, dict[Any, Any]] = {name: {} for name in followed}
    for as_of, ranking in history.rankings(instants):
        for name, keys in followed.items():
            rows[name][as_of] = ranking[name].reindex(keys)
    return Section(
        "The leaders over time",
        "The five leaders of each variant, ranked as of each date. A level line is lasting standing; a gap is a "
        "window in which the node had no score.",
        charts.timelines({name: pd.DataFrame(columns).T for name, columns in rows.items()}),
    )
