"""Long form: one row for each entry, such as document, term, count."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import scipy.sparse as sp
from numpy.typing import NDArray

from cureda._support.wording import counted
from cureda.errors import InputError
from cureda.io.assembly import assemble, guess_nature
from cureda.io.grid import names as known
from cureda.io.grid.cells import as_mask, trimmed
from cureda.io.grid.columns import Columns
from cureda.io.grid.numbers import note_oddities
from cureda.io.grid.remarks import refuse_short_rows
from cureda.io.options import ChoiceNeeded
from cureda.io.sources.files import check_shape
from cureda.matrix import Axis
from cureda.table import Table

_MOST_COLUMNS = 30


@dataclass(frozen=True)
class LongColumns:
    sample: int
    feature: int
    value: int


def _codes(columns: Columns, column: int) -> tuple[NDArray[np.int64], list[str]]:
    """Each row's position among the column's labels, which stand in order of first appearance."""
    cells = trimmed(columns.grid.columns[column])
    labels = pc.unique(cells)
    return np.asarray(pc.index_in(cells, labels).to_numpy(), np.int64), labels.to_pylist()


def _are_crossed(columns: Columns, first: int, second: int, *, named: bool) -> bool:
    """Whether two columns both repeat, and together tell the rows apart."""
    count = len(columns.grid)
    sizes = columns.distinct(first), columns.distinct(second)
    if min(sizes) < 2 or max(sizes) > (count - 1 if named else 0.9 * count):
        return False
    pairs = len(np.unique(_codes(columns, first)[0] * sizes[1] + _codes(columns, second)[0]))
    return named or (pairs > max(sizes) and pairs >= 0.9 * count)


def _keys_by_name(columns: Columns) -> tuple[int, int] | None:
    subjects = {c: s for c, name in enumerate(columns.grid.names) if (s := known.subject_of(name))}
    # A column of numbers called "word" or "patient" is more often a term or a sample than a key.
    has_amount = any(map(known.AMOUNT.match, columns.squashed))
    for column in list(subjects):
        is_id = has_amount and (len(columns) == 3 or np.mean(columns.values[column] == 0) < 0.1)
        unique = len(columns) > 3 and columns.distinct(column) == len(columns.grid)
        if unique or not (
            columns.words(column) or is_id or known.names_identifiers(columns.grid.names[column])
        ):
            del subjects[column]
    if len(columns) == 3 and sorted(columns.squashed[:2]) in (["i", "j"], ["col", "row"], ["column", "row"]):
        return 1, 0
    for sample, feature in permutations(subjects, 2):
        fitting = subjects[feature].is_feature and not subjects[sample].is_feature
        if fitting and _are_crossed(columns, sample, feature, named=True):
            return sample, feature
    return None


def _keys_by_content(columns: Columns, *, insist: bool) -> tuple[int, int] | None:
    if len(columns) != 3:
        return None
    keys = [
        c
        for c in range(3)
        if columns.words(c) > columns.numbers[c] or known.names_labels(columns.grid.names[c])
    ]
    if len(keys) != 2 and (insist or known.AMOUNT.match(columns.squashed[2])) and not columns.words(2):
        keys = [0, 1] if insist or all(columns.is_whole(c) for c in (0, 1)) else keys
    if len(keys) != 2 or not (insist or _are_crossed(columns, keys[0], keys[1], named=False)):
        return None
    first, second = (known.subject_of(columns.grid.names[key]) for key in keys)
    swap = first.is_feature if first else second is not None and not second.is_feature
    return (keys[1], keys[0]) if swap else (keys[0], keys[1])


def find_long_columns(columns: Columns, *, insist: bool) -> LongColumns | None:
    """The three columns, if the table is in long form. With `insist`, it is known to be."""
    grid, options = columns.grid, columns.job.options
    if not insist and not 3 <= len(columns) <= _MOST_COLUMNS:
        return None
    guess = (_keys_by_name(columns) if len(columns) <= _MOST_COLUMNS else None) or _keys_by_content(
        columns, insist=insist
    )
    if guess is None and not insist:
        return None
    chosen: list[int] = []
    given = [options.long_sample, options.long_feature]
    taken = [
        grid.find([name], option)[0]
        for name, option in zip(given, ("long_sample", "long_feature"), strict=True)
        if name
    ]
    spare = [column for column in guess or () if column not in taken]
    for name, option in zip(given, ("long_sample", "long_feature"), strict=True):
        if name is None and not spare:
            raise ChoiceNeeded(
                f"It is not clear which columns of {columns.job.name} are its keys.", option, grid.titles
            )
        chosen.append(taken.pop(0) if name else spare.pop(0))
    if options.long_value is not None:
        chosen += grid.find([options.long_value], "long_value")[:1]
    else:
        numeric = [
            c
            for c in range(len(columns))
            if c not in chosen and columns.numbers[c] >= max(columns.words(c), 1)
        ]
        amounts = [c for c in numeric if known.AMOUNT.match(columns.squashed[c])] or numeric
        if not numeric and not insist:
            return None
        if len(amounts) != 1 and not (amounts and known.AMOUNT.match(columns.squashed[amounts[0]])):
            problem = (
                f"{columns.job.name} is in long form, and it is not clear which column holds the values."
            )
            raise ChoiceNeeded(problem, "long_value", [grid.titles[c] for c in numeric] or grid.titles)
        chosen.append(amounts[0])
    if len(set(chosen)) < 3:
        raise InputError(
            "The options long_sample, long_feature and long_value must name three different columns."
        )
    return LongColumns(*chosen)


def _constant_within(columns: Columns, others: list[int], codes: NDArray[np.int64]) -> pd.DataFrame:
    """The further columns that have one value for each label, and so annotate it."""
    firsts = np.unique(codes, return_index=True)[1]
    constant = [c for c in others if np.array_equal((own := _codes(columns, c)[0])[firsts][codes], own)]
    return columns.annotations(constant).iloc[firsts] if constant else pd.DataFrame()


def _without_keyless_rows(columns: Columns, found: LongColumns) -> Columns:
    """A row with an empty key, such as a grand total, is no entry."""
    grid = columns.grid
    refuse_short_rows(grid, max(found.sample, found.feature, found.value), columns.job)
    empty = [as_mask(pc.equal(trimmed(grid.columns[key]), "")) for key in (found.sample, found.feature)]
    rows = np.flatnonzero(empty[0] | empty[1])
    if len(rows) in (0, len(grid)):
        return columns
    columns.job.note(
        f"Left out {counted(len(rows), 'row')} with an empty key, the first on {grid.place(rows[0])}."
    )
    return Columns(grid.without_rows(rows), columns.job)


def long_table(columns: Columns, found: LongColumns) -> Table:
    columns = _without_keyless_rows(columns, found)
    grid, job = columns.grid, columns.job
    for role in ("sample", "feature", "value"):
        job.settle(f"long_{role}", grid.title_of(getattr(found, role)), grid.titles)
    down, across = sorted((found.sample, found.feature))
    columns.require_numbers([found.value], down)
    note_oddities(columns.oddities.get(found.value, {}), job)
    (rows, row_labels), (cols, col_labels) = _codes(columns, down), _codes(columns, across)
    amounts, shape = columns.values[found.value], (len(row_labels), len(col_labels))
    job.note(
        f"Read in long form: a row for each {grid.titles[down]!r}, a column for each "
        f"{grid.titles[across]!r}, and values from {grid.titles[found.value]!r}."
    )

    firsts = np.unique(rows * shape[1] + cols, return_index=True)[1]
    are_counts = columns.is_whole(found.value) and not np.any(amounts < 0)
    if len(firsts) < len(grid):
        row = int(np.setdiff1d(np.arange(len(grid)), firsts)[0])
        pair = f"{grid.cell(row, down)!r} and {grid.cell(row, across)!r}"
        if not are_counts:
            raise InputError(
                f"{job.name}, {grid.place(row)}, gives a second value for {pair}. Keep one, or choose other "
                "columns with the options long_sample and long_feature."
            )
        job.note(
            f"Added up the counts of {counted(len(grid) - len(firsts), 'repeated pair')}, such as {pair}."
        )

    axis: Axis = "rows" if down == found.feature else "cols"
    feature, sample = (known.subject_of(grid.names[column]) for column in (found.feature, found.sample))
    named = found.feature if feature else found.sample
    own, other = (row_labels, col_labels) if named == down else (col_labels, row_labels)
    nature = guess_nature(grid.names[named], own, other)
    nature = replace(nature, feature_axis=axis, sample_noun=sample.noun if sample else nature.sample_noun)

    gaps = shape[0] * shape[1] - len(firsts)
    # Tables of counts leave their zeros out. One that writes zeros leaves out what it does not know.
    omits_zeros = nature.kind == "text" or gaps > len(firsts) or (are_counts and not np.any(amounts == 0))
    absent = job.options.long_absent or ("zero" if omits_zeros else "missing")
    job.settle("long_absent", absent)
    if gaps:
        job.note(f"Read {counted(gaps, 'pair')} with no row as {absent}.")
    values = sp.csr_array((amounts, (rows, cols)), shape=shape)
    if absent == "missing" or not gaps:
        check_shape(job.name, shape)
        sums, values = values.toarray(), np.full(shape, np.nan)
        values[rows, cols] = sums[rows, cols]
    others = [
        c for c in range(len(columns)) if c not in (down, across, found.value) and not columns.is_empty(c)
    ]
    metas = _constant_within(columns, others, rows), _constant_within(columns, others, cols)
    return assemble(
        job, values, nature, row_labels, col_labels, *metas, axis_is_guess=not (feature or sample)
    )
