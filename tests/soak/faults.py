"""The faults. Each strikes a run, and returns whether that was still under way."""

import os
import signal
import time
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import wait

import psutil

from mpr_graphdb.server import local

from . import jobs, runs
from .runs import BUSY, DROPPED, INTERRUPTED, UNTIDY, Setting
from .world import blocked, locked, until_our_statements_end

# About as many as a run sends, as follow its first write of scores, and as follow the drop of its index.
STATEMENTS, AFTER_A_WRITE, AFTER_THE_DROP = 34, 4, 14
STOP_SECONDS, HUNG_SECONDS = 5, 120


class Faults:
    def __init__(self, home, connection, folder, owner, proxy, graph, rng):
        self._home, self._connection, self._folder = home, replace(connection, uri=proxy.uri), folder
        self._owner, self._proxy, self._graph, self._rng = owner, proxy, graph, rng
        self.started, self.slowest_stop = [], 0.0

    def kill(self, job, **setting):
        victim = self._start(job, **{"turn": self._rng.randrange(STATEMENTS), **setting})
        struck = victim.is_alive()
        victim.kill()
        self._ended(victim, 0, -signal.SIGKILL)
        return struck

    def kill_reindexing(self, job):
        return self.kill(job, after="DROP INDEX", turn=self._rng.randrange(AFTER_THE_DROP))

    def kill_changed(self, job):
        """A job that stores other properties than last time, or other values, around its one transaction."""
        other_kind = {"variants": ["merged"], "recommend": None if job.recommend else {"k": 2}}
        change = self._rng.choice([{"variants": ["versatility"]}, other_kind, {"scale": "max"}])
        turn = self._rng.randrange(AFTER_A_WRITE)
        return self.kill(replace(job, **change), after="AS reached", turn=turn, atomic=True)

    def kill_then_drop(self, job):
        """The next run finds few of the nodes. It must leave alone whatever the killed one left."""
        struck = self.kill(job)
        until_our_statements_end(self._graph)
        time.sleep(runs.LEASE_SECONDS)
        with self._owner.paused():
            before = jobs.stored(self._graph, job)
        self._ended(self._start(replace(job, where=f"n.id IN {list(before)[:5]}")), DROPPED)
        with self._owner.paused():
            after = jobs.stored(self._graph, job)
        assert all(values == before.get(key, {}) for key, values in after.items())
        return struck

    def terminate(self, job):
        return self._stop(self._anywhere(job))

    def cut(self, job):
        return self._outlive(job, self._proxy.cut)

    def restart(self, job):
        def restart():
            server = local.process(self._home)
            server.kill()
            psutil.wait_procs([server])
            local.start(self._home)

        return self._outlive(job, restart)

    def overlap(self, job):
        victim = self._anywhere(job)
        struck = victim.is_alive()
        for process in (self._rival(job), victim):
            self._ended(process, 0, BUSY)
        return struck

    def pause(self, job, **setting):
        """Past its lease, while a rival runs. That may have to wait for a lock of the paused run's."""
        victim = self._start(job, **{"turn": self._rng.randrange(STATEMENTS), **setting})
        struck = victim.is_alive()
        _signal(victim, signal.SIGSTOP)
        time.sleep(runs.LEASE_SECONDS)
        rival = self._rival(job)
        self._until_blocked(rival)
        _signal(victim, signal.SIGCONT)
        for process in (rival, victim):
            self._ended(process, 0, BUSY)
        return struck

    def pause_reindexing(self, job):
        return self.pause(job, after="SHOW INDEXES", turn=self._rng.randrange(4))

    def lock(self, job):
        """Held for longer than a statement may take."""
        with locked(self._graph, self._owner.node()):
            victim = self._start(job, write_seconds=1.5)
            first = self._until_blocked(victim)
            while first and victim.is_alive() and set(first) & set(blocked(self._graph)):
                time.sleep(0.2)
        self._ended(victim, 0)
        return bool(first)

    def terminate_locked(self, job):
        with locked(self._graph, self._owner.node()):
            victim = self._start(job)
            self._until_blocked(victim)
            return self._stop(victim)

    def terminate_cut_off(self, job):
        victim = self._anywhere(job)
        with self._proxy.down(silent=self._rng.random() < 0.3):
            time.sleep(0.2)
            return self._stop(victim)

    def _start(self, job, **setting):
        cue, sender = runs.processes.Pipe(duplex=False)
        arguments = (self._connection, Setting(job, **setting), self._folder, sender)
        process = runs.processes.Process(target=runs.run, args=arguments)
        process.start()
        self.started.append((process, cue))
        self._note(process, f"started with {arguments[1]}")
        if "turn" in setting:
            assert wait([cue, process.sentinel], HUNG_SECONDS), f"{process.pid} hangs"
            time.sleep(self._rng.uniform(0, 0.01))
            self._note(process, "is struck")
        return process

    def _anywhere(self, job):
        return self._start(job, turn=self._rng.randrange(STATEMENTS))

    def _rival(self, job):
        """Of another alpha, so that the two cannot agree."""
        return self._start(replace(job, alpha=0.6))

    def _until_blocked(self, process):
        while not wait([process.sentinel], 0.25):
            if found := blocked(self._graph):
                return found
        return []

    def _outlive(self, job, strike):
        victim = self._anywhere(job)
        struck = victim.is_alive()
        strike()
        self._ended(victim, 0)
        return struck

    def _stop(self, victim):
        struck, began = victim.is_alive(), time.monotonic()
        victim.terminate()
        self._ended(victim, 0, INTERRUPTED, UNTIDY)
        self.slowest_stop = max(self.slowest_stop, seconds := time.monotonic() - began)
        assert seconds < STOP_SECONDS, f"{victim.pid} took {seconds:.1f} s to stop"
        return struck

    def _ended(self, process, *allowed):
        process.join(HUNG_SECONDS)
        self._note(process, f"ended with {process.exitcode}")
        assert process.exitcode in allowed, f"{process.pid} ended with {process.exitcode}"

    def _note(self, process, event):
        with (self._folder / "events.log").open("a") as file:
            print(time.strftime("%T"), f"{time.time() % 1:.3f}", process.pid, event, file=file)

    def end_all(self):
        """Those that are left write their stacks to their logs first."""
        while self.started:
            process, _ = self.started.pop()
            if process.is_alive():
                _signal(process, signal.SIGUSR1)
                process.join(0.5)
                process.kill()


def _signal(process, number):
    with suppress(ProcessLookupError):
        os.kill(process.pid, number)
