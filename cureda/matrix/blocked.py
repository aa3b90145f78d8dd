"""A matrix whose blocks of rows live elsewhere: on disk, or on the workers of a cluster.

Preparation is recorded as edits and applied to each block as it is read. Every job is a picklable
callable that carries only its own block's share of the arguments, so that it can run on a worker.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property, partial
from itertools import pairwise
from operator import methodcaller
from typing import Any, Protocol, TypeVar

import numpy as np

from cureda._support import progress
from cureda.errors import InputError
from cureda.matrix.base import (
    BLOCK_ENTRIES,
    Axis,
    Floats,
    Indices,
    Matrix,
    other_axis,
    r_factor,
    row_spans,
    stack_triangles,
)
from cureda.matrix.in_memory import memory_matrix

T = TypeVar("T")
Edit = Callable[[int], Callable[[Matrix], Matrix]]
"""Given a block's number, the change to make to that block."""
JobFor = Callable[[slice], Callable[[Matrix], T]]
"""Given a block's rows, what to compute from that block."""
Jobs = Iterable[tuple[int, Callable[[Any], T]]]
"""Block numbers in ascending order, each with what to compute from that block's stored values."""

READING = "Reading the table"
FACTORING = "Computing the SVD"


class BlockSource(Protocol):
    """Runs of whole rows that can be read again and again."""

    shape: tuple[int, int]
    bounds: Sequence[int]
    """Block i holds rows bounds[i] to bounds[i + 1]."""
    stored: int
    is_sparse: bool

    def run(self, jobs: Jobs[T]) -> Generator[T, None, None]:
        """Yield job(values of block i) for each (i, job), in order. Closing it abandons the rest."""
        ...


def _run_edited(edits: Sequence[Callable[[Matrix], Matrix]], job: Callable[[Matrix], T], values: Any) -> T:
    # Progress is counted in blocks, and the caller looks for NaN and infinity in the results.
    with progress.listen(None), np.errstate(over="ignore", invalid="ignore"):
        block = memory_matrix(values)
        for edit in edits:
            block = edit(block)
        return job(block)


def _run_dense(job_at: Sequence[tuple[slice, Callable[[Floats], T]]], block: Matrix) -> list[T]:
    return [job(block.dense_rows(span)) for span, job in job_at]


def _moments_of(per: Axis, block: Matrix) -> Floats:
    return np.column_stack([block.sums(per), block.squares(per)])


def _round_trip(right: Floats, left: Floats, weights: Floats, block: Matrix) -> Floats:
    images = block.matmat(right) - left @ weights
    return np.vstack([block.rmatmat(images), left.T @ images])


def triangle_of(right: Floats | None, block: Matrix) -> Floats:
    if right is not None and block.is_sparse and block.shape[0] * right.shape[1] <= 4 * BLOCK_ENTRIES:
        return r_factor(block.matmat(right))  # Spares making the block dense.
    return block.triangle(right)


def _filled(per: Axis, fills: Floats, block: Matrix) -> Matrix:
    return block.fill_missing(per, fills)


def _scaled(per: Axis, factors: Floats, block: Matrix) -> Matrix:
    return block.scale(per, factors)


def _shifted(per: Axis, amounts: Floats, block: Matrix) -> Matrix:
    return block.shift(per, amounts)


class BlockedMatrix(Matrix):
    """Each product, and each kind of total, costs one pass over the source. Edits cost none."""

    in_memory = False
    nbytes = 0

    def __init__(
        self,
        source: BlockSource,
        edits: tuple[Edit, ...] = (),
        bounds: Sequence[int] | None = None,
        width: int | None = None,
    ) -> None:
        self.source = source
        self.edits = edits
        self.bounds = [int(bound) for bound in (source.bounds if bounds is None else bounds)]
        self.spans = [slice(start, stop) for start, stop in pairwise(self.bounds)]
        self.shape = (self.bounds[-1], source.shape[1] if width is None else width)
        share_kept = self.shape[0] * self.shape[1] / max(1, source.shape[0] * source.shape[1])
        self.stored = round(source.stored * share_kept)
        self.is_sparse = source.is_sparse
        self._moments: dict[Axis, Floats] = {}

    def _occupied(self) -> list[int]:
        """The numbers of the blocks that still have rows."""
        return [i for i, span in enumerate(self.spans) if span.stop > span.start]

    def _jobs(self, job_for: JobFor[T], numbers: Iterable[int]) -> Jobs[T]:
        for i in numbers:
            yield i, partial(_run_edited, [edit(i) for edit in self.edits], job_for(self.spans[i]))

    def _pass(
        self, job_for: JobFor[T], task: str = READING, only: Sequence[int] | None = None
    ) -> Iterator[tuple[slice, T]]:
        """One pass over the blocks, or over some of them."""
        numbers = self._occupied() if only is None else only
        with closing(self.source.run(self._jobs(job_for, numbers))) as results:
            for i, result in zip(numbers, progress.track(results, task, len(numbers)), strict=True):
                yield self.spans[i], result

    def _stacked(self, job: Callable[[Matrix], Floats], width: int) -> Floats:
        stacked = np.empty((self.shape[0], width))
        for span, part in self._pass(lambda _: job):
            stacked[span] = part
        return stacked

    def _addends(self, job_for: JobFor[Floats], task: str) -> Iterator[Floats]:
        return (part for _, part in self._pass(job_for, task))

    def _summed(
        self, job_for: JobFor[Floats], width: int, task: str = READING, extra_rows: int = 0
    ) -> Floats:
        total = np.zeros((self.shape[1] + extra_rows, width))
        for part in self._addends(job_for, task):
            with np.errstate(over="ignore", invalid="ignore"):
                total += part
        return total

    def matmat(self, right: Floats) -> Floats:
        return self._stacked(methodcaller("matmat", right), right.shape[1])

    def rmatmat(self, left: Floats) -> Floats:
        return self._summed(lambda span: methodcaller("rmatmat", left[span]), left.shape[1])

    def round_trip(self, right: Floats, left: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Aᵀ Y and leftᵀ Y for Y = A @ right − left @ weights, in one pass and without holding Y."""
        both = self._summed(
            lambda span: partial(_round_trip, right, left[span], weights),
            right.shape[1],
            READING,
            len(weights),
        )
        return both[: self.shape[1]], both[self.shape[1] :]

    def rows(self, indices: Indices) -> Floats:
        indices = np.asarray(indices, dtype=np.intp)
        if np.any((indices < -self.shape[0]) | (indices >= self.shape[0])):
            raise IndexError(f"A row index is out of range for {self.shape[0]:,} rows.")
        indices = np.where(indices < 0, indices + self.shape[0], indices)

        def within(span: slice) -> Indices:
            return np.flatnonzero((indices >= span.start) & (indices < span.stop))

        holders = np.unique(np.searchsorted(self.bounds, indices, side="right") - 1).tolist()
        chosen = np.empty((len(indices), self.shape[1]))
        parts = self._pass(
            lambda span: methodcaller("rows", indices[within(span)] - span.start), only=holders
        )
        for span, part in parts:
            chosen[within(span)] = part
        return chosen

    def cols(self, indices: Indices) -> Floats:
        return self._stacked(methodcaller("cols", indices), len(indices))

    def map_rows(
        self, job_for: Callable[[slice], Callable[[Floats], T]], task: str = READING
    ) -> Iterator[tuple[slice, T]]:
        def pieces(span: slice) -> list[tuple[slice, slice]]:
            local = row_spans((span.stop - span.start, self.shape[1]))
            return [(piece, slice(span.start + piece.start, span.start + piece.stop)) for piece in local]

        def block_job(span: slice) -> Callable[[Matrix], list[T]]:
            return partial(_run_dense, [(local, job_for(overall)) for local, overall in pieces(span)])

        for span, results in self._pass(block_job, task):
            yield from zip((overall for _, overall in pieces(span)), results, strict=True)

    def gram(self) -> Floats:
        return self._summed(lambda _: methodcaller("gram"), self.shape[1], FACTORING)

    def triangle(self, right: Floats | None = None) -> Floats:
        parts = self._pass(lambda _: partial(triangle_of, right), FACTORING)
        return stack_triangles(
            (part for _, part in parts), self.shape[1] if right is None else right.shape[1]
        )

    @property
    def T(self) -> Matrix:
        return _Transposed(self)

    def _sums_and_squares(self, per: Axis) -> Floats:
        """Reading costs more than adding, so one pass yields both and they are kept."""
        if per not in self._moments:
            job = partial(_moments_of, per)
            self._moments[per] = self._stacked(job, 2) if per == "rows" else self._summed(lambda _: job, 2)
        return self._moments[per]

    def sums(self, per: Axis) -> Floats:
        return self._sums_and_squares(per)[:, 0].copy()

    def squares(self, per: Axis) -> Floats:
        return self._sums_and_squares(per)[:, 1].copy()

    @cached_property
    def norm_fro(self) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.sqrt(self.squares("rows" if "rows" in self._moments else "cols").sum()))

    def _edited(self, edit: Edit, bounds: Sequence[int] | None = None, width: int | None = None) -> Matrix:
        width = self.shape[1] if width is None else width
        return type(self)(self.source, (*self.edits, edit), bounds or self.bounds, width)

    def _edited_by_vector(
        self, change: Callable[[Axis, Floats, Matrix], Matrix], per: Axis, vector: Floats
    ) -> Matrix:
        spans = self.spans  # Holding `self` in the edit would keep every earlier stage's totals alive.
        return self._edited(lambda i: partial(change, per, vector[spans[i]] if per == "rows" else vector))

    def map_entries(self, function: Callable[[Floats], Floats]) -> Matrix:
        return self._edited(lambda _: methodcaller("map_entries", function))

    def fill_missing(self, per: Axis, fills: Floats) -> Matrix:
        return self._edited_by_vector(_filled, per, fills)

    def scale(self, per: Axis, factors: Floats) -> Matrix:
        return self._edited_by_vector(_scaled, per, factors)

    def shift(self, per: Axis, amounts: Floats) -> Matrix:
        return self._edited_by_vector(_shifted, per, amounts)

    def add_product(self, left: Floats, right: Floats) -> Matrix:
        spans = self.spans
        return self._edited(lambda i: methodcaller("add_product", left[spans[i]], right))

    def take(self, axis: Axis, indices: Indices) -> Matrix:
        if axis == "cols":
            return self._edited(lambda _: methodcaller("take", axis, indices), width=len(indices))
        if np.any(np.diff(indices) < 0):
            raise InputError("A table that is read in blocks cannot be reordered. Sort the indices.")
        starts, cuts = self.bounds, np.searchsorted(indices, self.bounds).tolist()
        return self._edited(
            lambda i: methodcaller("take", axis, indices[cuts[i] : cuts[i + 1]] - starts[i]), bounds=cuts
        )


class _Transposed(Matrix):
    """A matrix that is read in blocks of columns."""

    in_memory = False
    streams_rows = False
    nbytes = 0

    def __init__(self, inner: Matrix) -> None:
        self.inner = inner
        self.shape = (inner.shape[1], inner.shape[0])
        self.stored = inner.stored
        self.is_sparse = inner.is_sparse

    @property
    def T(self) -> Matrix:
        return self.inner

    def matmat(self, right: Floats) -> Floats:
        return self.inner.rmatmat(right)

    def rmatmat(self, left: Floats) -> Floats:
        return self.inner.matmat(left)

    def rows(self, indices: Indices) -> Floats:
        return self.inner.cols(indices).T

    def cols(self, indices: Indices) -> Floats:
        return self.inner.rows(indices).T

    def sums(self, per: Axis) -> Floats:
        return self.inner.sums(other_axis(per))

    def squares(self, per: Axis) -> Floats:
        return self.inner.squares(other_axis(per))

    @cached_property
    def norm_fro(self) -> float:
        return self.inner.norm_fro

    def map_entries(self, function: Callable[[Floats], Floats]) -> Matrix:
        return self.inner.map_entries(function).T

    def fill_missing(self, per: Axis, fills: Floats) -> Matrix:
        return self.inner.fill_missing(other_axis(per), fills).T

    def scale(self, per: Axis, factors: Floats) -> Matrix:
        return self.inner.scale(other_axis(per), factors).T

    def shift(self, per: Axis, amounts: Floats) -> Matrix:
        return self.inner.shift(other_axis(per), amounts).T

    def add_product(self, left: Floats, right: Floats) -> Matrix:
        return self.inner.add_product(right, left).T

    def take(self, axis: Axis, indices: Indices) -> Matrix:
        return self.inner.take(other_axis(axis), indices).T
