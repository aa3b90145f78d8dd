"""Cases in which a fast formulation would give plausible wrong numbers."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import cureda
from cureda import InputError, compare, cur
from tests import literal

ROUTES = [((60, 20), "exact"), ((3000, 70), "exact"), ((400, 90), "lanczos")]


@pytest.mark.parametrize(("shape", "svd"), ROUTES)
@pytest.mark.parametrize("transposed", [False, True])
def test_dependent_picks_add_no_direction(shape, svd, transposed):
    a = literal.decaying(shape)
    a[:, :2] *= 30
    a[:, 2], a[:, 3] = a[:, 0], a[:, 0] - 0.9 * a[:, 1]
    a[0] = a[1] = 20 * a[np.argmax(abs(a[:, 0]))]
    a = a.T if transposed else a
    result = cur(a, 5, "leverage:2", svd)
    assert np.linalg.matrix_rank(result.C) < 5
    assert np.linalg.matrix_rank(result.R) < 5
    left_over = literal.residual(a, result.rows, result.cols)
    assert (result.error, result.error_fro) == pytest.approx(
        (literal.norm2(left_over), np.linalg.norm(left_over))
    )
    assert_allclose(a - result.C @ result.U @ result.R, left_over, atol=1e-10)
    assert result.eta_p == result.eta_q == result.bound == np.inf


@pytest.mark.parametrize(("shape", "svd"), ROUTES)
@pytest.mark.parametrize("wrap", [np.asarray, sp.csc_array])
@pytest.mark.parametrize("spectrum", ["geometric", "cliff", "dominant", "short tail"])
def test_small_errors_keep_six_digits(shape, svd, wrap, spectrum):
    places = np.arange(min(shape))
    values = {
        "geometric": 0.25**places,
        "cliff": np.where(places < 6, 1.0, 1e-8) / (1 + places),
        "dominant": np.where(places < 1, 1e7, 1.0) / (1 + places),
        "short tail": np.where(places < len(places) - 8, 1.0, 1e-5) / (1 + places),
    }[spectrum]
    a = literal.with_spectrum(shape, values)
    k_max = len(places) - 3 if spectrum == "short tail" and svd == "exact" else 14
    frame = compare(wrap(a), k_max, ["deim"], svd).to_frame()
    v, _, w = literal.svd(a)
    rows, cols = literal.deim(v[:, :k_max]), literal.deim(w[:, :k_max])
    for k in (3, k_max - 4, k_max):
        left_over, found = literal.residual(a, rows[:k], cols[:k]), frame.iloc[k - 1]
        expected = (literal.norm2(left_over), np.linalg.norm(left_over), values[k])
        assert (found.error, found.error_fro, found.sigma_next) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "method", ["deim", "qdeim", "ldeim", "leverage:3", "qr", "srrqr", "greedy", "refined"]
)
def test_ties_go_to_the_lowest_index_on_every_route(method):
    base = np.random.default_rng(3).poisson(0.3, (150, 40)).astype(float)
    a = np.tile(base, (4, 4))  # Every row and column four times.
    first = cur(a, 6, method)
    others = [cur(sp.csr_array(a), 6, method), cur(np.asfortranarray(a), 6, method), cur(a, 6, method)]
    if method not in ("greedy", "refined"):  # These two see less of the table with a truncated SVD.
        others.append(cur(sp.csr_array(a), 6, method, svd="lanczos"))
    for other in others:
        assert_array_equal([other.rows, other.cols], [first.rows, first.cols])
    for picks, period in ((first.rows, 150), (first.cols, 40)):
        assert all(pick < period or pick - period in picks for pick in picks)


def test_singular_vectors_have_the_same_signs_from_every_engine():
    a = literal.with_spectrum((200, 60), 0.5 ** np.arange(60))
    exact = cureda.decompose(a, 5, "exact")
    for engine in ("lanczos", "randomized", "adaptive:1e-6", "incremental-qr:1e-9"):
        found = cureda.decompose(a, 5, engine, seed=7)
        assert_allclose(found.V, exact.V, atol=1e-6)
        assert_allclose(found.W, exact.W, atol=1e-6)


def test_equal_leverage_on_the_short_side_is_said():
    result = cur(literal.decaying((50, 8)), 3, "leverage:all")
    assert result.cols.tolist() == [0, 1, 2]
    assert len(result.notes) == 1
    assert "all 8 samples have the same leverage" in result.notes[0]


def test_gesvd_takes_over_when_gesdd_fails(monkeypatch):
    a = literal.decaying((40, 15))
    expected = cur(a, 4)
    expected = (expected.error, expected.eta_p, expected.U)

    def fail(*arguments, **options):
        raise np.linalg.LinAlgError("SVD did not converge")

    monkeypatch.setattr(np.linalg, "svd", fail)
    result = cur(a, 4)
    assert (result.error, result.eta_p) == pytest.approx(expected[:2])
    assert_allclose(result.U, expected[2])


@pytest.mark.parametrize("shape", [(30, 6), (4000, 60)])
@pytest.mark.parametrize("wrap", [np.asarray, sp.csr_array])
def test_centring_lowers_the_rank(shape, wrap):
    values = np.random.default_rng(0).poisson(2.0, shape)
    table, rank = cureda.prepare(cureda.Table(wrap(values)), ["center-rows"]), shape[1] - 1
    assert cur(table, rank).error == 0
    with pytest.raises(InputError, match=f"which is {rank} .centring"):
        cur(table, rank + 1)


def test_a_centred_sparse_table_gives_the_dense_result():
    values = sp.random_array((300, 200), density=0.02, rng=0)
    for svd in ("exact", "lanczos"):
        sparse, dense = (
            compare(cureda.prepare(cureda.Table(data), ["center-cols"]), 8, ["deim", "qr"], svd).to_frame()
            for data in (values, values.toarray())
        )
        assert_allclose(sparse.iloc[:, 1:], dense.iloc[:, 1:], rtol=1e-7)
