import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cureda
from cureda import cur
from cureda.methods.exchange import Exchanges, Span
from tests import literal


@pytest.mark.parametrize("two_sided", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_gains_equal_determinants_computed_one_by_one(two_sided, seed):
    rng = np.random.default_rng(seed)
    weights = 0.8 ** np.arange(10)
    picks, others, candidates = (rng.standard_normal((count, 10)) * weights for count in (4, 4, 25))
    pin, s = np.linalg.qr(rng.standard_normal((10, 1)))[0], np.diag(weights)

    def squares(chosen):
        across = literal.projector(others.T) if two_sided else np.eye(10)
        return literal.svd(s - literal.projector(np.hstack([pin, chosen.T])) @ s @ across)[1] ** 2

    ceiling = 1.05 * squares(picks)[0]
    expected = np.zeros((25, 4))
    for candidate, slot in np.ndindex(25, 4):
        after = squares(np.vstack([np.delete(picks, slot, axis=0), candidates[candidate]]))
        expected[candidate, slot] = np.prod((ceiling - after) / (ceiling - squares(picks))) * (
            after[0] < ceiling
        )
    spans = Span(pin, picks), Span(pin[:, :0], others) if two_sided else None
    assert 0 < np.count_nonzero(expected) < expected.size
    assert_allclose(Exchanges(weights, *spans, ceiling).gains(candidates), expected, rtol=1e-7)
    assert Exchanges(weights, *spans, ceiling).is_below_ceiling()
    assert not Exchanges(weights, *spans, ceiling / 1.06).is_below_ceiling()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("decay", "svd"), [(0.95, "exact"), (0.2, "exact"), (0.9, "lanczos"), (0.9, "randomized")]
)
def test_never_worse_than_deim_or_greedy(seed, decay, svd):
    a = literal.with_spectrum((90, 60), decay ** np.arange(60), seed)
    k = 3 + 2 * seed
    refined = cur(a, k, "refined:effort=0.5", svd)
    assert refined.error == pytest.approx(
        literal.norm2(literal.residual(a, refined.rows, refined.cols)), rel=1e-5
    )
    assert refined.error <= min(cur(a, k, method, svd).error for method in ("deim", "greedy")) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_columns_of_a_small_table(seed):
    a = literal.decaying((30, 13), seed)
    best = min(
        literal.norm2(a - literal.projector(a[:, cols]) @ a) for cols in itertools.combinations(range(13), 3)
    )
    assert cur(a, 3, "refined", sides="cols").error == pytest.approx(best)


def test_golub_comes_near_the_exhaustive_optimum_whatever_the_seed():
    table = cureda.prepare(cureda.load_dataset("golub"), ["center-rows"])
    first, second = (cur(table, 5, "refined", seed=seed) for seed in (0, 1))
    assert_array_equal([first.rows, first.cols], [second.rows, second.cols])
    assert 1.1535 < first.error / first.sigma_next < 1.17
