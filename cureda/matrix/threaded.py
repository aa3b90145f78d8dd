"""Work on sparse arrays on several cores. SciPy and NumPy use one, but release the interpreter."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from cureda._support.limits import usable_cores
from cureda.matrix.base import Floats, Indices
from cureda.matrix.cutting import sparse_bounds

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_THREADS = 500_000  # Stored entries.
_STRIP = 16  # Columns multiplied at a time, so that the vectors that are looked up stay in the cache.
_CACHED_ENTRIES = 2**19  # Strips are half as wide where they would hold more than this.
_MOST_THREADS = 4  # Memory bandwidth runs out beyond this.


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Lasting threads, since new ones start on their parent's core. A forked process gets its own."""
    return ThreadPoolExecutor(threads, "cureda")


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """`map`, in order, under the caller's NumPy error settings. `work` must not call this again."""
    threads = min(usable_cores(), _MOST_THREADS)
    if min(threads, len(items)) < 2:
        return map(work, items)
    context = copy_context()
    return _pool(threads, os.getpid()).map(lambda item: context.copy().run(work, item), items)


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


def _shares(rows: Any) -> list[slice]:
    """One run for each thread that there could be, so that no sum depends on how many there are."""
    return row_runs(rows, -(-rows.nnz // _MOST_THREADS))


class SparseProduct:
    """`sparse @ right`, with the same digits whatever the number of cores."""

    def __init__(self, sparse: Any) -> None:
        self._sparse, self._by_rows = sparse, sparse.format == "csr"
        rows = sparse if self._by_rows else sparse.T
        self._runs = _shares(rows) if sparse.nnz >= _WORTH_THREADS else []
        self._parts = [view(rows, run, transposed=not self._by_rows) for run in self._runs]
        self._widest = _STRIP if rows.shape[1] * _STRIP <= _CACHED_ENTRIES else _STRIP // 2

    def __call__(self, right: Floats) -> Floats:
        if not self._runs:
            return np.asarray(self._sparse @ right)
        product = np.zeros((self._sparse.shape[0], right.shape[1]))
        (self._by_strips if right.shape[1] > self._widest else self._by_runs)(right, product)
        return product

    def _by_strips(self, right: Floats, product: Floats) -> None:
        def multiply(strip: slice) -> None:
            product[:, strip] = self._sparse @ np.ascontiguousarray(right[:, strip])

        # An even number of equal strips, so that no thread waits for the last.
        width = right.shape[1]
        cuts = np.linspace(0, width, 2 * -(-width // (2 * self._widest)) + 1).round().astype(int)
        list(in_threads(multiply, [slice(*ends) for ends in pairwise(cuts)]))

    def _by_runs(self, right: Floats, product: Floats) -> None:
        vectors = np.ascontiguousarray(right)

        def multiply(number: int) -> Any:
            return self._parts[number] @ (vectors if self._by_rows else vectors[self._runs[number]])

        for run, part in zip(self._runs, in_threads(multiply, range(len(self._runs))), strict=True):
            product[run if self._by_rows else slice(None)] += part


def sparse_rows(sparse: Any, indices: Indices) -> Any:
    """`sparse[indices]`. For CSC that means reading every entry."""
    if sparse.format == "csr" or sparse.nnz < _WORTH_THREADS:
        return sparse[indices]
    if len(np.unique(indices % sparse.shape[0])) < len(indices):
        return sparse[indices]  # With repeats there may be more entries than before.
    lines = sparse.T
    # Room that is not written to costs nothing, whereas joining the parts would hold them all twice.
    data, places, starts = (
        np.empty_like(lines.data),
        np.empty_like(lines.indices),
        np.zeros_like(lines.indptr),
    )
    runs = row_runs(lines, max(2 * _WORTH_THREADS, 4 * lines.shape[1]))
    for run, part in zip(runs, in_threads(lambda run: view(lines, run)[:, indices], runs), strict=True):
        held = slice(starts[run.start], starts[run.start] + part.nnz)
        data[held], places[held], starts[run.start : run.stop + 1] = part.data, part.indices, part.indptr
        starts[run.start : run.stop + 1] += held.start
    for array in (data, places):
        array.resize(starts[-1], refcheck=False)
    return sp.csc_array((data, places, starts), shape=(len(indices), sparse.shape[1]))
