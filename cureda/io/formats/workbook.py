"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from cureda._support.memory import require_memory
from cureda._support.wording import listed
from cureda.errors import InputError
from cureda.io.grid.cells import Grid, Row, grid_of_rows, trim
from cureda.io.grid.header import find_header
from cureda.io.grid.layout import table_of_grid
from cureda.io.grid.numbers import is_number
from cureda.io.grid.remarks import drop_remarks
from cureda.io.job import Job
from cureda.io.sources.archives import is_zip, zip_names
from cureda.io.sources.files import InputFile, damaged, reporting_damage
from cureda.table import Table

_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_HEAD_ROWS = 100
_BYTES_PER_CELL = 100
_MOST_EMPTY_CELLS = 10**8


def recognises(file: InputFile) -> bool:
    parts = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
    return file.head.startswith(_OLD_EXCEL) or not parts.isdisjoint(zip_names(file))


def _check_extents(name: str, data: bytes) -> None:
    """The reader allocates the rectangle around a sheet's cells, so one far cell can fill the memory."""
    with reporting_damage(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            if not (member.startswith("xl/") and "sheet" in member and member.endswith(".xml")):
                continue
            rows, width, cells = 0, 0, 0
            with archive.open(member) as stream:
                while chunk := stream.read(2**22):
                    # Cells that only carry a style end in "/>", and take no room.
                    found = re.findall(
                        rb"""c [^>]*?\br=["']([A-Z]{1,7})([0-9]{1,10})["'][^>]*(?<!/)>""", chunk
                    )
                    cells += len(found)
                    rows = max([rows, *map(int, {row for _, row in found})])
                    width = max([width, *map(_column_number, {letters for letters, _ in found})])
            fix = "Delete the stray cells far from the table, or save the sheet as CSV."
            if rows * width - cells > _MOST_EMPTY_CELLS:
                raise InputError(
                    f"A sheet of {name} spans {rows:,} × {width:,} cells, nearly all empty. {fix}"
                )
            require_memory(_BYTES_PER_CELL * rows * width, f"A {rows:,} × {width:,} sheet of {name}", fix)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


@contextmanager
def _reporting_faults(name: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        with reporting_damage(name, CalamineError):
            try:
                yield
            except PasswordError as error:
                raise InputError(f"{name} is protected by a password. Save a copy without one.") from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported.
            raise
        raise damaged(name, str(error)) from error


def cell_text(cell: Any) -> str:
    """A typed cell as it would be typed. The text of a float leads back to exactly that float."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell)


def _richness(rows: list[list[Any]]) -> float:
    """About how many numbers a sheet holds."""
    sampled = rows[:: len(rows) // 50 + 1]
    return (
        sum(is_number(cell_text(cell)) for row in sampled for cell in row[:500])
        * len(rows)
        / max(len(sampled), 1)
    )


def sheet_names(file: InputFile) -> list[str]:
    from python_calamine import CalamineWorkbook

    data = file.read()
    with _reporting_faults(file.name):
        return CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names


def _choose_sheet(job: Job, data: bytes, *, wants_numbers: bool) -> list[list[Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _reporting_faults(job.name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in about]
        shown = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible] or names
        wanted = shown if job.options.sheet is None else [job.choose("sheet", names)]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in wanted}
    filled = [name for name, rows in sheets.items() if rows]
    if not filled:
        where = job.name if job.options.sheet is None else f"Sheet {wanted[0]!r} of {job.name}"
        raise InputError(f"{where} is empty. Give a sheet that holds a table.")
    # A cover sheet or a list of samples often comes before the data.
    richness = {name: _richness(sheets[name]) * wants_numbers for name in filled}
    name = job.choose("sheet", names, next(n for n in filled if richness[n] >= max(richness.values()) / 2))
    if len(names) > 1 and job.options.sheet is None:
        job.note(f"Read the sheet {name!r}. The workbook also has {listed([n for n in names if n != name])}.")
    return sheets[name]


def workbook_grid(job: Job, *, assume_header: bool = False) -> Grid:
    data = job.file.read()
    if is_zip(job.file):
        _check_extents(job.name, data)
    sheet = _choose_sheet(job, data, wants_numbers=not assume_header)
    margin = next((c for c in range(len(sheet[0])) if any(row[c] != "" for row in sheet)), 0)

    def rows(first: int) -> Iterator[Row]:
        for line, cells in enumerate(islice(sheet, first - 1, None), first):
            yield Row(line, list(map(cell_text, cells[margin:])))

    filled = (
        Row(line, list(map(trim, cells)))
        for line, cells in rows((job.options.skip_rows or 0) + 1)
        if any(cells)
    )
    header = find_header(list(islice(filled, _HEAD_ROWS)), job, "row", assume_header=assume_header)
    grid = grid_of_rows(rows(header.body_line), header.names, "row")
    grid.header_notes = header.notes
    grid.label_column = 0 if header.names_rows else None
    return drop_remarks(grid, job)


def read(job: Job) -> Table:
    return table_of_grid(workbook_grid(job), job)
