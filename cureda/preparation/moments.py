"""Means and spreads of rows or columns, accurate even when the mean dwarfs the spread."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cureda.matrix import Axis, Floats, Matrix, other_axis
from cureda.preparation.domain import refuse_magnitudes, refuse_negatives
from cureda.table import Table

_SMALLEST_SAFE_SQUARE = 1e-290
_ROUNDING = 2 * np.finfo(np.float64).eps


def sums_and_squares(table: Table, per: Axis) -> tuple[Floats, Floats]:
    """Both in one pass, or an `InputError` if an entry is missing or its square is out of range."""
    sums, squares = table.matrix.sums(per), table.matrix.squares(per)
    if not np.isfinite(squares).all() or np.any((squares < _SMALLEST_SAFE_SQUARE) & (sums != 0)):
        refuse_magnitudes(table)
    return sums, squares


def _nan_unless_count(function: Callable[[Floats], Floats], values: Floats) -> Floats:
    return np.where((values >= 0) & (values < np.inf), function(values), np.nan)


def checked_sums(table: Table, per: Axis, function: Callable[[Floats], Floats] = np.asarray) -> Floats:
    """Sums of a function of the entries. The same pass shows whether all are finite and nonnegative."""
    if function is np.asarray and table.matrix.is_plainly_nonnegative:
        sums = table.matrix.sums(per)
    else:
        sums = table.matrix.sums_of(partial(_nan_unless_count, function), per)
    if not np.isfinite(sums).all() or not np.isfinite(1e6 * reciprocal(sums)).all():
        refuse_negatives(table)
        refuse_magnitudes(table)
    return sums


def reciprocal(values: Floats) -> Floats:
    """1 / values, and 0 for 0."""
    return np.asarray(np.divide(1.0, values, out=np.zeros_like(values), where=values != 0))


@dataclass(frozen=True)
class Centring:
    """The means and spreads of a table's rows or columns."""

    per: Axis
    measured: Matrix
    rough_means: Floats | None
    """A first estimate of each mean, or None if no mean is large enough to need one."""
    roughly_centred: Matrix
    """`measured` less the first estimates."""
    means: Floats
    """What is left of each mean in `roughly_centred`."""
    variances: Floats
    """Mean squared deviations: exactly 0 where the entries differ by no more than rounding."""

    def centred(self, matrix: Matrix) -> Matrix:
        """The measured matrix, or one with further samples, less these means."""
        if matrix is self.measured:
            matrix = self.roughly_centred
        elif self.rough_means is not None:
            matrix = matrix.shift(self.per, -self.rough_means)
        return matrix.shift(self.per, -self.means)


def measure_centring(table: Table, per: Axis, most_spreads: float = 1.0) -> Centring:
    """One pass, and a second if some mean exceeds so many spreads (the corrected two-pass algorithm)."""
    matrix, length = table.matrix, table.matrix.size_of(other_axis(per))
    sums, squares = sums_and_squares(table, per)
    means = first_means = sums / length
    if is_rough := np.any((1 + most_spreads**-2) * sums * means > squares):
        matrix = matrix.shift(per, -first_means)
        sums, squares = matrix.sums(per), matrix.squares(per)
        means = sums / length
    variances = (squares - sums * means) / length
    variances[variances <= (_ROUNDING * first_means) ** 2] = 0.0
    return Centring(per, table.matrix, first_means if is_rough else None, matrix, means, variances)
