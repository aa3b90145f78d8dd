"""Blocks from stored arrays that can be sliced: dense ones, and the three arrays of a sparse matrix."""

from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from cureda.io.blocks.source import FileSource
from cureda.io.sources.files import check_shape
from cureda.matrix import Axis, Matrix
from cureda.matrix.cutting import block_axis, dense_bounds, sparse_bounds
from cureda.matrix.in_memory import check_form

Opener = Callable[[], AbstractContextManager[Any]]
"""Opens the array, or the group of a sparse matrix's arrays. Picklable, so that workers can use it."""

_PAGE = (1, 512)
"""An array without chunks is still read by the disk in pieces of about this shape."""


def _read_dense(open_array: Opener, axis: Axis, spans: Iterable[slice]) -> Generator[Any, None, None]:
    with open_array() as array:
        for span in spans:
            yield array[span, :] if axis == "rows" else array[:, span].T


def dense_in_blocks(path: Path, open_array: Opener, node: str = "") -> Matrix:
    with open_array() as array:
        check_form(array)
        shape, chunk = array.shape, array.chunks
    check_shape(path.name, shape, entries=0)
    axis = block_axis(shape, chunk or _PAGE)
    height, width = shape if axis == "rows" else shape[::-1]
    bounds = dense_bounds((height, width), chunk[axis == "cols"] if chunk else 1)
    return FileSource(path, partial(_read_dense, open_array, axis), bounds, width, node=node).as_matrix(axis)


def _read_sparse(open_group: Opener, width: int, spans: Iterable[slice]) -> Generator[Any, None, None]:
    with open_group() as group:
        for span in spans:
            starts = np.asarray(group["indptr"][span.start : span.stop + 1], dtype=np.int64)
            held = slice(int(starts[0]), int(starts[-1]))
            data, indices = np.asarray(group["data"][held], dtype=np.float64), group["indices"][held]
            starts = (starts - starts[0]).astype(np.int32 if len(data) < 2**31 else np.int64)
            block = sp.csr_array((data, indices, starts), shape=(len(starts) - 1, width))
            block.check_format(full_check=True)  # SciPy's kernels trust the indices, and crash on bad ones.
            yield block


def sparse_in_blocks(path: Path, open_group: Opener, shape: tuple[int, int], axis: Axis, node: str) -> Matrix:
    """A CSR matrix has its blocks along "rows", and a CSC one along "cols"."""
    height, width = shape if axis == "rows" else shape[::-1]
    check_shape(path.name, shape, entries=0)
    with open_group() as group:
        if group["indptr"].shape != (height + 1,) or group["data"].dtype.kind not in "biuf":
            raise ValueError(f"its sparse matrix is not one of {shape[0]:,} × {shape[1]:,} real numbers")
        indptr = np.asarray(group["indptr"][:], dtype=np.int64)
        if indptr[0] != 0 or np.any(np.diff(indptr) < 0) or indptr[-1] > group["data"].shape[0]:
            raise ValueError("the index of its sparse matrix is inconsistent")
    read = partial(_read_sparse, open_group, width)
    source = FileSource(path, read, sparse_bounds(indptr), width, nonzeros=int(indptr[-1]), node=node)
    return source.as_matrix(axis)
