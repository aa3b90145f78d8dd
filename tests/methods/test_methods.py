"""Each method against an independent implementation, and what holds for all of them."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from cureda import cur
from cureda.methods import METHODS, parse_method
from tests import literal

CASES = [((50, 20), 0), ((20, 50), 1), ((400, 170), 2)]
EXACTLY_K = [name for name in METHODS if name not in ("column-select", "weighted-leverage")]


def halves(a):
    return np.arange(a.shape[1]) % 2


def picks(result):
    return result.rows.tolist(), result.cols.tolist()


@pytest.mark.parametrize(("shape", "seed"), CASES)
@pytest.mark.parametrize(
    ("method", "choose"),
    [
        ("deim", lambda v: literal.deim(v[:, :9])),
        ("qdeim", lambda v: literal.pivots(v[:, :9].T, 9)),
        ("ldeim", lambda v: literal.ldeim(v[:, :5], 9)),
        ("ldeim:9", lambda v: literal.deim(v[:, :9])),
        ("leverage", lambda v: literal.top_leverage(v[:, :9], 9)),
        ("leverage:2", lambda v: literal.top_leverage(v[:, :2], 9)),
        ("leverage:15", lambda v: literal.top_leverage(v[:, :15], 9)),
    ],
)
@pytest.mark.parametrize("svd", ["exact", "lanczos"])
def test_picks_from_singular_vectors(shape, seed, method, choose, svd):
    a = literal.decaying(shape, seed)
    v, _, w = literal.svd(a)
    assert picks(cur(a, 9, method, svd)) == (choose(v), choose(w))


def test_leverage_from_all_vectors():
    a = literal.decaying((300, 40))
    assert cur(a, 9, "leverage:all").rows.tolist() == literal.top_leverage(literal.svd(a)[0], 9)


@pytest.mark.parametrize(("shape", "seed"), CASES)
@pytest.mark.parametrize("decay", [0.9, 0.15])
@pytest.mark.parametrize("svd", ["exact", "lanczos"])
def test_qr_cur(shape, seed, decay, svd):
    a = literal.with_spectrum(shape, decay ** np.arange(min(shape)), seed)
    cols = literal.pivots(a, 9)
    assert picks(cur(a, 9, "qr", svd)) == (literal.pivots(a[:, cols].T, 9), cols)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("decay", [0.9, 0.2])
def test_greedy_takes_what_removes_most(seed, decay):
    a = literal.with_spectrum((35, 22), decay ** np.arange(22), seed)
    assert picks(cur(a, 10, "greedy")) == (literal.greedy_columns(a.T, 10), literal.greedy_columns(a, 10))
    assert cur(a, 6, "greedy", pin_cols=[3, 1]).cols.tolist() == literal.greedy_columns(a, 6, [3, 1])


@pytest.mark.parametrize("decay", [0.3, 0.2, 0.15])
def test_greedy_keeps_its_digits_on_steep_spectra(decay):
    for seed in range(12):
        a = literal.with_spectrum((35, 22), decay ** np.arange(22), seed)
        assert cur(a, 10, "greedy", sides="rows").rows.tolist() == literal.greedy_columns(a.T, 10)


def test_greedy_from_a_truncated_svd_is_nearly_as_good():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(0.3, 1, (500, 8)) @ rng.gamma(0.1, 1, (8, 400)))
    full, truncated = (cur(sp.csr_array(counts), 8, "greedy", svd) for svd in ("exact", "lanczos"))
    assert truncated.error_fro < 1.03 * full.error_fro


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["deim", "qdeim"])
def test_agreement_with_pymor(method):
    ei = pytest.importorskip("pymor.algorithms.ei")
    from pymor.vectorarrays.numpy import NumpyVectorSpace

    a = literal.decaying((120, 45), seed=4)
    v, _, w = literal.svd(a)
    expected = [
        getattr(ei, method)(NumpyVectorSpace.from_numpy(basis[:, :12]), pod=False)[0] for basis in (v, w)
    ]
    assert picks(cur(a, 12, method)) == tuple(list(dofs) for dofs in expected)


def awkward(seed):
    """Rank 5, with duplicate, proportional and zero rows and columns."""
    rng = np.random.default_rng(seed)
    a = rng.integers(-3, 4, (18, 5)) @ rng.integers(-3, 4, (5, 12))
    a[0], a[1], a[4], a[6] = 0, a[2], 2 * a[3], 0
    a[:, 0], a[:, 5] = 0, a[:, 4]
    return a.astype(float)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("k", [1, 3, 5])
def test_no_method_repeats_an_index_or_fails(method, seed, k):
    a = awkward(seed)
    result = cur(a, k, method, seed=seed, groups=halves(a))
    for chosen in picks(result):
        assert len(set(chosen)) == len(chosen) > 0
        assert len(chosen) == k or method not in EXACTLY_K
    left_over = a - result.C @ result.U @ result.R
    assert_allclose(left_over, literal.residual(a, result.rows, result.cols), atol=1e-9)
    assert result.error == pytest.approx(literal.norm2(left_over), abs=1e-9)
    assert result.error <= result.bound * (1 + 1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("svd", ["exact", "lanczos"])
def test_pins_come_first_and_exclusions_never(method, svd):
    a = literal.decaying((60, 40))
    free = cur(a, 6, method, svd, groups=halves(a))
    banned_rows, banned_cols = (sorted(set(chosen) - {11, 4}) for chosen in picks(free))
    result = cur(
        a,
        6,
        method,
        svd,
        pin_rows=[11, 4],
        exclude_rows=banned_rows,
        exclude_cols=banned_cols,
        groups=halves(a),
    )
    rows, cols = picks(result)
    assert rows[:2] == [11, 4]
    assert len(set(rows)) == len(rows)
    assert len(rows) == len(cols) == 6 or method not in EXACTLY_K
    assert not set(rows) & set(banned_rows)
    assert not set(cols) & set(banned_cols)
    assert result.error == pytest.approx(literal.norm2(literal.residual(a, rows, cols)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "rules",
    [
        {"pin_rows": [0, 1, 2]},
        {"pin_rows": [0, 6, 1, 2], "pin_cols": [0, 4, 5, 1]},
        {"exclude_rows": [5, *range(7, 18)], "exclude_cols": [1, 2, 3, 6, 7, 8, 9, 10]},
    ],
    ids=str,
)
def test_useless_pins_and_harsh_exclusions(method, rules):
    a = awkward(0)
    result = cur(a, 4, method, groups=halves(a), **rules)
    for axis, chosen in zip(("rows", "cols"), picks(result), strict=True):
        assert len(set(chosen)) == len(chosen)
        assert len(chosen) == 4 or method not in EXACTLY_K
        assert set(rules.get(f"pin_{axis}", ())) <= set(chosen)
        assert not set(rules.get(f"exclude_{axis}", ())) & set(chosen)
    assert result.error == pytest.approx(literal.norm2(literal.residual(a, result.rows, result.cols)))


def test_pinning_deims_own_first_picks_changes_nothing():
    a = literal.decaying((60, 40))
    free = cur(a, 8)
    assert picks(cur(a, 8, pin_rows=free.rows[:3], pin_cols=free.col_labels[:2])) == picks(free)


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.random])
def test_randomness_follows_the_seed(name):
    a = literal.decaying((200, 40))
    first, again, other = (picks(cur(a, 6, name, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_ldeim_computes_only_the_vectors_that_it_needs(monkeypatch):
    from cureda.linalg import engines

    counts, lanczos = [], engines.lanczos_svd
    monkeypatch.setattr(engines, "lanczos_svd", lambda *given: counts.append(given[1]) or lanczos(*given))
    a = literal.decaying((200, 90))
    result = cur(a, 10, "ldeim", "lanczos")
    assert counts == [5]
    assert result.sigma_next == pytest.approx(literal.svd(a)[1][10])
    assert counts == [5, 11]


@pytest.mark.parametrize(
    ("text", "canonical", "label"),
    [
        ("leverage:vectors=2", "leverage:2", "Top leverage (2 vectors)"),
        (" hybrid:f=2.0:beta=0.25", "hybrid:beta=0.25:f=2", "Hybrid (beta = 0.25, f = 2)"),
        ("column-select:40", "column-select:c=40", "ColumnSelect (c = 40)"),
    ],
)
def test_method_text(text, canonical, label):
    assert (str(parse_method(text)), parse_method(text).label) == (canonical, label)
    assert parse_method(canonical) == parse_method(text)


def test_credits():
    cited = {name: [paper.short for paper in method.references] for name, method in METHODS.items()}
    assert cited["qdeim"] == ["Drmač and Gugercin 2016"]
    assert cited["srrqr"] == ["Gu and Eisenstat 1996"]
    assert parse_method("refined:norm=frobenius").references[0].short == "Osinsky 2025"
    manual = " ".join((Path(__file__).parents[2] / "docs" / "methods.md").read_text("utf-8").split())
    assert [paper for m in METHODS.values() for paper in m.references if paper.full not in manual] == []


def test_each_method_has_a_marker_of_its_own():
    texts = [*METHODS, "leverage:2", "leverage:10", "leverage:all"]
    colours, symbols = zip(*(parse_method(text).marker for text in texts), strict=True)
    assert len(set(colours)) == len(set(symbols)) == len(texts)
