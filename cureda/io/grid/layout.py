"""Tell a grid of numbers from long form and from documents, and read it as what it is."""

from dataclasses import replace

import numpy as np

from cureda.io.declaring import NONE
from cureda.io.grid import names as known
from cureda.io.grid.cells import Grid
from cureda.io.grid.columns import Columns
from cureda.io.grid.long import find_long_columns, long_table
from cureda.io.grid.remarks import refuse_short_rows
from cureda.io.grid.roles import split_text_from_numbers
from cureda.io.grid.wide import wide_table
from cureda.io.job import Job
from cureda.io.options import ChoiceNeeded
from cureda.io.text.vectorize import count_terms
from cureda.table import Table

_MOST_COLUMNS_BESIDE_TEXT = 40
_MOST_NUMBERS_BESIDE_TEXT = 12
_WORDS_IN_A_DOCUMENT = 25


def _find_text_column(columns: Columns, *, insist: bool) -> int | None:
    grid, job = columns.grid, columns.job
    if job.options.text_column is not None:
        return grid.find([job.options.text_column], "text_column")[0]
    if not insist and len(columns) > _MOST_COLUMNS_BESIDE_TEXT:
        return None
    lengths = {column: columns.mean_words(column) for column in columns.unreadable}
    named = [c for c in lengths if lengths[c] >= 2 and known.PROSE.match(columns.squashed[c])]
    longest = max(named or lengths, key=lengths.__getitem__, default=None)
    if longest is None and insist:
        raise ChoiceNeeded(f"No column of {job.name} looks like text.", "text_column", grid.titles)
    if insist or longest is None:
        return longest
    if not named and lengths[longest] < 4:
        return None
    numeric = [c for c in split_text_from_numbers(columns)[1] if columns.numbers[c]]
    numeric = (
        [c for c in numeric if grid.names[c] and not known.names_labels(grid.names[c])]
        if grid.has_header
        else numeric
    )
    subject = known.subject_of(grid.names[0])
    if not numeric:
        return None if subject and subject.kind == "genomics" else longest
    # Beside columns of numbers, a description of each gene is only an annotation.
    if (subject and subject.is_feature) or known.DESCRIPTIVE.match(columns.squashed[longest]):
        return longest if len(numeric) == 1 and not subject else None
    if len(numeric) == 1 or lengths[longest] >= _WORDS_IN_A_DOCUMENT:
        return longest
    # Under "document", a few words beside several columns of numbers are a title.
    is_label = known.names_labels(grid.names[longest])
    return longest if named and not is_label and len(numeric) <= _MOST_NUMBERS_BESIDE_TEXT else None


def _text_table(columns: Columns, text: int) -> Table:
    grid, job = columns.grid, columns.job
    refuse_short_rows(grid, text, job)
    others = [c for c in range(len(columns)) if c != text and not columns.is_empty(c)]
    if job.options.label_column is not None:
        has_none = job.options.label_column == NONE
        label = None if has_none else grid.find([job.options.label_column], "label_column")[0]
    else:
        unique = [c for c in others if columns.distinct(c) == len(grid) and columns.mean_words(c) < 15]
        named = [c for c in unique if known.names_labels(grid.names[c]) or columns.squashed[c] == "title"]
        unique = [c for c in unique if not known.GROUP.match(columns.squashed[c])]
        label = next(iter(named or [c for c in unique if c == 0 or columns.words(c)]), None)
    job.settle("text_column", grid.title_of(text), grid.titles)
    job.settle("label_column", NONE if label is None else grid.title_of(label), [NONE, *grid.titles])
    naming = "" if label is None else f", and its label in {grid.titles[label]!r}"
    job.note(f"Each row was read as a document, with its text in {grid.titles[text]!r}{naming}.")
    meta = columns.annotations([column for column in others if column != label])
    return count_terms(job, grid.texts(text), None if label is None else grid.texts(label), meta)


def _hint_at_triplets(columns: Columns) -> None:
    """Three unnamed columns of whole numbers may be three samples, or may be row, column and count."""
    grid = columns.grid
    if len(columns) == 3 and not grid.has_header and len(grid) > 5 and not columns.unreadable:
        keys = columns.values[:2]
        ordered = any(np.all(np.diff(key) >= 0) and len(np.unique(key)) <= len(grid) / 2 for key in keys)
        if (
            ordered
            and columns.is_whole(0)
            and columns.is_whole(1)
            and np.unique(keys, axis=1).shape == keys.shape
        ):
            problem = (
                f"{columns.job.name} could be three columns of values (wide), "
                "or a list of document, term and count (long)."
            )
            raise ChoiceNeeded(problem, "layout", ["long", "wide"])


def _asked_layout(job: Job) -> str | None:
    options = job.options
    if options.layout is not None:
        return options.layout
    if options.text_column is not None:
        return "text"
    if options.long_sample or options.long_feature or options.long_value:
        return "long"
    return "wide" if options.value_columns or options.annotation_columns is not None else None


def table_of_grid(grid: Grid, job: Job) -> Table:
    layout = _asked_layout(job)
    if layout == "text" and job.options.decimal is None:  # Doubts about numbers do not concern documents.
        job.options = replace(job.options, decimal=".")
    columns = Columns(grid, job)
    if layout in (None, "long") and (found := find_long_columns(columns, insist=layout == "long")):
        job.settle("layout", "long")
        return long_table(columns, found)
    if layout in (None, "text") and (text := _find_text_column(columns, insist=layout == "text")) is not None:
        for option in ("decimal", "thousands", "missing_marks"):
            del job.in_force[option]
        job.settle("layout", "text")
        return _text_table(columns, text)
    if layout is None:
        _hint_at_triplets(columns)
    job.settle("layout", "wide")
    return wide_table(columns)
