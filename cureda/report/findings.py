"""One plain sentence, computed from the result, for each thing that is shown."""

import re

import numpy as np

from cureda._support.wording import capital, joined, number, percent, shortened
from cureda.analysis import tables
from cureda.analysis.recipe import Recipe
from cureda.analysis.results import Analysis, is_random, method_label
from cureda.analysis.source import Source
from cureda.interpret.clustering import Agreement
from cureda.interpret.correlation import strongest
from cureda.interpret.grouping import Groups, effect_size, highest_group
from cureda.interpret.spectrum import suggest_k, variance_explained
from cureda.interpret.stability import CLOSE_CORRELATION
from cureda.matrix import Axis, Floats
from cureda.preparation import STEPS
from cureda.table import Table, counted_items

_TIE = 1.005
_LARGE_EFFECT = 0.8
_NAME_LENGTH = 40


def _name(analysis: Analysis, axis: Axis, index: int) -> str:
    return f"“{shortened(analysis.names(axis, [index])[0], _NAME_LENGTH)}”"


def _larger(ratio: float) -> str:
    return f"{ratio - 1:.0%} larger" if ratio < 2 else f"{number(ratio, 2)} times as large"


def verdict(analysis: Analysis) -> str:
    """Who wins at the chosen k, and by how much."""
    error, optimum = tables.error_columns(analysis)
    errors = analysis.scores[error].sort_values(kind="stable")
    if errors.empty:
        return f"None of the chosen methods can make {analysis.k} picks here."
    least, best = errors.iloc[0], analysis.scores[optimum].iloc[0]
    winners = errors[errors <= max(least * _TIE, analysis.negligible)]
    subject = joined([method_label(method) for method in winners.index])
    opening = f"At k = {analysis.k}, {subject} {'rebuilds' if len(winners) == 1 else 'rebuild'} the table"
    if least <= analysis.negligible:
        return f"{opening} exactly."
    standing = "" if len(errors) == 1 else " best," if len(winners) == 1 else " equally well,"
    amount = (
        f"{least / best:.2f} times the least error possible"
        if best > analysis.negligible
        else f"an error of {number(least)}"
    )
    others = errors.drop(winners.index)
    if len(others) > 3:
        others = others[others.index.isin([others.index[0], analysis.recipe.method, others.index[-1]])]
    gaps = [f"{_larger(value / least)} for {method_label(method)}" for method, value in others.items()]
    return f"{opening}{standing} with {amount}." + (f" The error is {joined(gaps)}." if gaps else "")


def medians(analysis: Analysis) -> str | None:
    random = [method_label(method) for method in analysis.scores.index if is_random(method)]
    if not random:
        return None
    trials = analysis.recipe.trials
    return f"For {joined(random)}, each figure is a median of {trials} trials, and the band is their range."


def task(analysis: Analysis) -> str:
    picked = joined([f"k {analysis.table.noun(axis)}" for axis in analysis.axes])
    has_zeros = (analysis.curves["error"] <= analysis.negligible).any()
    return (
        f"Each method picks {picked}, and the whole table is rebuilt from those alone. Lower is better."
        + " A curve ends where its error reaches 0." * bool(has_zeros)
    )


def error_constant(analysis: Analysis, axis: Axis) -> str:
    etas = analysis.scores["eta_p" if axis == "rows" else "eta_q"].dropna().sort_values(kind="stable")
    if etas.empty:
        return "Lower is better: picks that repeat one another magnify the error."
    lowest, highest = (f"{number(etas.iloc[i])} for {method_label(etas.index[i])}" for i in (0, -1))
    span = lowest if len(etas) == 1 else f"{lowest} and {highest}"
    return f"At k = {analysis.k} it is {span}. Lower means that the picks repeat one another less."


def shown_spectrum(analysis: Analysis) -> Floats:
    workspace = analysis.workspace
    return np.asarray(
        workspace.singular_values[: min(max(analysis.k_max, Recipe.k_max) + 1, workspace.max_k)]
    )


def suggested_k(analysis: Analysis) -> int | None:
    return suggest_k(shown_spectrum(analysis))


def spectrum(analysis: Analysis) -> str:
    shares, k = variance_explained(shown_spectrum(analysis), analysis.workspace.norm_fro), analysis.k
    patterns = "pattern holds" if k == 1 else f"{k} patterns hold"
    opening = f"The strongest {patterns} {percent(shares[k - 1])} of the table's variance."
    suggestion = suggested_k(analysis)
    if suggestion is None:
        return f"{opening} The curve has no elbow, so no k stands out."
    return f"{opening} The elbow suggests k = {suggestion}, which holds {percent(shares[suggestion - 1])}."


def selection(analysis: Analysis) -> str:
    """What was picked, and how much of the table it accounts for."""
    table, result = analysis.table, analysis.result()
    picked = joined(
        [
            f"{len(analysis.picks(axis))} of the {counted_items(table, axis, table.matrix.size_of(axis))}"
            for axis in analysis.axes
        ]
    )
    share, best = (tables.explained(analysis, error) for error in (result.error_fro, analysis.optimum_fro))
    opening = f"{method_label(analysis.recipe.method)} picked {picked}."
    if result.error_fro <= analysis.negligible:
        return f"{opening} They rebuild the whole table exactly."
    if share <= 0:
        return f"{opening} The table rebuilt from them is further from the truth than a table of zeros."
    return (
        f"{opening} They account for {percent(share)} of the whole table's variation. The best possible "
        f"summary of size {analysis.k}, which mixes everything, reaches {percent(best)}."
    )


def first_picks(analysis: Analysis, axis: Axis) -> str:
    names = [_name(analysis, axis, index) for index in analysis.picks(axis)[:3]]
    verb = "is" if len(names) == 1 else "are"
    return f"The first {analysis.table.noun(axis, len(names))} {verb} {joined(names)}."


def cost_of_choice(analysis: Analysis) -> str | None:
    """What the user's pins and exclusions do to the error."""
    if not analysis.recipe.is_constrained:
        return None
    error = analysis.result().error
    free = Analysis(analysis.source, analysis.recipe.unconstrained()).result().error
    opening = f"With the pins and exclusions the error is {number(error)}"
    if max(error, free) <= max(min(error, free) * _TIE, analysis.negligible):
        return f"{opening}, the same as without them."
    if free <= analysis.negligible:
        return f"{opening}. Without them the table is rebuilt exactly."
    change = _larger(error / free) if error > free else f"{1 - error / free:.0%} smaller"
    return f"{opening}. Without them it is {number(free)}, so they make it {change}."


def equal_leverage(analysis: Analysis, axis: Axis) -> str | None:
    leverage = analysis.leverage(axis, "all")
    if leverage is None or not leverage.all_equal:
        return None
    return (
        f"With all vectors every {analysis.table.noun(axis, 1)} has the same score, "
        "as is usual on the short side of a table."
    )


def leverage_profile(analysis: Analysis, axis: Axis) -> str:
    leverage, picks, table = analysis.chosen_leverage(axis), analysis.picks(axis), analysis.table
    if leverage.all_equal:
        return f"Every {table.noun(axis, 1)} has the same leverage. Use fewer vectors to tell them apart."
    return (
        f"Leverage is over twice the average for {leverage.is_high.sum():,} of the "
        f"{counted_items(table, axis, len(leverage.scores))}, and for {leverage.is_high[picks].sum()} of the "
        f"{len(picks)} picked."
    )


def leverage_and_gain(analysis: Analysis, groups: Groups) -> str:
    axis, gain = analysis.feature_axis, analysis.information_gain(groups)
    picks = analysis.picks(axis)
    in_top = np.count_nonzero(gain[picks] >= np.quantile(gain, 0.95))
    return (
        f"Picked blind to {groups.column}, {in_top} of the {len(picks)} {'is' if in_top == 1 else 'are'} "
        f"among the 5% of {analysis.table.noun(axis)} that differ most between its groups."
    )


def overlap(analysis: Analysis, axis: Axis) -> str:
    picked, focus = tables.shared_picks(analysis, axis) > 0, analysis.recipe.method
    counts = [
        f"{(picked[focus] & picked[method]).sum()} with {method_label(method)}"
        for method in picked.columns
        if method != focus
    ]
    own = counted_items(analysis.table, axis, int(picked[focus].sum()))
    return f"Of its {own}, {method_label(focus)} shares {joined(counts)}."


def heat_map(analysis: Analysis) -> str:
    table, axis, groups = analysis.table, analysis.feature_axis, analysis.groups
    picks = analysis.picks(axis)
    if groups is None:
        return (
            f"Each of the {counted_items(table, axis, len(picks))} across the "
            f"{table.noun(analysis.sample_axis)}. Red is high and blue is low."
        )
    effects = effect_size(analysis.feature_values(picks), groups)
    large, top = np.count_nonzero(effects >= _LARGE_EFFECT), int(np.argmax(effects))
    opening = (
        f"{large} of the {counted_items(table, axis, len(picks))} {'differs' if large == 1 else 'differ'}"
    )
    if not large:
        return f"None of the picked {table.noun(axis)} differs strongly by {groups.column}."
    where = highest_group(analysis.feature_values(picks), groups)[top]
    return (
        f"{opening} strongly by {groups.column} (effect size of {_LARGE_EFFECT} or more). The clearest is "
        f"{_name(analysis, axis, picks[top])}, highest in {where}."
    )


def _how_well(match: Agreement) -> str:
    grades = ((1 - 1e-9, "exactly"), (0.8, "very well"), (0.5, "fairly well"), (0.2, "only in part"))
    return next((words for least, words in grades if match.adjusted_rand >= least), "hardly or not at all")


def clusters(analysis: Analysis, match: Agreement | None) -> str:
    if match is None or analysis.groups is None:
        return f"{capital(analysis.table.noun(analysis.sample_axis))} that lie close together are alike."
    pearson = "" if match.pearson is None else f", correlation {match.pearson:.2f}"
    return (
        f"{capital(percent(match.neighbours))} lie nearest to one of their own group. "
        f"k-means clusters match the groups {_how_well(match)} "
        f"(adjusted Rand index {match.adjusted_rand:z.2f}{pearson})."
    )


def separation(analysis: Analysis) -> str | None:
    """Do the picks separate the groups as well as the whole table does?"""
    own, overall = analysis.projection().agreement, analysis.overall_projection().agreement
    if own is None or overall is None or analysis.groups is None:
        return None
    table, axis = analysis.table, analysis.feature_axis
    column, count = analysis.groups.column, counted_items(table, axis, len(analysis.picks(axis)))
    return (
        f"With only the {count} that {method_label(analysis.recipe.method)} picked, "
        f"{percent(own.neighbours)} of the {table.noun(analysis.sample_axis)} are most like another of the "
        f"same {column} ({percent(own.neighbours_by_chance)} would be by chance), and they cluster by "
        f"{column} {_how_well(own)} ({own.adjusted_rand:z.2f}, where 1 is perfect). With all "
        f"{table.matrix.size_of(axis):,}, the figures are {percent(overall.neighbours)} and "
        f"{overall.adjusted_rand:z.2f}."
    )


def trade_off(analysis: Analysis) -> str:
    frame = tables.trade_off_table(analysis)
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


def feature(analysis: Analysis, index: int) -> str:
    """Why a feature was or was not picked."""
    axis, table, method = analysis.feature_axis, analysis.table, method_label(analysis.recipe.method)
    picks, correlations = analysis.picks(axis).tolist(), analysis.correlations(index)
    if index in picks:
        pinned = index in analysis.options.get(f"pin_{axis}", ())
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
    if index in analysis.options.get(f"exclude_{axis}", ()):
        return "You excluded it."
    if not picks:
        return f"No {table.noun(axis)} are being picked."
    if correlations[index] == 0:
        return (
            f"{method} did not pick it. It has the same value in every {table.noun(analysis.sample_axis, 1)}."
        )
    nearest_pick = picks[int(np.argmax(np.abs(correlations[picks])))]
    likeness = f"{_name(analysis, axis, nearest_pick)} (r = {correlations[nearest_pick]:.2f})"
    if abs(correlations[nearest_pick]) >= CLOSE_CORRELATION:
        return f"{method} did not pick it. The pick {likeness} carries much the same information."
    leverage = analysis.leverage(axis, "10") or analysis.chosen_leverage(axis)
    return (
        f"{method} did not pick it. It ranks {leverage.ranks([index])[0]:,} of {len(leverage.scores):,} in "
        f"how much it takes part in the {leverage.vectors} strongest patterns. "
        f"The pick most like it is {likeness}."
    )


def preparation(source: Source, steps: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each step's title, and the reason for it if it was proposed, or else what it does."""
    reasons = dict(source.proposals)
    return [
        (step_title(source.table, step, steps), reasons.get(step, STEPS[step.partition(":")[0]].summary))
        for step in steps
    ]


def step_title(table: Table, step: str, among: tuple[str, ...] = ()) -> str:
    """In the table's own words: "Centre probes"."""
    name, _, amount = step.partition(":")
    if "transpose" in among[: among.index(step) if step in among else None]:
        rows, cols = table.noun("cols"), table.noun("rows")
    else:
        rows, cols = table.noun("rows"), table.noun("cols")
    title = STEPS[name].title.replace("Unit ", "Unit-length ")
    title = re.sub("rows$|columns$", lambda found: rows if found[0] == "rows" else cols, title)
    return f"{title} ({amount})" if amount else title
