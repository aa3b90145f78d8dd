"""Put an array that is in memory behind the matrix protocol."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from cureda.errors import InputError
from cureda.matrix.base import Matrix
from cureda.matrix.dense import DenseMatrix
from cureda.matrix.sparse import SparseMatrix


def check_form(values: Any) -> None:
    """Refuse an array, in memory or not, that is not a 2-D table of real numbers."""
    if values.ndim != 2:
        raise InputError(
            f"A table has two dimensions, and this data has {values.ndim} (shape {values.shape}). "
            "Reshape it to rows × columns."
        )
    if values.dtype.kind == "c":
        raise InputError("The table holds complex numbers. Pass their real parts or their magnitudes.")
    if values.dtype.kind not in "biufO":
        raise InputError(
            f"The table must hold numbers, not values of type {values.dtype}. Convert them first."
        )


def memory_matrix(values: Any) -> Matrix:
    """Wrap a NumPy, SciPy sparse or nested-list array. The values are shared where they can be."""
    if isinstance(values, Matrix):
        return values
    if sp.issparse(values):
        check_form(values)
        return SparseMatrix(values)
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
        check_form(array)
        return DenseMatrix(array)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The table must be a rectangle of numbers: {error}.") from error
