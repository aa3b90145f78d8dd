"""Section 6.1 of Sorensen and Embree, at the full 300,000 × 300."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.papers import Row
from cureda import incremental_qr
from cureda.core.compare import compare_methods
from cureda.core.diagnostics import approximation_effect
from cureda.core.workspace import Workspace
from cureda.datasets.synthetic import sparse_nonnegative

K = 30


def _method_rows(workspace: Workspace, claims: dict[str, str]) -> Iterator[Row]:
    frame = compare_methods(workspace, K, list(claims), trials=10).to_frame()
    for method, claim in claims.items():
        curve = frame[frame["method"] == method]
        ratios, last = curve["error"] / curve["sigma_next"], curve.iloc[-1]
        yield (
            f"`{method}`: error ÷ σₖ₊₁, median and worst to k = {K}; η_p and η_q at {K}",
            claim,
            f"{ratios.median():.3g}, {ratios.max():.3g}; {last['eta_p']:.3g}, {last['eta_q']:.3g}",
        )


def _effect_row(exact: Workspace, title: str, claim: str, engine: str) -> Row:
    effect = approximation_effect(exact, Workspace(exact.table, svd=engine, vectors=K + 1), K)
    last = effect.iloc[-1]
    return (
        f"{title}: rows and columns that differ at k = {K}; largest change in error",
        claim,
        f"{last['rows_differ']:.0f}, {last['cols_differ']:.0f}; {effect['error_change'].abs().max():.2%} "
        f"(largest angle {effect['angle_rows'].max():.2g} rad)",
    )


def _incremental_row(a: Any) -> Row:
    """With the columns fed in, as in the paper. The engine feeds in the long side, to save memory."""
    columns = a.tocsc()
    factors = incremental_qr(columns[:, start : start + 30] for start in range(0, a.shape[1], 30))
    error = np.sqrt(
        sum(
            np.sum((a[start : start + 10_000].toarray() - factors.Q[start : start + 10_000] @ factors.R) ** 2)
            for start in range(0, a.shape[0], 10_000)
        )
    )
    return (
        "Incremental QR by columns, tol 10⁻⁴: ‖A − QR‖_F and Lemma 5.1's bound",
        "not given",
        f"{error:.3g} ≤ {factors.bound:.3g}, with {factors.deletions} deletions",
    )


def matrix_6_1() -> Iterator[Row]:
    a = sparse_nonnegative()
    yield "Nonzeros", "15,971,584", f"{a.nnz:,}"
    exact = Workspace(a, vectors=K + 1)
    claims = {
        "deim": "tracks σₖ₊₁ closely; η of order 100",
        "leverage:10": "rather worse than DEIM; larger η",
        "leverage:all": "worse still; the largest η",
        "leverage-sampling:10": "like LS(10), and worse than DEIM",
        "qr": "error like DEIM's; larger η",
    }
    yield from _method_rows(exact, claims)
    yield _incremental_row(a)
    yield _effect_row(exact, "Incremental QR, tol 10⁻⁴", "at most 3, 2; 9.27%", "incremental-qr")
    # The paper draws 2 k = 60 random vectors.
    for title, claim, iterations in (("one pass", "20, 3; 10.45%", 0), ("two passes", "0, 2; 2.21%", 1)):
        engine = f"randomized:oversampling={K - 1}:iterations={iterations}"
        yield _effect_row(exact, f"Randomized, {title} of A and Aᵀ", claim, engine)


def matrix_6_2() -> Iterator[Row]:
    claims = {
        "deim": "excellent",
        "leverage:10": "far worse, where η_q jumps",
        "leverage:all": "far worse",
        "leverage-sampling:10": "not given",
        "qr": "not given",
    }
    yield from _method_rows(Workspace(sparse_nonnegative(weight=1000), vectors=K + 1), claims)
