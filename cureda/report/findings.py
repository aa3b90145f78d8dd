"""One plain sentence, computed from the result, for each thing that is shown."""

import numpy as np

from cureda._support.wording import capital, joined, number, percent, shortened
from cureda.analysis import tables
from cureda.analysis.recipe import Recipe
from cureda.analysis.study import Study, is_random, method_label
from cureda.interpret.clustering import Agreement
from cureda.interpret.correlation import strongest
from cureda.interpret.grouping import Groups, effect_size, highest_group
from cureda.interpret.spectrum import suggest_k, variance_explained
from cureda.interpret.stability import CLOSE_CORRELATION
from cureda.matrix import Axis, Floats
from cureda.table import counted_items

_TIE = 1.005
_LARGE_EFFECT = 0.8
_NAME_LENGTH = 40


def _name(study: Study, axis: Axis, index: int) -> str:
    return f"“{shortened(study.names(axis, [index])[0], _NAME_LENGTH)}”"


def _larger(ratio: float) -> str:
    return f"{ratio - 1:.0%} larger" if ratio < 2 else f"{number(ratio, 2)} times as large"


def verdict(study: Study) -> str:
    """Who wins at the chosen k, and by how much."""
    error, optimum = tables.error_columns(study)
    errors = study.scores[error].sort_values(kind="stable")
    if errors.empty:
        return f"None of the chosen methods can make {study.k} picks here."
    least, best = errors.iloc[0], study.scores[optimum].iloc[0]
    winners = errors[errors <= max(least * _TIE, study.negligible)]
    subject = joined([method_label(method) for method in winners.index])
    opening = f"At k = {study.k}, {subject} {'rebuilds' if len(winners) == 1 else 'rebuild'} the table"
    if least <= study.negligible:
        return f"{opening} exactly."
    standing = "" if len(errors) == 1 else " best," if len(winners) == 1 else " equally well,"
    amount = (
        f"{least / best:.2f} times the least error possible"
        if best > study.negligible
        else f"an error of {number(least)}"
    )
    others = errors.drop(winners.index)
    if len(others) > 3:
        others = others[others.index.isin([others.index[0], study.recipe.method, others.index[-1]])]
    gaps = [f"{_larger(value / least)} for {method_label(method)}" for method, value in others.items()]
    return f"{opening}{standing} with {amount}." + (f" The error is {joined(gaps)}." if gaps else "")


def medians(study: Study) -> str | None:
    random = [method_label(method) for method in study.scores.index if is_random(method)]
    if not random:
        return None
    trials = study.recipe.trials
    return f"For {joined(random)}, each figure is a median of {trials} trials, and the band is their range."


def task(study: Study) -> str:
    picked = joined([f"k {study.table.noun(axis)}" for axis in study.axes])
    has_zeros = (study.curves["error"] <= study.negligible).any()
    return (
        f"Each method picks {picked}, and the whole table is rebuilt from those alone. Lower is better."
        + " A curve ends where its error reaches 0." * bool(has_zeros)
    )


def error_constant(study: Study, axis: Axis) -> str:
    etas = study.scores["eta_p" if axis == "rows" else "eta_q"].dropna().sort_values(kind="stable")
    if etas.empty:
        return "Lower is better: picks that repeat one another magnify the error."
    lowest, highest = (f"{number(etas.iloc[i])} for {method_label(etas.index[i])}" for i in (0, -1))
    span = lowest if len(etas) == 1 else f"{lowest} and {highest}"
    return f"At k = {study.k} it is {span}. Lower means that the picks repeat one another less."


def shown_spectrum(study: Study) -> Floats:
    workspace = study.workspace
    return np.asarray(workspace.singular_values[: min(max(study.k_max, Recipe.k_max) + 1, workspace.max_k)])


def suggested_k(study: Study) -> int | None:
    return suggest_k(shown_spectrum(study))


def spectrum(study: Study) -> str:
    shares, k = variance_explained(shown_spectrum(study), study.workspace.norm_fro), study.k
    patterns = "pattern holds" if k == 1 else f"{k} patterns hold"
    opening = f"The strongest {patterns} {percent(shares[k - 1])} of the table's variance."
    suggestion = suggested_k(study)
    if suggestion is None:
        return f"{opening} The curve has no elbow, so no k stands out."
    return f"{opening} The elbow suggests k = {suggestion}, which holds {percent(shares[suggestion - 1])}."


def selection(study: Study) -> str:
    """What was picked, and how much of the table it accounts for."""
    table, result = study.table, study.result()
    picked = joined(
        [
            f"{len(study.picks(axis))} of the {counted_items(table, axis, table.matrix.size_of(axis))}"
            for axis in study.axes
        ]
    )
    share, best = (tables.explained(study, error) for error in (result.error_fro, study.optimum_fro))
    opening = f"{method_label(study.recipe.method)} picked {picked}."
    if result.error_fro <= study.negligible:
        return f"{opening} They rebuild the whole table exactly."
    if share <= 0:
        return f"{opening} The table rebuilt from them is further from the truth than a table of zeros."
    return (
        f"{opening} They account for {percent(share)} of the whole table's variation. The best possible "
        f"summary of size {study.k}, which mixes everything, reaches {percent(best)}."
    )


def first_picks(study: Study, axis: Axis) -> str:
    names = [_name(study, axis, index) for index in study.picks(axis)[:3]]
    verb = "is" if len(names) == 1 else "are"
    return f"The first {study.table.noun(axis, len(names))} {verb} {joined(names)}."


def cost_of_choice(study: Study) -> str | None:
    """What the user's pins and exclusions do to the error."""
    if not study.recipe.is_constrained:
        return None
    error = study.result().error
    free = Study(study.source, study.recipe.unconstrained()).result().error
    opening = f"With the pins and exclusions the error is {number(error)}"
    if max(error, free) <= max(min(error, free) * _TIE, study.negligible):
        return f"{opening}, the same as without them."
    if free <= study.negligible:
        return f"{opening}. Without them the table is rebuilt exactly."
    change = _larger(error / free) if error > free else f"{1 - error / free:.0%} smaller"
    return f"{opening}. Without them it is {number(free)}, so they make it {change}."


def equal_leverage(study: Study, axis: Axis) -> str | None:
    leverage = study.leverage(axis, "all")
    if leverage is None or not leverage.all_equal:
        return None
    return (
        f"With all vectors every {study.table.noun(axis, 1)} has the same score, "
        "as is usual on the short side of a table."
    )


def leverage_profile(study: Study, axis: Axis) -> str:
    leverage, picks, table = study.chosen_leverage(axis), study.picks(axis), study.table
    if leverage.all_equal:
        return f"Every {table.noun(axis, 1)} has the same leverage. Use fewer vectors to tell them apart."
    return (
        f"Leverage is over twice the average for {leverage.is_high.sum():,} of the "
        f"{counted_items(table, axis, len(leverage.scores))}, and for {leverage.is_high[picks].sum()} of the "
        f"{len(picks)} picked."
    )


def leverage_and_gain(study: Study, groups: Groups) -> str:
    axis, gain = study.feature_axis, study.information_gain(groups)
    picks = study.picks(axis)
    in_top = np.count_nonzero(gain[picks] >= np.quantile(gain, 0.95))
    return (
        f"Picked blind to {groups.column}, {in_top} of the {len(picks)} {'is' if in_top == 1 else 'are'} "
        f"among the 5% of {study.table.noun(axis)} that differ most between its groups."
    )


def overlap(study: Study, axis: Axis) -> str:
    picked, focus = tables.shared_picks(study, axis) > 0, study.recipe.method
    counts = [
        f"{(picked[focus] & picked[method]).sum()} with {method_label(method)}"
        for method in picked.columns
        if method != focus
    ]
    own = counted_items(study.table, axis, int(picked[focus].sum()))
    return f"Of its {own}, {method_label(focus)} shares {joined(counts)}."


def heat_map(study: Study) -> str:
    table, axis, groups = study.table, study.feature_axis, study.groups
    picks = study.picks(axis)
    if groups is None:
        return (
            f"Each of the {counted_items(table, axis, len(picks))} across the "
            f"{table.noun(study.sample_axis)}. Red is high and blue is low."
        )
    effects = effect_size(study.feature_values(picks), groups)
    large, top = np.count_nonzero(effects >= _LARGE_EFFECT), int(np.argmax(effects))
    opening = (
        f"{large} of the {counted_items(table, axis, len(picks))} {'differs' if large == 1 else 'differ'}"
    )
    if not large:
        return f"None of the picked {table.noun(axis)} differs strongly by {groups.column}."
    where = highest_group(study.feature_values(picks), groups)[top]
    return (
        f"{opening} strongly by {groups.column} (effect size of {_LARGE_EFFECT} or more). The clearest is "
        f"{_name(study, axis, picks[top])}, highest in {where}."
    )


def _how_well(match: Agreement) -> str:
    grades = ((1 - 1e-9, "exactly"), (0.8, "very well"), (0.5, "fairly well"), (0.2, "only in part"))
    return next((words for least, words in grades if match.adjusted_rand >= least), "hardly or not at all")


def clusters(study: Study, match: Agreement | None) -> str:
    if match is None or study.groups is None:
        return f"{capital(study.table.noun(study.sample_axis))} that lie close together are alike."
    pearson = "" if match.pearson is None else f", correlation {match.pearson:.2f}"
    return (
        f"{capital(percent(match.neighbours))} lie nearest to one of their own group. "
        f"k-means clusters match the groups {_how_well(match)} "
        f"(adjusted Rand index {match.adjusted_rand:z.2f}{pearson})."
    )


def separation(study: Study) -> str | None:
    """Do the picks separate the groups as well as the whole table does?"""
    own, overall = study.projection().agreement, study.overall_projection().agreement
    if own is None or overall is None or study.groups is None:
        return None
    table, axis = study.table, study.feature_axis
    column, count = study.groups.column, counted_items(table, axis, len(study.picks(axis)))
    return (
        f"With only the {count} that {method_label(study.recipe.method)} picked, "
        f"{percent(own.neighbours)} of the {table.noun(study.sample_axis)} are most like another of the "
        f"same {column} ({percent(own.neighbours_by_chance)} would be by chance), and they cluster by "
        f"{column} {_how_well(own)} ({own.adjusted_rand:z.2f}, where 1 is perfect). With all "
        f"{table.matrix.size_of(axis):,}, the figures are {percent(overall.neighbours)} and "
        f"{overall.adjusted_rand:z.2f}."
    )


def trade_off(study: Study) -> str:
    frame = tables.trade_off_table(study)
    rebuilder = frame["Error"].idxmin()
    name = method_label(rebuilder)
    if "Separation" not in frame:
        return f"{name} rebuilds the table best."
    separator = frame["Separation"].idxmax()
    most, own = frame["Separation"][separator], frame["Separation"][rebuilder]
    if most < 0.2:
        return f"{name} rebuilds the table best. With no method's picks do the clusters match these groups."
    if most - own < 0.05:
        return f"{name} rebuilds the table best, and separates the groups about as well as any method."
    return (
        f"{name} rebuilds the table best, but {method_label(separator)} separates the groups better "
        f"({most:.2f} against {own:z.2f}). These are different aims."
    )


def feature(study: Study, index: int) -> str:
    """Why a feature was or was not picked."""
    axis, table, method = study.feature_axis, study.table, method_label(study.recipe.method)
    picks, correlations = study.picks(axis).tolist(), study.correlations(index)
    if index in picks:
        pinned = index in study.options.get(f"pin_{axis}", ())
        opening = "You pinned it." if pinned else f"It is pick {picks.index(index) + 1} of {method}."
        others = np.count_nonzero(np.abs(np.delete(correlations, index)) >= CLOSE_CORRELATION)
        if others:
            return (
                f"{opening} It stands in for {counted_items(table, axis, int(others))} with a correlation of "
                f"{CLOSE_CORRELATION} or more, up or down."
            )
        closest = strongest(correlations, index, 1)
        nearest = f": the closest has r = {correlations[closest[0]]:.2f}" if len(closest) else ""
        return f"{opening} No other {table.noun(axis, 1)} follows it closely{nearest}."
    if index in study.options.get(f"exclude_{axis}", ()):
        return "You excluded it."
    if not picks:
        return f"No {table.noun(axis)} are being picked."
    if correlations[index] == 0:
        return f"{method} did not pick it. It has the same value in every {table.noun(study.sample_axis, 1)}."
    nearest_pick = picks[int(np.argmax(np.abs(correlations[picks])))]
    likeness = f"{_name(study, axis, nearest_pick)} (r = {correlations[nearest_pick]:.2f})"
    if abs(correlations[nearest_pick]) >= CLOSE_CORRELATION:
        return f"{method} did not pick it. The pick {likeness} carries much the same information."
    leverage = study.leverage(axis, "10") or study.chosen_leverage(axis)
    return (
        f"{method} did not pick it. It ranks {leverage.ranks([index])[0]:,} of {len(leverage.scores):,} in "
        f"how much it takes part in the {leverage.vectors} strongest patterns. "
        f"The pick most like it is {likeness}."
    )
