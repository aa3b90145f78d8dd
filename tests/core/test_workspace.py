"""A method's picks follow from the data, the engine, the seed and its own request."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cureda import Workspace, compare, cur
from cureda.core.sizing import workspace_arguments
from cureda.linalg import ENGINES, engines

A = np.random.default_rng(0).standard_normal((150, 90))
ROUGH = [*ENGINES, "adaptive:0.95"]


def picks(*arguments, **options):
    result = cur(*arguments, **options)
    return result.rows.tolist(), result.cols.tolist()


@pytest.mark.parametrize("svd", ROUGH)
def test_other_methods_change_no_curve(svd):
    methods = ["leverage:30", "greedy", "deim"]
    together = compare(A, 8, methods, svd).to_frame()
    for method in methods:
        alone = compare(A, 8, [method], svd).to_frame()
        assert_array_equal(together[together.method == method].iloc[:, 1:], alone.iloc[:, 1:])


@pytest.mark.parametrize("svd", ROUGH)
def test_each_method_picks_as_it_would_alone(svd):
    workspace = Workspace(A, svd=svd, **workspace_arguments(8))
    for method in ("leverage:30", "greedy", "deim", "leverage:2"):
        assert picks(workspace, 8, method) == picks(A, 8, method, svd)


@pytest.mark.parametrize("per_method", [False, True])
@pytest.mark.parametrize("svd", ["randomized", "adaptive:0.95"])
def test_earlier_calls_change_no_picks(svd, per_method):
    def fresh():
        return Workspace(A, svd=svd, vectors=6, per_method=per_method)

    used = fresh()
    for k in (40, 25, 12, 4):
        for method in ("greedy", "deim", "leverage:20"):
            assert picks(used, k, method) == picks(fresh(), k, method)


def test_asking_for_all_vectors_leaves_the_other_methods_their_engine(monkeypatch):
    def lanczos_unless_complete(matrix, count, complete):
        return (engines.Exact() if complete else engines.Lanczos()), "of this test"

    monkeypatch.setattr(engines, "_choose", lanczos_unless_complete)
    comparison = compare(A, 5, ["leverage:all", "deim"])
    assert (comparison.methods, comparison.svd) == (["leverage:all", "deim"], "lanczos")
    assert "leverage:all" in compare(Workspace(A), 5, ["leverage:all", "deim"]).left_out


def test_a_method_that_reads_no_vectors_costs_no_svd(monkeypatch):
    monkeypatch.setattr(engines.Engine, "run", None)
    assert len(cur(A, 5, "stable").rows) == 5
