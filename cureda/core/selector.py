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
from cureda.methods import METHODS, parse_method
from cureda.table import Table


class CURSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn selector that keeps the columns of X that stand for all of them.

    Only the method "separate" uses the target, as the samples' groups.

    Parameters
    ----------
    n_features_to_select : int, optional
        By default half of the columns, or the rank of X if that is less. "stable" and "separate" can select
        more columns than X has rows.
    method : str, default="deim"
        As in `cur`.
    svd : str or engine options, default="auto"
        As in `cur`.
    center : bool, default=False
        Subtract each column's mean before choosing, as "stable" and "separate" always do. Sparse input stays
        sparse.
    pin, exclude : indices or names of columns, default=()
        Columns that must be kept, or must not.
    random_state : int or RandomState, optional
        None counts as 0, so that a fit can always be repeated.

    Attributes
    ----------
    selected_idx_ : ndarray of shape (n_features_to_select,)
        The columns in order of selection. `transform` keeps X's order.
    n_features_in_ : int
        The number of columns seen by `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if X had any.

    Examples
    --------
    >>> CURSelector(1).fit([[1, 9, 0], [2, 7, 1], [0, 8, 1]]).get_feature_names_out().tolist()
    ['x1']
    >>> CURSelector(1, "separate").fit([[9, 1], [1, 2], [9, 7], [1, 8]], [0, 0, 1, 1]).selected_idx_
    array([1])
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
        """Choose among the columns of X, of shape (n_samples, n_features). y has a label for each row."""
        choice = parse_method(self.method)
        method = choice.method
        if method.supervised and y is None:
            raise InputError(f"The method {method.name!r} requires y to be passed, but the target y is None.")
        fewest = 2 if self.center or method.past_rank else 1
        checks = {"accept_sparse": ("csr", "csc"), "ensure_min_samples": fewest}
        matrix = as_matrix(validate_data(self, X, dtype=np.float64, **checks))
        samples, features = matrix.shape
        given = self.n_features_to_select
        k = (
            max(min(features // 2, samples), 1)
            if given is None
            else whole_number(given, "n_features_to_select", 1)
        )
        if k > features and method.past_rank:
            raise InputError(
                f"n_features_to_select = {k} is more than n_features = {features}. Select fewer."
            )
        if k > min(samples, features) and not method.past_rank:
            raise InputError(
                f"n_features_to_select = {k} is more than the rank of X can be, with n_samples = {samples} "
                f"and n_features = {features}. Select fewer, or use the method 'stable'."
            )
        if self.center:
            matrix = matrix.shift("cols", -matrix.sums("cols") / samples)
        table = Table(matrix, col_labels=getattr(self, "feature_names_in_", ()), feature_axis="cols")
        workspace = workspace_for(table, k, [choice], self.svd, self._seed(), k)
        k = min(k, workspace.svd.rank) if given is None and not method.past_rank else k
        # As everywhere in scikit-learn, y goes by position, whatever its index.
        groups = np.asarray(y, dtype=object) if method.supervised else None
        result = factorize(
            workspace,
            k,
            self.method,
            sides="cols",
            pin_cols=self.pin,
            exclude_cols=self.exclude,
            groups=groups,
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
        method = METHODS.get(str(self.method).partition(":")[0].strip())
        tags.target_tags.required = method is not None and method.supervised
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
