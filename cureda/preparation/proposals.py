"""Suggest how to prepare a table, with a reason for each step."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cureda._support.wording import counted
from cureda.errors import InputError
from cureda.matrix import Floats
from cureda.matrix.base import BLOCK_ENTRIES
from cureda.preparation.domain import flag_negative
from cureda.preparation.missing import count_missing
from cureda.preparation.pipeline import prepare
from cureda.preparation.spelling import parse_steps
from cureda.preparation.steps import STEPS
from cureda.table import Table, as_table

_RUNS = 4
_BEYOND_ANY_LOG = 100
"""Logarithms of measurements stay well below this."""
_ROUNDING = 1e-12
_CHANGES_SCALE = {"log2", "cpm", "tfidf", "log-entropy"}


class Proposal(NamedTuple):
    step: str
    reason: str


def _reason_for(step: str, table: Table) -> str:
    """Why a step helps this table, in the table's own words."""
    name, _, argument = step.partition(":")
    action, _, suffix = name.rpartition("-")
    if action in ("center", "unit"):
        item = table.noun("rows" if suffix == "rows" else "cols", 1)
        if action == "center":
            return f"Without each {item}'s average level, the picks follow variation and not sheer size."
        return f"At equal length, no {item} is picked for its size alone."
    if name == "min-label-length":
        return f"Words of fewer than {argument} letters, such as 'the' and 'and', say little about a topic."
    return f"Recommended for this table. {STEPS[name].summary}"


def _excerpt(table: Table) -> Table:
    """The whole of a small table, or a few runs of a large one that are cheap to reach on disk."""
    matrix = table.matrix
    lengthwise = matrix.shape[0] >= matrix.shape[1] if matrix.in_memory else matrix.streams_rows
    oriented = matrix if lengthwise else matrix.T
    height, width = oriented.shape
    run = max(1, BLOCK_ENTRIES // (_RUNS * width))
    starts = np.linspace(0, max(0, height - run), _RUNS).astype(np.intp)
    values = oriented.rows(np.unique(starts[:, None] + np.arange(min(run, height))))
    return Table(values if lengthwise else values.T, feature_axis=table.feature_axis)


def _has_negatives(table: Table, values: Floats) -> bool:
    """Judged on the whole table, because one negative value outside the excerpt would stop a logarithm."""
    if np.any(values < 0):
        return True
    try:
        return bool(table.matrix.map_entries(flag_negative).sums("cols").any())
    except InputError:  # A sparse table that has been centred.
        return True


def _for_text(table: Table, values: Floats) -> list[Proposal]:
    if np.array_equal(values, np.rint(values)) and not _has_negatives(table, values):
        reason = "These are term counts: unweighted, the commonest words and the longest texts would win."
        return [Proposal("tfidf", reason)]
    step = f"unit-{table.sample_axis}"
    return [Proposal(step, _reason_for(step, table))]


def _for_scale(table: Table, values: Floats) -> list[Proposal]:
    positive = values[values > 0]
    if positive.size == 0 or positive.sum() < -3 * values[values < 0].sum():
        return []
    is_whole, top = np.array_equal(values, np.rint(values)), positive.max()
    is_skewed = positive.mean() > 1.5 * np.median(positive)
    is_genomics = table.about.kind == "genomics"
    is_linear = top > _BEYOND_ANY_LOG and (is_genomics or is_skewed)
    # Single-cell counts can be small throughout, but unlike genotypes they are mostly zeros and ones.
    is_shallow = is_genomics and is_whole and top > 2 and 2 * positive.size < values.size
    if not (is_linear or is_shallow):
        return []
    logarithm = Proposal(
        "log2", f"Values reach {top:,.0f}, so they are not yet on a log scale and the largest would dominate."
    )
    if _has_negatives(table, values):
        reason = "Some intensities fell below zero, where there is no logarithm."
        return [Proposal("clip-negative", reason), logarithm] if is_linear else []
    if is_whole and table.matrix.size_of(table.feature_axis) > 1:
        sample = table.noun(table.sample_axis, 1)
        return [
            Proposal("cpm", f"These look like raw counts, whose total differs from {sample} to {sample}."),
            Proposal("log2", "Without a logarithm, the few largest counts would dominate."),
        ]
    return [logarithm]


def _for_centring(table: Table, excerpt: Table, earlier: list[Proposal]) -> list[Proposal]:
    """Centre the features, unless that would change nothing or leave nothing."""
    step = f"center-{table.feature_axis}"
    if table.matrix.size_of(table.sample_axis) < 3:
        return []
    try:
        before = prepare(excerpt, [proposal.step for proposal in earlier])
        after = prepare(before, [step])
    except InputError:
        return []
    size, size_left = before.matrix.norm_fro, after.matrix.norm_fro
    if not _ROUNDING * size < size_left < (1 - _ROUNDING) * size:
        return []
    return [Proposal(step, _reason_for(step, table))]


def _guessed(table: Table, filling: list[Proposal]) -> list[Proposal]:
    excerpt = _excerpt(table)
    values = excerpt.values[np.isfinite(excerpt.values)]
    is_rescaled = not _CHANGES_SCALE.isdisjoint(table.steps)
    if table.about.kind == "text":
        return filling + ([] if is_rescaled else _for_text(table, values))
    rescaling = [] if is_rescaled else _for_scale(table, values)
    # A mean is better taken on the log scale, but totals need every value first.
    needs_totals = any(proposal.step == "cpm" for proposal in rescaling)
    proposals = filling + rescaling if needs_totals else rescaling + filling
    return proposals + _for_centring(table, excerpt, proposals)


def propose(table: Any) -> list[Proposal]:
    """The steps that make the table fit to analyse, in order, each with its reason.

    These are the table's recommended steps if it has any. Otherwise they are guessed from its values.

    >>> [proposal.step for proposal in propose([[1.0, None, 3.0], [4.0, 6.0, 5.0]])]
    ['impute', 'center-rows']
    """
    table = as_table(table)
    if 0 in table.shape:
        return []
    filling = []
    if missing := int(count_missing(table).sum()):
        reason = (
            f"The table has {counted(missing, 'missing or infinite value')}, and CUR needs a complete table."
        )
        filling = [Proposal("impute", reason)]
    if table.about.recommended_steps is None:
        with np.errstate(over="ignore", invalid="ignore"):
            return _guessed(table, filling)
    steps = [step for step in parse_steps(table.about.recommended_steps) if step not in table.steps]
    if {"impute", "drop-missing"}.intersection(steps):
        filling = []
    return filling + [Proposal(step, _reason_for(step, table)) for step in steps]


def presets(table: Any, proposed: Iterable[str] | None = None) -> dict[str, tuple[str, ...]]:
    """Whole preparations by title: the proposed one, the papers' own where they apply, and none.

    Pass the `proposed` steps if they are known already. Two titles may have the same steps.
    """
    table = as_table(table)
    steps = tuple(proposal.step for proposal in propose(table)) if proposed is None else tuple(proposed)
    found = {"Proposed": steps}
    filling = ("impute",) if {"impute", "missing-as-zero"}.intersection(steps) else ()
    if table.about.kind == "text":
        found["Long terms, unit length (the papers)"] = (
            *filling,
            "min-label-length:5",
            f"unit-{table.sample_axis}",
        )
    elif table.about.kind == "genomics":
        found["Centre only (Sorensen and Embree)"] = (*filling, f"center-{table.feature_axis}")
    return found | {"None": ()}
