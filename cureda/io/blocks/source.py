"""A file whose blocks are read afresh on each pass."""

import hashlib
import os
import platform
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from copy import copy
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


def _listing(folder: Path) -> int:
    """A digest of the name, size and time of every file below a folder, whose own time says nothing."""
    total = 0
    for parent, _, names in os.walk(folder):
        for file in (Path(parent, name) for name in names):
            with suppress(FileNotFoundError):  # It went while the folder was being listed.
                status = file.stat()
                line = os.fsencode(f"{file} {status.st_size} {status.st_mtime_ns}")
                total ^= int.from_bytes(hashlib.blake2b(line, digest_size=16).digest())
    return total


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
        node: str = "",
    ) -> None:
        """`entry_points` are the blocks at which reading can start cheaply; by default, all of them.

        If `path` is a store, the chunks are in its folder `node`.
        """
        self.path, self.read, self.bounds = path, read, bounds
        self.shape = (bounds[-1], width)
        self.is_sparse = nonzeros is not None
        self.stored = bounds[-1] * width if nonzeros is None else nonzeros
        self.entry_points = range(len(bounds) - 1) if entry_points is None else entry_points
        self._host, self._status = platform.node(), path.stat()
        self._chunks = path / node.strip("/") if path.is_dir() else None
        self._listing = None if self._chunks is None else _listing(self._chunks)

    def for_worker(self) -> "FileSource":
        """A copy for one task of many. The client lists the chunks, once for them all."""
        part = copy(self)
        part._chunks = None
        return part

    def _changed(self) -> InputError:
        return InputError(f"{self.path.name} has changed since it was opened. Open it again.")

    def check_chunks(self) -> None:
        if self._chunks is not None and _listing(self._chunks) != self._listing:
            raise self._changed()

    def _check_unchanged(self) -> None:
        try:
            status = self.path.stat()
        except OSError as error:
            raise InputError(
                f"Cannot reach {self.path} from {platform.node()}: {error.strerror}. A table that is read in "
                "blocks must stay in place, and every worker of a cluster must see it at that path."
            ) from error
        # Another machine may hold a copy, whose time differs.
        is_touched = platform.node() == self._host and status.st_mtime_ns != self._status.st_mtime_ns
        if self.path.is_file() and (is_touched or status.st_size != self._status.st_size):
            raise self._changed()
        self.check_chunks()

    def run(self, jobs: Jobs[T]) -> Generator[T, None, None]:
        self._check_unchanged()
        to_read, to_run = tee(jobs)
        spans = (slice(self.bounds[i], self.bounds[i + 1]) for i, _ in to_read)
        with closing(self.read(spans)) as blocks:
            for _, job in to_run:
                with reporting_damage(self.path.name):
                    values = next(blocks)
                yield job(values)
        self._check_unchanged()  # A pass may have read some old values and some new.

    def as_matrix(self, axis: Axis) -> Matrix:
        """The table of which this source's rows are the rows, or the columns."""
        return BlockedMatrix(self).along(axis)
