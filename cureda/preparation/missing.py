"""Steps that deal with missing values. Infinite values count as missing."""

from dataclasses import replace

import numpy as np

from cureda._support.wording import counted
from cureda.errors import InputError
from cureda.matrix import Floats
from cureda.preparation.domain import flag_missing, named, refuse_magnitudes
from cureda.preparation.stage import Stage
from cureda.table import Table


def _finite_or(substitute: float, values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, substitute)


def finite_or_zero(values: Floats) -> Floats:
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
    return table.matrix.sums_of(flag_missing, features)


def _filled_with_means(stage: Stage, missing: Floats) -> Stage:
    """`missing` counts each feature's gaps in the training samples."""
    table, features = stage.table, stage.table.feature_axis
    gaps = missing if stage.is_training is None else count_missing(table)
    if not gaps.any():
        return stage
    training = stage.training
    known, observed = training.matrix, training.matrix.size_of(table.sample_axis) - missing
    gapped = known.map_entries(_finite_or_nan)
    means = known.sums_of(finite_or_zero, features) / observed
    # Correcting the rounding of the means keeps a constant feature constant.
    means += gapped.fill_missing(features, means).shift(features, -means).sums(features) / observed
    if not np.isfinite(means).all():
        refuse_magnitudes(replace(training, values=known.map_entries(finite_or_zero)))
    return stage.with_values(table.matrix.map_entries(_finite_or_nan).fill_missing(features, means)).noting(
        f"Filled {counted(int(gaps.sum()), 'missing or infinite value')} in "
        f"{named(table, features, gaps > 0)} with the {table.noun(features, 1)}'s mean."
    )


def impute(stage: Stage) -> Stage:
    training, features = stage.training, stage.table.feature_axis
    missing = count_missing(training)
    empty = missing == training.matrix.size_of(training.sample_axis)
    if empty.all():
        raise InputError(
            "Every value is missing, so there is no mean to fill in. Check how the file was read."
        )
    if empty.any():
        note = f"Dropped {named(training, features, empty)} with no values at all."
        stage = stage.keeping(features, ~empty).noting(note)
    return _filled_with_means(stage, missing[~empty])


def drop_missing(stage: Stage) -> Stage:
    table, features = stage.table, stage.table.feature_axis
    missing = count_missing(stage.training)
    incomplete = missing > 0
    if incomplete.all():
        raise InputError(
            f"Every {table.noun(features, 1)} lacks a value, so none would be left. Use impute instead."
        )
    if incomplete.any():
        note = f"Dropped {named(table, features, incomplete)} with missing or infinite values."
        stage = stage.keeping(features, ~incomplete).noting(note)
    # A held-out sample has no say in which features stay, so its gaps are filled.
    return _filled_with_means(stage, missing[~incomplete])


def missing_as_zero(stage: Stage) -> Stage:
    count = int(count_missing(stage.table).sum())
    if count == 0:
        return stage
    filled = stage.with_values(stage.table.matrix.map_entries(finite_or_zero))
    return filled.noting(f"Set {counted(count, 'missing or infinite value')} to zero.")
