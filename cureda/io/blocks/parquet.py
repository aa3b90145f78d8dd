"""A Parquet table whose numbers stay on disk. The roles of its columns are judged on its first rows."""

from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from cureda._support.wording import listed
from cureda.errors import InputError
from cureda.io.assembly import assemble, frame_of, guess_nature
from cureda.io.blocks.parquet_values import open_file, parquet_in_blocks
from cureda.io.formats.arrow import grid_of_arrow, with_range_index
from cureda.io.grid.cells import Grid
from cureda.io.grid.columns import Columns, holds_numbers
from cureda.io.grid.layout import table_of_grid
from cureda.io.grid.roles import assign_roles
from cureda.io.job import Job
from cureda.io.sources.files import check_shape
from cureda.matrix import Floats
from cureda.table import Table

_HEAD_CELLS = 2**20
_FEWEST_HEAD_ROWS = 30
_COLUMNS_AT_A_TIME = 32
_FIX = "Or turn off the option on_disk, to load the file whole."


def parquet_bytes(path: Path) -> int:
    with open_file(path) as file:
        return 8 * int(file.metadata.num_rows * file.metadata.num_columns)


def _head(file: Any) -> pa.Table:
    """The first rows, taken a few columns at a time because Arrow needs megabytes for each."""
    schema = file.schema_arrow
    height = min(file.metadata.num_rows, max(_FEWEST_HEAD_ROWS, _HEAD_CELLS // len(schema)))
    columns = []
    for first in range(0, len(schema), _COLUMNS_AT_A_TIME):
        names, batches = schema.names[first : first + _COLUMNS_AT_A_TIME], []
        for batch in file.iter_batches(height, columns=names, use_threads=False):
            batches.append(batch)
            if sum(map(len, batches)) >= height:
                break
        columns += pa.Table.from_batches(batches).slice(0, height).columns
    return with_range_index(pa.table(columns, schema.names, metadata=schema.metadata), file.metadata.num_rows)


def _stored_fields(schema: Any) -> list[Any]:
    """The field behind each column of the grid, which moves an index to the front."""
    positions = pa.table(
        [[position] for position in range(len(schema))], schema.names, metadata=schema.metadata
    )
    return [schema.field(column[0].as_py()) for column in grid_of_arrow(positions).columns]


def _require_grid_of_numbers(head: Grid, job: Job) -> None:
    trial = Job(job.file, job.options)
    table_of_grid(head, trial)
    if (layout := trial.in_force["layout"]) != "wide":
        raise InputError(
            f"{job.name} has the layout {layout!r}, and only a grid of numbers can be read in blocks. "
            f"If it is one, set the option layout to wide. {_FIX}"
        )


def _without(marks: list[float], values: Floats) -> Floats:
    return np.where(np.isin(values, marks), np.nan, values)


def _numeric_marks(job: Job) -> list[float]:
    marks = []
    for mark in job.options.missing_marks or ():
        with suppress(ValueError):
            marks.append(float(mark))
    return marks


def open_parquet(path: Path, job: Job) -> Table:
    with open_file(path) as file:
        schema = file.schema_arrow
        check_shape(job.name, (file.metadata.num_rows, len(schema)), entries=0)
        if not file.metadata.num_rows or not len(schema):
            raise InputError(f"{job.name} is empty. Give a file that holds a table.")
        if repeated := [name for name, count in Counter(schema.names).items() if count > 1]:
            raise InputError(
                f"{job.name} has several columns named {listed(repeated, 3)}. Rename them. {_FIX}"
            )
        start = _head(file)
        head, fields = grid_of_arrow(start), _stored_fields(start.schema)
        _require_grid_of_numbers(head, job)
        job.settle("layout", "wide")
        roles = assign_roles(columns := Columns(head, job))
        first_values = columns.values[roles.values].T
        measured = [fields[column] for column in roles.values]
        if texts := [f.name for f in measured if not (holds_numbers(f) or pa.types.is_boolean(f.type))]:
            raise InputError(f"{job.name} stores {listed(texts, 3)} as text. Store them as numbers. {_FIX}")

        def cells(column: int) -> list[str]:
            name = fields[column].name
            if name in schema.names:
                stored = file.read([name])
            else:
                rows = pa.table({"": pa.nulls(file.metadata.num_rows)}, metadata=schema.metadata)
                stored = with_range_index(rows).select([name])
            return grid_of_arrow(stored.replace_schema_metadata()).texts(0)

        row_labels = None if roles.label is None else cells(roles.label)
        row_meta = frame_of((head.titles[column], cells(column)) for column in roles.annotations)
    values = parquet_in_blocks(path, [field.name for field in measured])
    if marks := _numeric_marks(job):
        values = values.map_entries(partial(_without, marks))
    col_labels = [head.titles[column] for column in roles.values]
    nature = guess_nature(
        "" if roles.label is None else head.names[roles.label],
        row_labels or (),
        col_labels,
        values=first_values,
    )
    return assemble(job, values, nature, row_labels, col_labels, row_meta, axis_is_guess=True)
