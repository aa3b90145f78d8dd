"""Which features rise and fall together."""

import numpy as np

from cureda.matrix import Floats, Indices, Matrix

_CONSTANT = 1e-7
"""A row is constant if it varies by less than this share of its size."""


def unit_scaled(values: Floats) -> Floats:
    """Each row divided by its largest magnitude, so that squares neither overflow nor vanish."""
    largest = np.abs(values).max(axis=1, keepdims=True, initial=0)
    return np.asarray(values / np.where(largest > 0, largest, 1))


def standardised(values: Floats) -> Floats:
    """Rows with mean 0 and length 1, so that their products are correlations. Constant rows become 0."""
    values = unit_scaled(values)
    centred = values - values.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    varies = lengths > _CONSTANT * np.linalg.norm(values, axis=1, keepdims=True)
    return np.asarray(np.divide(centred, lengths, out=np.zeros_like(centred), where=varies))


class Correlations:
    """Pearson correlations among the rows of a matrix, one product at a time."""

    def __init__(self, features: Matrix) -> None:
        self.features = features
        squares = features.squares("rows")
        spread = squares - features.sums("rows") ** 2 / features.shape[1]
        self.lengths = np.sqrt(np.where(spread > _CONSTANT**2 * squares, spread, np.inf))
        self.nbytes = self.lengths.nbytes

    def with_all(self, index: int) -> Floats:
        """The correlation of one row with every row; 0 where either is constant."""
        direction = standardised(self.features.rows(np.array([index])))[0]
        return np.asarray(np.clip(self.features @ direction / self.lengths, -1, 1))


def strongest(correlations: Floats, index: int, count: int) -> Indices:
    """The other rows most correlated with row `index`, in either direction."""
    order = np.argsort(-np.round(np.abs(correlations), 12), kind="stable")[: count + 1]
    return np.asarray(order[(order != index) & (correlations[order] != 0)][:count])
