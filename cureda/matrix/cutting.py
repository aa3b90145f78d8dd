"""Where to cut a stored table into blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cureda.matrix.base import BLOCK_ENTRIES, Axis, other_axis

STRIPE_ENTRIES = 2**23
"""The most entries that a block may hold for the sake of whole chunks: 64 MB."""


def long_axis(shape: tuple[int, int]) -> Axis:
    return "rows" if shape[0] >= shape[1] else "cols"


def block_axis(shape: tuple[int, int], chunk: tuple[int, int]) -> Axis:
    """Whether blocks are runs of rows or of columns, for a table that is stored in chunks of this shape.

    The long side is best, because the exact SVD then takes one pass; but a block must span whole chunks.
    """
    stripe = {"rows": min(chunk[0], shape[0]) * shape[1], "cols": min(chunk[1], shape[1]) * shape[0]}
    best = long_axis(shape)
    return best if stripe[best] <= max(STRIPE_ENTRIES, stripe[other_axis(best)]) else other_axis(best)


def dense_bounds(shape: tuple[int, int], chunk_rows: int = 1, entries: int | None = None) -> list[int]:
    """Cut the rows into blocks of about `entries` entries, at the edges of chunks if they are not huge."""
    width = max(1, shape[1])
    if chunk_rows * width > STRIPE_ENTRIES:
        height = max(1, STRIPE_ENTRIES // width)
    else:
        height = chunk_rows * max(1, (entries or BLOCK_ENTRIES) // (chunk_rows * width))
    return [*range(0, shape[0], height), shape[0]]


def sparse_bounds(indptr: NDArray[Any], entries: int | None = None) -> list[int]:
    """Cut the rows of a CSR matrix into blocks of about `entries` stored entries."""
    step = entries or BLOCK_ENTRIES
    cuts = np.searchsorted(indptr, np.arange(step, indptr[-1], step))
    return sorted({0, *cuts.tolist(), len(indptr) - 1})
