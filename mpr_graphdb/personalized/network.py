"""A multiplex held in memory, so that many queries and analyses share one reading."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import neo4j
import pandas as pd

from .. import machine
from ..db.database import Database
from ..errors import InputError
from ..extract.nodes import read_element_ids
from ..job.identity import Identity
from ..job.model import Job
from ..job.variants import checked_measure, layer_values
from ..kernel.model.chain import Model
from ..kernel.model.measure import ALPHA, STANDARD, TOLERANCE, Measure
from ..run.engine import LocalEngine
from ..run.matrices import TiledLayers
from ..run.reading import checked_database, read_graph
from .multiplex import Multiplex, multiplex_of
from .queries import Queries


class Network:
    """Made by `read` or `from_matrices`. It keeps no connection, and may be shared among threads."""

    def __init__(
        self, multiplex: Multiplex, element_ids: Sequence[str] = (), job: Job | None = None, database: str | None = None
    ) -> None:
        self._multiplex, self._element_ids, self._job, self._database = multiplex, element_ids, job, database
        self._queries: Queries | None = None
        self._preparing, self._reloading = threading.Lock(), threading.Lock()

    @property
    def scores(self) -> pd.DataFrame:
        """The job's own scores, as `rank(driver, job)` gives them. They are computed on first use."""
        return self._multiplex.scores

    def rank(
        self,
        seeds: Any,
        k: int | None = None,
        *,
        variant: str | None = None,
        label: str | Sequence[str] | None = None,
        exclude: Any = None,
        exclude_linked: str | Sequence[str] | None = None,
        among: Any = None,
        approximate: bool = False,
        tolerance: float | None = None,
        skip_unknown: bool = False,
    ) -> "pd.Series[float]":
        """The k best nodes that a walk from `seeds` reaches, or with no k all nodes: scores by key, best first.

        `seeds` has keys or element ids, alone or with weights. `variant` is additive, or merged where that is the
        job's only one. The results are those of `label`, `among` some nodes, less the nodes in `exclude`, and less
        the seeds and their neighbours in the layers `exclude_linked`.

        `approximate` explores only around the seeds. A looser `tolerance` makes an exact query quicker.
        `skip_unknown` ignores nodes that are not in the network, such as those made since it was read, and
        lists such seeds in the result's `attrs["skipped"]`. docs/seeds.md has the details.
        """
        queries = self._prepared()
        asked = queries.options(
            k,
            variant=variant,
            label=label,
            exclude=exclude,
            exclude_linked=exclude_linked,
            among=among,
            approximate=approximate,
            tolerance=tolerance,
            skip_unknown=skip_unknown,
        )
        return queries.answer(seeds, asked)

    def rank_many(self, seed_sets: Iterable[Any], k: int | None = None, **options: Any) -> "list[pd.Series[float]]":
        """What `rank` gives for each set of seeds, from one reading, shared among the cores."""
        if isinstance(seed_sets, str) or hasattr(seed_sets, "items"):
            raise InputError("rank_many takes a list of seed sets, as in [['ada'], {'bob': 2}]. For one, use rank.")
        queries = self._prepared()
        asked = queries.options(k, **options)
        threads = machine.thread_count(self._job.threads if self._job else None)

        def ranked(numbered: tuple[int, Any]) -> "pd.Series[float]":
            try:
                return queries.answer(numbered[1], asked)
            except InputError as error:
                raise InputError(f"seed_sets[{numbered[0]}]: {error}") from None

        return machine.each(ranked, enumerate(seed_sets), threads)

    def reload(self, driver: neo4j.Driver) -> None:
        """Read the graph again. Queries go on with the old reading until the new one is ready, or if it fails."""
        if self._job is None:
            raise InputError("This network was made from matrices, so there is nothing to read. Make a new one.")
        with self._reloading:
            new = read(driver, self._job, database=self._database)
            queries = self._queries and new._prepared()
            if queries and self._queries:
                queries.prepare_as(self._queries)
            with self._preparing:
                self._multiplex, self._element_ids, self._queries = new._multiplex, new._element_ids, queries

    def _prepared(self) -> Queries:
        with self._preparing:
            self._queries = self._queries or Queries(self._multiplex, self._element_ids)
            return self._queries


def local_database(driver: neo4j.Driver, job: Job, database: str | None) -> Database:
    if job.engine != "local":
        raise InputError(f'Analyses hold the graph in one process, so not with engine = "{job.engine}". Use "local".')
    return checked_database(driver, job, database)


def read(
    driver: neo4j.Driver, job: Job, *, database: str | None = None, parameters: Mapping[str, Any] | None = None
) -> Network:
    """Read a job's layers into memory. Nothing is ranked until it is asked for. `parameters` replace the job's own."""
    job = job.with_parameters(parameters)
    db = local_database(driver, job, database)
    graph = read_graph(db, job, LocalEngine(db, job.threads))
    return Network(multiplex_of(graph, job.identity), read_element_ids(db, job.identity, graph.nodes), job, database)


def from_matrices(layers: Sequence[Any], *, alpha: float = ALPHA, scope: str = "all") -> Network:
    """Hold matrices, given as to `multiplex_pagerank`, for the four variants. A node's key is its row."""
    values = (layer_values(alpha),) * len(layers)
    measure = checked_measure(Measure(values, tuple(STANDARD.values()), TOLERANCE, "raw", scope, False))
    links, names = TiledLayers(layers, None), [str(number + 1) for number in range(len(layers))]
    keys = pd.RangeIndex(links.nodes, name="node")
    return Network(Multiplex(Model(list(links), measure), names, Identity(("matrix",), ("row",)), keys))
