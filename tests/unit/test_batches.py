import threading
import time

import pytest

from mpr_graphdb.db.batches import in_batches
from mpr_graphdb.db.database import can_shrink
from mpr_graphdb.db.failures import MemoryPoolFull, TooLarge


@pytest.mark.parametrize("threads", [1, 2])
def test_one_hub_does_not_keep_all_later_batches_small(threads):
    def work(batch):
        if batch.start <= 5 < batch.stop and batch.stop - batch.start > 1:
            raise TooLarge("a hub")
        return range(batch.start, batch.stop)

    done = in_batches(work, range(100_000), 1000, threads)
    assert [item for batch in done for item in batch] == list(range(100_000))
    assert len(done) < 300


def test_a_full_pool_makes_batches_take_turns_until_they_have_grown_back():
    running, seen = set(), []

    def work(batch):
        if len(seen) < 2 and batch.stop - batch.start > 1:
            assert can_shrink.get()
            raise MemoryPoolFull("full")
        running.add(threading.get_ident())
        time.sleep(0.001)
        seen.append((batch.stop - batch.start, len(running), can_shrink.get()))
        running.discard(threading.get_ident())

    in_batches(work, range(2000), 8, 2)
    assert seen[0] == (1, 1, False) and {at_once for size, at_once, _ in seen[:40]} == {1}
    assert (8, 2, True) in seen and sum(size for size, _, _ in seen) == 2000


def test_what_is_too_large_even_alone_is_an_error():
    def work(_):
        raise TooLarge("no memory")

    with pytest.raises(TooLarge):
        in_batches(work, range(10), 4)
