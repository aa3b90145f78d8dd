"""Whether a table's values can be decomposed."""

import math

import numpy as np

from cureda.errors import InputError
from cureda.matrix import Matrix
from cureda.table import Table

_SAFE = 1e30  # Within this factor of 1, fourth powers neither overflow nor vanish.
_LEAP = 600


def _times_power_of_two(matrix: Matrix, exponent: int) -> Matrix:
    with np.errstate(all="ignore"):
        return matrix.scale("rows", np.full(matrix.shape[0], 2.0**exponent))


def checked_matrix(table: Table) -> tuple[Matrix, float]:
    """The table's values divided by a power of two that makes them safe to square, and that power."""
    matrix = table.matrix
    if 0 in matrix.shape:
        raise InputError(
            f"The table is empty: it has {matrix.shape[0]:,} rows and {matrix.shape[1]:,} columns. "
            "Check how it was read and prepared."
        )
    if 1 / _SAFE < matrix.norm_fro < _SAFE:
        return matrix, 1.0
    leap = 0 if 1e-140 < matrix.norm_fro < math.inf else _LEAP if matrix.norm_fro < 1 else -_LEAP
    probe = _times_power_of_two(matrix, leap) if leap else matrix
    if not math.isfinite(probe.norm_fro):
        raise _not_finite(table, probe)
    if probe.norm_fro == 0:
        raise InputError(
            "The table is all zeros, so there is nothing to pick. "
            "If it was centred, its rows or columns were constant: leave that step out."
        )
    exponent = min(max(math.frexp(probe.norm_fro)[1] - leap, -1000), 1000)
    return _times_power_of_two(matrix, -exponent), 2.0**exponent


def _not_finite(table: Table, matrix: Matrix) -> InputError:
    with np.errstate(all="ignore"):
        affected = np.flatnonzero(~np.isfinite(matrix.squares("rows")))
        values = matrix.rows(affected[:1])[0]
    row, col = int(affected[0]), int(np.argmin(np.isfinite(values)))
    place = (
        f"in {len(affected):,} of its {matrix.shape[0]:,} rows, first at row {table.row_labels[row]!r}, "
        f"column {table.col_labels[col]!r}"
    )
    if np.isnan(values[col]):
        return InputError(
            f"The table has missing values (NaN) {place}. "
            "Prepare it with the step 'impute' or 'drop-missing'."
        )
    return InputError(f"The table has infinite values {place}. Replace them, or mark them as missing (NaN).")
