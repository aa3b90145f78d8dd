"""The spectral errors of a whole curve from one shared subspace, each between two bounds that close in.

With G = AᵀA and Y = AᵀL, a residual E = A − L K Rᵀ has EᵀE = G − Y K Rᵀ − R Kᵀ Yᵀ + R KᵀK Rᵀ. Take a subspace
that holds R and the leading singular vectors. In it and its complement, EᵀE = [[H, Sᵀ], [S, D]], where D is
only a part of G, so 0 ≤ D ≤ δ, the last converged eigenvalue of G. The largest eigenvalue λ then satisfies

    λ_max(H + SᵀS / λ) ≤ λ ≤ λ_max(H + SᵀS / (λ − δ)).

The subspace grows by what S makes of the leading vectors, which neighbouring k largely share.
"""

from collections.abc import Callable

import numpy as np

from cureda._support import progress
from cureda.linalg.krylov import RitzPairs
from cureda.linalg.residuals import Family
from cureda.linalg.small import row_squares
from cureda.matrix import Floats

_WIDTH = 2e-7  # Of the bracket on the squared norm, whose middle is then within 5 × 10⁻⁸ of the norm.
_CLEAR = 1.02  # How far above δ a squared norm must be for its bracket to close.
_MISSED = 0.02  # The share of each residual's square that the new directions may leave out.
_ROUNDS = 12


def _directions(gram: Floats, least: float) -> Floats:
    """The combinations that make orthonormal the vectors with this Gram matrix, less the faint ones."""
    squares, combinations = np.linalg.eigh(gram)
    return np.asarray(combinations[:, squares > least] / np.sqrt(squares[squares > least]))


class _Subspace:
    """An orthonormal basis B, as rows, with G B = B `inner` + `outflow`ᵀ `couplings`, and likewise for Y."""

    def __init__(self, ritz: RitzPairs, apply: Callable[[Floats], Floats], images: Floats) -> None:
        self.apply, self.basis, self.inner = apply, ritz.vectors.T, np.diag(ritz.values)
        self.images = self.basis @ images
        # The first rows are Y's part outside the subspace.
        self.outflow = np.vstack([images.T - self.images.T @ self.basis, ritz.outflow])
        self.couplings = np.vstack([np.zeros((images.shape[1], len(ritz.values))), ritz.couplings])

    def extend(self, vectors: Floats, least: float) -> None:
        """Add the part of these rows that is new, where its square is above `least`."""
        for floor in (least, 0.25):
            vectors = vectors - (vectors @ self.basis.T) @ self.basis
            vectors = _directions(vectors @ vectors.T, floor).T @ vectors
        if not len(vectors):
            return
        products, old = self.apply(vectors.T).T, len(self.basis)
        self.basis = np.vstack([self.basis, vectors])
        inner, entering = products @ self.basis.T, self.outflow @ vectors.T
        self.inner = np.vstack([np.hstack([self.inner, inner[:, :old].T]), inner])
        self.images = np.vstack([self.images, entering[: self.images.shape[1]].T])
        self.outflow -= entering @ vectors
        self.outflow = np.vstack([self.outflow, products - inner @ self.basis])
        self.couplings = np.pad(self.couplings, (0, len(vectors)))
        self.couplings[-len(vectors) :, old:] = np.eye(len(vectors))


def _top(matrix: Floats) -> tuple[float, Floats]:
    from scipy.linalg import eigh

    last = len(matrix) - 1
    values, vectors = eigh(matrix, subset_by_index=(last, last), check_finite=False)
    if not len(values):  # LAPACK's search can come back empty from a cluster of equal values.
        values, vectors = np.linalg.eigh(matrix)
    return float(values[-1]), vectors[:, -1]


def _covering(residuals: Floats, gram: Floats) -> Floats:
    """Few combinations of the outflow that span nearly all of each of these combinations, as rows."""
    residuals = residuals / np.sqrt(np.einsum("ij,ij->i", residuals @ gram, residuals))[:, None]
    squares, mixtures = np.linalg.eigh(residuals @ gram @ residuals.T)
    missed = np.cumsum(mixtures**2 * squares, axis=1).max(axis=0)
    return np.asarray(mixtures[:, missed > _MISSED].T @ residuals)


def bracketed_norms(family: Family, ritz: RitzPairs, apply: Callable[[Floats], Floats]) -> Floats:
    """‖A − L K Rᵀ‖₂ for each member, for a tall A; NaN where the bracket does not close."""
    assert family.images is not None
    space = _Subspace(ritz, apply, family.images)
    space.extend(family.right.T, 1e-14)
    norms, members = np.full(len(family), np.nan), list(range(len(family)))
    # A pick that lies almost, but not quite, among the singular vectors would leave a part of R outside.
    if row_squares(family.right.T - (family.right.T @ space.basis.T) @ space.basis).max(initial=0) > 1e-20:
        return norms
    lower = np.zeros(len(family))
    for _ in range(_ROUNDS):
        progress.report("Measuring errors", len(family) - len(members), len(family))
        gram, right = space.outflow @ space.outflow.T, space.basis @ family.right
        of_images = gram[: space.images.shape[1]]
        common, mixed = space.couplings.T @ gram @ space.couplings, (of_images @ space.couplings).T
        residuals = {}
        for member in members:
            kept = family.core(member) @ right.T
            inner = space.inner + _symmetric(kept.T / 2 - space.images, kept)
            leak = common + _symmetric(kept.T @ of_images[:, : len(kept)] / 2 - mixed, kept)
            if not lower[member]:
                lower[member] = _top(inner)[0]
            if lower[member] < _CLEAR * ritz.ceiling:
                continue
            upper, vector = _top(inner + leak / (lower[member] - ritz.ceiling))
            lower[member] = max(lower[member], vector @ (inner + leak / upper) @ vector)
            if upper - lower[member] <= _WIDTH * upper:
                norms[member] = np.sqrt((upper + lower[member]) / 2)
            else:
                residuals[member] = space.couplings @ vector
                residuals[member][: len(kept)] -= kept @ vector
        if not (members := list(residuals)):
            break
        space.extend(_covering(np.array(list(residuals.values())), gram) @ space.outflow, 1e-6)
    return norms


def _symmetric(left: Floats, right: Floats) -> Floats:
    product = left @ right
    return product + product.T
