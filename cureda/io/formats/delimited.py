"""CSV, TSV and other delimited text."""

import re
from itertools import islice

from cureda._support.memory import require_memory
from cureda.errors import InputError
from cureda.io.declaring import NONE
from cureda.io.grid.cells import Grid
from cureda.io.grid.dialect import SEPARATOR_NAMES, guess_dialect, head_text, trimmed_rows
from cureda.io.grid.header import find_header
from cureda.io.grid.layout import table_of_grid
from cureda.io.grid.numbers import is_number
from cureda.io.grid.remarks import drop_remarks
from cureda.io.grid.splitting import WHITESPACE, Dialect, offset_of_line, split_body
from cureda.io.job import Job
from cureda.io.options import ReadOptions
from cureda.io.sources.files import InputFile
from cureda.table import Table

_BYTES_PER_COLUMN = 3000


def recognises(file: InputFile) -> bool:
    return bool(file.head_text)


def share_of_numbers(file: InputFile) -> float:
    """Roughly how much of a text file's start, after its first column, is numbers."""
    text = file.head_text
    dialect = guess_dialect(text, ReadOptions()) or Dialect("\t")
    rows = [row.cells for row in islice(dialect.rows(text), 60) if not row.cells[0].startswith("#")]
    cells = [cell.strip() for row in rows[len(rows) > 1 :] for cell in row[1:200] if cell.strip()]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def delimited_grid(job: Job, *, assume_header: bool = False) -> Grid:
    data = job.utf8()
    # What is skipped may hold anything, such as an open quote, so it is not even split.
    skipped = job.options.skip_rows or 0
    text, _ = head_text(data[offset_of_line(data, skipped + 1) :] if skipped else data)
    if not re.search(rb"[^\s,;]", data):
        raise InputError(f"{job.name} is empty. Give a file that holds a table.")
    fields = max(map(text.count, SEPARATOR_NAMES)) // (text.count("\n") or 1)
    require_memory(_BYTES_PER_COLUMN * fields, f"A table of {fields:,} columns", "Save it transposed.")
    text = "\n" * min(skipped, len(data)) + text
    found = guess_dialect(text, job.options)
    dialect = found or Dialect("\t")
    mark = dialect.separator
    job.settle("separator", SEPARATOR_NAMES[mark] if mark in ("\t", WHITESPACE) else mark)
    job.settle("quote", dialect.quote or NONE)
    if job.options.separator is None:
        kind = f"{SEPARATOR_NAMES.get(mark, repr(mark))}-separated text" if found else "a single column"
        job.note(f"{job.name} was read as {kind}.")
    header = find_header(trimmed_rows(text, dialect), job, assume_header=assume_header)
    grid = split_body(data, header.body_line, dialect, header.names, job.name)
    return drop_remarks(header.mark(grid), job)


def read(job: Job) -> Table:
    return table_of_grid(delimited_grid(job), job)
