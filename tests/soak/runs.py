"""A refresh in a process of its own, with small batches and a short lease, that says when to strike it."""

import builtins
import faulthandler
import itertools
import json
import logging
import multiprocessing
import os
import signal
import uuid
from dataclasses import dataclass

from mpr_graphdb import InputError, Job, JobBusyError, refresh
from mpr_graphdb.cli.signals import interrupt, stop_on
from mpr_graphdb.db.database import Database
from mpr_graphdb.nodes import ABSENT
from mpr_graphdb.run import refresh as refreshing
from mpr_graphdb.store import changes
from mpr_graphdb.store.limits import WRITE_LIMITS
from mpr_graphdb.store.lists import fill_properties

from ..limits import write_within

LEASE_SECONDS = 0.5
INTERRUPTED, BUSY, UNTIDY, DROPPED = 10, 11, 12, 13

processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload([__name__])


@dataclass(frozen=True)
class Setting:
    """The cue comes as statement number `turn` begins, counted from the first that holds the text `after`."""

    job: Job
    turn: int | None = None
    after: str = ""
    atomic: bool = False
    write_seconds: float = WRITE_LIMITS.statement_seconds


def prepare(folder, **limits):
    """Shrink the product's sizes, and keep in `folder` each result that this process sets out to write."""
    small = {"atomic_nodes": 25, "batch_nodes": 25, "lease_seconds": LEASE_SECONDS, "renew_seconds": 0.15}
    write_within(builtins, **small | limits)
    rank = refreshing._rank

    def kept(run, *arguments):
        ranked = rank(run, *arguments)
        keys = ranked.nodes.keys.tolist()
        columns = changes.Changes(None, run.owned, None, None, ranked.values, None, ranked.lists).columns()
        columns = [column if isinstance(column, list) else column.tolist() for column in columns]
        rows = (zip(run.owned, row, strict=True) for row in zip(*columns, strict=True))
        values = [(key, {name: one for name, one in row if one != ABSENT}) for key, row in zip(keys, rows, strict=True)]
        described = [run.definition, *fill_properties(ranked.fill).values()]
        draft = folder / uuid.uuid4().hex
        draft.write_text(json.dumps({"described": described, "values": values}))
        draft.rename(draft.with_suffix(".json"))
        return ranked

    refreshing._rank = kept


def run(connection, setting, folder, cue):
    """Its log has every statement, any traceback, and after SIGUSR1 the stack of each thread."""
    prepare(folder, statement_seconds=setting.write_seconds, atomic_nodes=2500 if setting.atomic else 25)
    log = _log_in(folder)
    turns, counting = itertools.count(), [False]

    def counted(send):
        def method(db, query, *arguments, **parameters):
            log.debug("%s", " ".join(query.split())[:150])
            counting[0] |= setting.after in query
            if counting[0] and next(turns) == setting.turn:
                cue.send(True)
            return send(db, query, *arguments, **parameters)

        return method

    for name in ("_reading", "write", "write_checked"):
        setattr(Database, name, counted(getattr(Database, name)))
    code = 1
    try:
        try:
            stop_on(["SIGTERM"], interrupt, UNTIDY)
            with connection.driver() as driver:
                refresh(driver, setting.job)
            code = 0
        except JobBusyError:
            code = BUSY
        except InputError as error:
            if "max_drop" not in str(error):
                raise
            code = DROPPED
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    except KeyboardInterrupt:
        code = INTERRUPTED
    except BaseException:
        log.exception("The run failed")
    os._exit(code)


def _log_in(folder):
    handler = logging.FileHandler(folder / f"run-{os.getpid()}.log")
    handler.setFormatter(logging.Formatter("%(asctime)s %(threadName)s %(message)s"))
    faulthandler.register(signal.SIGUSR1, handler.stream)
    logging.getLogger("neo4j").addHandler(logging.NullHandler())
    log = logging.getLogger("mpr_graphdb")
    log.addHandler(handler)
    log.setLevel(logging.DEBUG)
    return log
