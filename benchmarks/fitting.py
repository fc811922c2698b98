"""`fit`: what it finds on public networks, how often it is fooled, and how long it takes on a large graph."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from mpr_graphdb.db.connection import Connection

from . import graphs, public, stored_jobs
from .measuring import report
from .simulated import KINDS, coverage, job_chosen, layers_chosen, margin_among_leaders, margin_on, planted

_STORED = {
    one.__name__: one for one in (stored_jobs.forum, stored_jobs.sanremo, stored_jobs.retail, stored_jobs.taobao)
}
DATA_SETS = ("lastfm", "amazon", "celegans", "aminer", *_STORED)
# Each is a name, the roles of the layers, and the share of the labels that is known.
_NOISY = (
    ("one layer of noise", ["weak", "noise"], 1.0),
    ("three of noise, and few labels", ["cause", "noise", "noise", "noise"], 0.4),
)
_PLANTED = ["weak", "noise", "noise", "cause", "noise", "noise", "noise", "noise"]


def on_public_data(work: Path, data: Path, repeats: int, names: Sequence[str] = DATA_SETS) -> None:
    for name in names:
        with graphs.server_in(work / name) as connection:
            on_data_set(connection, data, name, repeats)


def on_data_set(connection: Connection, data: Path, name: str, repeats: int) -> None:
    """Only a random split is repeated."""
    if name in _STORED:
        return _STORED[name](connection, data)
    for seed in range(repeats):
        if name == "aminer":
            public.fields_task(connection, data, seed)
        for task in (task for task in public.tasks(data) if task.name == name):
            public.links_task(connection, task, seed)
            if len(task.labels) > 1:
                public.rivals(task, seed)
    return None


def on_a_large_graph(folder: Path) -> None:
    with graphs.served(folder) as connection:
        public.measured_fit(folder.name, connection, graphs.job_for(folder), predict="B")


def intervals(runs: int) -> None:
    """How often a 95% interval holds the true difference."""
    for positives in (6, 20, 80, None):
        margins = [margin_among_leaders(positives, seed) for seed in range(runs)]
        report(f"against {positives or 'heavy-tailed'} values", runs=runs, covered=coverage(margins))
    for kind in KINDS:
        report(f"{kind} on a graph", runs=runs, covered=coverage([margin_on(kind, seed) for seed in range(runs)]))


def choices(kind: str, runs: int) -> None:
    """How often a layer of noise is in the job, and how often a cause among eight layers is."""
    for name, roles, known in _NOISY:
        chosen = [layers_chosen(planted(kind, seed, roles, known=known)) for seed in range(runs)]
        report(f"{kind}, {name}", runs=runs, with_noise=_with_noise(chosen))
    chosen = [layers_chosen(planted(kind, seed, _PLANTED)) for seed in range(runs // 4)]
    found = sum("cause3" in names for names in chosen)
    report(f"{kind}, a cause among eight", runs=len(chosen), found=found, with_noise=_with_noise(chosen))


def settings(kind: str, runs: int) -> None:
    """How often times and popularity that carry no signal give a walk a half-life, a jump or a boost."""
    jobs = [job_chosen(planted(kind, seed, ["cause", "weak"], timed=True)) for seed in range(runs)]
    fades = [job.fades for job in jobs]
    others = [bool(job.alpha and job.jump) or any(layer.boost for layer in job.layers) for job in jobs]
    report(f"{kind}, random times", runs=runs, fades=sum(fades), jumps_or_boosts=sum(others))


def simulations(runs: int = 60) -> None:
    intervals(5 * runs)
    for kind in KINDS:
        choices(kind, runs // 3 if kind == "predict" else runs)
        settings(kind, runs)


def _with_noise(chosen: list[set[str]]) -> int:
    return int(np.sum([any(name.startswith("noise") for name in names) for names in chosen]))


@click.command()
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(DATA_SETS))
@click.option("--repeats", default=1, show_default=True)
def main(data: Path, names: tuple[str, ...], repeats: int) -> None:
    """Run `fit` on some of the public data sets in the folder DATA, or on all."""
    with tempfile.TemporaryDirectory() as work:
        on_public_data(Path(work), data, repeats, names or DATA_SETS)


if __name__ == "__main__":
    main()
