"""How large an SVD a call needs."""

from collections.abc import Sequence
from typing import Any

from cureda.core.workspace import Workspace
from cureda.errors import InputError
from cureda.linalg import Engine
from cureda.methods import MethodChoice
from cureda.table import Table, as_table


def with_table(data: Any) -> tuple[Table | Workspace, Table]:
    """What to pass on in place of `data`, so that it is converted only once, and its table."""
    if isinstance(data, Workspace):
        return data, data.table
    table = as_table(data)
    return table, table


def workspace_arguments(k_max: int) -> dict[str, Any]:
    """The sizes of a Workspace on which each method picks, up to `k_max`, as it would alone.

    They depend on no table, engine or method, so adding a method changes neither the SVD nor any pick.
    """
    return {"vectors": k_max + 1, "per_method": True}


def _given(workspace: Workspace, svd: str | Engine, seed: int) -> Workspace:
    if (svd, seed) != ("auto", 0):
        raise InputError("A Workspace has its own svd and seed. Pass them to Workspace(…) instead.")
    return workspace


def _within_reach(data: Any, k: int, choices: Sequence[MethodChoice]) -> Table:
    """Refuse a hopeless k before any SVD."""
    table = as_table(data)
    shortest = min(table.shape)
    if k > shortest > 200 and not all(choice.method.past_rank for choice in choices):
        raise InputError(
            f"k = {k:,} is above the rank of this {table.shape[0]:,} × {table.shape[1]:,} table, "
            f"which is at most {shortest:,}. Choose a smaller k."
        )
    return table


def workspace_for(
    data: Any, k: int, choices: Sequence[MethodChoice], svd: str | Engine, seed: int, vectors: int
) -> Workspace:
    """A workspace whose one SVD has `vectors` vectors, and all that these methods read."""
    if isinstance(data, Workspace):
        return _given(data, svd, seed)
    needed = max(1, vectors, *(choice.vectors(k) for choice in choices))
    complete = any(choice.needs_all_vectors for choice in choices)
    return Workspace(_within_reach(data, k, choices), svd=svd, seed=seed, vectors=needed, complete=complete)


def workspace_for_each(
    data: Any, k_max: int, choices: Sequence[MethodChoice], svd: str | Engine, seed: int
) -> Workspace:
    """A workspace on which none of these methods affects another."""
    if isinstance(data, Workspace):
        return _given(data, svd, seed)
    return Workspace(_within_reach(data, k_max, choices), svd=svd, seed=seed, **workspace_arguments(k_max))
