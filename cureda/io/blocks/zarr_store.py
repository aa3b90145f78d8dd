"""A Zarr folder: one array, a group of arrays, or an AnnData store."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cureda._support.memory import available_memory
from cureda.errors import InputError
from cureda.io.assembly import assemble, guess_nature
from cureda.io.blocks.annotated import node_bytes, node_in_blocks
from cureda.io.formats.arrays import choose_array, compressed_sparse, match_labels
from cureda.io.formats.h5ad import annotated, choose_layer, sparse_layout
from cureda.io.formats.hdf5 import is_group, load, load_table, strings
from cureda.io.job import Job
from cureda.table import Table

_WORKING_COPIES = 3
"""How many times its own size a table takes while it is read and prepared."""


def _array_metadata(folder: Path) -> dict[str, Any] | None:
    """What this folder says of its array, in either version of the format, or None if it is not one."""
    found = [
        json.loads(file.read_bytes()) for name in (".zarray", "zarr.json") if (file := folder / name).exists()
    ]
    arrays = [metadata for metadata in found if "shape" in metadata]
    return arrays[0] | arrays[-1] if arrays else None


def _array_names(store: Path) -> list[str]:
    """The path of each array in the store, none of which is pickled."""
    names = []
    for folder, subfolders, _ in os.walk(store):
        if (metadata := _array_metadata(Path(folder))) is None:
            if links := [name for name in subfolders if Path(folder, name).is_symlink()]:
                raise InputError(
                    f"{store.name} holds a link, {links[0]!r}, which is not followed. Copy it in."
                )
            continue
        subfolders.clear()  # They hold only chunks, perhaps millions.
        name = "/".join(Path(folder).relative_to(store).parts)
        if "pickle" in json.dumps([metadata.get(key) for key in ("filters", "compressor", "codecs")]).lower():
            raise InputError(
                f"{store.name}/{name} is stored as a pickle, and loading one could run code. "
                "Save it again with another codec."
            )
        names.append(name)
    return sorted(names)


@contextmanager
def _open_node(store: Path, name: str) -> Iterator[Any]:
    try:
        import zarr
    except ImportError as error:
        raise InputError(
            f"Reading {store.name} needs Zarr, which is not installed. Install the extra cureda[zarr]: "
            'run pip install ".[zarr]" in the checkout, or pip install zarr.'
        ) from error
    name = name.strip("/")
    if _array_metadata(store / name) is not None:
        yield zarr.open_array(store, path=name, mode="r")
    else:
        # Consolidated metadata would stand in for the files that were checked for pickles.
        yield zarr.open_group(store, path=name, mode="r", use_consolidated=False)


def zarr_bytes(store: Path) -> int:
    """The size of the largest array; the values of a sparse matrix stand for all of it."""
    sizes = [0]
    for name in _array_names(store):
        with _open_node(store, name) as array:
            sizes.append(node_bytes(array))
    return max(sizes)


def _values(store: Path, node: Any, job: Job) -> Any:
    on_disk = job.options.on_disk
    if on_disk is None and (on_disk := _WORKING_COPIES * node_bytes(node) > available_memory()):
        job.note("The table is too large for the free memory, so it stays on disk and is read in blocks.")
    job.settle("on_disk", on_disk)
    if on_disk:
        return node_in_blocks(store, node, _open_node)
    if not is_group(node):
        return load_table(node, job.name)
    layout, shape = sparse_layout(node)
    data, indices, starts = (load(node[part]) for part in ("data", "indices", "indptr"))
    return compressed_sparse(layout, (data, indices, starts), shape, job.name)


def open_zarr(store: Path, job: Job) -> Table:
    names = _array_names(store)
    with _open_node(store, "") as root:
        if not is_group(root):
            return assemble(job, _values(store, root, job), guess_nature("", (), ()), axis_is_guess=True)
        if "obs" in root and "var" in root:
            node, var_path = choose_layer(root, job)
            return annotated(job, root, _values(store, node, job), var_path)
        arrays = {name: root[name] for name in names}
        shapes = {name: a.shape for name, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "biuf"}
        values = _values(store, arrays[choose_array(job, shapes)], job)
        texts = {name: a for name, a in arrays.items() if a.ndim == 1 and a.dtype.kind in "OSTU"}
        lists = {name: strings(load(a)) for name, a in texts.items() if a.shape[0] in values.shape}
    rows, cols = match_labels(job, values.shape, lists)
    return assemble(job, values, guess_nature("", rows or (), cols or ()), rows, cols, axis_is_guess=True)
