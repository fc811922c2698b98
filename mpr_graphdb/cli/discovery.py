"""`mpr inspect` and `mpr init`: a graph before it has scores."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from pathlib import Path

import click
import pandas as pd

from ..discovery.answers import Question
from ..discovery.choice import Discovery
from ..discovery.dry_run import dry_run
from ..discovery.questions import questions
from ..discovery.starter import sealed, starter_file
from ..discovery.wording import flow, path_text, share
from ..errors import InputError
from ..job import checks
from ..job.files import read_text, write_job_file
from ..job.writing import inline
from .choices import DEFAULT_CONFIG, DatabaseChoice, JobChoice
from .logs import printable
from .output import records, show, show_json, summary

log = logging.getLogger(__name__)

# Layers printed for each label but the best.
_BRIEF = 2


def inspect(choice: JobChoice, form: str, database: DatabaseChoice) -> None:
    if not (choice.name or choice.config or choice.flags.keys() - {"label"}):
        _show_graph(database, form, checks.listed(choice.flags.get("label")))
        return
    job = choice.job(stored_in=database)
    found = dry_run(database.db, job)
    if form == "json":
        show_json(asdict(found))
    elif form == "csv":
        whole = {name: value for name, value in vars(found).items() if name not in ("layers", "times")}
        times = pd.DataFrame([vars(found.times[one.name]) if one.name in found.times else {} for one in found.layers])
        show(pd.DataFrame(found.layers).assign(**whole).join(times), form)
    else:
        click.echo("\n".join(summary(found.nodes, found.layers, {}, {})))
        for name, span in found.times.items():
            click.echo(printable(f"times of {name}: {span}"))
        if found.nodes_left_out:
            click.echo(f"{found.nodes_left_out:,} nodes of the label left out by where")
        click.echo(f"memory for a refresh on the local engine: about {found.memory_bytes / 1e6:,.0f} MB")
        if found.list_seconds is not None:
            kind = "approximate" if found.lists_approximate else "exact"
            click.echo(f"time to compute the {kind} lists on this machine: about {max(found.list_seconds, 1):,.0f} s")


def _show_graph(database: DatabaseChoice, form: str, labels: Sequence[str]) -> None:
    discovery = Discovery(database.db)
    relations = [(one.source, *one.types, one.target, one.relationships) for one in discovery.schema.relations]
    tables = {
        "labels": pd.DataFrame(discovery.schema.labels.items(), columns=["label", "nodes"]),
        "relationships": pd.DataFrame(relations, columns=["source", "type", "target", "relationships"]),
        "layers": discovery.table(labels or discovery.labels),
        "properties": discovery.contents(),
    }
    spans = [] if form == "csv" else list(discovery.spans(labels or discovery.labels))
    if form == "json":
        times = [{"name": name, "property": time, **vars(span)} for name, time, span in spans]
        show_json({name: records(table) for name, table in tables.items()} | {"times": times})
    elif form == "csv":
        show(tables["layers"], form)
    else:
        for title in ("Labels", "Relationships"):
            show(tables[title.lower()], form, title)
            click.echo()
        if len(contents := tables["properties"]):
            show(contents.map(lambda names: ", ".join(checks.listed(names))), form, "Properties of relationships")
            click.echo()
        if spans:
            click.secho("Times" if discovery.schema.sample.is_whole else "Times in a sample", bold=True)
            click.echo("".join(printable(f"{name}.{time}: {span}") + "\n" for name, time, span in spans))
        for label, layers in tables["layers"].groupby("label", sort=False):
            by = f"by the share of {discovery.schema.sample.nodes_meant} linked"
            click.secho(printable(f"Layers that could be made for {label}, {by}"), bold=True)
            for layer in records(layers)[: None if labels or layers.index[0] == 0 else _BRIEF]:
                click.echo(printable(f"{share(layer['coverage']):>8}  {layer['path']}"))
                click.echo(printable(f"{'':10}{layer['meaning']}"))
            click.echo()
        log.info(
            "`mpr init` writes a job from these; --label shows more of one label."
            if discovery.schema.relations
            else "Nothing to rank yet: see `mpr load`."
        )
    _note_copies(discovery)
    for label in (label for label in labels if not discovery.every_offer(label)):
        log.info("There is no layer to offer for %s. %s", label, discovery.why_no_layer(label))
    if not labels and discovery.untried:
        log.info("These labels were not tried; name one with --label: %s.", ", ".join(discovery.untried))


def init(
    label: tuple[str, ...],
    pick: int | None,
    name: str | None,
    leaders: bool,
    config: Path | None,
    database: DatabaseChoice,
) -> None:
    path, number = config or DEFAULT_CONFIG, pick or 1
    _check_replaceable(path, pick)
    if name is not None:
        checks.text("--name", name)
    discovery = Discovery(database.db)
    asked = list(islice(questions(discovery, checks.listed(label, unique=True)), None if leaders else number))
    if number > len(asked):
        raise InputError(f"--pick {number} is past the last question, which is {len(asked)}. Pick a lower one.")
    picked = asked[number - 1]
    _check_replaceable(path, pick)  # It may have appeared meanwhile.
    write_job_file(path, starter_file(name or picked.name, picked.table, picked.layers, discovery.schema.sample))
    for at, question in enumerate(asked if leaders else (), 1):
        click.secho(printable(f"{at}. {question.title}"), bold=True)
        click.echo("".join(f"   {printable(line)}\n" for line in _described(question)))
    _note_copies(discovery)
    if picked.flat:
        log.warning("This ranking has no clear leaders, so its scores say little. `mpr inspect` lists the layers.")
    where = _flags("--config", config) + _flags("--env-file", database.env_file)
    another = f" `mpr init{_flags('--label', *label)}{_flags('--name', name)}{where} --pick N` writes another."
    log.info("Wrote question %d to %s.%s", number, path, another if asked[1:] else "")
    # `fit` takes no split layer. And it asks who will gain links, as a member who is rated badly may well do.
    if picked.split_by or picked.counts_against:
        log.info("Next, `mpr refresh%s` stores it.", where)
        return
    log.info("Next, `mpr fit --replace%s` tests it on your data and keeps what does best.", where)
    log.info("Or store it as it is, with `mpr refresh%s`.", where)


def _flags(flag: str, *values: object) -> str:
    return "".join(f" {flag} {shlex.quote(str(value))}" for value in values if value is not None)


def _note_copies(discovery: Discovery) -> None:
    for copy, kept in discovery.schema.copies.items():
        log.info("%s joins the same nodes as %s, so only %s is offered as a layer.", copy, kept, kept)


def _check_replaceable(path: Path, pick: int | None) -> None:
    """Only `--pick` replaces a file, and only one that is still as `init` wrote it."""
    if not path.exists():
        return
    if (text := read_text(path)) != sealed(text):
        raise InputError(f"{path} exists, and is left as it is. Give --config another path.")
    if not pick:
        raise InputError(
            f"{path} exists, as `mpr init` wrote it. Add --pick 1 to replace it, or give --config another path."
        )


def _described(question: Question) -> Iterator[str]:
    *earlier, last = question.layers
    part = "It counts too." if "recommend" in question.table else "Standing in this layer gives a head start."
    yield f"{path_text(last)}  {flow(last)}" if last.path else f"{path_text(last)}. {flow(last)}"
    for offer in earlier:
        yield f"{path_text(offer)}  {part}"
    if question.counts_against:
        yield "Negative links count against a node."
    if question.split_by:
        yield f"Each value of {question.split_by} is a layer."
    if "half_life" in question.table:
        yield f"Old links fade, with a half-life of {question.table['half_life']}."
    if "parameters" in question.table:
        yield f"Only where {question.table['where']}, with {inline(question.table['parameters']).as_string()[1:-1]}."
    yield question.answer
