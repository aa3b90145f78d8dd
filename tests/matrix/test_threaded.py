import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from cureda.matrix import threaded


@pytest.mark.parametrize("layout", [sp.csr_array, sp.csc_array])
@pytest.mark.parametrize("indices", [[], [39, 0, 7, -2], [7, 7, -33] * 20])
def test_rows_are_taken_in_any_order(layout, indices, monkeypatch):
    monkeypatch.setattr(threaded, "WORTH_THREADS", 5)
    array, indices = np.random.default_rng(0).poisson(0.8, (40, 30)), np.array(indices, dtype=np.intp)
    assert_array_equal(threaded.sparse_rows(layout(array), indices).toarray(), array[indices])


def test_threads_keep_the_callers_error_settings(monkeypatch):
    monkeypatch.setattr(threaded, "usable_cores", lambda: 2)
    with np.errstate(divide="ignore"):
        assert list(threaded.in_threads(np.log, [0.0, 1.0])) == [-np.inf, 0.0]


@pytest.mark.parametrize("shape", [(0, 3), (1, 9), (7, 2), (8, 5)], ids=str)
def test_a_copy_in_threads_fills_its_target_and_nothing_else(shape, monkeypatch):
    monkeypatch.setattr(threaded, "WORTH_THREADS", 5)
    source, room = np.random.default_rng(0).random(shape[::-1]).T, np.zeros((shape[0], shape[1] + 2))
    threaded.copy_into(room[:, 1:-1], source)
    assert_array_equal(room, np.pad(source, ((0, 0), (1, 1))))
