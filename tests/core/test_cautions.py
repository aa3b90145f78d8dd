import numpy as np
import pytest
import scipy.sparse as sp

from cureda import cur, prepare
from tests import literal


def with_a_perfect_stand_in(scale):
    """Row 0 is the table's one pattern without noise, so greedy takes it however faint it is."""
    rng = np.random.default_rng(0)
    a = rng.standard_normal(40) + rng.normal(0, 0.7, (60, 40))
    a -= a.mean(axis=1, keepdims=True)
    a[0] = scale * a.mean(axis=0)
    return a


@pytest.mark.parametrize("method", ["greedy", "refined"])
def test_nearly_constant_picks(method):
    (note,) = cur(with_a_perfect_stand_in(0.01), 1, method, sides="rows").notes
    assert "is nearly constant" in note
    assert ": '0'." in note
    assert cur(with_a_perfect_stand_in(1), 1, method, sides="rows").notes == []
    assert cur(with_a_perfect_stand_in(0.01), 1, method, pin_rows=[0]).notes == []


def test_stable_passes_over_them():
    assert 0 not in cur(with_a_perfect_stand_in(0.01), 20, "stable").rows


@pytest.mark.parametrize("steps", ["", "center-rows"])
def test_very_rare_picks(steps):
    counts = np.random.default_rng(0).poisson(1.0, (50, 26)).astype(float)
    counts[:, 4] += 20
    counts[7] = 9 * np.eye(26)[4]
    result = cur(prepare(sp.csr_array(counts), steps), 3, "greedy", exclude_rows=[*range(7), *range(10, 50)])
    assert any("is very rare, found in at most 3 of the 26 samples: '7'" in note for note in result.notes)


@pytest.mark.parametrize("method", ["greedy", "qr", "leverage:2"])
def test_more_picks_than_the_rank(method):
    a = literal.decaying((12, 200))
    (note,) = cur(a, 5, method, n_cols=100).notes
    assert "rank 12, so at most 12 of the 100 samples" in note
    assert "'stable'" in note
    assert not any("rank" in note for note in cur(a, 5, method, n_cols=12).notes)
    assert cur(a, 5, "stable", n_cols=100).notes == []
