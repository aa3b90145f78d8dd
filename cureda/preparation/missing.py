"""Steps that deal with missing values. Infinite values count as missing."""

from dataclasses import replace

import numpy as np

from cureda.errors import InputError
from cureda.matrix import Floats
from cureda.preparation.domain import counted, flag_missing, named, refuse_magnitudes
from cureda.table import Table


def _finite_or(substitute: float, values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, substitute)


def _finite_or_zero(values: Floats) -> Floats:
    return _finite_or(0.0, values)


def _finite_or_nan(values: Floats) -> Floats:
    return _finite_or(np.nan, values)


def count_missing(table: Table) -> Floats:
    """How many values each feature lacks."""
    features = table.feature_axis
    with np.errstate(over="ignore", invalid="ignore"):
        sums = table.matrix.sums(features)
    # This test also serves a centred sparse table, whose entries cannot be mapped.
    if np.isfinite(sums).all():
        return np.zeros(len(sums))
    return table.matrix.map_entries(flag_missing).sums(features)


def impute(table: Table) -> Table:
    features, samples = table.feature_axis, table.matrix.size_of(table.sample_axis)
    missing = count_missing(table)
    empty = missing == samples
    if empty.all():
        raise InputError(
            "Every value is missing, so there is no mean to fill in. Check how the file was read."
        )
    if empty.any():
        note = f"Dropped {named(table, features, empty)} with no values at all."
        table, missing = table.take(features, np.flatnonzero(~empty)).with_notes(note), missing[~empty]
    if not missing.any():
        return table
    gapped, observed = table.matrix.map_entries(_finite_or_nan), samples - missing
    means = table.matrix.map_entries(_finite_or_zero).sums(features) / observed
    # Correcting the rounding of the means keeps a constant feature constant.
    means += gapped.fill_missing(features, means).shift(features, -means).sums(features) / observed
    if not np.isfinite(means).all():
        refuse_magnitudes(replace(table, values=table.matrix.map_entries(_finite_or_zero)))
    return replace(table, values=gapped.fill_missing(features, means)).with_notes(
        f"Filled {counted(missing.sum(), 'missing or infinite value')} in "
        f"{named(table, features, missing > 0)} with the {table.noun(features, 1)}'s mean."
    )


def drop_missing(table: Table) -> Table:
    features = table.feature_axis
    incomplete = count_missing(table) > 0
    if incomplete.all():
        raise InputError(
            f"Every {table.noun(features, 1)} lacks a value, so none would be left. Use impute instead."
        )
    if not incomplete.any():
        return table
    note = f"Dropped {named(table, features, incomplete)} with missing or infinite values."
    return table.take(features, np.flatnonzero(~incomplete)).with_notes(note)
