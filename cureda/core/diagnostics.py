"""What an approximate SVD changes, and what each method costs."""

import time
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cureda._support import progress
from cureda.core.compare import compare_methods
from cureda.core.cur import factorize
from cureda.core.picking import AXES, make_rules, select_afresh
from cureda.core.workspace import Workspace
from cureda.linalg.angles import largest_angles
from cureda.methods import parse_method


def approximation_effect(
    exact: Workspace, approximate: Workspace, k_max: int, method: str = "deim"
) -> pd.DataFrame:
    """Sorensen and Embree's Fig. 6 and its discussion, with one row per k.

    angle_rows, angle_cols: the largest angle, in radians, between the leading k-dimensional subspaces.
    rows_differ, cols_differ: how many of the picks are not among those from the exact SVD.
    error_exact, error_approximate, error_change: the errors, and their relative difference.
    """
    workspaces = (exact, approximate)
    before, after = (compare_methods(w, k_max, [method]).to_frame()["error"].to_numpy() for w in workspaces)
    frame = pd.DataFrame({"k": np.arange(1, k_max + 1)})
    for axis in AXES:
        frame[f"angle_{axis}"] = largest_angles(*(w.vectors(axis, k_max) for w in workspaces))
    nested = parse_method(method).nested
    results = [
        [factorize(w, k_max if nested else k, method) for w in workspaces] for k in range(1, k_max + 1)
    ]
    for axis in AXES:
        frame[f"{axis}_differ"] = [
            len(np.setdiff1d(second.picks(axis)[:k], first.picks(axis)[:k]))
            for k, (first, second) in enumerate(results, start=1)
        ]
    change = np.divide(after - before, before, out=np.zeros(k_max), where=before > 0)
    return frame.assign(error_exact=before, error_approximate=after, error_change=change)


def selection_times(
    workspace: Workspace, k_max: int, methods: Iterable[str], points: int = 8
) -> pd.DataFrame:
    """method, k, seconds: the time to pick rows and columns with the SVD in hand, as in L-DEIM's Fig. 1."""
    workspace = workspace.with_vectors(k_max + 1)
    workspace.check_k(k_max)
    rules = make_rules(workspace.table)
    ks = np.unique(np.linspace(1, k_max, points).round().astype(int)).tolist()
    jobs = [(method, k) for method in methods for k in ks]
    rows = []
    for method, k in progress.track(jobs, "Timing the methods", len(jobs)):
        choice, seconds = parse_method(method), []
        # The first run also fills caches. A slow method is run only once.
        for _ in range(1 if choice.method.slow else 3):
            started = time.perf_counter()
            with progress.listen(None):
                select_afresh(workspace, choice, rules, k, (k, k))
            seconds.append(time.perf_counter() - started)
        rows.append((method, k, min(seconds)))
    return pd.DataFrame(rows, columns=["method", "k", "seconds"])
