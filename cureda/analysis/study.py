"""Everything that follows from a source and a recipe, each part computed when it is first wanted."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cureda.analysis.cache import ByteCache
from cureda.analysis.recipe import Recipe
from cureda.analysis.source import Source
from cureda.core.compare import Comparison, compare_methods
from cureda.core.cur import CUR, factorize
from cureda.core.workspace import Workspace
from cureda.errors import InputError
from cureda.interpret.clustering import agreement
from cureda.interpret.correlation import Correlations
from cureda.interpret.grouping import Groups, default_threshold, find_groups, information_gain
from cureda.interpret.leverage import Leverage
from cureda.interpret.names import display_names, resolve
from cureda.interpret.projection import Projection, facing, padded, project
from cureda.interpret.spectrum import best_frobenius_error
from cureda.matrix import Axis, Floats, Indices
from cureda.methods import parse_method
from cureda.preparation import prepare

T = TypeVar("T")
RESULTS_BUDGET = 64 * 2**20


def method_label(method: str) -> str:
    return parse_method(method).label


def is_slow(method: str) -> bool:
    return parse_method(method).method.slow


def is_random(method: str) -> bool:
    return parse_method(method).method.random


@dataclass(frozen=True, eq=False)
class Prepared:
    """A prepared table with its SVD, which serves every k and method."""

    workspace: Workspace
    results: ByteCache = field(default_factory=lambda: ByteCache(RESULTS_BUDGET))

    @property
    def nbytes(self) -> int:
        return self.workspace.nbytes + self.results.nbytes


class Study:
    """Cheap to make again, since the source keeps what has been computed.

    With `cap`, a k above the table's rank is lowered to it. Without, it is an error on first use.
    """

    def __init__(self, source: Source, recipe: Recipe, *, cap: bool = False) -> None:
        self.annotated = source.annotated(recipe)
        reach = max(recipe.k, recipe.k_max)
        choices = [parse_method(method) for method in (*recipe.methods, recipe.method)]
        # As `compare` would for k = reach. Nothing here depends on k below that, so moving k costs no SVD.
        self.svd_options: dict[str, Any] = {
            "svd": recipe.svd,
            "seed": recipe.seed,
            "vectors": max(reach + 1, *(choice.vectors(reach) for choice in choices)),
            "complete": any(choice.needs_all_vectors for choice in choices),
        }

        def prepared() -> Prepared:
            return Prepared(Workspace(prepare(self.annotated.table, recipe.prepare), **self.svd_options))

        self._prepared = source.prepared.get(
            (recipe.prepare, recipe.groups, *self.svd_options.values()), prepared
        )
        self.source = source
        self.workspace = self._prepared.workspace
        self.table = self.workspace.table
        self.feature_axis, self.sample_axis = self.table.feature_axis, self.table.sample_axis
        self.k = min(recipe.k, self.workspace.max_k) if cap else recipe.k
        self.k_limit = max(self.k, min(reach, self.workspace.max_k))
        self.recipe = recipe if self.k == recipe.k else replace(recipe, k=self.k, k_max=reach)

    @cached_property
    def k_max(self) -> int:
        """Where the curves end: at `k_limit`, unless exclusions leave fewer to pick from."""
        left = [
            self.table.matrix.size_of(axis) - len(self.options.get(f"exclude_{axis}", ()))
            for axis in self.axes
        ]
        return max(self.k, min(self.k_limit, *left))

    @property
    def optimum_fro(self) -> float:
        workspace = self.workspace
        total = None if workspace.svd.complete else workspace.norm_fro
        return best_frobenius_error(workspace.singular_values, self.k, total)

    @property
    def negligible(self) -> float:
        """An error below this is rounding."""
        return 1e-12 * self.workspace.norm_fro

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`key` must hold every setting that matters, other than the preparation, SVD and seed."""
        return self._prepared.results.get(key, compute)

    # Selection

    @cached_property
    def options(self) -> dict[str, Any]:
        """What every method is given."""
        recipe = self.recipe
        options: dict[str, Any] = {"middle": recipe.middle, "sides": recipe.sides}
        for name, axis, texts in (
            (f"pin_{self.feature_axis}", self.feature_axis, recipe.pin),
            (f"exclude_{self.feature_axis}", self.feature_axis, recipe.exclude),
            (f"pin_{self.sample_axis}", self.sample_axis, recipe.pin_samples),
            (f"exclude_{self.sample_axis}", self.sample_axis, recipe.exclude_samples),
        ):
            if texts:
                options[name] = self._resolve(axis, texts)
        return options

    def _resolve(self, axis: Axis, texts: tuple[str, ...]) -> tuple[int, ...]:
        return self.remember(("resolve", axis, texts), lambda: tuple(resolve(self.table, axis, texts)))

    def options_for(self, method: str) -> dict[str, Any]:
        """The method in focus may also have its own numbers of picks and of trials."""
        options, recipe = dict(self.options), self.recipe
        if method == recipe.method:
            counts = {"n_rows": recipe.n_rows, "n_cols": recipe.n_cols}
            options.update({name: count for name, count in counts.items() if count is not None})
            if recipe.best_of > 1 and is_random(method):
                options["trials"] = recipe.best_of
        return options

    def key(self, method: str | None = None) -> Hashable:
        """All that decides a method's picks, for `remember`."""
        method = method or self.recipe.method
        return method, self.k, *self.options_for(method).items()

    def factorize(self, method: str, k: int, options: dict[str, Any]) -> CUR:
        key = ("cur", method, k, *options.items())
        return self.remember(key, lambda: factorize(self.workspace, k, method, **options))

    def result(self, method: str | None = None) -> CUR:
        """The decomposition by the method in focus, or by another."""
        method = method or self.recipe.method
        return self.factorize(method, self.k, self.options_for(method))

    @property
    def axes(self) -> list[Axis]:
        """Those from which picks are made, features first."""
        return [axis for axis in (self.feature_axis, self.sample_axis) if self.selects(axis)]

    def selects(self, axis: Axis) -> bool:
        return self.recipe.sides in ("both", axis)

    def picks(self, axis: Axis, method: str | None = None) -> Indices:
        method = method or self.recipe.method
        if method != self.recipe.method and parse_method(method).nested:
            # One selection serves every k, so moving k does not run each compared method again.
            return self.factorize(method, self.k_max, self.options).picks(axis)[: self.k]
        return self.result(method).picks(axis)

    def errors(self, method: str) -> tuple[float, float]:
        """The spectral and Frobenius errors of a method's picks, from its curve if that has them."""
        if method != self.recipe.method and not is_random(method) and method in self.scores.index:
            return self.scores["error"][method], self.scores["error_fro"][method]
        result = self.result(method)
        return result.error, result.error_fro

    @cached_property
    def methods(self) -> list[str]:
        """The method in focus and those compared with it, less any that this table does not allow."""
        usable = []
        for method in dict.fromkeys([*self.recipe.methods, self.recipe.method]):
            try:
                self.picks(self.feature_axis, method)
            except InputError:
                if method == self.recipe.method:
                    raise
            else:
                usable.append(method)
        return usable

    # Comparison

    @cached_property
    def comparison(self) -> Comparison | None:
        """Of the methods that are quick enough to run at every k, if there are any."""
        methods = tuple(method for method in self.recipe.methods if not is_slow(method))
        if not methods:
            return None
        trials, options = self.recipe.trials, self.options
        return self.remember(
            ("comparison", methods, self.k_max, trials, *options.items()),
            lambda: compare_methods(self.workspace, self.k_max, methods, trials=trials, **options),
        )

    @cached_property
    def curves(self) -> pd.DataFrame:
        """A row for each method and k. A slow method has a row at the chosen k only."""
        parts = [] if self.comparison is None else [self.comparison.to_frame(details=True)]
        parts += [self._single_row(method) for method in self.recipe.methods if is_slow(method)]
        return pd.concat(parts, ignore_index=True)

    def _single_row(self, method: str) -> pd.DataFrame:
        result = self.factorize(method, self.k, self.options)
        names = ("error", "error_fro", "sigma_next", "eta_p", "eta_q", "bound")
        row = {name: getattr(result, name) for name in names}
        row.update(n_rows=len(result.rows), n_cols=len(result.cols), optimum_fro=self.optimum_fro)
        for error in ("error", "error_fro"):
            row[f"{error}_low"] = row[f"{error}_high"] = row[error]
        return pd.DataFrame([{"method": method, "k": self.k, **row}])

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The rows of `curves` at the chosen k, indexed by method."""
        return self.curves[self.curves["k"] == self.k].set_index("method")

    @property
    def notes(self) -> list[str]:
        """What the compared methods have to say."""
        return [] if self.comparison is None else self.comparison.notes

    # Interpretation

    @property
    def label_column(self) -> str | None:
        return self.table.about.label_column if self.recipe.label is None else self.recipe.label or None

    def names(self, axis: Axis, indices: Iterable[int]) -> list[str]:
        return display_names(
            self.table, axis, indices, self.label_column if axis == self.feature_axis else None
        )

    def feature_values(self, features: Indices) -> Floats:
        """Features × samples."""
        matrix = self.table.matrix.along(self.feature_axis)
        return self.remember(("values", *features.tolist()), lambda: matrix.rows(features))

    def samples_by_value(self, feature: int) -> Indices:
        """From the one in which the feature is highest."""
        return np.argsort(-self.feature_values(np.array([feature]))[0], kind="stable")

    def leverage(self, axis: Axis, vectors: str) -> Leverage | None:
        """From "2", "10" or "all" singular vectors. None if the SVD does not have that many."""
        count = None if vectors == "all" else min(int(vectors), self.workspace.max_k)
        if (count is None and self.workspace.why_not_all_vectors()) or (vectors == "10" and count != 10):
            return None
        return self.remember(
            ("leverage", axis, count),
            lambda: Leverage.scaled(self.workspace.leverage(axis, count), count or self.workspace.max_k),
        )

    def chosen_leverage(self, axis: Axis) -> Leverage:
        """The scores that the recipe asks to have drawn, or those from 2 vectors if they cannot be had."""
        scores = self.leverage(axis, self.recipe.leverage) or self.leverage(axis, "2")
        assert scores is not None
        return scores

    @cached_property
    def groups(self) -> Groups | None:
        column = self.annotated.default_group if self.recipe.group is None else self.recipe.group
        return self.remember(("groups", column), lambda: find_groups(self.table, column)) if column else None

    @property
    def ordering(self) -> str:
        return "cluster" if self.recipe.ordering == "group" and self.groups is None else self.recipe.ordering

    @property
    def threshold(self) -> float:
        if self.recipe.threshold is not None:
            return self.recipe.threshold
        return self.remember("threshold", lambda: default_threshold(self.table, self.workspace.norm_fro))

    def information_gain(self, groups: Groups) -> Floats:
        return self.remember(("gain", groups.column), lambda: information_gain(self.table, groups))

    def correlations(self, feature: int) -> Floats:
        """Of one feature with every feature."""
        engine = self.remember(
            "spreads", lambda: Correlations(self.workspace.matrix.along(self.feature_axis))
        )
        return self.remember(("correlations", feature), lambda: engine.with_all(feature))

    def overall_projection(self) -> Projection:
        """The samples on the leading singular vectors of the whole table."""

        def points() -> Floats:
            count = min(self.recipe.dimensions, self.workspace.max_k)
            scaled = self.workspace.vectors(self.sample_axis, count) * self.workspace.singular_values[:count]
            return padded(scaled, self.recipe.dimensions)

        return self._projection("all", points)

    def projection(self, method: str | None = None) -> Projection:
        """The samples as seen through one method's features alone."""
        features = self.picks(self.feature_axis, method)

        def points() -> Floats:
            own = project(self.feature_values(features), self.recipe.dimensions)
            return facing(own, self.overall_projection().points)

        return self._projection(tuple(features.tolist()), points)

    def _projection(self, name: Hashable, points: Callable[[], Floats]) -> Projection:
        groups = self.groups

        def compute() -> Projection:
            found = points()
            return Projection(found, agreement(found, groups, self.recipe.seed) if groups else None)

        return self.remember(("projection", name, self.recipe.dimensions, groups and groups.column), compute)
