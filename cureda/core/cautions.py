"""Notes on picks that fit the table but may mean little."""

import numpy as np

from cureda._support.wording import listed
from cureda.core.picking import Rules, Selection
from cureda.core.substitutes import feature_variation
from cureda.core.workspace import Workspace
from cureda.matrix import Indices
from cureda.methods import MethodChoice
from cureda.table import counted_items

_FAINT = 0.25  # Of the mean variance.
_RARE = 0.005  # Of the samples, and at least three.


def past_rank(
    workspace: Workspace, choice: MethodChoice, rules: Rules, k: int, counts: tuple[int, ...]
) -> list[str]:
    if choice.method.past_rank or max(counts) <= k or not workspace.svd.knows_rank:
        return []
    rank, table = workspace.svd.rank, workspace.table
    arbitrary = f", and {choice.method.title} picks the rest arbitrarily" if choice.name == "greedy" else ""
    return [
        f"The table has rank {rank:,}, so at most {rank:,} of the {counted_items(table, axis, count)} add to "
        f"the fit{arbitrary}. For a longer list in which every pick has a reason, use the method 'stable'."
        for axis, count in zip(("rows", "cols"), counts, strict=True)
        if axis in rules.axes and count > rank
    ]


def faint_picks(workspace: Workspace, choice: MethodChoice, rules: Rules, selection: Selection) -> list[str]:
    """A method that ignores scale finds, among thousands of features, some that fit by luck."""
    table, axis = workspace.table, workspace.table.feature_axis
    picks = selection.picks(axis)[len(rules.pinned[axis == "cols"]) :]
    samples = table.matrix.size_of(table.sample_axis)
    if not choice.method.ignores_scale or not len(picks) or samples < 3:
        return []
    values, variation = workspace.matrix.along(axis).rows(picks), feature_variation(workspace)
    departures = np.abs(values - np.median(values, axis=1, keepdims=True))
    seen_in = np.count_nonzero(departures > 1e-9 * np.abs(values).max(axis=1, keepdims=True), axis=1)
    most = int(min(max(3, _RARE * samples), samples / 5))
    rare = (seen_in > 0) & (seen_in <= most)
    flat = ~rare & (variation[picks] < _FAINT * variation.mean())

    def note(chosen: Indices, verdict: str) -> str:
        named = listed([table.labels(axis)[i] for i in chosen], 3)
        return (
            f"{len(chosen):,} of the {counted_items(table, axis, len(selection.picks(axis)))} picked by "
            f"{choice.method.title} {'is' if len(chosen) == 1 else 'are'} {verdict}: {named}. Such picks "
            f"may fit these {table.noun(table.sample_axis)} by luck. The method 'stable' is steadier."
        )

    verdicts = (
        (flat, f"nearly constant, with under a quarter of the average {table.noun(axis, 1)}'s variance"),
        (
            rare,
            f"very rare, found in at most {most:,} of the {counted_items(table, table.sample_axis, samples)}",
        ),
    )
    return [note(picks[chosen], verdict) for chosen, verdict in verdicts if chosen.any()]
