"""Spectral norms of many implicit matrices at once."""

from collections.abc import Callable

import numpy as np

from cureda._support import progress
from cureda.errors import ConvergenceError
from cureda.linalg.small import EPS
from cureda.matrix import Floats, Indices

MOST_STEPS = 600


def _column_products(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", first, second))


def largest_singular_values(
    apply_grams: Callable[[Floats, Indices], Floats],
    start: Floats,
    tolerance: float,
    scale: float,
    task: str,
    check_every: int = 1,
) -> Floats:
    """‖Eᵢ‖₂ for each column i of `start`, by one Lanczos recurrence each, run side by side.

    `apply_grams(vectors, members)` multiplies column j by EᵢᵀEᵢ for i = members[j], so that one pass
    over the table serves them all. A member stops when its Ritz residual is `tolerance` of its Ritz
    value, or is down to the rounding of products with a matrix of norm `scale`. The largest Ritz
    value needs no reorthogonalisation, so no basis is stored.
    """
    total = start.shape[1]
    norms, members = np.zeros(total), np.arange(total)
    diagonals, off_diagonals = np.zeros((2, total, MOST_STEPS))
    current = start / np.linalg.norm(start, axis=0)
    previous, beta = np.zeros_like(current), np.zeros(total)
    for step in range(MOST_STEPS):
        progress.report(task, total - len(members), total)
        following = apply_grams(current, members)
        previous *= beta
        following -= previous
        alpha = _column_products(current, following)
        following -= np.multiply(current, alpha, out=previous)
        beta = np.sqrt(_column_products(following, following))
        diagonals[members, step], off_diagonals[members, step] = alpha, beta
        exhausted = beta <= 1e-6 * np.abs(diagonals[members, : step + 1]).max(axis=1)
        if (step + 1) % max(check_every, step // 16) == 0 or exhausted.any():
            squares, last = _top_ritz_pairs(diagonals[members, : step + 1], off_diagonals[members, :step])
            norms[members] = np.sqrt(np.maximum(squares, 0.0))
            rounding = 8 * EPS * scale * (norms[members] + EPS * scale)
            going = beta * last > tolerance * squares + rounding
            if not going.any():
                progress.report(task, total, total)
                return norms
            if not going.all():
                members, beta = members[going], beta[going]
                current, following = current.compress(going, axis=1), following.compress(going, axis=1)
        following /= beta
        previous, current = current, following
    raise ConvergenceError(
        f"{task} did not converge within {MOST_STEPS} Lanczos steps. Try another seed, or svd='exact'."
    )


def _top_ritz_pairs(diagonals: Floats, off_diagonals: Floats) -> tuple[Floats, Floats]:
    """Of each tridiagonal matrix, the largest eigenvalue and the size of its vector's last entry."""
    count, size = diagonals.shape
    places = np.arange(size)
    matrices = np.zeros((count, size, size))
    matrices[:, places, places] = diagonals
    matrices[:, places[1:], places[:-1]] = off_diagonals
    values, vectors = np.linalg.eigh(matrices)
    return values[:, -1], np.abs(vectors[:, -1, -1])
