"""Blocks from the numeric columns of a Parquet file."""

import shutil
import tempfile
import threading
import weakref
from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cureda._support import progress
from cureda._support.memory import format_bytes
from cureda.errors import InputError
from cureda.io.blocks.raw import RawArray
from cureda.io.blocks.source import FileSource
from cureda.matrix import Floats, Matrix
from cureda.matrix.cutting import dense_bounds, long_axis

_DECODER_BYTES = 3 * 2**20
"""What Arrow holds for each column that it is part-way through: a dictionary and a page, packed and not."""
_MOST_DECODER_BYTES = 192 * 2**20
_COLUMN_BATCH = 2**20


def open_file(path: Path) -> Any:
    # By default Arrow fetches whole row groups ahead, and one row group can be the whole file.
    return pq.ParquetFile(path, buffer_size=2**16, pre_buffer=False)


def _floats(column: Any) -> Floats:
    if pa.types.is_decimal(column.type):  # By way of its digits, since a direct cast may round wrongly.
        column = column.cast(pa.string())
    if not pa.types.is_float64(column.type):
        column = column.cast(pa.float64(), safe=False)
    return np.asarray(column.to_numpy(zero_copy_only=False))


def _group_starts(metadata: Any) -> list[int]:
    return [0, *accumulate(metadata.row_group(i).num_rows for i in range(metadata.num_row_groups))]


def _batches_from(file: Any, names: Sequence[str], first_group: int, size: int) -> Iterator[Any]:
    for group in range(first_group, file.num_row_groups):
        yield from file.iter_batches(size, [group], names, use_threads=False)


def _stream_rows(path: Path, names: Sequence[str], spans: Iterable[slice]) -> Generator[Floats, None, None]:
    """A row group can only be decoded from its top, so the place in it is kept from block to block."""
    with open_file(path) as file:
        group_starts = _group_starts(file.metadata)
        batches: Iterator[Any] = iter(())
        batch: Any = None
        start = stop = -1  # The rows that `batch` holds.
        for span in spans:
            group = int(np.searchsorted(group_starts, span.start, side="right")) - 1
            if stop < group_starts[group]:
                batches = _batches_from(file, names, group, span.stop - span.start)
                start = stop = group_starts[group]
            block, row = np.empty((len(names), span.stop - span.start)), span.start
            while row < span.stop:
                while stop <= row:
                    batch = next(batches)
                    start, stop = stop, stop + batch.num_rows
                end = min(stop, span.stop)
                for target, column in zip(block, batch.columns, strict=True):
                    target[row - span.start : end - span.start] = _floats(column)[row - start : end - start]
                row = end
            yield block.T


def _read_columns(path: Path, names: Sequence[str], spans: Iterable[slice]) -> Generator[Floats, None, None]:
    with open_file(path) as file:
        for span in spans:
            yield np.array([_floats(column) for column in file.read(names[span], use_threads=False).columns])


class _UnpackedRows:
    """Reads rows from a temporary plain copy, made a column at a time when they are first wanted.

    This is for row groups so tall and wide that decoding all their columns together would fill memory.
    The copy has no name, so it vanishes however the process ends.
    """

    def __init__(self, path: Path, names: Sequence[str], height: int) -> None:
        self._path, self._names, self._height = path, names, height
        self._copy: RawArray | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker cannot see this process's copy, and streams the file itself."""
        return partial, (_stream_rows, self._path, self._names)

    def _unpack(self) -> RawArray:
        needed, folder = 8 * self._height * len(self._names), tempfile.gettempdir()
        if needed > shutil.disk_usage(folder).free:
            raise InputError(
                f"The row groups of {self._path.name} are too large to stream, and unpacking them needs "
                f"{format_bytes(needed)} in {folder}. Set TMPDIR to a folder with room, or write the file "
                "with a smaller row_group_size."
            )
        plain = tempfile.TemporaryFile()  # noqa: SIM115 - It lives as long as this reader.
        close = weakref.finalize(self, plain.close)
        try:
            with open_file(self._path) as file:
                for name in progress.track(self._names, f"Unpacking {self._path.name}", len(self._names)):
                    for batch in _batches_from(file, [name], 0, _COLUMN_BATCH):
                        plain.write(_floats(batch.column(0)).data)
        except BaseException:
            close()
            raise
        return RawArray(plain, 0, (len(self._names), self._height), np.dtype(np.float64))

    def __call__(self, spans: Iterable[slice]) -> Generator[Floats, None, None]:
        for span in spans:
            with self._lock:
                self._copy = self._copy or self._unpack()
                block = self._copy[:, span]
            yield block.T


def parquet_in_blocks(path: Path, names: Sequence[str]) -> Matrix:
    """The named columns, whose names are distinct, in that order."""
    with open_file(path) as file:
        group_starts = _group_starts(file.metadata)
    height, width = group_starts[-1], len(names)
    if long_axis((height, width)) == "cols":
        read = partial(_read_columns, path, names)
        return FileSource(path, read, dense_bounds((width, height)), height).as_matrix("cols")
    bounds = dense_bounds((height, width))
    entry_points = np.unique(np.searchsorted(bounds, group_starts[:-1])).tolist()
    decoder_bytes = width * min(_DECODER_BYTES, 3 * 8 * int(np.diff(group_starts).max(initial=0)))
    if decoder_bytes > _MOST_DECODER_BYTES:
        unpacked = _UnpackedRows(path, names, height)
        return FileSource(path, unpacked, bounds, width, entry_points=entry_points).as_matrix("rows")
    read = partial(_stream_rows, path, names)
    return FileSource(path, read, bounds, width, entry_points=entry_points).as_matrix("rows")
