"""The papers' algorithms and formulas written out plainly, sharing no code with the package."""

import numpy as np
import scipy.linalg


def svd(a):
    v, s, wt = scipy.linalg.svd(a, full_matrices=False, lapack_driver="gesvd")
    return v, s, wt.T


def norm2(a):
    return scipy.linalg.svd(a, compute_uv=False, lapack_driver="gesvd")[0]


def with_spectrum(shape, values, seed=0):
    rng = np.random.default_rng(seed)
    v, w = (np.linalg.qr(rng.standard_normal((size, len(values))))[0] for size in shape)
    return (v * values) @ w.T


def decaying(shape, seed=0):
    """A full-rank table with the slow decay of real data."""
    return with_spectrum(shape, 1 / np.arange(1, min(shape) + 1) ** 0.7, seed)


def deim(v):
    picks = [int(np.argmax(abs(v[:, 0])))]
    for j in range(1, v.shape[1]):
        c = np.linalg.solve(v[picks, :j], v[picks, j])
        picks.append(int(np.argmax(abs(v[:, j] - v[:, :j] @ c))))
    return picks


def ldeim(v, count):
    v, picks = v.copy(), []
    for j in range(v.shape[1]):
        picks.append(int(np.argmax(abs(v[:, j]))))
        if j + 1 < v.shape[1]:
            v[:, j + 1] -= v[:, : j + 1] @ np.linalg.solve(v[picks, : j + 1], v[picks, j + 1])
    extra = [int(i) for i in np.argsort(-np.linalg.norm(v, axis=1)) if i not in picks]
    return picks + extra[: count - len(picks)]


def top_leverage(v, count):
    return np.argsort(-(v**2).sum(axis=1), kind="stable")[:count].tolist()


def pivots(a, count):
    return scipy.linalg.qr(a, pivoting=True, mode="r")[1][:count].tolist()


def greedy_columns(a, count, start=()):
    picks = list(start)
    while len(picks) < count:
        errors = [
            np.inf if j in picks else np.linalg.norm(a - projector(a[:, [*picks, j]]) @ a)
            for j in range(a.shape[1])
        ]
        picks.append(int(np.argmin(errors)))
    return picks


def projector(columns):
    basis = scipy.linalg.orth(columns, rcond=1e-14)
    return basis @ basis.T


def residual(a, rows, cols):
    """A − C C⁺ A R⁺ R."""
    left, right = (scipy.linalg.orth(part, rcond=1e-14) for part in (a[:, cols], a[rows].T))
    return a - left @ (left.T @ a @ right) @ right.T


def eta(v, picks, k):
    return 1 / scipy.linalg.svdvals(v[picks, :k])[-1]


def incremental_qr(a, tol):
    """Algorithm 2, a column at a time."""
    q, r = a[:, :1] / np.linalg.norm(a[:, 0]), np.array([[np.linalg.norm(a[:, 0])]])
    for column in a.T[1:]:
        coefficients = q.T @ column
        rest = column - q @ coefficients
        correction = q.T @ rest
        rest, coefficients = rest - q @ correction, coefficients + correction
        rho = np.linalg.norm(rest)
        q = np.column_stack([q, rest / rho])
        r = np.block([[r, coefficients[:, None]], [np.zeros((1, r.shape[1])), np.array([[rho]])]])
        norms = (r**2).sum(axis=1)
        least = np.argmin(norms)
        if norms[least] <= tol**2 * (norms.sum() - norms[least]):
            q, r = np.delete(q, least, axis=1), np.delete(r, least, axis=0)
    return q, r


def stable(x, count, noise=4.0, start=(), allowed=None, mean=None):
    """The columns of x, with the whole kernel updated at every step."""
    kernel, picks = x.T @ x, list(start)
    noises = noise * ((np.diag(kernel).mean() if mean is None else mean) + 0.075 * np.diag(kernel))
    for t in range(count):
        if t == len(picks):
            gains = (kernel**2).sum(axis=0) / (np.diag(kernel) + noises / np.sqrt(min(t + 1, 25)))
            others = [j for j in (range(len(gains)) if allowed is None else allowed) if j not in picks]
            picks.append(max(others, key=gains.__getitem__))
        j = picks[t]
        kernel = kernel - np.outer(kernel[j], kernel[j]) / (kernel[j, j] + noises[j])
    return picks


def separate(x, y, count, start=()):
    """The columns of x, with every candidate's Mahalanobis distances solved afresh."""
    n = np.bincount(y)
    means = np.array([x[y == group].mean(axis=0) for group in range(len(n))])
    weights = np.sqrt(n) / np.sqrt(n).sum()
    variances = sum(w * x[y == group].var(axis=0, ddof=1) for group, w in enumerate(weights))
    scales = np.sqrt(variances + np.median(variances))
    x, means = x - means.mean(axis=0), means - means.mean(axis=0)
    patterns = svd(x * np.sqrt(weights / n)[y, None] / scales)[2][:, : len(n) + 8]
    predict = np.diag(1 / scales) @ patterns @ patterns.T @ np.diag(scales)
    deviations = (x - means[y]) @ (0.3 * np.eye(x.shape[1]) + 0.7 * predict)
    covariance = deviations.T @ (deviations * (weights / (n - 1))[y, None])
    np.fill_diagonal(covariance, 1.3 * np.maximum(variances, np.diag(covariance)) + np.median(variances))
    surprise = means - means @ predict
    means = means @ predict + surprise * np.maximum(0.4, 1 - 8 * variances / n[:, None] / surprise**2)
    gaps = np.array([means[g] - means[h] for g in range(len(n)) for h in range(g)])

    def confusion(picks):
        solved = np.linalg.solve(covariance[np.ix_(picks, picks)], gaps[:, picks].T)
        return np.exp(-np.sqrt(0.5 + (gaps[:, picks].T * solved).sum(axis=0))).sum()

    picks = list(start)
    while len(picks) < count:
        picks.append(
            min((j for j in range(x.shape[1]) if j not in picks), key=lambda j: confusion([*picks, j]))
        )
    return picks


def osinsky(a, k):
    """The columns, by Householder reflections as in the paper."""
    w = svd(a)[2][:, :k].T
    rest, picks = a - a @ w.T @ w, []
    for t in range(k):
        ratios = [
            np.inf if j in picks else np.linalg.norm(rest[:, j]) / np.linalg.norm(w[t:, j])
            for j in range(a.shape[1])
        ]
        picks.append(j := int(np.argmin(ratios)))
        w[t:] = scipy.linalg.qr(w[t:, [j]])[0].T @ w[t:]
        rest = rest - np.outer(rest[:, j], w[t]) / w[t, j]
    return picks


def held_out_r2(known, new, picks):
    """Samples × features. The ridge is chosen by really leaving out each training sample."""

    def rebuild(train, test, ridge):
        mean = train.mean(axis=0)
        x = (train - mean)[:, picks]
        slopes = np.linalg.solve(x.T @ x + ridge * np.eye(len(picks)), x.T @ (train - mean))
        return mean + (test - mean)[:, picks] @ slopes

    def left_out(ridge):
        parts = ((np.delete(known, i, axis=0), known[[i]]) for i in range(len(known)))
        return sum(((test - rebuild(train, test, ridge)) ** 2).sum() for train, test in parts)

    ridges = np.logspace(-5, 2, 15) * len(known) * known[:, picks].var(axis=0).mean()
    error = new - rebuild(known, new, min(ridges, key=left_out))
    return 1 - (error**2).sum() / ((new - known.mean(axis=0)) ** 2).sum()


def grouped(sizes, features, seed=0, shift=1.0):
    """Samples × features with a few shared patterns and unequal scales, and the samples' groups."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    x = rng.standard_normal((len(y), 4)) @ rng.standard_normal((4, features)) / 2
    x += rng.standard_normal(x.shape) + shift * rng.standard_t(4, (len(sizes), features))[y] / 2
    return x * rng.lognormal(0, 0.4, features) + rng.normal(0, 3, features), y
