"""DEIM (Sorensen and Embree, Algorithm 1) and L-DEIM (Gidisu and Hochstenbach)."""

import math

import numpy as np

from cureda.linalg.ties import first_largest, top_indices
from cureda.matrix import Floats, Indices
from cureda.methods.task import NO_INDICES, AxisTask


def deim_points(basis: Floats, blocked: Indices = NO_INDICES) -> tuple[Indices, Floats]:
    """The DEIM indices of an m × k basis, and its k residual vectors as rows.

    This is left-looking LU with partial pivoting. LAPACK's would break ties by rounding.
    """
    residuals = np.array(basis.T, order="C")
    count = len(residuals)
    picks = np.empty(count, dtype=np.intp)
    for step, residual in enumerate(residuals):
        earlier = picks[:step]
        if step:
            lower = np.tril(residuals[:step, earlier].T)
            # A pivot is zero only where exclusions have emptied a vector.
            lower[np.diag_indices(step)] += np.diagonal(lower) == 0
            residual -= np.linalg.solve(lower, residual[earlier]) @ residuals[:step]
        sizes = np.abs(residual)
        sizes[earlier] = sizes[blocked] = -1.0
        picks[step] = first_largest(sizes)
    return picks, residuals


def deim(task: AxisTask) -> Indices:
    """For orthonormal V (m × k), the picks p satisfy ‖V[p]⁻¹‖₂ < √(mk/3) 2ᵏ."""
    return deim_points(task.basis(task.count), task.blocked)[0]


def ldeim_vectors(k: int, vectors: int | None = None) -> int:
    return math.ceil(k / 2) if vectors is None else min(vectors, k)


def ldeim(task: AxisTask, vectors: int | None = None) -> Indices:
    """DEIM on the first vectors, then the rows on which their DEIM residuals are largest."""
    wanted = min(max(ldeim_vectors(task.k, vectors) - len(task.pinned), 1), task.count)
    picks, residuals = deim_points(task.basis(wanted), task.blocked)
    scores = task.masked(np.einsum("ij,ij->j", residuals, residuals))
    scores[picks] = -np.inf
    return np.append(picks, top_indices(scores, task.count - len(picks)))
