"""`decompose`: the SVD itself, from any engine."""

from dataclasses import dataclass
from typing import Any

from cureda._support.parameters import whole_number
from cureda.core.workspace import Workspace
from cureda.errors import InputError
from cureda.linalg import Engine
from cureda.matrix import Floats


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A ≈ V diag(s) Wᵀ, as `decompose` returns it.

    Attributes
    ----------
    V : ndarray of shape (m, k)
    s : ndarray of shape (k,)
        The singular values, largest first.
    W : ndarray of shape (n, k)
    svd : str
        The engine that ran.
    svd_description : str
        What it computed, and why it was chosen.
    approximate : bool
        Whether these are estimates.
    error_bound : float or None
        For `adaptive` and `incremental-qr`, their bound on the Frobenius error with all their vectors.
    """

    V: Floats
    s: Floats
    W: Floats
    svd: str
    svd_description: str
    approximate: bool
    error_bound: float | None


def decompose(data: Any, k: int | None = None, svd: str | Engine = "auto", seed: int = 0) -> Decomposition:
    """The k leading singular triplets of a table.

    Parameters
    ----------
    data : Table, DataFrame, AnnData, or NumPy, SciPy sparse or Dask array of shape (m, n)
        The table, which is neither prepared nor altered.
    k : int, optional
        How many, at most the rank. Without it, all that the engine finds, unless it needs a k.
    svd : str or engine options, default="auto"
        The engine, such as "exact" or `Randomized(iterations=4)`.
    seed : int, default=0
        Seeds the iterative and randomized engines.

    Returns
    -------
    Decomposition
        `V` of shape (m, k), `s` of shape (k,) and `W` of shape (n, k), with A ≈ V diag(s) Wᵀ.

    Examples
    --------
    >>> decompose([[3, 0], [0, 4], [0, 0]]).s
    array([4., 3.])
    """
    count = 1 if k is None else whole_number(k, "k", 1)
    workspace = Workspace(data, svd=svd, seed=seed, vectors=count, complete=k is None)
    workspace.check_k(count)
    found = workspace.svd
    if k is None:
        if not found.knows_rank and found.error_bound is None:
            raise InputError(f"svd={found.engine!r} computes only leading vectors. Say how many, with k.")
        count = found.rank
    return Decomposition(
        found.vectors("rows", count),
        workspace.singular_values[:count],
        found.vectors("cols", count),
        found.engine,
        found.description,
        found.approximate,
        None if found.error_bound is None else found.error_bound * workspace.unit,
    )
