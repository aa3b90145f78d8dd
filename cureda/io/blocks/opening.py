"""The formats whose values can stay on disk."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from cureda.errors import InputError
from cureda.io.blocks.annotated import h5ad_bytes, open_h5ad
from cureda.io.blocks.npy import npy_bytes, open_npy
from cureda.io.blocks.parquet import open_parquet, parquet_bytes
from cureda.io.blocks.zarr_store import open_zarr, zarr_bytes
from cureda.io.job import Job
from cureda.io.options import ReadOptions
from cureda.io.sources.files import InputFile, reporting_damage
from cureda.table import Table


class _Format(NamedTuple):
    open: Callable[[Path, Job], Table]
    size: Callable[[Path], int]


_FORMATS = {
    "npy": _Format(open_npy, npy_bytes),
    "parquet": _Format(open_parquet, parquet_bytes),
    "h5ad": _Format(open_h5ad, h5ad_bytes),
    "zarr": _Format(open_zarr, zarr_bytes),
}


def _format(name: str) -> _Format:
    if name not in _FORMATS:
        raise InputError(f"{name!r} cannot be read in blocks. Convert it to one of {', '.join(_FORMATS)}.")
    return _FORMATS[name]


def dense_or_stored_bytes(path: str | PathLike[str], format_name: str) -> int:
    """About how much memory the file's largest matrix would take once loaded, judged from its header."""
    with reporting_damage(Path(path).name, pa.ArrowException):
        return _format(format_name).size(Path(path))


def open_in_blocks(path: str | PathLike[str], format_name: str, options: ReadOptions) -> Table:
    """A Table with its labels and annotations in memory, and its values read from `path` on each pass.

    A Zarr store is loaded whole if `options.on_disk` is False, or is None and the store fits in memory.
    """
    name, path = Path(path).absolute().name, Path(path).resolve()
    # A store is a folder, and gives the job only its name.
    job = Job(InputFile.from_bytes(name, b"") if path.is_dir() else InputFile.from_path(path, name), options)
    with reporting_damage(name, pa.ArrowException):
        table = _format(format_name).open(path, job)
    reading = {"format": format_name, **job.in_force, "choices": job.choices}
    return replace(table, notes=[*job.notes, *table.notes], about=replace(table.about, reading=reading))
