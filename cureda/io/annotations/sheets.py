"""Read a sample sheet or a feature file, and find its column of labels."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cureda.errors import InputError
from cureda.io.annotations.matching import Matches, match
from cureda.io.assembly import distinct_name, typed
from cureda.io.declaring import ChoiceNeeded
from cureda.io.formats import arrow, geo_text, records, workbook
from cureda.io.formats.delimited import delimited_grid
from cureda.io.formats.r import saved
from cureda.io.formats.recognition import require_format
from cureda.io.grid import names as known
from cureda.io.grid.cells import Grid
from cureda.io.job import Job
from cureda.io.options import ReadOptions
from cureda.io.sources.files import InputFile

_FEWEST_KEY_COLUMNS = 30
_LOOSELY_MATCHED_CELLS = 200_000
_LABELS_TRIED = 500


@dataclass
class Sheet:
    name: str
    columns: dict[str, Any]
    """Lists of cells as typed, or the Series of a DataFrame."""
    decimal: str = "."
    header_is_guess: bool = False
    of_samples: bool = False

    def match(self, labels: Sequence[str], column: str) -> Matches:
        return match(labels, self.keys(column), by_starts=self.of_samples)

    def keys(self, column: str) -> list[str]:
        cells = self.columns[column]
        return (
            cells
            if isinstance(cells, list)
            else ["" if pd.isna(c) else str(c).strip() for c in cells.tolist()]
        )

    def take(self, column: str, rows: list[int]) -> pd.Series:
        """These rows of a column, with -1 for none. Rows that are not taken do not sway its type."""
        cells = self.columns[column]
        if isinstance(cells, list):
            return typed(column, [cells[row] if row >= 0 else "" for row in rows], self.decimal)
        return cells.reset_index(drop=True).reindex(rows)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))


def sheet_of_frame(frame: pd.DataFrame, name: str) -> Sheet:
    columns: dict[str, Any] = {}
    for level, title in enumerate(frame.index.names):
        columns[distinct_name(str(title or "index"), columns)] = pd.Series(
            frame.index.get_level_values(level)
        )
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        columns.clear()
    for position, title in enumerate(frame.columns):
        columns[distinct_name(str(title), columns)] = frame.iloc[:, position]
    return Sheet(name, columns)


def _sheet_of_grid(grid: Grid, name: str) -> Sheet:
    columns: dict[str, Any] = {}
    for position, title in enumerate(grid.titles):
        if any(cells := grid.texts(position)):
            columns[distinct_name(title, columns)] = cells
    return Sheet(name, columns, "," if grid.separator == ";" else ".", grid.unit in ("line", "row"))


def _load(file: InputFile, options: ReadOptions) -> Sheet:
    job = Job(file, options)
    if geo_text.is_platform(file):
        return _sheet_of_grid(geo_text.platform_grid(job), file.name)
    format = require_format(file).name
    if format == "series-matrix":
        return sheet_of_frame(geo_text.series_samples(job), file.name)
    if format == "xlsx":
        return _sheet_of_grid(workbook.workbook_grid(job, assume_header=True), file.name)
    if format in ("parquet", "feather", "json"):
        grid = records.records_grid(job) if format == "json" else arrow.arrow_grid(job)
        return replace(_sheet_of_grid(grid, file.name), header_is_guess=False)
    if format == "r":
        return replace(_sheet_of_grid(saved.frame_grid(job), file.name), header_is_guess=False)
    if format not in ("delimited", "lines", "featurecounts"):
        raise InputError(
            f"{file.name} is a matrix, not a table of annotations. Give a CSV, TSV or xlsx file."
        )
    return _sheet_of_grid(delimited_grid(job, assume_header=True), file.name)


def choose_key(sheet: Sheet, labels: Sequence[str], given: str | None = None, option: str = "") -> str | None:
    """The column that matches the most labels, if any matches."""
    if given is not None:
        if given not in sheet.columns:
            raise ChoiceNeeded(f"{sheet.name} has no column {given!r}.", option, list(sheet.columns))
        return given
    tried, titles = labels[:: len(labels) // _LABELS_TRIED + 1], list(sheet.columns)
    wanted = set(tried)
    scores: dict[str, float] = {title: len(wanted.intersection(sheet.keys(title))) for title in titles}
    if 2 * max(scores.values(), default=0) <= len(wanted):
        # Loose matching is slow, so in a large sheet only the likeliest columns are tried.
        titles.sort(key=lambda title: not (scores[title] or known.names_labels(title)))
        titles = titles[: max(_FEWEST_KEY_COLUMNS, _LOOSELY_MATCHED_CELLS // (len(sheet) + len(tried)))]
        scores = {title: sheet.match(tried, title).score for title in sheet.columns if title in titles}
    # Row numbers match labels such as 1, 2, 3 as well as real ids do, so a telling name breaks the tie.
    best = max(scores, key=lambda title: (scores[title], known.names_labels(title)), default=None)
    return best if best is not None and scores[best] else None


def _score(sheet: Sheet, labels: Sequence[str]) -> int:
    key = choose_key(sheet, labels)
    return 0 if key is None else len(sheet.match(labels, key).rows)


def _best_worksheet(file: InputFile, labels: Sequence[str]) -> ReadOptions:
    """The sheet of a workbook that matches most labels. A table of values has them across, and so loses."""
    names = workbook.sheet_names(file)
    scores = {}
    for name in names if len(names) > 1 else ():
        with suppress(InputError):  # An empty sheet, or a cover.
            scores[name] = _score(_load(file, ReadOptions(sheet=name)), labels)
    return ReadOptions(sheet=max(scores, key=scores.__getitem__, default=None))


def _turned(sheet: Sheet) -> Sheet:
    first, *rest = sheet.columns
    columns = {first: rest}
    for name, cells in zip(sheet.keys(first), zip(*map(sheet.keys, rest), strict=True), strict=True):
        columns[distinct_name(name, columns)] = list(cells)
    return Sheet(sheet.name, columns, sheet.decimal)


def load_sheet(file: InputFile, labels: Sequence[str], *, of_samples: bool) -> Sheet:
    """Read a file as these labels suggest: with no header, across the page, or from a later sheet."""
    options = _best_worksheet(file, labels) if workbook.recognises(file) else ReadOptions()
    try:
        sheet = replace(_load(file, options), of_samples=of_samples)
    except ChoiceNeeded as question:  # The options are the table's, and cannot answer for a sheet.
        raise InputError(f"{question.problem} Save it as CSV in UTF-8, or as xlsx.") from question
    key, titles = choose_key(sheet, labels), list(sheet.columns)
    if key is None:
        runs_across = len(titles) > 2 and 2 * len(match(labels, titles).rows) > len(titles)
        return replace(_turned(sheet), of_samples=of_samples) if runs_across else sheet
    if sheet.header_is_guess and not known.names_labels(key):
        with_header = match(labels, [key, *sheet.keys(key)], by_starts=of_samples)
        if [0] in with_header.rows.values():
            return replace(_load(file, replace(options, header_rows=0)), of_samples=of_samples)
    return sheet
