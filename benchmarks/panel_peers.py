"""Marker genes by scanpy and by scikit-matter. Values are samples × features."""

import warnings

import anndata
import numpy as np
import pandas as pd
import scanpy
from scipy.sparse.linalg import LinearOperator, eigsh
from skmatter.feature_selection import PCovCUR
from skmatter.preprocessing import StandardFlexibleScaler

from cureda.matrix import Floats, Indices

MIXING = 0.5


def scanpy_t_test(values: Floats, codes: Indices, k: int) -> Indices:
    """The groups take turns to give their next best marker."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its fold changes, which go unused, assume logged counts.
        groups = pd.DataFrame({"group": pd.Categorical(codes.astype(str))}, np.arange(len(codes)).astype(str))
        data = anndata.AnnData(values, groups)
        scanpy.tl.rank_genes_groups(data, "group", method="t-test", n_genes=k)
    ranked = (int(name) for turn in data.uns["rank_genes_groups"]["names"] for name in turn)
    return np.array(list(dict.fromkeys(ranked))[:k])


def _scaled(values: Floats, codes: Indices) -> tuple[Floats, Floats]:
    """The table and the groups' indicators, each of total variance 1, as in scikit-matter's examples."""
    targets = StandardFlexibleScaler(column_wise=True).fit_transform(np.eye(codes.max() + 1)[codes])
    return StandardFlexibleScaler(column_wise=False).fit_transform(values), targets / np.sqrt(codes.max() + 1)


def pcov_cur(values: Floats, codes: Indices, k: int) -> Indices:
    return np.asarray(PCovCUR(n_to_select=k, mixing=MIXING).fit(*_scaled(values, codes)).selected_idx_)


def quick_pcov_cur(values: Floats, codes: Indices, k: int) -> Indices:
    """The same picks from one eigendecomposition. scikit-matter's, one per pick, would take hours here."""
    table, targets = _scaled(values, codes)
    squares, vectors = np.linalg.eigh(table @ table.T)
    kept = squares > 1e-12 * squares[-1]
    squares, points, targets = squares[kept], vectors[:, kept].T @ table, vectors[:, kept].T @ targets
    picks: list[int] = []
    for _ in range(k):
        scores = np.abs(points.T @ _direction(squares, targets, np.linalg.qr(points[:, picks])[0]))
        scores[picks] = -1.0
        picks.append(int(np.argmax(scores)))
    return np.array(picks)


def _direction(squares: Floats, targets: Floats, taken: Floats) -> Floats:
    """G^(-1/2) a, where G is the Gram matrix less the `taken` directions, and a leads the mixed kernel."""

    def mixed(vector: Floats) -> Floats:
        vector = vector - taken @ (taken.T @ vector)
        image = MIXING * squares * vector + (1 - MIXING) * targets @ (targets.T @ vector)
        return np.asarray(image - taken @ (taken.T @ image))

    leading = eigsh(LinearOperator((len(squares),) * 2, mixed), 1, v0=np.ones(len(squares)))[1][:, 0]
    # G^(-1/2) is proportional to the integral of s (G + s²)⁻¹ over log s.
    nodes = np.exp(np.arange(np.log(squares[0]) / 2 - 12, np.log(squares[-1]) / 2 + 12, 0.5))[:, None]
    inverses = nodes / (squares + nodes**2)
    crossed = (taken.T * inverses[:, None, :]) @ taken
    corrections = np.linalg.solve(crossed, ((inverses * leading) @ taken)[:, :, None])[:, :, 0]
    return np.asarray(np.sum(inverses * (leading - corrections @ taken.T), axis=0))
