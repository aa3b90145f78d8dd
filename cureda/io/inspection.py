"""Notes on what looks wrong in a table that has been read, whatever its format."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy.sparse as sp

from cureda._support.wording import counted, listed
from cureda.io.grid.names import plainly
from cureda.io.oddities import code_notes, twin_notes
from cureda.matrix import Axis
from cureda.table import Table

# The months that Excel finds in MARCH1, SEPT2, DEC1, OCT4, FEB3, APR3 and NOV1.
_MONTH = "(?:Mar|Sept?|Dec|Oct|Feb|Apr|Nov|Mrz|Okt|Dez)"
_WAS_A_GENE = re.compile(
    rf"(?m)^(?:[0-9]{{1,2}}(?:-|\. ?){_MONTH}(?:-[0-9]{{2,4}})?|{_MONTH}-[0-9]{{2}}"
    r"|[0-9]\.[0-9]+E\+[0-9]{2}|20[0-9]{2}-(?:03|09|12)-[01][0-9])$"
)


def _label_notes(table: Table, axis: Axis) -> Iterator[str]:
    labels = table.labels(axis)
    if not isinstance(labels, list):
        return
    distinct = set(labels)
    if "" in distinct:
        count, first = counted(labels.count(""), table.noun(axis, 1)), labels.index("") + 1
        yield f"No label is given to {count}, the first at position {first:,}."
    if len(distinct) < len(labels) and (
        repeated := [n for n, count in Counter(labels).items() if count > 1 and n]
    ):
        yield f"Some {table.noun(axis)} share a label, and all are kept: {listed(repeated, 5)}."
    joined = "\n".join(labels)
    if joined.count("\n") >= len(labels):
        broken = next(label for label in labels if "\n" in label)
        yield f"The label {broken[:60]!r} runs over a line end. Check the file for a stray quote."
    if axis == table.feature_axis and table.about.kind != "text":
        dates = _WAS_A_GENE.findall(joined)
        if 0 < len(dates) < len(labels):
            yield (
                f"The labels {listed(dates, 5)} look like gene names that a spreadsheet turned into dates or "
                "numbers. They are kept as they are."
            )


def _value_notes(table: Table) -> Iterator[str]:
    sparse = sp.issparse(table.values)
    if not sparse and not isinstance(table.values, np.ndarray):
        return  # Looking would take a pass over the disk.
    yield from twin_notes(table)
    yield from () if sparse else code_notes(table)
    stored = table.values.data if sparse else table.values
    if np.isfinite(stored).all():
        return
    for word, test in (("missing", np.isnan), ("infinite", np.isinf)):
        if count := int(np.count_nonzero(found := test(stored))):
            if sparse:
                entries = table.values.tocoo()
                row, col = (int(index[np.argmax(test(entries.data))]) for index in entries.coords)
            else:
                row = int(np.argmax(found.any(axis=1)))
                col = int(np.argmax(found[row]))
            place = f"{table.row_labels[row]!r}, {table.col_labels[col]!r}"
            yield f"{counted(count, 'value')} {'is' if count == 1 else 'are'} {word}, the first at {place}."
            if word == "missing" and not sparse:
                for axis, along in (("rows", 1), ("cols", 0)):
                    labels = table.row_labels if axis == "rows" else table.col_labels
                    if empty := [labels[index] for index in np.flatnonzero(found.all(axis=along)).tolist()]:
                        yield f"There is no value at all for {listed(empty, 5)}."


def near_duplicate_groups(meta: pd.DataFrame, column: str | None) -> list[str]:
    """A note if groups such as "Tumour" and "tumour." are probably one."""
    levels = [] if column is None else [str(level) for level in meta[column].dropna().unique()]
    forms = list(map(plainly, levels))
    alike = [level for level, form in zip(levels, forms, strict=True) if forms.count(form) > 1]
    return [
        f"The groups {listed(alike, 6)} of {column!r} differ only in spelling, and are kept apart."
    ] * bool(alike)


def inspect(table: Table) -> list[str]:
    groups = near_duplicate_groups(table.meta(table.sample_axis), table.about.group_column)
    return [*_label_notes(table, "rows"), *_label_notes(table, "cols"), *_value_notes(table), *groups]
