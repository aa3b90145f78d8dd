"""A NumPy array behind the matrix protocol."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from cureda.matrix.base import Axis, Floats, Indices, Matrix


def _spread(per: Axis, vector: Floats) -> Floats:
    return vector[:, None] if per == "rows" else vector[None, :]


class DenseMatrix(Matrix):
    def __init__(self, values: Any) -> None:
        array = np.asarray(values, dtype=np.float64)
        # BLAS cannot use a strided view, and NumPy would copy it for every product.
        self.array: Floats = array if array.flags.forc else np.ascontiguousarray(array)
        self.shape = (array.shape[0], array.shape[1])
        self.stored = array.size
        self.nbytes = array.nbytes

    def matmat(self, right: Floats) -> Floats:
        # BLAS is up to twice as fast when it reads the table in its stored order.
        return self.array @ right if self.array.flags.c_contiguous else (right.T @ self.array.T).T

    def rmatmat(self, left: Floats) -> Floats:
        return (left.T @ self.array).T

    def rows(self, indices: Indices) -> Floats:
        return self.array[indices]

    def cols(self, indices: Indices) -> Floats:
        return self.array[:, indices]

    def dense_rows(self, span: slice) -> Floats:
        return self.array[span]

    @property
    def T(self) -> DenseMatrix:
        return DenseMatrix(self.array.T)

    def gram(self) -> Floats:
        return self.array.T @ self.array

    @cached_property
    def norm_fro(self) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.linalg.norm(self.array))

    @cached_property
    def is_plainly_nonnegative(self) -> bool:
        return bool(self.array.min(initial=0.0) >= 0)

    def sums(self, per: Axis) -> Floats:
        return np.asarray(self.array.sum(axis=1 if per == "rows" else 0))

    def squares(self, per: Axis) -> Floats:
        return np.asarray(np.einsum("ij,ij->i" if per == "rows" else "ij,ij->j", self.array, self.array))

    def map_entries(self, function: Callable[[Floats], Floats]) -> DenseMatrix:
        return DenseMatrix(function(self.array))

    def fill_missing(self, per: Axis, fills: Floats) -> DenseMatrix:
        return DenseMatrix(np.where(np.isnan(self.array), _spread(per, fills), self.array))

    def scale(self, per: Axis, factors: Floats) -> DenseMatrix:
        return DenseMatrix(self.array * _spread(per, factors))

    def shift(self, per: Axis, amounts: Floats) -> DenseMatrix:
        return DenseMatrix(self.array + _spread(per, amounts))

    def add_product(self, left: Floats, right: Floats) -> DenseMatrix:
        return DenseMatrix(self.array + left @ right.T)

    def take(self, axis: Axis, indices: Indices) -> DenseMatrix:
        return DenseMatrix(self.rows(indices) if axis == "rows" else self.cols(indices))

    def unwrap(self) -> Floats:
        return self.array
