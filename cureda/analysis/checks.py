"""Slower questions that are asked on request: do the picks hold up, and what do they cost?"""

import pandas as pd

from cureda.analysis.results import Analysis, is_slow
from cureda.core.cur import factorize
from cureda.core.diagnostics import approximation_effect, selection_times
from cureda.core.interpolator import held_out_errors
from cureda.core.workspace import Workspace
from cureda.interpret.stability import Stability, resample_picks
from cureda.matrix import Indices
from cureda.table import Table

DEFAULT_RESAMPLES = 50


def stability(analysis: Analysis) -> Stability:
    """How often the features come back in `recipe.resamples` random subsets of the samples."""
    recipe, axis = analysis.recipe, analysis.feature_axis
    # Positions of samples mean nothing in a subset.
    options = {
        name: value
        for name, value in analysis.options_for(recipe.method).items()
        if not name.endswith(f"_{analysis.sample_axis}")
    }

    def pick(subset: Table) -> Indices:
        workspace = Workspace(subset, **analysis.svd_options)
        return factorize(workspace, min(analysis.k, workspace.max_k), recipe.method, **options).picks(axis)

    return analysis.remember(
        ("stability", analysis.key(), recipe.resamples),
        lambda: resample_picks(analysis.table, analysis.picks(axis), pick, recipe.resamples, recipe.seed),
    )


def held_out(analysis: Analysis) -> pd.DataFrame:
    """How well k measured features give all the others, in samples that had no part in choosing them."""
    recipe = analysis.recipe
    rules = {verb: analysis.options.get(f"{verb}_{analysis.feature_axis}", ()) for verb in ("pin", "exclude")}
    return analysis.remember(
        ("held out", analysis.key()),
        lambda: held_out_errors(analysis.table, analysis.k, recipe.method, recipe.svd, recipe.seed, **rules),
    )


def times(analysis: Analysis) -> pd.DataFrame:
    """Of the methods that have a curve. A slow one would take as long as all its other uses together."""
    methods = tuple(analysis.comparison.methods) if analysis.comparison else ("deim",)
    return analysis.remember(
        ("times", methods, analysis.k_max),
        lambda: selection_times(analysis.workspace, analysis.k_max, methods),
    )


def drift_method(analysis: Analysis) -> str:
    return "deim" if is_slow(analysis.recipe.method) else analysis.recipe.method


def drift(analysis: Analysis, engine: str) -> pd.DataFrame:
    """What the approximate SVD `engine` changes, against an exact one."""

    def workspace_by(svd: str) -> Workspace:
        if svd == analysis.recipe.svd:
            return analysis.workspace
        options = analysis.svd_options.copy()
        options.update(svd=svd, vectors=analysis.k_limit + 1)
        return Workspace(analysis.table, **options)

    def compute() -> pd.DataFrame:
        exact = analysis.workspace
        if exact.svd.approximate:
            exact = workspace_by("auto")
        if exact.svd.approximate:
            exact = workspace_by("lanczos")
        approximate = workspace_by(engine)
        reach = min(analysis.k_limit, exact.max_k, approximate.max_k)
        return approximation_effect(exact, approximate, reach, drift_method(analysis))

    return analysis.remember(("drift", engine, analysis.k_limit, drift_method(analysis)), compute)
