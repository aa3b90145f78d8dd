"""Slower questions that are asked on request: do the picks hold up, and what do they cost?"""

import pandas as pd

from cureda.analysis.study import Study, is_slow
from cureda.core.cur import factorize
from cureda.core.diagnostics import approximation_effect, selection_times
from cureda.core.interpolator import held_out_errors
from cureda.core.workspace import Workspace
from cureda.interpret.stability import Stability, resample_picks
from cureda.matrix import Indices
from cureda.table import Table

DEFAULT_RESAMPLES = 50


def stability(study: Study) -> Stability:
    """How often the features come back in `recipe.resamples` random subsets of the samples."""
    recipe, axis = study.recipe, study.feature_axis
    # Positions of samples mean nothing in a subset.
    options = {
        name: value
        for name, value in study.options_for(recipe.method).items()
        if not name.endswith(f"_{study.sample_axis}")
    }

    def pick(subset: Table) -> Indices:
        workspace = Workspace(subset, **study.svd_options)
        return factorize(workspace, min(study.k, workspace.max_k), recipe.method, **options).picks(axis)

    return study.remember(
        ("stability", study.key(), recipe.resamples),
        lambda: resample_picks(study.table, study.picks(axis), pick, recipe.resamples, recipe.seed),
    )


def held_out(study: Study) -> pd.DataFrame:
    """How well k measured features give all the others, in samples that had no part in choosing them."""
    recipe = study.recipe
    rules = {verb: study.options.get(f"{verb}_{study.feature_axis}", ()) for verb in ("pin", "exclude")}
    return study.remember(
        ("held out", study.key()),
        lambda: held_out_errors(study.table, study.k, recipe.method, recipe.svd, recipe.seed, **rules),
    )


def times(study: Study) -> pd.DataFrame:
    """Of the methods that have a curve. A slow one would take as long as all its other uses together."""
    methods = tuple(study.comparison.methods) if study.comparison else ("deim",)
    return study.remember(
        ("times", methods, study.k_max),
        lambda: selection_times(study.workspace, study.k_max, methods),
    )


def drift_method(study: Study) -> str:
    return "deim" if is_slow(study.recipe.method) else study.recipe.method


def drift(study: Study, engine: str) -> pd.DataFrame:
    """What the approximate SVD `engine` changes, against an exact one."""

    def workspace_by(svd: str) -> Workspace:
        if svd == study.recipe.svd:
            return study.workspace
        options = study.svd_options.copy()
        options.update(svd=svd, vectors=study.k_limit + 1)
        return Workspace(study.table, **options)

    def compute() -> pd.DataFrame:
        exact = study.workspace
        if exact.svd.approximate:
            exact = workspace_by("auto")
        if exact.svd.approximate:
            exact = workspace_by("lanczos")
        approximate = workspace_by(engine)
        reach = min(study.k_limit, exact.max_k, approximate.max_k)
        return approximation_effect(exact, approximate, reach, drift_method(study))

    return study.remember(("drift", engine, study.k_limit, drift_method(study)), compute)
