"""`cur`: from picks to C, U, R, their error, η and the bound."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from cureda._support import progress
from cureda._support.parameters import whole_number
from cureda.core.evaluation import Evaluation, Run, inverse_of_crossing
from cureda.core.picking import AXES, Items, Rules, Selection, check_counts, make_rules, select
from cureda.core.sizing import with_table, workspace_for
from cureda.core.workspace import Workspace
from cureda.linalg import Engine
from cureda.linalg.frame import basis_on_table, picked_vectors
from cureda.linalg.small import pseudo_inverse
from cureda.matrix import Axis, Floats, Indices
from cureda.methods import parse_method


class CUR:
    """A ≈ C U R, with C = A[:, cols] and R = A[rows, :]. Everything but the picks is computed on first use.

    C and R are sparse if the table is. With `sides="cols"` no rows are picked, R is a sparse identity and
    U is X = C⁺A, so that `C @ U @ R` is always the approximation; likewise for `sides="rows"`.
    """

    def __init__(self, workspace: Workspace, method: str, k: int, rules: Rules, selection: Selection) -> None:
        self._workspace, self._rules = workspace, rules
        self.method, self.k = method, k
        self.rows: Indices = selection.rows.copy()
        self.cols: Indices = selection.cols.copy()
        self.notes: list[str] = list(selection.notes)
        self._evaluation = Evaluation(workspace, rules, [Run(selection, [k])])

    @property
    def svd(self) -> str:
        return self._workspace.svd.engine

    @property
    def svd_description(self) -> str:
        return self._workspace.svd.description

    @property
    def approximate(self) -> bool:
        return self._workspace.svd.approximate

    def picks(self, axis: Axis) -> Indices:
        return self.rows if axis == "rows" else self.cols

    @property
    def row_labels(self) -> list[str]:
        return [self._workspace.table.row_labels[i] for i in self.rows]

    @property
    def col_labels(self) -> list[str]:
        return [self._workspace.table.col_labels[j] for j in self.cols]

    def _part(self, axis: Axis) -> Any:
        table = self._workspace.table
        if axis not in self._rules.axes:
            return sp.eye_array(table.shape[axis == "rows"], format="csr")
        if sp.issparse(table.values):
            return table.matrix.take(axis, self.picks(axis)).unwrap()
        return table.matrix.rows(self.rows) if axis == "rows" else table.matrix.cols(self.cols)

    @cached_property
    def C(self) -> Any:
        return self._part("cols")

    @cached_property
    def R(self) -> Any:
        return self._part("rows")

    def _split(self, axis: Axis) -> tuple[Floats, Floats]:
        """Q and T⁺, where the picks, as columns, are Q T. Their pseudo-inverse is T⁺ Qᵀ."""
        matrix = self._workspace.matrix
        vectors = picked_vectors(matrix, axis, self.picks(axis))
        basis = basis_on_table(matrix, axis, vectors).vectors
        return basis, pseudo_inverse((vectors @ basis).T)

    @cached_property
    def U(self) -> Floats:
        matrix, unit = self._workspace.matrix, self._workspace.unit
        if self._rules.middle == "interpolatory":
            return inverse_of_crossing(matrix.rows(self.rows)[:, self.cols]) / unit
        if len(self._rules.axes) == 1:
            (axis,) = self._rules.axes
            basis, inverse = self._split(axis)
            weights = matrix.along(axis).matmat(basis) @ inverse.T
            return weights if axis == "rows" else weights.T
        (left, left_inverse), (right, right_inverse) = self._split("cols"), self._split("rows")
        return left_inverse @ (left.T @ matrix.matmat(right)) @ right_inverse.T / unit

    @property
    def error(self) -> float:
        """‖A − C U R‖₂."""
        return float(self._evaluation.error[0])

    @property
    def error_fro(self) -> float:
        """‖A − C U R‖_F."""
        return float(self._evaluation.error_fro[0])

    @property
    def sigma_next(self) -> float:
        """σₖ₊₁, the least error that any approximation of rank k can have."""
        return float(self._evaluation.sigma_next[0])

    @property
    def eta_p(self) -> float:
        """1/σ_min(V[rows, :k]); inf if that matrix is singular."""
        return float(self._evaluation.eta("rows")[0])

    @property
    def eta_q(self) -> float:
        """1/σ_min(W[cols, :k]); inf if that matrix is singular."""
        return float(self._evaluation.eta("cols")[0])

    @property
    def bound(self) -> float:
        """(η_p + η_q) σₖ₊₁ ≥ error. NaN for the interpolatory middle factor, which it does not cover."""
        return float(self._evaluation.bound[0])

    def __repr__(self) -> str:
        return f"<CUR by {self.method}, k = {self.k}: {len(self.rows)} rows, {len(self.cols)} columns>"


def factorize(
    workspace: Workspace,
    k: int,
    method: str = "deim",
    *,
    n_rows: int | None = None,
    n_cols: int | None = None,
    trials: int = 1,
    **options: Any,
) -> CUR:
    """`cur` on an SVD that is already there."""
    choice, k = parse_method(method), whole_number(k, "k", 1)
    counts = _counts(k, n_rows, n_cols)
    rules = make_rules(workspace.table, **options).seen_by(choice)
    trials = whole_number(trials, "trials", 1) if choice.method.random else 1
    if not choice.method.past_rank:
        workspace = workspace.with_vectors(min(k, choice.vectors(k)))
        workspace.check_k(k)
    check_counts(workspace.table, rules, counts, may_cap=choice.method.past_rank)

    def best_selection() -> Selection:
        numbers = progress.track(range(trials), "Drawing picks", trials) if trials > 1 else [0]
        drawn = [select(workspace, choice, rules, k, counts, trial) for trial in numbers]
        if trials == 1:
            return drawn[0]
        errors = Evaluation(workspace, rules, [Run(selection, [k]) for selection in drawn]).error_fro
        return drawn[int(np.argmin(errors))]

    selection = workspace.remember(("picks", str(choice), k, counts, rules, trials), best_selection)
    return CUR(workspace, str(choice), k, rules, selection)


def _counts(k: int, n_rows: int | None, n_cols: int | None) -> tuple[int, ...]:
    given = zip(AXES, (n_rows, n_cols), strict=True)
    return tuple(k if count is None else whole_number(count, f"n_{axis}", 1) for axis, count in given)


def cur(
    data: Any,
    k: int,
    method: str = "deim",
    svd: str | Engine = "auto",
    seed: int = 0,
    *,
    n_rows: int | None = None,
    n_cols: int | None = None,
    trials: int = 1,
    middle: str = "orthogonal",
    sides: str = "both",
    pin_rows: Items = (),
    pin_cols: Items = (),
    exclude_rows: Items = (),
    exclude_cols: Items = (),
    groups: Any = None,
) -> CUR:
    """Pick k actual rows and columns of a table, which is neither prepared nor altered.

    data: a Table, DataFrame, AnnData object, or NumPy, SciPy sparse or Dask array; or a Workspace.
    method, svd: a name with any parameters, such as "leverage:2". `svd` may be an option object.
    n_rows, n_cols: how many to pick, if not k, which then remains the rank that η and σₖ₊₁ refer to.
    trials: for a random method, keep the draw with the least Frobenius error among this many.
    middle: "orthogonal" for U = C⁺ A R⁺, or "interpolatory" for U = A[rows, cols]⁻¹.
    sides: "both", or "rows" or "cols" for a one-sided decomposition.
    pin_…, exclude_…: indices or labels that must be among the picks, or must not.

    >>> result = cur([[1, 2, 3], [4, 5, 6], [7, 8, 10]], 2)
    >>> result.rows, result.cols, result.error <= result.bound
    (array([2, 0]), array([2, 0]), True)
    """
    choice, k = parse_method(method), whole_number(k, "k", 1)
    data, table = with_table(data)
    most = max(_counts(k, n_rows, n_cols)) if choice.method.interpolates else 0
    rules = make_rules(table, middle, sides, pin_rows, pin_cols, exclude_rows, exclude_cols, groups)
    # L-DEIM exists to save vectors, so those that only η and σₖ₊₁ need wait until they are asked for.
    vectors = max(most, 0 if choice.name == "ldeim" else k + 1)
    workspace = workspace_for(data, k, [choice], svd, seed, vectors)
    return factorize(workspace, k, method, n_rows=n_rows, n_cols=n_cols, trials=trials, **rules.as_options())
