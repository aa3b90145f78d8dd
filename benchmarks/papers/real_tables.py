"""The papers' results on real tables, or on the nearest copies that are public."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import cureda
from benchmarks.papers import Row
from benchmarks.tables import REFERENCE_DATA, reference
from cureda.core.diagnostics import selection_times
from cureda.core.workspace import Workspace
from cureda.matrix import Floats


def _variance(table: cureda.Table, k: int) -> str:
    squares = cureda.decompose(table).s ** 2
    return f"{squares[:k].sum() / squares.sum():.1%}"


def _best_pair(vectors: Floats) -> tuple[list[int], float]:
    """By exhaustive search, the two rows whose span holds most of the variance, and its share."""
    gram = vectors @ vectors.T
    own, squared = np.diagonal(gram), gram @ gram
    area = np.outer(own, own) - gram**2
    held = np.outer(np.diagonal(squared), own) + np.outer(own, np.diagonal(squared)) - 2 * gram * squared
    shares = np.divide(held, area * own.sum(), out=np.zeros_like(area), where=area > 1e-6)
    return sorted(map(int, np.unravel_index(shares.argmax(), shares.shape))), float(shares.max())


def soft_tissue() -> Iterator[Row]:
    if not (table := reference("soft_tissue")):
        return
    picks = cureda.cur(table, 12, "leverage:2").rows
    symbols = pd.read_csv(REFERENCE_DATA / "soft_tissue_genes.csv")["Gene"].iloc[picks].dropna().str.strip()
    tumours = pd.read_csv(REFERENCE_DATA / "soft_tissue_samples.csv")["tumour"]
    clusters = KMeans(3, n_init=20, random_state=0).fit_predict(table.values[picks].T)
    yield (
        "Named genes among the top 12 by rank-2 leverage",
        "include PRKCQ, PRAME, BCHE, SFRP1, CRABP1",
        ", ".join(symbols.unique()),
    )
    yield (
        "3-means on those 12: adjusted Rand index",
        "perfect",
        f"{adjusted_rand_score(tumours, clusters):.3f}",
    )
    yield "Variance in rank 2", "37%", _variance(table, 2)


def house() -> Iterator[Row]:
    if not (table := reference("house107")):
        return
    scores = Workspace(table).leverage("rows", 2)
    pair = [table.row_labels[row] for row in _best_pair(table.values)[0]]
    yield "Variance in rank 2", "75%", _variance(table, 2)
    yield "Top rank-2 leverage ÷ (k/n)", "1.38", f"{scores.max() * len(scores) / 2:.3f}"
    yield "Best pair of members, by exhaustive search", "DeLauro, Crenshaw", ", ".join(pair)
    yield "DEIM's first two members", "not given", ", ".join(cureda.cur(table, 2).row_labels)
    errors = (
        cureda.cur(table, 6, method, sides="rows", trials=10).error_fro
        for method in ("leverage-sampling:2", "uniform", "leverage:2")
    )
    yield (
        "Frobenius error of 6 members: sampled, uniform (best of 10 each), top leverage",
        "uniform nearly as good; top leverage poor",
        ", ".join(f"{error:.0f}" for error in errors),
    )


def _court_results(table: cureda.Table) -> list[str]:
    pair, share = _best_pair(table.values.T)
    result = cureda.cur(table, 3, "refined", pin_cols=["Scalia", "Kennedy", "Ginsburg"])
    return [
        str(table.shape[0]),
        f"{_variance(table, 1)}, {_variance(table, 2)}",
        ", ".join(cureda.cur(table, 3, "leverage:2").col_labels),
        ", ".join(cureda.cur(table, 2, "leverage:1").col_labels),
        f"{', '.join(table.col_labels[col] for col in pair)}: {share:.1%}",
        f"{np.mean(np.sign(result.C @ result.U @ result.R) == table.values):.1%}",
    ]


def supreme_court() -> Iterator[Row]:
    """The public table has no unanimous cases. As many are added as give the paper's rank-1 variance."""
    if not (table := reference("rehnquist")):
        return
    padded = [np.vstack([table.values, np.ones((count, 9))]) for count in range(1000)]
    nearest = min(padded, key=lambda a: abs(np.linalg.norm(a, 2) ** 2 / a.size - 0.571))
    claims = {
        "Cases": "468",
        "Variance in rank 1 and rank 2": "57.1%, 79.0%",
        "Top rank-2 leverage": "Stevens, Thomas, Scalia",
        "Top rank-1 leverage": "Kennedy, O'Connor",
        "Best pair of justices, and its variance": "Rehnquist, Ginsburg: 65.9%",
        "Votes right from Scalia, Kennedy, Ginsburg and 3 cases": "91.0%",
    }
    results = _court_results(table), _court_results(cureda.Table(nearest, col_labels=table.col_labels))
    for (title, claim), plain, unanimous in zip(claims.items(), *results, strict=True):
        yield title, claim, f"{plain}; with unanimous cases: {unanimous}"


def jester() -> Iterator[Row]:
    if not (table := reference("jester")):
        return
    workspace, k = Workspace(cureda.prepare(table, ["center-cols"]), vectors=51), 50
    claims = {
        "deim": "lowest error",
        "ldeim": "as good as DEIM, and faster",
        "qdeim": "considerably higher error",
        "leverage:2": "considerably higher error; fastest",
    }
    frame = cureda.compare(workspace.table, k, list(claims)).to_frame()
    errors = frame.groupby("method")["error"].mean() / workspace.singular_values[0]
    seconds = (
        selection_times(workspace, k, claims, points=2).query(f"k == {k}").set_index("method")["seconds"]
    )
    yield "Users", "14,116", f"{table.shape[0]:,}"
    for method, claim in claims.items():
        yield (
            f"`{method}`: mean error ÷ ‖A‖ to k = {k}; selection time ÷ DEIM's at {k}",
            claim,
            f"{errors[method]:.3f}; {seconds[method] / seconds['deim']:.2f}",
        )
