"""Give the runs that a test starts, by any route, smaller limits than the product's own."""

from functools import partial, partialmethod

from mpr_graphdb.db.database import Database
from mpr_graphdb.run import clear, refresh
from mpr_graphdb.store.lease import leased
from mpr_graphdb.store.limits import WriteLimits


def write_within(monkeypatch, **limits):
    """A process that need not undo it may give the module `builtins`, which has a `setattr` too."""
    for module in (refresh, clear):
        monkeypatch.setattr(module, "leased", partial(leased, limits=WriteLimits(**limits)))


def retry_within(monkeypatch, **seconds):
    monkeypatch.setattr(Database, "__init__", partialmethod(Database.__init__, **seconds))
