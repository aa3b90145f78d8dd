"""Parquet and Feather."""

import json
import re
from typing import Any

import pyarrow as pa

from cureda.errors import InputError
from cureda.io.grid.cells import Grid, is_text
from cureda.io.grid.columns import holds_numbers
from cureda.io.grid.layout import table_of_grid
from cureda.io.job import Job
from cureda.io.sources.files import InputFile, check_shape, reporting_damage
from cureda.table import Table


def is_parquet(file: InputFile) -> bool:
    return file.head.startswith(b"PAR1") and not file.head_text


def is_feather(file: InputFile) -> bool:
    return file.head.startswith(b"ARROW1\0\0")


def _simple(column: Any) -> Any:
    """The column as numbers or as text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_float16(column.type):
        return pa.array(column.to_numpy().astype(float))
    if pa.types.is_decimal(column.type):  # By way of its digits, since a direct cast may round wrongly.
        return column.cast(pa.string())
    if is_text(column) or holds_numbers(column):
        return column
    try:
        return column.cast(pa.large_string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array(
            [None if cell is None else str(cell) for cell in column.to_pylist()], pa.large_string()
        )


def grid_of_arrow(table: pa.Table) -> Grid:
    """An Arrow table or its first rows as a grid. The index of a pandas frame becomes the label column."""
    about = json.loads((table.schema.metadata or {}).get(b"pandas", b"{}"))
    stored = list(table.column_names)
    index = [stored.index(name) for name in about.get("index_columns", ()) if name in stored]
    order = index + [position for position in range(len(stored)) if position not in index]
    names = [re.sub(r"^__index_level_\d+__$", "", stored[position]) for position in order]
    columns = [_simple(table.column(position)) for position in order]
    return Grid(columns, names, unit="row", label_column=0 if index else None)


def arrow_grid(job: Job) -> Grid:
    from pyarrow import ipc, parquet

    with job.file.seekable() as stream, reporting_damage(job.name, pa.ArrowException):
        if is_feather(job.file):
            table = ipc.open_file(pa.BufferReader(stream.read())).read_all()
        else:
            # Given a Python file, Arrow's threads call back into Python, and can hang its exit.
            file = parquet.ParquetFile(pa.BufferReader(stream.read()))
            check_shape(job.name, (file.metadata.num_rows, 2 * file.metadata.num_columns))
            table = file.read()
        table.validate(full=True)
        grid = grid_of_arrow(table)
    if not len(grid):
        raise InputError(f"{job.name} is empty. Give a file that holds a table.")
    return grid


def read(job: Job) -> Table:
    return table_of_grid(arrow_grid(job), job)
