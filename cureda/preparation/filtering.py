"""Steps that keep some of the features, in their original order."""

import numpy as np

from cureda.errors import InputError
from cureda.preparation.domain import counted, named
from cureda.preparation.moments import measure_centring
from cureda.table import Table

_TIE = 1e-11
"""Variances this close, relatively, are equal, so that dense and sparse tables keep the same features."""


def min_label_length(table: Table, shortest: int) -> Table:
    features = table.feature_axis
    lengths = np.fromiter(map(len, table.labels(features)), dtype=np.intp)
    short = lengths < shortest
    if short.all():
        raise InputError(
            f"No {table.noun(features, 1)} has a label of {shortest} characters or more; the longest has "
            f"{lengths.max()}. Lower the number, or check which axis holds the {table.noun(features)}."
        )
    if not short.any():
        return table
    note = f"Dropped {named(table, features, short)} of fewer than {counted(shortest, 'character')}."
    return table.take(features, np.flatnonzero(~short)).with_notes(note)


def top_variance(table: Table, count: int) -> Table:
    features = table.feature_axis
    total = table.matrix.size_of(features)
    if count >= total:
        return table.with_notes(
            f"Kept all {total:,} {table.noun(features, total)}, as there are no more than {count:,}."
        )
    variances = measure_centring(table, features).variances
    cutoff = np.partition(variances, -count)[-count]
    kept = variances > cutoff * (1 + _TIE)
    tied = np.flatnonzero(~kept & (variances >= cutoff * (1 - _TIE)))
    kept[tied[: count - kept.sum()]] = True
    note = f"Kept the {count:,} most variable of {total:,} {table.noun(features)}."
    return table.take(features, np.flatnonzero(kept)).with_notes(note)
