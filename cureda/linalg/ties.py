"""Among values that are equal to rounding, the lowest index wins, so that every route agrees."""

import numpy as np

from cureda.matrix import Floats, Indices

TIE = 1e-9
"""Relative difference below which two scores count as equal."""


def first_largest(scores: Floats) -> int:
    largest = scores.max()
    return int(np.argmax(scores >= largest - TIE * abs(largest)))


def first_largest_per_column(sizes: Floats) -> Indices:
    return np.asarray(np.argmax(sizes >= (1 - TIE) * sizes.max(axis=0), axis=0))


def top_indices(scores: Floats, count: int) -> Indices:
    """The positions of the `count` largest scores, largest first. A score of -inf is never taken."""
    if count == 0:
        return np.empty(0, dtype=np.intp)
    cut = np.partition(scores, -count)[-count]
    candidates = np.flatnonzero(scores >= cut - TIE * abs(cut))
    order = candidates[np.argsort(-scores[candidates], kind="stable")]
    ranked = scores[order]
    breaks = np.flatnonzero(ranked[1:] < ranked[:-1] - TIE * np.abs(ranked[:-1])) + 1
    starts, stops = np.append(0, breaks), np.append(breaks, len(order))
    unsettled = (starts < count) & (ranked[starts] != ranked[stops - 1])
    # The sort has settled all but the runs of scores that are nearly, and not exactly, equal.
    for start, stop in zip(starts[unsettled], stops[unsettled], strict=True):
        tied = np.sort(order[start:stop])
        remaining = scores[tied]
        for place in range(start, min(stop, count)):
            winner = first_largest(remaining)
            order[place], remaining[winner] = tied[winner], -np.inf
    return order[:count]
