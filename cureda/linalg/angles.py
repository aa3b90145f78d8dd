"""Canonical angles between subspaces.

Small angles come from sines and large ones from cosines. `scipy.linalg.subspace_angles` rounds a tiny
angle to zero when another angle is large.
"""

from typing import Any

import numpy as np

from cureda.errors import InputError
from cureda.linalg.basis import orthonormalize
from cureda.linalg.small import singular_values
from cureda.matrix import Floats, as_matrix
from cureda.matrix.base import r_factor


def _angles(inside: Floats, outside: Floats) -> Floats:
    """From the parts of an orthonormal basis that lie inside and outside a space at least as large."""
    return np.arctan2(singular_values(outside)[::-1], singular_values(inside))


def canonical_angles(first: Any, second: Any) -> Floats:
    """The canonical angles between the column spaces of two arrays.

    Parameters
    ----------
    first, second : arrays of shape (m, a) and (m, b)
        Their columns need be neither orthonormal nor independent.

    Returns
    -------
    ndarray of shape (r,)
        The angles in radians, ascending, where r is the lower of the two ranks.

    Examples
    --------
    >>> canonical_angles([[1], [0]], [[1], [1]]).round(4)
    array([0.7854])
    """
    arrays = [as_matrix(array).toarray() for array in (first, second)]
    if len(arrays[0]) != len(arrays[1]):
        raise InputError(
            f"The bases have {len(arrays[0])} and {len(arrays[1])} rows. They need the same number."
        )
    if not all(np.isfinite(array).all() and array.any() for array in arrays):
        raise InputError("A basis is all zeros, or holds NaN or infinite values.")
    smaller, larger = sorted((orthonormalize(array.T).vectors for array in arrays), key=np.size)
    inside = larger.T @ smaller
    return _angles(inside, smaller - larger @ inside)


def largest_angles(first: Floats, second: Floats) -> Floats:
    """For each k, the largest angle between the first k columns of two orthonormal bases."""
    inside = first.T @ second
    parts = np.vstack([inside, r_factor(second - first @ inside)])
    return np.array([_angles(parts[:k, :k], parts[k:, :k])[-1] for k in range(1, len(inside) + 1)])
