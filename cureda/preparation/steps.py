"""Every preparation step. The app and the command line list what is here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from cureda.preparation import filtering, missing, scaling, weighting
from cureda.table import Table


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    summary: str
    """One plain sentence on what the step does."""
    apply: Callable[..., Table]
    """Takes the table, and the whole number N too if the step has a `default`."""
    default: int | None = None
    """The N of `name:N` when none is given, or None for a step that takes no number."""


_STEPS = (
    Step("transpose", "Transpose", "Swap rows and columns, with their labels.", Table.transposed),
    Step(
        "drop-missing",
        "Drop incomplete features",
        "Drop each feature that has a missing or infinite value.",
        missing.drop_missing,
    ),
    Step(
        "impute",
        "Fill missing values",
        "Replace each missing or infinite value by the mean of its feature.",
        missing.impute,
    ),
    Step(
        "min-label-length",
        "Drop short terms",
        "Keep the features whose label has at least N characters.",
        filtering.min_label_length,
        default=5,
    ),
    Step(
        "clip-negative",
        "Set negatives to zero",
        "Set negative values to zero, so that a logarithm can follow.",
        weighting.clip_negative,
    ),
    Step(
        "cpm",
        "Counts per million",
        "Scale each sample to sum to a million, which removes differences in sequencing depth.",
        weighting.cpm,
    ),
    Step(
        "log2",
        "Logarithm",
        "Replace x by log₂(x + 1), so that a few large values do not dominate.",
        weighting.log2,
    ),
    Step(
        "tfidf",
        "TF-IDF",
        "Weight rare terms above common ones, then scale each document to unit length.",
        weighting.tfidf,
    ),
    Step(
        "log-entropy",
        "Log-entropy",
        "Take the logarithm of each count, and weight down the terms that are spread evenly.",
        weighting.log_entropy,
    ),
    Step(
        "top-variance",
        "Keep the most variable",
        "Keep the N features that vary most across the samples.",
        filtering.top_variance,
        default=2000,
    ),
    Step("center-rows", "Centre rows", "Subtract each row's mean.", partial(scaling.center, per="rows")),
    Step(
        "center-cols", "Centre columns", "Subtract each column's mean.", partial(scaling.center, per="cols")
    ),
    Step(
        "zscore-rows",
        "Standardise rows",
        "Give each row mean 0 and standard deviation 1.",
        partial(scaling.zscore, per="rows"),
    ),
    Step(
        "zscore-cols",
        "Standardise columns",
        "Give each column mean 0 and standard deviation 1.",
        partial(scaling.zscore, per="cols"),
    ),
    Step("unit-rows", "Unit rows", "Scale each row to length 1.", partial(scaling.unit_norm, per="rows")),
    Step(
        "unit-cols", "Unit columns", "Scale each column to length 1.", partial(scaling.unit_norm, per="cols")
    ),
)

STEPS: Mapping[str, Step] = {step.name: step for step in _STEPS}
"""The steps by name, in an order in which they can sensibly be applied."""
