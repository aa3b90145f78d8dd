import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cureda
from cureda import cur
from cureda.methods import refined
from cureda.methods.exchange import Exchanges, Span
from cureda.methods.frobenius import FrobeniusExchanges, osinsky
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
    found = cur(a, k, "refined:effort=0.5", svd)
    assert found.error == pytest.approx(literal.norm2(literal.residual(a, found.rows, found.cols)), rel=1e-5)
    assert found.error <= min(cur(a, k, method, svd).error for method in ("deim", "greedy")) * (1 + 1e-6)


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


@pytest.mark.parametrize("two_sided", [True, False])
def test_frobenius_gains_equal_errors_computed_one_by_one(two_sided):
    rng = np.random.default_rng(0)
    weights = 0.8 ** np.arange(10)
    picks, others, candidates = (rng.standard_normal((count, 10)) * weights for count in (3, 4, 25))
    pin, s = np.linalg.qr(rng.standard_normal((10, 1)))[0], np.diag(weights)

    def squared_error(chosen):
        across = literal.projector(others.T) if two_sided else np.eye(10)
        return np.sum((s - literal.projector(np.hstack([pin, chosen.T])) @ s @ across) ** 2)

    ceiling = 1.05 * squared_error(picks)
    after = [
        [squared_error(np.vstack([np.delete(picks, n, 0), new])) for n in range(3)] for new in candidates
    ]
    spans = Span(pin, picks), Span(pin[:, :0], others) if two_sided else None
    gains = FrobeniusExchanges(weights, *spans, ceiling).gains(candidates)
    assert 0 < np.count_nonzero(gains) < gains.size
    assert_allclose(gains, np.maximum(ceiling - np.array(after), 0), atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_in_the_frobenius_norm_it_beats_osinsky_and_greedy(seed, monkeypatch):
    a, k = literal.decaying((70, 40), seed), 3 + 2 * seed
    rows, cols = literal.osinsky(a.T, k), literal.osinsky(a, k)
    found = cur(a, k, "refined:norm=frobenius")
    assert found.error_fro < min(
        np.linalg.norm(literal.residual(a, rows, cols)), cur(a, k, "greedy").error_fro
    )
    monkeypatch.setitem(refined._STARTS, "frobenius", (osinsky,))
    start = cur(a, k, "refined:effort=0:norm=frobenius")
    assert (start.rows.tolist(), start.cols.tolist()) == (rows, cols)
    one_sided = cur(a, k, "refined:effort=0:norm=frobenius", sides="cols").error_fro
    assert one_sided <= np.sqrt(k + 1) * np.linalg.norm(literal.svd(a)[1][k:])


@pytest.mark.parametrize("svd", ["exact", "lanczos"])
def test_it_finds_the_best_columns_in_the_frobenius_norm(svd):
    a = literal.decaying((30, 13))
    triples = [cols for cols in itertools.combinations(range(13), 3) if 2 in cols and 5 not in cols]
    best = min(np.linalg.norm(a - literal.projector(a[:, cols]) @ a) for cols in triples)
    found = cur(a, 3, "refined:norm=frobenius", svd, sides="cols", pin_cols=[2], exclude_cols=[5])
    assert found.error_fro == pytest.approx(best, rel=1e-9 if svd == "exact" else 0.02)
    with pytest.raises(cureda.InputError, match="Did you mean 'frobenius'"):
        cur(a, 3, "refined:norm=Frobenius")
