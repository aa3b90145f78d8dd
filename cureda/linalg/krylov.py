"""Leading eigenpairs of AᵀA by Lanczos without restarts, which takes the fewest products of any method.

The recurrence does not depend on how many pairs are wanted. Asking for more carries it on, and asking for
fewer reads its first steps, so an answer is the same whatever was asked before.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cureda._support import progress
from cureda._support.memory import available_memory
from cureda.matrix import Floats
from cureda.matrix.threaded import in_threads

TOLERANCE = 1e-10
"""The relative residual at which a pair is accepted."""

_MOST_ENTRIES = 2**26  # 512 MB for the basis.
_RESOLVED = 1e-6  # λ/λ₁ down to which squaring leaves ten digits, and the least gap that fixes a vector.
_SPARE = 32  # Unconverged pairs that are kept, since they shorten the measuring of errors.
_RISK = 1e-4  # The chance that a missed copy of a value escapes the search for one.
_SEARCH_STEPS = 150
_GROWTH = 100
_TILE = 450_000  # Entries that OpenBLAS still multiplies by a vector on one thread.


@dataclass(frozen=True)
class RitzPairs:
    """G vectors = vectors diag(values) + outflow couplingsᵀ, where `outflow` is orthogonal to `vectors`."""

    values: Floats
    vectors: Floats
    outflow: Floats
    couplings: Floats
    ceiling: float
    """No eigenvalue of G outside these vectors is larger."""


# The threads of BLAS spin for a while after each call, on the cores that the next sparse product needs.
# So what runs between two products must not wake them.


def _dot(first: Floats, second: Floats) -> float:
    return float(np.einsum("i,i", first, second))


def _outside(basis: Floats, vector: Floats) -> Floats:
    """The part of the vector that is orthogonal to these orthonormal rows."""
    width = max(_TILE // len(basis), 1)
    tiles = [slice(start, start + width) for start in range(0, len(vector), width)]
    shares = [tiles[first::4] for first in range(min(len(tiles), 4))]
    weights = sum(in_threads(lambda share: sum(basis[:, tile] @ vector[tile] for tile in share), shares))
    outside = vector.copy()

    def subtract(share: list[slice]) -> None:
        for tile in share:
            outside[tile] -= weights @ basis[:, tile]

    list(in_threads(subtract, shares))
    return outside


def _top_pairs(diagonal: Floats, off_diagonal: Floats, count: int) -> tuple[Floats, Floats]:
    """Of a tridiagonal matrix, largest first, by the one driver that multiplies no matrices."""
    from scipy.linalg import eigh_tridiagonal

    values, vectors = eigh_tridiagonal(diagonal, off_diagonal, lapack_driver="stemr")
    return values[::-1][:count], np.ascontiguousarray(vectors[:, ::-1][:, :count])


class Krylov:
    """Threads may share one: in a race they write the same numbers to the same places."""

    def __init__(self, apply: Callable[[Floats], Floats], size: int) -> None:
        self._apply, self._size = apply, size
        self._state: tuple[Floats, tuple[float, ...], tuple[float, ...]] = (np.empty((0, size)), (), ())

    @property
    def nbytes(self) -> int:
        return 8 * self._size * len(self._state[1])

    def leading(self, count: int) -> RitzPairs | None:
        """None if the values fall steeply or repeat, or the basis would grow too large."""
        most = min(self._size // 2, _MOST_ENTRIES // self._size, 12 * count + 400)
        if 4 * count + 60 > most:
            return None
        steps = count + 8
        while steps <= most and (state := self._advanced(steps)) is not None:
            basis, diagonal, off_diagonal = state
            try:
                values, weights = _top_pairs(diagonal, off_diagonal[:-1], count + _SPARE)
            except np.linalg.LinAlgError:
                return None
            couplings = off_diagonal[-1] * weights[-1]
            if np.all(np.abs(couplings[:count]) <= TOLERANCE * values[:count]):
                last = float(values[count - 1])
                distinct = np.all(-np.diff(values[: count + 1]) > _RESOLVED * values[:count])
                if not distinct or last < _RESOLVED * values[0] or self._may_hide(basis[:-1], last):
                    return None
                return RitzPairs(values, (weights.T @ basis[:-1]).T, basis[-1].copy(), couplings, last)
            steps += max(4, steps // 32)
        return None

    def _times(self, vector: Floats) -> Floats:
        return self._apply(vector[:, None])[:, 0]

    def _advanced(self, steps: int) -> tuple[Floats, Floats, Floats] | None:
        """The first `steps` + 1 basis vectors as rows, and the tridiagonal matrix; None at a dead end."""
        basis, diagonal, off_diagonal = self._state
        if len(basis) <= steps:
            rows = 2 * steps + 1
            if 16 * rows * self._size > available_memory():
                return None
            known, basis = basis[: len(diagonal) + 1], np.empty((rows, self._size))
            if len(known):
                basis[: len(known)] = known
            else:
                # A start in the range of G gives equal entries to equal columns of the table.
                start = self._times(np.random.default_rng(0).standard_normal(self._size))
                basis[0] = start / np.linalg.norm(start)
        for step in range(len(diagonal), steps):
            progress.report("Computing the SVD (Lanczos steps)", step + 1)
            novel = self._times(basis[step])
            alpha = _dot(basis[step], novel)
            novel -= alpha * basis[step] + (off_diagonal[-1] * basis[step - 1] if step else 0.0)
            # Rounding grows by ‖G‖ / β in a step. While that is modest, every second vector may keep its own.
            size = max((alpha, *diagonal)) + 2 * max(off_diagonal, default=0.0)
            if step % 2 == 0 or size > _GROWTH * _dot(novel, novel) ** 0.5:
                novel = _outside(basis[: step + 1], novel)
            beta = _dot(novel, novel) ** 0.5
            if beta <= 1e-2 * _RESOLVED * max((alpha, *diagonal[:3])):
                return None
            basis[step + 1] = novel / beta
            diagonal, off_diagonal = (*diagonal, alpha), (*off_diagonal, beta)
            self._state = basis, diagonal, off_diagonal
        return basis[: steps + 1], np.array(diagonal[:steps]), np.array(off_diagonal[:steps])

    def _may_hide(self, basis: Floats, value: float) -> bool:
        """Whether G may have an eigenvalue this large outside the basis, which holds one copy of each.

        Lanczos from a second random vector gives orthonormal polynomials pⱼ. While all are positive at a
        point, the vector's weight on eigenvalues beyond that point is at most 1 / Σ pⱼ² there.
        """
        current = _outside(basis, np.random.default_rng(1).standard_normal(self._size))
        current /= np.linalg.norm(current)
        previous, beta, point = np.zeros(self._size), 0.0, value * (1 - _RESOLVED)
        before, polynomial, total = 0.0, 1.0, 1.0
        for step in range(_SEARCH_STEPS):
            progress.report("Checking the SVD", step)
            novel = self._times(current)
            alpha = _dot(current, novel)
            novel = _outside(basis, novel - alpha * current - beta * previous)
            following = (point - alpha) * polynomial - beta * before
            beta = _dot(novel, novel) ** 0.5
            if following <= 0 or beta <= TOLERANCE * point:
                return following <= 0
            before, polynomial = polynomial, following / beta
            if (total := total + polynomial**2) > self._size / _RISK**2:
                return False
            previous, current = current, novel / beta
        return True
