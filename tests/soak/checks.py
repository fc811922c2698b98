"""What docs/guarantees.md promises after any fault, and what is kept if it does not hold."""

import json
import pprint
import traceback
from contextlib import suppress

from mpr_graphdb import JobBusyError, queries, refresh
from mpr_graphdb.queries.status import problems

from ..graphs import until
from . import jobs
from .world import until_our_statements_end


class Checks:
    def __init__(self, graph, owner, folder):
        self._graph, self._owner, self._folder = graph, owner, folder

    def after_a_fault(self, job):
        """Whether `status` called the scores incomplete."""
        until_our_statements_end(self._graph)
        self._owner.assert_untouched()
        status = self._status(job)
        if not (incomplete := bool(problems(status, job.name, None))):
            self._assert_from_one_run(job)
        if len(self._graph.schema()[1]) < 2:
            assert job.reindex and status["reindexing"].all() and incomplete, "an index is gone, and status is silent"
        self.mend(job)
        return incomplete

    def mend(self, job):
        """Only this refresh's result is kept, as what the next fault may leave in place."""

        def refreshed():
            with suppress(JobBusyError):
                return refresh(self._graph.driver, job)

        old = list(self._folder.iterdir())
        until(lambda: not self._status(job)["running"].any())
        until(refreshed)
        jobs.assert_right(self._graph, job)
        assert not (found := problems(self._status(job), job.name, None)), found
        assert len(indexes := self._graph.schema()[1]) == 2, indexes
        for file in old:
            file.unlink()

    def _status(self, job):
        every = queries.freshness(self._graph.driver)
        return every[every["job"] == job.name]

    def _assert_from_one_run(self, job):
        """The stored values, and the definition and the fill that the job's node gives for them."""
        stored = jobs.stored(self._graph, job)
        query = "MATCH (j:_MprJob {name: $j}) RETURN j.to, [j.definition, j.fill_keys, j.fill_scores]"
        ((to, described),) = self._graph.run(query, j=job.name)
        results = (json.loads(path.read_text()) for path in self._folder.glob("*.json"))
        candidates = (dict(one["values"]) for one in results if one["described"] == described)
        assert any(all(one.get(key, {}) == values for key, values in stored.items()) for one in candidates)
        if to:
            user = max(stored, key=lambda key: len(set(stored[key].get(f"{job.name}_keys", ())) & stored.keys()))
            assert len(queries.recommended(self._graph.driver, job.name, user))
        else:
            assert len(queries.top(self._graph.driver, job.name))

    def keep_evidence(self, fault):
        """Beside the runs' logs and results."""
        (self._folder / "failure.txt").write_text(f"{fault}\n{traceback.format_exc()}")
        for name, look in {
            "transactions": lambda: self._graph.run("SHOW TRANSACTIONS YIELD *"),
            "database": self._graph.everything,
            "owner": lambda: (self._owner.notes, self._owner.links),
        }.items():
            with suppress(Exception):
                (self._folder / f"{name}.txt").write_text(pprint.pformat(look(), width=200))
