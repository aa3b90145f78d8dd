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


def workspace_for(
    data: Any, k: int, choices: Sequence[MethodChoice], svd: str | Engine, seed: int, vectors: int
) -> Workspace:
    """A workspace with `vectors` vectors and all that these methods read. A hopeless k is refused first."""
    if isinstance(data, Workspace):
        if (svd, seed) != ("auto", 0):
            raise InputError("A Workspace has its own svd and seed. Pass them to Workspace(…) instead.")
        return data
    table = as_table(data)
    shortest = min(table.shape)
    if k > shortest > 200:
        raise InputError(
            f"k = {k:,} is above the rank of this {table.shape[0]:,} × {table.shape[1]:,} table, "
            f"which is at most {shortest:,}. Choose a smaller k."
        )
    needed = max(vectors, *(choice.vectors(k) for choice in choices))
    complete = any(choice.needs_all_vectors for choice in choices)
    return Workspace(table, svd=svd, seed=seed, vectors=needed, complete=complete)
