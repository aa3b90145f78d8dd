"""The matrix of an AnnData file or store, left on disk."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from cureda.io.blocks.arrays import dense_in_blocks, sparse_in_blocks
from cureda.io.formats.h5ad import annotated, choose_layer, sparse_layout
from cureda.io.formats.hdf5 import is_group, open_hdf5
from cureda.io.job import Job
from cureda.io.sources.files import InputFile
from cureda.matrix import Matrix
from cureda.table import Table

NodeOpener = Callable[[Path, str], AbstractContextManager[Any]]
"""Opens the HDF5 or Zarr node of this name in this file or store."""

_BYTES_PER_STORED_ENTRY = 12


def node_in_blocks(path: Path, node: Any, open_node: NodeOpener) -> Matrix:
    reopen = partial(open_node, path, node.name)
    if not is_group(node):
        return dense_in_blocks(path, reopen, node.name)
    layout, shape = sparse_layout(node)
    return sparse_in_blocks(path, reopen, shape, "rows" if layout == "csr" else "cols", node.name)


def node_bytes(node: Any) -> int:
    if is_group(node):
        return _BYTES_PER_STORED_ENTRY * int(node["data"].shape[0]) if "data" in node else 0
    return 8 * int(math.prod(node.shape or ()))


@contextmanager
def _open_hdf5_node(path: Path, name: str) -> Iterator[Any]:
    import h5py

    with h5py.File(path, "r") as root:
        yield root[name]


def h5ad_bytes(path: Path) -> int:
    with open_hdf5(InputFile.from_path(path)) as root:
        names = ("X", "raw/X", *(f"layers/{name}" for name in root.get("layers", ())))
        return max((node_bytes(root[name]) for name in names if name in root), default=0)


def open_h5ad(path: Path, job: Job) -> Table:
    with open_hdf5(job.file) as root:
        node, var_path = choose_layer(root, job)
        return annotated(job, root, node_in_blocks(path, node, _open_hdf5_node), var_path)
