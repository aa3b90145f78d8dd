"""A file whose blocks are read afresh on each pass."""

import platform
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from itertools import tee
from pathlib import Path
from typing import Any, TypeVar

from cureda.errors import InputError
from cureda.io.sources.files import reporting_damage
from cureda.matrix import Axis, BlockedMatrix, Matrix
from cureda.matrix.blocked import Jobs

T = TypeVar("T")
Reader = Callable[[Iterable[slice]], Generator[Any, None, None]]
"""Yields the values of each run of rows, given in ascending order. Picklable, so that workers can use it."""


class FileSource:
    def __init__(
        self,
        path: Path,
        read: Reader,
        bounds: Sequence[int],
        width: int,
        *,
        nonzeros: int | None = None,
        entry_points: Sequence[int] | None = None,
    ) -> None:
        """`entry_points` are the blocks at which reading can start cheaply; by default, all of them."""
        self.path, self.read, self.bounds = path, read, bounds
        self.shape = (bounds[-1], width)
        self.is_sparse = nonzeros is not None
        self.stored = bounds[-1] * width if nonzeros is None else nonzeros
        self.entry_points = range(len(bounds) - 1) if entry_points is None else entry_points
        self._host, self._status = platform.node(), path.stat()

    def _check_unchanged(self) -> None:
        try:
            status = self.path.stat()
        except OSError as error:
            raise InputError(
                f"Cannot reach {self.path} from {platform.node()}: {error.strerror}. A table that is read in "
                "blocks must stay in place, and every worker of a cluster must see it at that path."
            ) from error
        # Another machine may hold a copy, whose time differs.
        is_here = platform.node() == self._host
        is_touched = is_here and status.st_mtime_ns != self._status.st_mtime_ns
        if is_touched or (self.path.is_file() and status.st_size != self._status.st_size):
            raise InputError(f"{self.path.name} has changed since it was opened. Open it again.")

    def run(self, jobs: Jobs[T]) -> Generator[T, None, None]:
        self._check_unchanged()
        to_read, to_run = tee(jobs)
        spans = (slice(self.bounds[i], self.bounds[i + 1]) for i, _ in to_read)
        with closing(self.read(spans)) as blocks:
            for _, job in to_run:
                with reporting_damage(self.path.name):
                    values = next(blocks)
                yield job(values)

    def as_matrix(self, axis: Axis) -> Matrix:
        """The table of which this source's rows are the rows, or the columns."""
        return BlockedMatrix(self).along(axis)
