"""The DEIM operator: measure a few features of a new sample, and estimate all the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cureda._support import progress
from cureda._support.parameters import whole_number
from cureda.core.picking import Items, check_counts, make_rules, select
from cureda.core.sizing import workspace_for
from cureda.errors import InputError
from cureda.linalg import Engine
from cureda.linalg.basis import DEPENDENT
from cureda.linalg.small import pseudo_inverse, singular_values
from cureda.matrix import Floats, Indices
from cureda.matrix.base import row_spans
from cureda.methods import parse_method
from cureda.methods.labelling import labelling_of
from cureda.table import Table, as_table

_MOST_TESTED = 200


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Estimates all the features of a sample from a few. `interpolator` makes one.

    It is D = V (SᵀV)⁺ Sᵀ, for which ‖f − D f‖ ≤ `error_constant` · ‖(I − V Vᵀ) f‖ (Saibaba's Lemma 1).

    Attributes
    ----------
    basis : ndarray of shape (n_all_features, k)
        V, with orthonormal columns.
    indices : ndarray of shape (n_features,)
        The features to measure.
    labels : list of str
        Their labels.
    error_constant : float
        ‖D‖₂, or inf if the picks do not determine every vector of the basis.

    Examples
    --------
    >>> operator = interpolator([[1, 2], [2, 4], [4, 8]], 1)
    >>> operator.indices, operator.rebuild([12]).round(9)
    (array([2]), array([ 3.,  6., 12.]))
    """

    basis: Floats
    indices: Indices
    labels: list[str]
    error_constant: float
    _solver: Floats

    def rebuild(self, measured: Any) -> Floats:
        """Estimate all the features.

        Parameters
        ----------
        measured : array-like of shape (n_features,) or (n_features, n_samples)
            The values at `indices`.

        Returns
        -------
        ndarray of shape (n_all_features,) or (n_all_features, n_samples)
        """
        values = np.asarray(measured, dtype=np.float64)
        if values.ndim not in (1, 2) or len(values) != len(self.indices):
            raise InputError(
                f"Expected one value, or row of values, for each of the {len(self.indices)} picked features, "
                f"and got shape {values.shape}. Pass sample[interpolator.indices]."
            )
        if not np.isfinite(values).all():
            raise InputError(
                "The measured values include NaN or infinity. Every picked feature needs a number."
            )
        return self.basis @ (self._solver @ values)


def interpolator(
    data: Any,
    k: int,
    method: str = "deim",
    svd: str | Engine = "auto",
    seed: int = 0,
    *,
    n_features: int | None = None,
    pin: Items = (),
    exclude: Items = (),
    groups: Any = None,
) -> Interpolator:
    """Learn k basis vectors from the samples, and pick `n_features` (k by default) features to measure.

    It suits smooth snapshots. For noisy tables, see `validate`.

    Parameters
    ----------
    data : Table, DataFrame, AnnData, or NumPy, SciPy sparse or Dask array of shape (m, n)
        Features are an array's rows, or a Table's `feature_axis`.
    k : int
        The number of basis vectors.
    method : str, default="deim"
        As in `cur`.
    svd : str or engine options, default="auto"
        As in `cur`.
    seed : int, default=0
        Seeds all that is random.
    n_features : int, optional
        How many features to measure: k or more.
    pin, exclude : indices or labels of features, default=()
        Features that must be among the picks, or must not.
    groups : array-like of shape (n_samples,) or str, optional
        For the method "separate", as in `cur`.

    Returns
    -------
    Interpolator
        Its `rebuild` takes new samples, which must be prepared as `data` was.

    Examples
    --------
    >>> operator = interpolator([[1, 0], [2, 1], [3, 2], [4, 3]], 2)
    >>> operator.rebuild(np.array([5, 6, 7, 8])[operator.indices]).round(9)
    array([5., 6., 7., 8.])
    """
    table = _features_as_rows(as_table(data))
    choice, k = parse_method(method), whole_number(k, "k", 1)
    counts = (k if n_features is None else whole_number(n_features, "n_features", k), 0)
    rules = make_rules(table, sides="rows", pin_rows=pin, exclude_rows=exclude, groups=groups)
    workspace = workspace_for(table, k, [choice], svd, seed, k)
    workspace.check_k(k)
    check_counts(table, rules, counts)
    selection = select(workspace, choice, rules, k, counts)
    basis, picks = workspace.vectors("rows", k), selection.rows
    weights = np.ones(len(picks)) if selection.weights[0] is None else selection.weights[0]
    solver = pseudo_inverse(basis[picks] * weights[:, None], DEPENDENT) * weights
    determined = len(picks) >= k and singular_values(basis[picks])[-1] > DEPENDENT
    constant = float(singular_values(solver)[0]) if determined else np.inf
    return Interpolator(basis, picks, [table.row_labels[i] for i in picks], constant, solver)


def _features_as_rows(table: Table) -> Table:
    return table if table.feature_axis == "rows" else table.transposed()


def held_out_errors(
    data: Any,
    k: int,
    method: str = "deim",
    svd: str | Engine = "auto",
    seed: int = 0,
    *,
    folds: int = 5,
    pin: Items = (),
    exclude: Items = (),
    groups: Any = None,
) -> pd.DataFrame:
    """How well k measured features give the rest, on samples that had no part in choosing them.

    The samples are dealt into `folds`, and each fold is estimated from the features' means, the basis and
    the picks of the others. Of a large table, a random 200 samples are held out once instead.

    The estimate is the DEIM operator's, which magnifies noise. `validate` uses a ridge regression instead.

    Parameters
    ----------
    data : Table, DataFrame, AnnData, or NumPy, SciPy sparse or Dask array of shape (m, n)
        Features are an array's rows, or a Table's `feature_axis`.
    k : int
        The number of basis vectors.
    method : str, default="deim"
        As in `cur`.
    svd : str or engine options, default="auto"
        As in `cur`.
    seed : int, default=0
        Seeds all that is random.
    folds : int, default=5
        The number of folds, at most one for each sample.
    pin, exclude : indices or labels of features, default=()
        Features that must be among the picks, or must not.
    groups : array-like of shape (n_samples,) or str, optional
        For the method "separate", as in `cur`.

    Returns
    -------
    DataFrame
        One row per held-out sample: position, sample (its label), fold, error, best (with all features
        measured, the least that the basis allows), bound (Lemma 1) and error_constant. error, best and bound
        are shares of the sample's distance from the mean, so 1 is no better than guessing the mean.

    Examples
    --------
    >>> waves = np.sin(np.arange(30)[:, None] / 5 + np.arange(10))
    >>> frame = held_out_errors(waves, 2)
    >>> len(frame), bool(frame.error.max() < 1e-9)
    (10, True)
    """
    table = _features_as_rows(as_table(data))
    k, count = whole_number(k, "k", 1), table.shape[1]
    order = np.random.default_rng(whole_number(seed, "seed", 0)).permutation(count)
    folds = min(whole_number(folds, "folds", 2), count)
    parts = [order[:_MOST_TESTED]] if count > folds * _MOST_TESTED else np.array_split(order, folds)
    if k >= (training := count - len(parts[0])):
        raise InputError(
            f"Holding out {len(parts[0])} of {count} {table.noun('cols')} leaves {training} to learn from, "
            f"which is too few for k = {k}. Lower k, or use more folds."
        )
    frames, known = [], None if groups is None else labelling_of(table, groups)
    for fold, part in enumerate(progress.track(parts, "Testing on held-out samples", len(parts))):
        learning = table.take("cols", rest := np.setdiff1d(order, part))
        means = learning.matrix.sums("rows") / learning.shape[1]
        centred = replace(learning, values=learning.matrix.shift("rows", -means))
        operator = interpolator(
            centred, k, method, svd, seed, pin=pin, exclude=exclude, groups=known and known.take(rest)
        )
        for span in row_spans((len(part), table.shape[0])):
            samples = table.matrix.cols(part[span]) - means[:, None]
            frames.append(_scores(operator, samples, part[span], table.col_labels, fold))
    return pd.concat(frames).sort_values("position", ignore_index=True)


def _scores(
    operator: Interpolator, samples: Floats, positions: Indices, labels: Sequence[str], fold: int
) -> pd.DataFrame:
    sizes = np.maximum(np.linalg.norm(samples, axis=0), np.finfo(np.float64).tiny)
    error = np.linalg.norm(samples - operator.rebuild(samples[operator.indices]), axis=0) / sizes
    best = np.linalg.norm(samples - operator.basis @ (operator.basis.T @ samples), axis=0) / sizes
    constant = operator.error_constant
    return pd.DataFrame(
        {
            "position": positions,
            "sample": [labels[i] for i in positions],
            "fold": fold,
            "error": error,
            "best": best,
            "bound": best * constant if np.isfinite(constant) else np.inf,
            "error_constant": constant,
        }
    )
