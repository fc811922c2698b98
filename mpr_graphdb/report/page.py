"""Gather what there is to say about a job, and lay it out as one page."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import neo4j
import pandas as pd
from plotly.offline import get_plotlyjs

from .. import progress, queries
from ..db.database import Database
from ..errors import InputError
from ..evaluation.result import Fit
from ..job.files import write_bytes
from ..job.model import Job
from ..personalized.multiplex import multiplex_of
from ..personalized.network import local_database
from ..queries.stored import StoredJob, changed_keys, stored
from ..run.engine import LocalEngine
from ..run.reading import read_graph
from ..store.records import job_states
from .comparison import comparison_sections, fit_for_report, headline, names_truth
from .leaders import leaders_section, movers_section
from .lists import list_sections
from .section import Names, Section, in_words
from .timeline import timeline_section
from .variants import variant_sections

_MARK = b'<meta name="generator" content="mpr-graphdb">'
_AGES = (("days", 86400), ("hours", 3600), ("minutes", 60))


def write_report(
    driver: neo4j.Driver,
    job: Job,
    path: Path,
    database: str | None = None,
    found: Fit | None = None,
    *,
    fit: bool = False,
    timeline: bool = False,
    **truth: Any,
) -> None:
    """Replaces an earlier report at `path`, but no other file.

    It shows what a fit has `found`. With `fit`, or with a `truth` as `fit` takes one, it runs a fit itself.
    """
    _check_path(path)
    if timeline and (job.listing or not any(layer.time for layer in job.layers)):
        raise InputError("--timeline follows the leaders of a job with a time on a layer, and no lists. Remove it.")
    db = local_database(driver, job, database)
    refreshed = _stored(db, job)
    has_lists = bool(job.listing and refreshed and refreshed.job and not changed_keys(job, refreshed.job))
    properties = list(job.storage.properties.values()) if has_lists else []
    graph = read_graph(db, job, LocalEngine(db, job.threads), properties)
    names = Names(db, job.selection, graph.nodes)
    multiplex = multiplex_of(graph, job.identity)
    with progress.task("Analysing"):
        if job.listing:
            parts = list(list_sections(db, job, graph, names, stored=has_lists))
        else:
            parts = [leaders_section(job, graph, multiplex.solved, names)]
            parts += [movers_section(refreshed)] if refreshed and not refreshed.state.to else []
    tested: Fit | InputError | None = found
    if not found and (fit or names_truth(truth)):
        tested = fit_for_report(driver, job, database, truth, graph.notices)
    parts += comparison_sections(tested) if isinstance(tested, Fit) else []
    parts += [timeline_section(db, job, multiplex.scores, names.in_charts)] if timeline else []
    parts += variant_sections(multiplex, names.in_charts) if len(job.variants) > 1 else []
    labels, layers = in_words(list(job.identity.labels)), in_words([f"“{layer.name}”" for layer in job.layers])
    fading = " Recent links count for more than old ones." * job.fades
    facts = [
        f"The job “{job.name}” reads {len(graph.nodes.ids):,} {labels} nodes, linked by {layers}.{fading}",
        _freshness(job, refreshed),
        headline(tested),
    ]
    write_bytes(path, render(_question(job), facts, parts, graph.notices).encode())


def render(question: str, facts: list[str], parts: list[Section], notices: Sequence[str] = ()) -> str:
    source = (files(__package__) / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True)
    environment.filters["cell"] = _cell
    plotly = get_plotlyjs() if any(part.figure is not None for part in parts) else ""
    return environment.from_string(source).render(
        question=question, facts=facts, sections=parts, notices=notices, plotly=plotly
    )


def _cell(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:.3g}" if isinstance(value, float) else str(value)


def _check_path(path: Path) -> None:
    if path.exists():
        with path.open("rb") as file:
            if _MARK not in file.read(400):
                raise InputError(f"{path} exists and is not a report. Give --output another path.")
    elif not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or give --output another path.")


def _stored(db: Database, job: Job) -> StoredJob | None:
    """What a job of this name has stored on the same nodes."""
    state = job_states(db).get(job.name)
    if not (state and state.read_at and state.identity == job.identity):
        return None
    return replace(stored(db.driver, job.name, None, db.name), shown=job.selection.shown)


def _question(job: Job) -> str:
    if not (listing := job.listing):
        lead = "are nearest the seeds" if job.seeds else "matter most"
        return f"Which {in_words(list(job.identity.labels))} nodes {lead}?"
    if listing.to == listing.label:
        return f"Which {listing.label} nodes go with each one?"
    return f"Which {listing.label} nodes should each {listing.to} see next?"


def _freshness(job: Job, refreshed: StoredJob | None) -> str:
    what = "lists" if job.listing else "scores"
    if not refreshed:
        return f"Its {what} are not stored yet, and were computed for this page. `mpr refresh` stores them."
    row = queries.freshness(refreshed.db.driver, database=refreshed.db.name).set_index("job").loc[job.name]
    age = row["age_seconds"]
    before = next((f"{age / size:.0f} {unit}" for unit, size in _AGES if age >= 2 * size), "just")
    sentence = (
        f"Its stored {what} are of {row['refreshed']:%Y-%m-%d %H:%M} UTC, {before} "
        f"before this page{'' if row['complete'] else ', and are incomplete'}."
    )
    if changed := changed_keys(job, refreshed.job) if refreshed.job else []:
        sentence += f" The job has since changed {in_words(changed)}, so this page shows other {what} than those."
    return sentence
