import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import cureda
from cureda import InputError, cur
from tests import literal

SHAPES = [(60, 25), (25, 60), (30, 30), (900, 120), (120, 900)]


def dense(part):
    return part.toarray() if sp.issparse(part) else part


def product(result):
    return dense(result.C) @ result.U @ dense(result.R)


@pytest.mark.parametrize("name", ["golub", "all_leukemia", "soft_tissue", "jester", "house107"])
def test_reference_results(reference_data, name):
    case = json.loads((reference_data / "expected.json").read_text())[name]
    table = cureda.read_table(reference_data / f"{name}.csv.gz")
    table = cureda.prepare(table, [] if case["preprocess"] == "none" else [case["preprocess"]])
    assert list(table.shape) == case["shape"]
    for method, expected in case["methods"].items():
        result = cur(table, case["k"], method)
        assert (result.rows.tolist(), result.cols.tolist()) == (expected["rows"], expected["cols"])
        assert result.sigma_next == pytest.approx(case["sigma_next"], abs=1e-6)
        assert (result.error, result.error_fro) == pytest.approx(
            (expected["error"], expected["error_fro"]), abs=1e-6
        )
        assert (result.eta_p, result.eta_q) == pytest.approx((expected["eta_p"], expected["eta_q"]), rel=1e-5)


def test_golub_by_deim():
    result = cur(cureda.prepare(cureda.load_dataset("golub"), ["center-rows"]), 10)
    assert result.row_labels[:3] == ["Y00787_s_at", "X76223_s_at", "AFFX-HUMRGE/M10098_5_at"]
    found = (result.error, result.sigma_next, result.eta_p, result.eta_q)
    assert found == pytest.approx((48.5012, 30.5290, 28.3599, 6.10755), rel=2e-6)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("wrap", [np.asarray, np.asfortranarray, sp.csr_array, sp.coo_matrix, pd.DataFrame])
def test_every_field_equals_the_literal_formula(shape, wrap):
    a, k = literal.decaying(shape), 7
    v, s, w = literal.svd(a)
    rows, cols = literal.deim(v[:, :k]), literal.deim(w[:, :k])
    result = cur(wrap(a), k)
    assert (result.rows.tolist(), result.cols.tolist()) == (rows, cols)
    assert_array_equal(dense(result.C), a[:, cols])
    assert_array_equal(dense(result.R), a[rows])
    assert sp.issparse(result.C) == sp.issparse(result.R) == sp.issparse(wrap(a))
    assert_allclose(result.U, np.linalg.pinv(a[:, cols]) @ a @ np.linalg.pinv(a[rows]), atol=1e-9)
    left_over = a - product(result)
    etas = literal.eta(v, rows, k), literal.eta(w, cols, k)
    expected = (literal.norm2(left_over), np.linalg.norm(left_over), s[k], *etas, sum(etas) * s[k])
    found = (result.error, result.error_fro, result.sigma_next, result.eta_p, result.eta_q, result.bound)
    assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("svd", ["exact", "lanczos", "randomized"])
@pytest.mark.parametrize(
    "options",
    [{"middle": "interpolatory"}, {"sides": "rows"}, {"sides": "cols"}, {"n_rows": 9, "n_cols": 6}],
    ids=str,
)
def test_variants_report_the_error_of_their_own_factors(shape, svd, options):
    a = literal.decaying(shape, seed=1)
    result = cur(a, 5, svd=svd, **options)
    left_over = a - product(result)
    assert (result.error, result.error_fro) == pytest.approx(
        (literal.norm2(left_over), np.linalg.norm(left_over))
    )
    assert "middle" in options or result.error <= result.bound


def test_the_interpolatory_factor_reproduces_the_picks_and_has_no_bound():
    a = literal.decaying((40, 20))
    result = cur(a, 6, middle="interpolatory")
    assert_allclose(result.U, np.linalg.inv(a[np.ix_(result.rows, result.cols)]), atol=1e-8)
    assert_allclose(product(result)[result.rows], a[result.rows], atol=1e-12)
    assert result.error_fro > cur(a, 6).error_fro
    assert np.isnan(result.bound)


def test_columns_only_is_the_cx_decomposition():
    a = literal.decaying((40, 20))
    result = cur(a, 6, sides="cols")
    assert len(result.rows) == 0
    assert_allclose(result.U, np.linalg.pinv(result.C) @ a, atol=1e-10)
    assert np.isnan(result.eta_p)
    assert result.bound == pytest.approx(result.eta_q * result.sigma_next)


def test_oversampling_measures_eta_against_k_vectors():
    a = literal.decaying((80, 40))
    v, s, w = literal.svd(a)
    result = cur(a, 4, "ldeim:4", n_rows=10, n_cols=8)
    assert (result.rows.tolist(), result.cols.tolist()) == (
        literal.ldeim(v[:, :4], 10),
        literal.ldeim(w[:, :4], 8),
    )
    assert result.bound == pytest.approx(
        (literal.eta(v, result.rows, 4) + literal.eta(w, result.cols, 4)) * s[4]
    )
    assert result.error <= result.bound < cur(a, 4).bound


@pytest.mark.parametrize("shape", [(200, 90), (17_000, 60), (60, 17_000)])
@pytest.mark.parametrize("decay", [0.9, 0.6])
def test_the_bound_for_an_approximate_svd_is_4_3(shape, decay):
    a = literal.with_spectrum(shape, decay ** np.arange(60))
    k, engine = 8, cureda.Randomized(oversampling=1, iterations=0)
    result, found = cur(a, k, svd=engine), cureda.decompose(a, k + 1, svd=engine)
    v, w = found.V[:, :k], found.W[:, :k]
    expected = literal.eta(w, result.cols, k) * literal.norm2(a - a @ w @ w.T)
    expected += literal.eta(v, result.rows, k) * literal.norm2(a - v @ (v.T @ a))
    assert result.error == pytest.approx(literal.norm2(a - product(result)))
    assert result.approximate
    assert result.bound == pytest.approx(expected)
    assert result.bound > (result.eta_p + result.eta_q) * result.sigma_next


def test_best_of_several_trials_is_no_worse_than_the_first():
    a = literal.decaying((80, 40))
    errors = [cur(a, 5, "column-select:c=10", trials=trials).error_fro for trials in (1, 4, 20)]
    assert errors[0] >= errors[1] >= errors[2]
    assert errors[0] > errors[2]


@pytest.mark.parametrize(
    ("data", "row", "col"),
    [
        ([[1, -5, 3]], 0, 1),
        ([[1], [-5], [3]], 1, 0),
        ([[7]], 0, 0),
        (np.outer([1, 2, 3], [4, 9, 6]), 2, 1),
        (np.outer([1, 2, 3], [4, 9, 6]).astype(np.float32), 2, 1),
        (np.outer([1, 2, 3], [40, 80, 60]).astype(np.uint8), 2, 1),
        (sp.csr_array(np.outer([1, 0, 3], [4, 9, 0])), 2, 1),
        (np.ones((4, 3), dtype=bool), 0, 0),
    ],
)
def test_tables_of_rank_one(data, row, col):
    result = cur(data, 1)
    assert (result.rows.tolist(), result.cols.tolist()) == ([row], [col])
    assert result.error == result.sigma_next == result.bound == 0
    assert_allclose(product(result), dense(data), atol=1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-40, 1e40, 1e160, 1e300])
def test_results_scale_with_the_table(scale):
    a = literal.decaying((30, 12))
    plain, scaled = cur(a, 4, "greedy"), cur(a * scale, 4, "greedy")
    assert_array_equal(scaled.rows, plain.rows)
    assert_array_equal(scaled.C, a[:, plain.cols] * scale)
    assert_allclose(scaled.U * scale, plain.U, rtol=1e-9)
    for name in ("error", "error_fro", "sigma_next", "bound"):
        assert getattr(scaled, name) / scale == pytest.approx(getattr(plain, name))


def test_the_input_is_left_as_it_was():
    a = literal.decaying((30, 12))
    a.setflags(write=False)
    repeated = sp.csr_array(([1.0, 2.0, 3.0, 4.0], [1, 0, 1, 1], [0, 3, 4]), shape=(2, 2))
    assert cur(a, 3).error > 0
    assert_allclose(product(cur(repeated, 2)), [[2, 4], [0, 4]], atol=1e-12)
    assert repeated.indices.tolist() == [1, 0, 1, 1]


def test_labels_come_from_frames_and_anndata():
    frame = pd.DataFrame([[1.0, 0.0], [0.0, 5.0]], index=["c1", "c2"], columns=["TP53", "MYC"])
    assert cur(frame, 2).col_labels == ["MYC", "TP53"]
    anndata = pytest.importorskip("anndata")
    cells = anndata.AnnData(sp.csr_matrix(frame.to_numpy()), obs=frame[[]], var=frame.T[[]])
    assert (cur(cells, 1).row_labels, cur(cells, 1).col_labels) == (["c2"], ["MYC"])


GOOD = np.array([[1.0, 2, 3], [4, 5, 6], [7, 8, 10]])


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [
        (pd.DataFrame({"s1": [1, np.nan]}, index=["a", "MYC"]), {}, "missing.*NaN.*'MYC'.*'s1'.*impute"),
        (sp.csr_array([[1, 0], [0, np.nan]]), {}, "missing"),
        (np.ma.masked_equal(GOOD, 5), {}, "missing"),
        ([[1, 2], [-np.inf, 3]], {}, "infinite.*row '1', column '0'"),
        (np.zeros((3, 3)), {}, "all zeros"),
        (sp.csr_array((3, 3)), {}, "all zeros"),
        (np.zeros((0, 3)), {}, "empty"),
        (pd.DataFrame(), {}, "empty"),
        ([1, 2, 3], {}, "two dimensions"),
        ([[1, 2], [3]], {}, "rectangle"),
        (GOOD * 1j, {}, "complex"),
        (pd.DataFrame({"gene": ["a"], "s1": [1]}), {}, "'gene'"),
        ("golub", {}, "load_dataset"),
        (GOOD, {"k": 0}, "k must be a whole number, at least 1"),
        (GOOD, {"k": 1.5}, "whole number"),
        (GOOD, {"k": True}, "whole number"),
        (GOOD, {"k": 4}, "rank.*which is 3"),
        (np.outer([1, 2, 3], [4, 5, 6]), {"k": 2}, "rank.*which is 1"),
        (sp.eye_array(5000), {"k": 5001}, "at most 5,000"),
        (GOOD, {"method": "diem"}, "Unknown method 'diem'. Did you mean 'deim'"),
        (GOOD, {"method": None}, "Unknown method"),
        (GOOD, {"method": "deim:2"}, "no parameters"),
        (GOOD, {"method": "leverage:0"}, "from 1 up or 'all'"),
        (GOOD, {"method": "leverage:"}, "whole number"),
        (GOOD, {"method": "leverage:1:2"}, "twice"),
        (GOOD, {"method": "srrqr:f=nan"}, "f must be"),
        (GOOD, {"method": "srrqr:g=2"}, "Unknown parameter"),
        (GOOD, {"method": "column-select:c=2:eps=0.5"}, "both c and eps"),
        (GOOD, {"svd": "fast"}, "Unknown SVD engine"),
        (GOOD, {"svd": "randomized:oversampling=-1"}, "oversampling must be"),
        (GOOD, {"seed": -1}, "seed"),
        (GOOD, {"middle": "best"}, "middle factor"),
        (GOOD, {"middle": "interpolatory", "sides": "rows"}, "needs both"),
        (GOOD, {"n_rows": 4, "method": "uniform"}, "only 3 are available"),
        (GOOD, {"pin_rows": [0, 1]}, "pinned, more than"),
        (GOOD, {"pin_rows": [3]}, "index from 0 to 2"),
        (GOOD, {"pin_cols": ["MYC"]}, "Cannot pin 'MYC'"),
        (GOOD, {"pin_rows": [0], "exclude_rows": [0]}, "both pinned and excluded"),
        (GOOD, {"pin_rows": [0], "sides": "cols"}, "no effect"),
        (GOOD, {"exclude_cols": [0, 1, 2]}, "exclude fewer"),
        (cureda.Table(GOOD, ["a", "a", "b"]), {"pin_rows": "a"}, "share that label"),
    ],
)
def test_bad_input_is_named(data, arguments, words):
    with pytest.raises(InputError, match=words):
        cur(data, **{"k": 1, **arguments})


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_interpolatory_factor_is_in_the_tables_own_units(scale):
    a = literal.decaying((30, 12))
    result = cur(a * scale, 4, middle="interpolatory")
    assert_allclose(result.U * scale, np.linalg.inv(a[np.ix_(result.rows, result.cols)]))
    assert result.error / scale == pytest.approx(literal.norm2(a - product(result) / scale))


def test_a_notebook_shows_the_picks_as_text():
    table = cureda.Table(np.diag([4.0, 2, 1]), ["<img src=x>", "b", "never"], ["s&1", "s2", "s3"])
    page = cur(table, 2)._repr_html_()
    assert "&lt;img src=x&gt;" in page
    assert "s&amp;1" in page
    assert "The error is 1.00, and the least possible at rank 2 is 1.00." in page
    assert "<img" not in page
    assert "never" not in page
