"""Dense building blocks for arrays that are thin or small."""

import numpy as np

from cureda.matrix import Floats

EPS = float(np.finfo(np.float64).eps)
_TILE = 2**16  # Entries.


def thin_svd(array: Floats) -> tuple[Floats, Floats, Floats]:
    """V, s, W with array = V diag(s) Wᵀ. Falls back to gesvd, since gesdd can fail to converge."""
    try:
        left, values, right = np.linalg.svd(array, full_matrices=False)
    except np.linalg.LinAlgError:
        import scipy.linalg

        left, values, right = scipy.linalg.svd(array, full_matrices=False, lapack_driver="gesvd")
    return left, values, right.T


def singular_values(array: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.svd(array, compute_uv=False))
    except np.linalg.LinAlgError:
        return thin_svd(array)[1]


def pseudo_inverse(array: Floats, tolerance: float = 0.0) -> Floats:
    """Inverts the singular values above `tolerance` times the largest."""
    left, values, right = thin_svd(array)
    kept = values > tolerance * values.max(initial=0.0)
    return np.asarray((right[:, kept] / values[kept]) @ left[:, kept].T)


def householder_basis(array: Floats) -> Floats:
    """As many orthonormal columns as `array` has, whatever its rank. May overwrite `array`."""
    if array.size < 2**22:
        return np.linalg.qr(array)[0]
    import scipy.linalg  # NumPy's QR would hold three copies.

    return np.asarray(scipy.linalg.qr(array, mode="economic", overwrite_a=True, check_finite=False)[0])


def project_out(basis: Floats, vectors: Floats) -> Floats:
    """(I − QQᵀ) vectors, applied twice so that the result is orthogonal to working precision."""
    for _ in range(2):
        vectors = vectors - basis @ (basis.T @ vectors)
    return vectors


def subtract_product(target: Floats, left: Floats, right: Floats) -> None:
    """target −= left @ right, in tiles that stay in the cache, with no second array of its size."""
    height, width = target.shape
    step = max(_TILE // max(min(height, width), 1), 1)
    for start in range(0, max(height, width), step):
        tile = slice(start, start + step)
        if height >= width:
            target[tile] -= left[tile] @ right
        else:
            target[:, tile] -= left @ right[:, tile]


def row_squares(array: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", array, array))
