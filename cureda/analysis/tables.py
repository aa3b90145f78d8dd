"""The tables that the app shows and the exports hold."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cureda._support.wording import capital, number
from cureda.analysis.study import Study, is_slow, method_label
from cureda.core.picking import AXES
from cureda.errors import InputError
from cureda.interpret import grouping as statistics
from cureda.interpret.correlation import strongest
from cureda.interpret.names import annotation, annotation_names, gene_symbols
from cureda.matrix import Axis, Floats, Indices
from cureda.table import Table

LEVERAGE_COUNTS = ("2", "10", "all")
PREVIEW_SHAPE = (100, 40)


def unique_names(names: Iterable[str]) -> list[str]:
    """Number repeated names: "a", "a (2)"."""
    seen: dict[str, None] = {}
    last_number: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in seen:
            last_number[name] = last_number.get(name, 1) + 1
            candidate = f"{name} ({last_number[name]})"
        seen[candidate] = None
    return list(seen)


def side_by_side(*parts: pd.DataFrame) -> pd.DataFrame:
    frame = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return frame.set_axis(unique_names(map(str, frame.columns)), axis=1)


def labels_frame(table: Table, axis: Axis, indices: Iterable[int]) -> pd.DataFrame:
    return pd.DataFrame(
        {capital(table.noun(axis, 1)): [table.labels(axis)[i] for i in indices]}, dtype=object
    )


def annotations_frame(table: Table, axis: Axis, indices: Indices) -> pd.DataFrame:
    return pd.DataFrame(
        {name: annotation(table, axis, name, indices) for name in annotation_names(table, axis)}, dtype=object
    )


def preview(table: Table) -> pd.DataFrame:
    """The top left corner, with the row labels as its first column."""
    rows, cols = (np.arange(min(size, most)) for size, most in zip(table.shape, PREVIEW_SHAPE, strict=True))
    values = table.matrix.take("rows", rows).cols(cols)
    corner = pd.DataFrame(values, columns=table.col_labels[: len(cols)])
    return side_by_side(labels_frame(table, "rows", rows), corner)


@dataclass(frozen=True, eq=False)
class PickTable:
    """The picks of one axis, in order, as sets of columns that can be shown apart or together."""

    indices: Indices
    identity: pd.DataFrame
    """The order, the label, and the annotations that say most."""
    annotations: pd.DataFrame
    """The other annotations."""
    leverage: pd.DataFrame
    groups: pd.DataFrame

    @property
    def whole(self) -> pd.DataFrame:
        return side_by_side(self.identity, self.annotations, self.leverage, self.groups)


def pick_table(study: Study, axis: Axis) -> PickTable:
    table, picks, is_features = study.table, study.picks(axis), axis == study.feature_axis
    annotations = annotations_frame(table, axis, picks)
    leading = list(annotations.columns[:1])
    if is_features and study.label_column:
        leading = [study.label_column]
    elif not is_features and study.groups and study.groups.column not in leading:
        leading.append(study.groups.column)
    order = pd.DataFrame({"Pick": np.arange(1, len(picks) + 1)})
    return PickTable(
        picks,
        side_by_side(order, labels_frame(table, axis, picks), annotations[leading]),
        annotations.drop(columns=leading),
        leverage_frame(study, axis, picks),
        group_frame(study, picks) if is_features else pd.DataFrame(),
    )


def leverage_frame(study: Study, axis: Axis, indices: Indices) -> pd.DataFrame:
    columns: dict[str, Floats | Indices] = {}
    for count in LEVERAGE_COUNTS:
        if leverage := study.leverage(axis, count):
            name = "all" if count == "all" else leverage.vectors
            columns[f"Rank ({name})"] = leverage.ranks(indices)
            columns[f"Score ({name})"] = leverage.scores[indices]
    return pd.DataFrame({**columns, "High leverage": study.chosen_leverage(axis).is_high[indices]})


def group_frame(study: Study, features: Indices) -> pd.DataFrame:
    groups = study.groups
    if groups is None or not len(features):
        return pd.DataFrame()
    values, threshold = study.feature_values(features), study.threshold
    summary = {
        "Highest in": statistics.highest_group(values, groups),
        "Information gain": study.information_gain(groups)[features],
        "Effect size": statistics.effect_size(values, groups),
    }
    headings = [
        f"{name} > {threshold:g} (of {size})" for name, size in zip(groups.names, groups.sizes, strict=True)
    ]
    counts = pd.DataFrame(statistics.counts_above(values, groups, threshold), columns=headings)
    return side_by_side(pd.DataFrame(summary), counts)


def plain_list(study: Study) -> str:
    """One name a line, without repeats, for enrichment tools."""
    names = gene_symbols(study.table, study.picks(study.feature_axis))
    return "\n".join(dict.fromkeys(" ".join(name.split()) for name in names)) + "\n"


def error_columns(study: Study) -> tuple[str, str]:
    """The columns of `curves` that hold the error and the best possible error, in the chosen norm."""
    return ("error", "sigma_next") if study.recipe.norm == "spectral" else ("error_fro", "optimum_fro")


def times_best(study: Study, errors: Iterable[float], optima: Iterable[float]) -> Floats:
    """NaN where the best possible error is mere rounding, as it is at the table's rank."""
    best = np.asarray(optima, dtype=np.float64)
    return np.asarray(np.asarray(errors) / np.where(best > study.negligible, best, np.nan))


def explained(study: Study, error_fro: float) -> float:
    return 1 - (error_fro / study.workspace.norm_fro) ** 2


def score_table(study: Study) -> pd.DataFrame:
    """Each compared method at the chosen k, best first."""
    error, optimum = error_columns(study)
    scores = study.scores.sort_values(error, kind="stable")
    frame = pd.DataFrame(
        {
            "Method": [method_label(method) for method in scores.index],
            "Error": scores[error],
            "× best": times_best(study, scores[error], scores[optimum]),
            "Explained": [explained(study, value) for value in scores["error_fro"]],
            "η_p": scores["eta_p"],
            "η_q": scores["eta_q"],
            "Bound": scores["bound"],
        }
    )
    for axis, eta in zip(AXES, ("η_p", "η_q"), strict=True):
        if not study.selects(axis):
            del frame[eta]
        elif any((scores[f"n_{side}"] != study.k).any() for side in study.axes):
            frame[f"{capital(study.table.noun(axis))} picked"] = scores[f"n_{axis}"]
    return frame


def trade_off_table(study: Study) -> pd.DataFrame:
    """How well each method's picks rebuild the table, and how well its features separate the groups."""
    rows = {}
    for method in study.methods:
        error, error_fro = study.errors(method)
        rows[method] = {
            "Method": method_label(method),
            "Error": error if study.recipe.norm == "spectral" else error_fro,
            "Explained": explained(study, error_fro),
        }
        if match := study.projection(method).agreement:
            rows[method]["Separation"] = match.adjusted_rand
            if match.pearson is not None:
                rows[method]["Correlation"] = match.pearson
            rows[method]["Neighbours"] = match.neighbours
    return pd.DataFrame.from_dict(rows, orient="index")


def shared_picks(study: Study, axis: Axis) -> pd.DataFrame:
    """Items × methods: the item's place in that method's picks, from 1, or 0. Most shared first."""
    places = {
        method: {int(item): place for place, item in enumerate(study.picks(axis, method), start=1)}
        for method in study.methods
    }
    items = list(dict.fromkeys([*places[study.recipe.method], *(i for own in places.values() for i in own)]))
    items.sort(key=lambda item: -sum(item in own for own in places.values()))
    return pd.DataFrame(
        {method: [own.get(i, 0) for i in items] for method, own in places.items()}, index=items
    )


def standing_table(study: Study, feature: int) -> pd.DataFrame:
    """Where one feature stands under each method, and by leverage."""
    axis, rows = study.feature_axis, []
    for method in study.methods:
        rows.append((method_label(method), _standing(study, method, feature)))
    for count in LEVERAGE_COUNTS:
        if leverage := study.leverage(axis, count):
            rank, score = leverage.ranks([feature])[0], number(leverage.scores[feature], 2)
            source = "all" if count == "all" else leverage.vectors
            rows.append(
                (f"Leverage score, {source} vectors", f"rank {rank:,} of {len(leverage.scores):,} ({score})")
            )
    return pd.DataFrame(rows, columns=["By", "Standing"])


def _standing(study: Study, method: str, feature: int) -> str:
    picks = study.picks(study.feature_axis, method).tolist()
    if feature in picks:
        return f"pick {picks.index(feature) + 1} of {len(picks)}"
    if is_slow(method) or study.k == study.k_max or not picks:
        return "not picked"
    try:
        later = study.factorize(method, study.k_max, study.options).picks(study.feature_axis).tolist()
    except InputError:
        return "not picked"
    if feature in later:
        return f"not picked; pick {later.index(feature) + 1} at k = {study.k_max}"
    return f"not picked, nor at k = {study.k_max}"


def correlates_table(study: Study, feature: int, count: int = 8) -> pd.DataFrame:
    """The features most like this one, indexed by their place in the table."""
    axis, correlations = study.feature_axis, study.correlations(feature)
    closest = strongest(correlations, feature, count)
    labels = labels_frame(study.table, axis, closest)
    parts = [labels, pd.DataFrame({"r": correlations[closest]})]
    if (picked := np.isin(closest, study.picks(axis))).any():
        parts.append(pd.DataFrame({"Picked": picked}))
    if study.label_column:
        parts.append(pd.DataFrame({study.label_column: study.names(axis, closest)}))

    return side_by_side(*parts).set_axis(closest)
