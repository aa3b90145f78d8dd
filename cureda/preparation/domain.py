"""Find the entries that a step cannot take, and say where they are."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from cureda._support.wording import counted
from cureda.errors import InputError
from cureda.matrix import Axis, Floats
from cureda.table import Table

Flag = Callable[[Floats], Floats]
"""Maps each entry to 1 or 0, and 0 to 0."""

_MOST_NAMED = 3


def flag_missing(values: Floats) -> Floats:
    """An infinite value is of no more use than a missing one."""
    return (~np.isfinite(values)).astype(np.float64)


def flag_negative(values: Floats) -> Floats:
    return (values < 0).astype(np.float64)


def flag_detected(values: Floats) -> Floats:
    """Neither zero nor missing."""
    return np.asarray((values != 0) & np.isfinite(values), dtype=np.float64)


def named(table: Table, axis: Axis, chosen: NDArray[np.bool_]) -> str:
    """Some rows or columns in words: "5 probes ('a', 'b', 'c', …)"."""
    places, labels = np.flatnonzero(chosen), table.labels(axis)
    names = [repr(labels[place]) for place in places[:_MOST_NAMED]] + ["…"] * (len(places) > _MOST_NAMED)
    return f"{len(places):,} {table.noun(axis, len(places))} ({', '.join(names)})"


def locate(table: Table, flag: Flag, noun: str) -> str | None:
    """How many entries are flagged and where the first is, or None if none is."""
    per_row = table.matrix.sums_of(flag, "rows")
    if not per_row.any():
        return None
    row = int(np.argmax(per_row > 0))
    entries = table.matrix.rows(np.array([row]))[0]
    col = int(np.argmax(flag(entries)))
    return (
        f"{counted(int(per_row.sum()), noun)}, the first ({entries[col]:g}) at {table.noun('rows', 1)} "
        f"{table.row_labels[row]!r} and {table.noun('cols', 1)} {table.col_labels[col]!r}"
    )


def refuse_negatives(table: Table) -> None:
    if table.matrix.is_plainly_nonnegative:
        return
    if found := locate(table, flag_negative, "negative value"):
        raise InputError(
            f"The table has {found}. If it is already on a log scale or centred, leave this step out. "
            "Otherwise put clip-negative before it."
        )


def refuse_magnitudes(table: Table) -> NoReturn:
    """Explain why a sum over the table was out of range."""
    if found := locate(table, flag_missing, "missing or infinite value"):
        raise InputError(f"The table has {found}. Put impute or drop-missing before this step.")
    raise InputError(
        "The table's values are too large or too small to compute with. "
        "Rescale them to lie between 1e-140 and 1e140 in size."
    )
