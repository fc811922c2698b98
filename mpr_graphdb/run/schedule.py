"""Refresh jobs on their schedules, one at a time, so that memory holds one graph."""

import logging
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import neo4j
from prometheus_client import CollectorRegistry, Counter, Gauge

from .. import times
from ..db.database import Database
from ..errors import InputError, JobBusyError, MprError
from ..job.model import Job
from ..job.timetable import next_run
from ..store.records import job_states
from .pipeline import refresh

log = logging.getLogger(__name__)

FIRST_RETRY = timedelta(seconds=5)
_LAST_RETRY = timedelta(minutes=10)


class Scheduler:
    def __init__(self, driver: neo4j.Driver, jobs: Sequence[Job], database: str | None) -> None:
        self._jobs = {job.name: job for job in jobs if job.schedule}
        if not self._jobs:
            raise InputError('No job has a schedule. Add one, such as schedule = "0 3 * * *" or "15m".')
        self._driver, self._database = driver, database
        self._due = dict.fromkeys(self._jobs, datetime.now(UTC))
        self._retry = dict.fromkeys(self._jobs, FIRST_RETRY)
        self.stopping = False

        self.metrics = CollectorRegistry()
        self._runs = Counter("mpr_runs", "Runs, by outcome", ["name", "outcome"], registry=self.metrics)
        self._success = self._gauge("mpr_last_success_timestamp_seconds", "When the last successful run began")
        self._next = self._gauge("mpr_next_run_timestamp_seconds", "When the next run is due")
        self._nodes = self._gauge("mpr_nodes", "Nodes in the last successful run")
        self._written = self._gauge("mpr_properties_written", "Properties that the last successful run wrote")
        self._seconds = self._gauge("mpr_stage_seconds", "Stage times of the last successful run", "stage")

    def run(self) -> None:
        """Return once `stopping` is set and the run under way has ended."""
        while not self.stopping:
            name = min(self._due, key=self._due.__getitem__)
            if (wait := (self._due[name] - datetime.now(UTC)).total_seconds()) > 0:
                # Short waits, so that a stop, a suspended machine or a changed clock is noticed.
                time.sleep(min(wait, 0.5))
                continue
            self._due[name] = self._turn(self._jobs[name])
            self._next.labels(name).set(self._due[name].timestamp())
            log.info("%s: next run at %s", name, self._due[name].isoformat(timespec="seconds"), extra={"job": name})

    def _turn(self, job: Job) -> datetime:
        """Run the job if it is due, and say when to look again."""
        try:
            return self._run_if_due(job)
        except Exception as error:
            outcome = "busy" if isinstance(error, JobBusyError) else "failed"
            self._runs.labels(job.name, outcome).inc()
            level = logging.INFO if outcome == "busy" else logging.ERROR
            message = str(error) if isinstance(error, MprError) else repr(error)
            log.log(level, "%s: %s", job.name, message, extra={"job": job.name, "outcome": outcome})
            now = datetime.now(UTC)
            if isinstance(error, InputError):  # Trying again at once would not mend it.
                return _after(job, now)
            delay, self._retry[job.name] = self._retry[job.name], min(2 * self._retry[job.name], _LAST_RETRY)
            return min(now + delay, _after(job, now))

    def _run_if_due(self, job: Job) -> datetime:
        # The database knows the last success, whoever ran it. So after downtime there is one run,
        # however many were missed, and a second scheduler does not repeat the first one's work.
        state = job_states(Database(self._driver, self._database, job=job.name)).get(job.name)
        began = datetime.now(UTC)
        if state and state.read_at:
            self._success.labels(job.name).set(state.read_at.timestamp())
            if state.complete and (due := _after(job, state.read_at)) > began:
                return due
        result = refresh(self._driver, job, database=self._database)
        self._retry[job.name] = FIRST_RETRY
        self._runs.labels(job.name, "succeeded").inc()
        self._success.labels(job.name).set(began.timestamp())
        self._nodes.labels(job.name).set(result.nodes)
        self._written.labels(job.name).set(result.properties_written)
        for stage, seconds in result.seconds.items():
            self._seconds.labels(job.name, stage).set(seconds)
        log.info(
            "%s: ranked %d nodes and wrote %d properties in %.1f s",
            *(job.name, result.nodes, result.properties_written, sum(result.seconds.values())),
            extra={"job": job.name, "outcome": "succeeded", "run": result.run},
        )
        return _after(job, began)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        # Not "job": Prometheus gives that label to the scrape target.
        return Gauge(name, meaning, ["name", *labels], registry=self.metrics)


def _after(job: Job, moment: datetime) -> datetime:
    return next_run(job.schedule or "", moment, times.zone(job.timezone))
