import numpy as np
import pytest

from cureda._support import progress
from cureda.errors import InputError
from cureda.matrix import BlockedMatrix
from tests.matrix.kinds import MemorySource

VALUES = np.arange(40.0).reshape(10, 4)


def test_edits_are_free_and_all_totals_of_an_axis_share_a_pass():
    source = MemorySource(VALUES)
    matrix = BlockedMatrix(source).map_entries(np.sqrt).scale("cols", np.ones(4)).take("rows", np.arange(7)).T
    assert source.passes == 0
    assert matrix.sums("cols").shape == matrix.squares("cols").shape == (7,)
    assert matrix.norm_fro == pytest.approx(np.sqrt(VALUES[:7].sum()))
    assert source.passes == 1


def test_chosen_rows_read_only_their_own_blocks():
    source = MemorySource(VALUES)
    source.blocks[0] = source.blocks[2] = None
    np.testing.assert_array_equal(BlockedMatrix(source).rows(np.array([9, 5])), VALUES[[9, 5]])


def test_progress_counts_blocks_and_nothing_within_them():
    reports = []
    with progress.listen(lambda *report: reports.append(report)):
        BlockedMatrix(MemorySource(VALUES)).shift("rows", np.ones(10)).triangle()
    assert reports == [("Computing the SVD", done, 3) for done in range(4)]


def test_cancelling_closes_the_source_at_once():
    events = []

    class Watched(MemorySource):
        def run(self, jobs):
            try:
                for result in super().run(jobs):
                    events.append("read")
                    yield result
            finally:
                events.append("closed")

    def cancel(task, done, total):
        if done:
            raise KeyboardInterrupt

    with progress.listen(cancel), pytest.raises(KeyboardInterrupt) as interruption:
        BlockedMatrix(Watched(VALUES)).gram()
    assert interruption.traceback and events == ["read", "closed"]


def test_rows_cannot_be_reordered():
    with pytest.raises(InputError, match="Sort the indices"):
        BlockedMatrix(MemorySource(VALUES)).take("rows", np.array([3, 1]))


def test_a_round_trip_is_two_products_in_one_pass():
    rng, source = np.random.default_rng(0), MemorySource(VALUES)
    right, left, weights = (rng.normal(size=shape) for shape in ((4, 3), (10, 2), (2, 3)))
    images = VALUES @ right - left @ weights
    back, along_left = BlockedMatrix(source).round_trip(right, left, weights)
    np.testing.assert_allclose(back, VALUES.T @ images)
    np.testing.assert_allclose(along_left, left.T @ images)
    assert source.passes == 1
