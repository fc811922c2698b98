"""The one reading of a job's graph, with the times and amounts that its layers have or plainly could have."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import machine
from ..db.database import Database
from ..discovery.amounts import with_amount
from ..discovery.times import with_time
from ..errors import InputError
from ..extract.names import check_names
from ..extract.nodes import read_shown
from ..extract.plan import EVER, Window, window_of
from ..job.layer import Layer
from ..job.model import Job
from ..job.parts import Period
from ..kernel.arrays import Vector
from ..kernel.model.measure import MERGED
from ..personalized.history import read_history
from .ordering import by_key
from .view import View

log = logging.getLogger(__name__)


def read_view(db: Database, job: Job, more: Sequence[Layer] = (), *, hides_links: bool = True) -> View:
    """Of the job's layers and then `more`.

    For a task that `hides_links` it also has those from before the window, which `exclude` needs, and the times of
    layers that the window does not apply to.
    """
    if split := [layer.name for layer in job.layers if layer.split_by]:
        raise InputError(
            f"{split[0]} has split_by, and layers are tested one by one. Give the values that matter a layer each, "
            "with where, or store the job untested with `mpr refresh`."
        )
    window = window_of(db, replace(job.period, fades=False))
    now = (window or window_of(db, Period(None, None, fades=True)) or EVER).until
    # A layer of one hop is read along its arrows, whatever its direction.
    own = [
        replace(layer, half_life=None, direction=layer.direction if layer.via or layer.path else "natural")
        for layer in (*job.layers, *more)
    ]
    timed = [with_time(db, layer) or layer for layer in own] if hides_links or not window else own
    period = Window(EVER.after, window.until) if window and hides_links else window or EVER
    # A job that neither fades nor has a window ranks without its times, so it must not fail for them here.
    attempts = [(timed, period), *[(own, period)] * (timed != own), *[(own, None)] * (not (window or job.fades))]
    # Nor must it fail for an amount that it does not use.
    weighted = [with_amount(db, layer) or layer for layer in timed]
    attempts[:0] = [(weighted, period)] * (weighted != timed)
    bare = replace(job, recommend=None, half_life=None, variants=[MERGED], index=False, alpha=0.5)
    for layers, when in attempts:
        try:
            history = read_history(db, replace(bare, layers=layers), when)
            break
        except InputError as error:
            if (layers, when) == attempts[-1] or not (weighted != timed or any(layer.time for layer in layers)):
                raise
            problem = error
    if when != period or layers not in (weighted, timed):
        log.warning("Some times cannot be used, so those links neither fade nor are hidden by time. %s", problem)
    for notice in history.notices:
        log.warning("%s", notice)
    return View(*by_key(history.nodes, history.layers), machine.thread_count(job.threads), window, now)


def read_with_values(db: Database, job: Job, option: str, name: str) -> tuple[View, Vector]:
    """The graph, and each ranked node's value of a property: NaN where it has none."""
    check_names(db, job.selection, (), [(option, name)])
    view = read_view(db, job, hides_links=False)
    rows = np.argsort(view.nodes.ids)
    column = read_shown(db, replace(job.selection, shown=(name,)), view.nodes, rows)[name].iloc[np.argsort(rows)]
    listed: Sequence[object] = column.tolist()
    for at, value in enumerate(listed):
        if not (value is None or (isinstance(value, int | float) and abs(value) != np.inf)):
            raise InputError(
                f"{option}: node {column.index[at : at + 1].tolist()[0]!r} has {name} = {value!r}. "
                "Choose a property that is a number or a boolean."
            )
    return view, np.array(listed, np.float64)
