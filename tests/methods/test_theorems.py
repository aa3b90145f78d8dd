import numpy as np
import pytest
from numpy.testing import assert_allclose

from cureda import compare, cur, interpolator
from cureda.core.cur import factorize
from cureda.core.picking import make_rules, select
from cureda.core.workspace import Workspace
from cureda.methods import METHODS, parse_method
from cureda.methods.deim import deim_points
from cureda.methods.pivoting import strong_rows
from tests import literal


def random_table(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(8, 40, 2)
    return literal.with_spectrum(shape, rng.uniform(0.5, 1) ** np.arange(min(shape)), seed) * rng.lognormal(
        size=shape[1]
    )


@pytest.mark.parametrize("seed", range(8))
def test_theorem_4_1_holds_for_every_method(seed):
    frame = compare(
        random_table(seed),
        6,
        [name for name in METHODS if name != "refined"],
        trials=1,
        groups=np.arange(random_table(seed).shape[1]) % 2,
    ).to_frame()
    assert np.all(frame.error <= frame.bound)
    at_most_k = frame[(frame.n_rows <= frame.k) | (frame.n_cols <= frame.k)]
    assert np.all(at_most_k.error >= at_most_k.sigma_next * (1 - 1e-12))


@pytest.mark.parametrize("seed", range(8))
def test_lemma_4_4(seed):
    a = random_table(seed)
    frame = compare(a, 7, ["deim"]).to_frame()
    assert np.all(frame.eta_p < np.sqrt(a.shape[0] * frame.k / 3) * 2.0**frame.k)
    assert np.all(frame.eta_q < np.sqrt(a.shape[1] * frame.k / 3) * 2.0**frame.k)


def growth_basis(m, k):
    return np.linalg.qr(np.eye(m, k) - np.tri(m, k, -1))[0]


@pytest.mark.parametrize("k", [3, 8, 16])
def test_the_growth_example(k):
    v = growth_basis(60, k)
    assert deim_points(v)[0].tolist() == list(range(k))
    a = v * np.linspace(2, 1, k)
    assert 2.0**k / np.sqrt(8) < cur(a, k).eta_p < np.sqrt(60 * k / 3) * 2.0**k
    assert cur(a, k, "srrqr:f=2").eta_p <= np.sqrt(1 + 4 * k * (60 - k))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("f", [1.0, 1.05, 2.0])
def test_strong_rrqr_leaves_no_swap_above_f(seed, f):
    m, k = 300, 12
    v = np.linalg.qr(np.random.default_rng(seed).standard_normal((m, k)))[0]
    picks = strong_rows(v, f)
    assert abs(v @ np.linalg.inv(v[picks])).max() <= f * (1 + 1e-8)
    assert literal.eta(v, picks, k) <= np.sqrt(1 + f**2 * k * (m - k))


def test_strong_rrqr_is_more_than_pivoted_qr():
    a = literal.decaying((300, 40))
    v = literal.svd(a)[0][:, :15]
    plain, strong = (abs(np.linalg.det(v[cur(a, 15, method).rows])) for method in ("qdeim", "srrqr"))
    assert strong > 1.01 * plain


def draws(a, method, k, count):
    workspace = Workspace(a)
    rules = make_rules(workspace.table, sides="rows")
    return [select(workspace, parse_method(method), rules, k, (k, 0), trial) for trial in range(count)]


SKEWED = literal.decaying((12, 6)) * np.linspace(0.2, 3, 12)[:, None]
SCORES = (literal.svd(SKEWED)[0][:, :2] ** 2).sum(axis=1) / 2


@pytest.mark.parametrize(
    ("method", "k", "chances"),
    [
        ("column-select:c=7", 2, np.minimum(1, 7 * SCORES)),
        ("column-select:eps=0.5", 2, np.minimum(1, 8 * SCORES)),
        ("leverage-sampling:2", 1, SCORES),
        ("leverage-sampling:2:beta=0.5", 1, SCORES / 2 + 1 / 24),
        ("uniform", 3, np.full(12, 1 / 4)),
    ],
)
def test_items_are_drawn_with_the_stated_probabilities(method, k, chances):
    count = 1200
    kept = np.bincount(np.concatenate([draw.rows for draw in draws(SKEWED, method, k, count)]), minlength=12)
    assert np.all(abs(kept / count - chances) <= 4 * np.sqrt(chances * (1 - chances) / count) + 1e-9)


def test_weighted_sampling_is_unbiased():
    """Saibaba's Lemma 7: E[S Sᵀ] = I."""
    total = np.zeros(12)
    for draw in draws(SKEWED, "weighted-leverage:samples=20", 2, 1000):
        total[draw.rows] += draw.weights[0] ** 2
    assert_allclose(total / 1000, 1, atol=0.13)


def test_sampled_error_constants_meet_theorem_8():
    n, r, beta, eps, delta, f = 3000, 4, 0.5, 0.9, 0.01, 2
    samples = int(np.ceil(2 * r / (beta * eps**2) * np.log(r / delta)))
    sampled = np.sqrt(n / samples / ((1 - beta) * (1 - eps)))
    a = literal.decaying((n, 10)) * np.random.default_rng(0).lognormal(size=(n, 1))
    for seed in range(10):
        assert interpolator(a, r, f"weighted-leverage:samples={samples}", seed=seed).error_constant <= sampled
        hybrid = interpolator(a, r, f"hybrid:f={f}:samples={samples}", seed=seed)
        assert hybrid.error_constant <= sampled * np.sqrt(1 + f**2 * r * (samples - r))


def test_column_select_meets_its_relative_error_bound():
    a, k = literal.decaying((400, 300)), 3
    workspace, optimum = Workspace(a), np.linalg.norm(literal.svd(a)[1][k:])
    two_sided, one_sided = (
        factorize(workspace, k, "column-select:eps=0.4", sides=sides) for sides in ("both", "cols")
    )
    assert len(one_sided.cols) < 40
    assert one_sided.error_fro <= (1 + 0.4 / 2) * optimum
    assert two_sided.error_fro <= (2 + 0.4) * optimum
