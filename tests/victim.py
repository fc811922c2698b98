"""`mpr`, in a process that signals itself at a chosen point: python -m tests.victim SIGNAL POINT ARGUMENT...

A point is `extract`, `rank`, `drop` (of an index) or `index`; or a statement and its turn, as `store/write:3`, with
`after:` in front for the moment after it commits. Batches are small, and the lease is short.
"""

import builtins
import itertools
import os
import signal
import sys

from mpr_graphdb import cli
from mpr_graphdb.db.database import Database
from mpr_graphdb.run import reading, refresh
from mpr_graphdb.store import lease

from .limits import write_within


def strike():
    os.kill(os.getpid(), getattr(signal, sys.argv[1]))


def before(owner, name):
    original = getattr(owner, name)
    setattr(owner, name, lambda *arguments, **keys: strike() or original(*arguments, **keys))


def around_write(point):
    file, turn = point.removeprefix("after:").split(":")
    turns, original = itertools.count(1), lease.Lease.write

    def write(self, db, which, *arguments, **parameters):
        due = which == file and next(turns) == int(turn)
        if due and not point.startswith("after:"):
            strike()
        result = original(self, db, which, *arguments, **parameters)
        if due and point.startswith("after:"):
            strike()
        return result

    lease.Lease.write = write


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs inherit it ignored.
    write_within(builtins, atomic_nodes=10, batch_nodes=10, lease_seconds=2, renew_seconds=0.3)
    stages = {
        "extract": (reading, "plan_layers"),
        "rank": (reading.Graph, "scores"),
        "index": (refresh, "build_indexes"),
        "drop": (Database, "write_checked"),
    }
    if sys.argv[2] in stages:
        before(*stages[sys.argv[2]])
    else:
        around_write(sys.argv[2])
    sys.exit(cli.run([*sys.argv[3:], "--threads", "1"]))
