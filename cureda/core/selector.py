"""A scikit-learn feature selector."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from cureda._support.parameters import whole_number
from cureda.core.cur import factorize
from cureda.core.picking import Items
from cureda.core.sizing import workspace_for
from cureda.errors import InputError
from cureda.linalg import Engine
from cureda.matrix import as_matrix
from cureda.methods import parse_method
from cureda.table import Table


class CURSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Keep the columns of X that stand for all of them. The target is not used.

    n_features_to_select: how many; by default half of them, or the rank of X if that is less.
    method, svd, pin, exclude: as `method`, `svd`, `pin_cols` and `exclude_cols` of `cur`.
    center: subtract each column's mean before choosing. Sparse input stays sparse.
    random_state: None counts as 0, so that a fit can always be repeated.

    After `fit`, `selected_idx_` holds the columns in order of selection. `transform` keeps X's order.

    >>> CURSelector(1).fit([[1, 9, 0], [2, 7, 1], [0, 8, 1]]).get_feature_names_out().tolist()
    ['x1']
    """

    def __init__(
        self,
        n_features_to_select: int | None = None,
        method: str = "deim",
        *,
        svd: str | Engine = "auto",
        center: bool = False,
        pin: Items = (),
        exclude: Items = (),
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.method = method
        self.svd = svd
        self.center = center
        self.pin = pin
        self.exclude = exclude
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        checks = {"accept_sparse": ("csr", "csc"), "ensure_min_samples": 2 if self.center else 1}
        matrix = as_matrix(validate_data(self, X, dtype=np.float64, **checks))
        samples, features = matrix.shape
        given = self.n_features_to_select
        k = (
            max(min(features // 2, samples), 1)
            if given is None
            else whole_number(given, "n_features_to_select", 1)
        )
        if k > min(samples, features):
            raise InputError(
                f"n_features_to_select = {k} is more than the rank of X can be, with n_samples = {samples} "
                f"and n_features = {features}. Select fewer."
            )
        if self.center:
            matrix = matrix.shift("cols", -matrix.sums("cols") / samples)
        table = Table(matrix, col_labels=getattr(self, "feature_names_in_", ()), feature_axis="cols")
        workspace = workspace_for(table, k, [parse_method(self.method)], self.svd, self._seed(), k)
        k = min(k, workspace.svd.rank) if given is None else k
        result = factorize(
            workspace, k, self.method, sides="cols", pin_cols=self.pin, exclude_cols=self.exclude
        )
        self.selected_idx_ = result.cols
        return self

    def _seed(self) -> int:
        if isinstance(self.random_state, np.random.RandomState):
            return int(self.random_state.randint(2**31 - 1))
        return 0 if self.random_state is None else self.random_state

    def _get_support_mask(self) -> Any:
        check_is_fitted(self, "selected_idx_")
        return np.isin(np.arange(self.n_features_in_), self.selected_idx_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
