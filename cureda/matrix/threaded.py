"""Work on sparse arrays on several cores. SciPy and NumPy use one, but release the interpreter."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from cureda._support.limits import usable_cores
from cureda.matrix.base import Floats
from cureda.matrix.cutting import sparse_bounds

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_THREADS = 500_000  # Stored entries.
_STRIP = 16  # Columns multiplied at a time, so that the vectors that are looked up stay in the cache.
_MOST_THREADS = 4  # Memory bandwidth runs out beyond this.


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """`map`, in order, under the caller's NumPy error settings."""
    threads = min(usable_cores(), _MOST_THREADS, len(items))
    if threads < 2:
        yield from map(work, items)
        return
    context = copy_context()
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(lambda item: context.copy().run(work, item), items)


def row_runs(rows: Any, entries: int) -> list[slice]:
    """Runs of whole rows of a CSR array, of about so many stored entries each."""
    return [slice(*ends) for ends in pairwise(sparse_bounds(rows.indptr, entries))]


def entries_of(rows: Any, run: slice) -> slice:
    return slice(rows.indptr[run.start], rows.indptr[run.stop])


def view(rows: Any, run: slice, data: Floats | None = None, *, transposed: bool = False) -> Any:
    """A run of rows of a CSR array, or its transpose, perhaps with other values. Nothing is copied."""
    shape, held = (run.stop - run.start, rows.shape[1]), entries_of(rows, run)
    part = sp.csc_array(shape[::-1]) if transposed else sp.csr_array(shape)
    # The constructor would copy a slice of a much larger array.
    part.data, part.indices = rows.data[held] if data is None else data, rows.indices[held]
    part.indptr = rows.indptr[run.start : run.stop + 1] - rows.indptr[run.start]
    return part


def sparse_product(sparse: Any, right: Floats) -> Floats:
    """`sparse @ right`, with the same digits whatever the number of cores."""
    if sparse.nnz < _WORTH_THREADS:
        return np.asarray(sparse @ right)
    by_rows = sparse.format == "csr"
    rows = sparse if by_rows else sparse.T
    runs = row_runs(rows, -(-sparse.nnz // _MOST_THREADS))
    parts = [view(rows, run, transposed=not by_rows) for run in runs]
    strips = [slice(start, start + _STRIP) for start in range(0, right.shape[1], _STRIP)]
    product = np.zeros((sparse.shape[0], right.shape[1]))
    for strip in strips:
        vectors = np.ascontiguousarray(right[:, strip])
        pairs = [(part, vectors if by_rows else vectors[run]) for run, part in zip(runs, parts, strict=True)]
        for run, result in zip(runs, in_threads(lambda pair: pair[0] @ pair[1], pairs), strict=True):
            product[run if by_rows else slice(None), strip] += result
    return product
