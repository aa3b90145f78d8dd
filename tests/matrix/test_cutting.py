import numpy as np
import pytest

from cureda.matrix.base import BLOCK_ENTRIES
from cureda.matrix.cutting import STRIPE_ENTRIES, block_axis, dense_bounds, sparse_bounds


@pytest.mark.parametrize(
    ("shape", "chunk", "axis"),
    [
        ((10**7, 500), (1000, 500), "rows"),
        ((500, 10**7), (50, 4000), "cols"),
        ((10**7, 500), (10**7, 1), "cols"),
        ((500, 10**7), (1, 10**7), "rows"),
        ((1000, 50), (1000, 1), "rows"),
    ],
)
def test_blocks_run_along_the_long_side_unless_the_chunks_forbid_it(shape, chunk, axis):
    assert block_axis(shape, chunk) == axis


def test_dense_blocks_end_at_chunk_edges_and_stay_small():
    bounds = np.array(dense_bounds((10**6, 500), chunk_rows=999))
    assert (bounds[0], bounds[-1]) == (0, 10**6) and not (bounds[:-1] % 999).any()
    assert np.diff(bounds).max() * 500 <= BLOCK_ENTRIES
    assert np.diff(dense_bounds((10**6, 500), chunk_rows=10**6)).max() * 500 <= STRIPE_ENTRIES
    assert dense_bounds((2, 10**8)) == [0, 1, 2]


def test_sparse_blocks_hold_like_numbers_of_entries():
    assert sparse_bounds(np.array([0, 0, 2, 4, 15, 16, 17, 17]), entries=4) == [0, 3, 4, 5, 7]
    assert sparse_bounds(np.zeros(4, dtype=int)) == [0, 3]
