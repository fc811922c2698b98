"""A time reaches the server as the same instant in the same zone, whichever library made it."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from dateutil import tz

from mpr_graphdb import Layer, rank, refresh

from ..graphs import JOB

ROME = datetime(2024, 6, 1, 12, tzinfo=ZoneInfo("Europe/Rome"))


@pytest.mark.every_release
def test_a_parameter_in_a_zone_with_daylight_saving(graph):
    graph.random(5).run("MATCH ()-[r]->() SET r.at = datetime('2024-06-01T12:00[Europe/Rome]')")
    given = {"a": ROME, "b": [{"at": pd.Timestamp(ROME)}], "c": ROME.replace(tzinfo=tz.gettz("Europe/Rome"))}
    where = "r.at = $a AND r.at = $b[0].at AND r.at.epochSeconds = $c.epochSeconds"
    job = replace(JOB, layers=[Layer("A", where=where)], parameters=given)
    assert rank(graph.driver, job).layers[0].relationships == refresh(graph.driver, job).layers[0].relationships == 20
