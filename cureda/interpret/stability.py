"""How often the picks come back when some samples are left out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cureda._support import progress
from cureda.errors import InputError
from cureda.interpret.correlation import standardised
from cureda.matrix import Floats, Indices
from cureda.table import Table

KEPT_SHARE = 0.8
CLOSE_CORRELATION = 0.8
_TASK = "Resampling"


@dataclass(frozen=True, eq=False)
class Stability:
    features: Indices
    same: Floats
    """For each feature, the share of the resamples that picked it again."""
    close: Floats
    """The share that picked it, or a feature that correlates with it by `CLOSE_CORRELATION` or more."""
    resamples: int


def resample_picks(
    table: Table, features: Indices, pick: Callable[[Indices, int], Indices], resamples: int, seed: int = 0
) -> Stability:
    """Run `pick` on random subsets of `KEPT_SHARE` of the samples, drawn without replacement.

    It is given the subset and a seed of its own, or a random method would always agree with itself.
    Drawing with replacement would repeat samples, and so lower the rank further.
    """
    matrix = table.matrix.along(table.feature_axis)
    count = matrix.shape[1]
    if count < 3:
        raise InputError(
            f"Resampling needs 3 {table.noun(table.sample_axis)} or more, and there are {count}."
        )
    rng = np.random.default_rng(seed)
    originals = standardised(matrix.rows(features))
    same, close = np.zeros(len(features)), np.zeros(len(features))
    for done in range(resamples):
        kept = np.sort(rng.choice(count, round(KEPT_SHARE * count), replace=False))
        with progress.as_one_step(_TASK, done, resamples):
            again = pick(kept, (seed + 1 + done) % 2**32)
            likeness = np.abs(originals @ standardised(matrix.rows(again)).T).max(axis=1, initial=0)
        returned = np.isin(features, again)
        same += returned
        close += returned | (likeness >= CLOSE_CORRELATION)
    progress.report(_TASK, resamples, resamples)
    return Stability(features, same / resamples, close / resamples, resamples)
