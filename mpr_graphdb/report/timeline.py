"""The leaders, followed through earlier windows."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from ..db.database import Database
from ..errors import InputError
from ..extract.plan import EVER, Window, window_of
from ..job.model import Job
from ..personalized.history import read_history
from ..personalized.listing import leaders
from . import charts
from .section import Section

log = logging.getLogger(__name__)


def timeline_section(db: Database, job: Job, scores: pd.DataFrame, captions: charts.Captions) -> Section:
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
