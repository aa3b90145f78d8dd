"""Steps that put counts and intensities on a scale fit for comparison."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cureda.matrix import Axis, Floats
from cureda.preparation.domain import counted, flag_negative, named, refuse_magnitudes, refuse_negatives
from cureda.preparation.moments import reciprocal
from cureda.preparation.scaling import unit_norm
from cureda.table import Table

_NO_WEIGHT = 1e-13
"""Entropy weights below this are the rounding error of a term that is spread evenly."""


def _log2_plus_one(values: Floats) -> Floats:
    shifted = values + 1.0
    return np.log2(shifted, out=shifted)


def _clipped(values: Floats) -> Floats:
    return np.maximum(values, 0.0)


def _times_log(values: Floats) -> Floats:
    return values * np.log(values, out=np.zeros_like(values), where=values > 0)


def _nan_unless_count(function: Callable[[Floats], Floats], values: Floats) -> Floats:
    return np.where((values >= 0) & (values < np.inf), function(values), np.nan)


def _checked_sums(table: Table, per: Axis, function: Callable[[Floats], Floats] = np.asarray) -> Floats:
    """Sums of a function of the entries. The same pass shows whether all are finite and nonnegative."""
    sums = table.matrix.map_entries(partial(_nan_unless_count, function)).sums(per)
    if not np.isfinite(sums).all() or not np.isfinite(1e6 * reciprocal(sums)).all():
        refuse_negatives(table)
        refuse_magnitudes(table)
    return sums


def log2(table: Table) -> Table:
    refuse_negatives(table)
    return replace(table, values=table.matrix.map_entries(_log2_plus_one))


def clip_negative(table: Table) -> Table:
    count = table.matrix.map_entries(flag_negative).sums("cols").sum()
    if count == 0:
        return table
    clipped = replace(table, values=table.matrix.map_entries(_clipped))
    return clipped.with_notes(f"Set {counted(count, 'negative value')} to zero.")


def cpm(table: Table) -> Table:
    samples = table.sample_axis
    totals = _checked_sums(table, samples)
    scaled = replace(table, values=table.matrix.scale(samples, 1e6 * reciprocal(totals)))
    if totals.all():
        return scaled
    return scaled.with_notes(f"{named(table, samples, totals == 0)} had no counts and stayed at zero.")


def tfidf(table: Table) -> Table:
    """Count × (1 + ln((1 + n) / (1 + df))), then unit-norm documents: scikit-learn's `TfidfTransformer`."""
    documents = table.matrix.size_of(table.sample_axis)
    holding = _checked_sums(table, table.feature_axis, np.sign)
    weights = 1 + np.log((1 + documents) / (1 + holding))
    weighted = replace(table, values=table.matrix.scale(table.feature_axis, weights))
    return unit_norm(weighted, table.sample_axis)


def log_entropy(table: Table) -> Table:
    """log₂(1 + count) × (1 + Σ p ln p / ln n), where p is each document's share of the term's total."""
    terms, documents = table.feature_axis, table.matrix.size_of(table.sample_axis)
    totals = _checked_sums(table, terms)
    weights = np.ones_like(totals)
    if documents > 1:
        # Σ p ln p = (Σ x ln x − total · ln total) / total.
        spread = (table.matrix.map_entries(_times_log).sums(terms) - _times_log(totals)) * reciprocal(totals)
        if not np.isfinite(spread).all():
            refuse_magnitudes(table)
        weights += spread / np.log(documents)
    even = weights < _NO_WEIGHT
    weights[even] = 0.0
    weighted = replace(table, values=table.matrix.map_entries(_log2_plus_one).scale(terms, weights))
    if not even.any():
        return weighted
    return weighted.with_notes(
        f"{named(table, terms, even)} got weight zero for being spread evenly over the "
        f"{table.noun(table.sample_axis)}."
    )
