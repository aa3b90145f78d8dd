import numpy as np
import pytest
import scipy.linalg

from cureda.core.diagnostics import approximation_effect, selection_times
from cureda.core.workspace import Workspace
from tests import literal

A = literal.decaying((150, 80))


def test_the_effect_of_an_approximate_svd():
    rough = Workspace(A, svd="randomized:oversampling=2:iterations=0", vectors=9)
    frame = approximation_effect(Workspace(A), rough, 8)
    v, _, w = literal.svd(A)
    for k in (1, 5, 8):
        found, rough_v, rough_w = frame.iloc[k - 1], rough.vectors("rows", k), rough.vectors("cols", k)
        assert found.angle_rows == pytest.approx(scipy.linalg.subspace_angles(v[:, :k], rough_v)[0])
        assert found.angle_cols == pytest.approx(scipy.linalg.subspace_angles(w[:, :k], rough_w)[0])
        assert found.rows_differ == len(set(literal.deim(rough_v)) - set(literal.deim(v[:, :k])))
        before, after = (
            literal.norm2(literal.residual(A, literal.deim(left), literal.deim(right)))
            for left, right in ((v[:, :k], w[:, :k]), (rough_v, rough_w))
        )
        assert found.error_change == pytest.approx(after / before - 1, abs=1e-7)


def test_selection_times_cover_each_method_and_k():
    frame = selection_times(Workspace(A), 9, ["deim", "ldeim"], points=3)
    assert frame[["method", "k"]].to_numpy().tolist() == [
        [m, k] for m in ("deim", "ldeim") for k in (1, 5, 9)
    ]
    assert np.all(frame.seconds > 0)
