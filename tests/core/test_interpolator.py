import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import cureda
from cureda import InputError, held_out_errors, interpolator
from tests import literal

A = literal.decaying((120, 40))
NEW = A @ np.random.default_rng(1).standard_normal((40, 25)) + 0.01


def operator_matrix(operator):
    return operator.rebuild(np.eye(len(A))[operator.indices])


@pytest.mark.parametrize(
    ("method", "count"),
    [("deim", None), ("qdeim", None), ("hybrid", None), ("ldeim:6", 12), ("weighted-leverage", None)],
)
def test_lemma_1(method, count):
    operator = interpolator(A, 6, method, n_features=count)
    d, v = operator_matrix(operator), literal.svd(A)[0][:, :6]
    assert_allclose(d @ d, d, atol=1e-12)
    assert_allclose(d @ v, v, atol=1e-12)
    assert operator.error_constant == pytest.approx(literal.norm2(d))
    errors = np.linalg.norm(NEW - operator.rebuild(NEW[operator.indices]), axis=0)
    assert np.all(errors <= operator.error_constant * np.linalg.norm(NEW - v @ v.T @ NEW, axis=0))


@pytest.mark.parametrize("seed", range(5))
def test_theorem_2(seed):
    operator = interpolator(A, 6, "qdeim", cureda.Randomized(oversampling=2, iterations=0), seed)
    v = literal.svd(A)[0][:, :6]
    sine, inside = np.sin(cureda.canonical_angles(v, operator.basis)[-1]), v @ v.T @ NEW
    assert sine == pytest.approx(literal.norm2(v @ v.T - operator.basis @ operator.basis.T))
    bound = operator.error_constant * (
        np.linalg.norm(NEW - inside, axis=0) + sine * np.linalg.norm(inside, axis=0)
    )
    assert np.all(np.linalg.norm(NEW - operator_matrix(operator) @ NEW, axis=0) <= bound)


def test_the_estimate_matches_what_was_measured():
    operator = interpolator(cureda.Table(A.T, feature_axis="cols"), 6, pin=[17])
    measured = NEW[operator.indices, 0]
    assert operator.labels[0] == "17"
    assert_allclose(operator.rebuild(measured)[operator.indices], measured)
    with pytest.raises(InputError, match="each of the 6"):
        operator.rebuild(NEW[:, 0])


@pytest.mark.parametrize("wrap", [np.asarray, sp.csr_array])
def test_held_out_samples_have_no_part_in_their_estimate(wrap):
    frame = held_out_errors(wrap(A + 3), 5, folds=4)
    assert frame.position.tolist() == list(range(40))
    for _, part in frame.groupby("fold"):
        learning = np.delete(A, part.position, axis=1)
        mean = learning.mean(axis=1, keepdims=True)
        v, samples = literal.svd(learning - mean)[0][:, :5], A[:, part.position] - mean
        picks = literal.deim(v)
        errors = np.linalg.norm(samples - v @ np.linalg.solve(v[picks], samples[picks]), axis=0)
        assert_allclose(part.error, errors / np.linalg.norm(samples, axis=0))
    assert np.all((frame.best <= frame.error) & (frame.error <= frame.bound))


def test_too_few_samples_to_hold_out():
    with pytest.raises(InputError, match="leaves 32 to learn from"):
        held_out_errors(A, 32)


def test_sampled_features_are_weighted():
    operator = interpolator(A, 4, "weighted-leverage:samples=40", seed=3)
    v, picks = literal.svd(A)[0][:, :4], operator.indices
    chances = 0.5 * (v**2).sum(axis=1) / 4 + 0.5 / len(v)
    repeats = np.random.default_rng([3, 0, 0]).multinomial(40, chances)
    weights = np.sqrt(repeats / (40 * chances))[picks, None]
    assert picks.tolist() == np.flatnonzero(repeats).tolist()
    expected = v @ np.linalg.lstsq(v[picks] * weights, NEW[picks] * weights)[0]
    assert_allclose(operator.rebuild(NEW[picks]), expected, atol=1e-12)


def test_groups_reach_a_supervised_method():
    x, y = literal.grouped([9, 6, 11], 70)
    assert interpolator(x.T, 3, "separate", groups=y).indices.tolist() == literal.separate(x, y, 3)
    assert len(held_out_errors(x.T, 3, "separate", groups=y)) == 26
