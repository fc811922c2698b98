import pytest

from mpr_graphdb.db.batches import in_batches
from mpr_graphdb.db.database import TooLarge


@pytest.mark.parametrize("threads", [1, 2])
def test_one_hub_does_not_keep_all_later_batches_small(threads):
    def work(batch):
        if batch.start <= 5 < batch.stop and batch.stop - batch.start > 1:
            raise TooLarge("a hub")
        return range(batch.start, batch.stop)

    done = in_batches(work, range(100_000), 1000, threads)
    assert [item for batch in done for item in batch] == list(range(100_000))
    assert len(done) < 300


def test_what_is_too_large_even_alone_is_an_error():
    def work(_):
        raise TooLarge("no memory")

    with pytest.raises(TooLarge):
        in_batches(work, range(10), 4)
