"""The values of the picked features, ordered for a heat map."""

from dataclasses import dataclass

import numpy as np

from cureda.interpret.correlation import standardised
from cureda.interpret.grouping import Groups
from cureda.matrix import Floats, Indices

MAX_SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Heatmap:
    values: Floats
    features: Indices
    samples: Indices
    """Those drawn, left to right: all of them, or `MAX_SAMPLES` evenly spaced ones."""
    scaled: bool


def evenly_spaced(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def cluster_order(points: Floats) -> Indices:
    """The leaves of Ward's tree, which puts like rows side by side."""
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import pdist

    if len(points) < 3:
        return np.arange(len(points))
    return np.asarray(leaves_list(linkage(pdist(points), "ward")), dtype=np.intp)


def arrange(
    values: Floats, features: Indices, groups: Groups | None, ordering: str, scaled: bool = True
) -> Heatmap:
    """Order the rows `values` of `features` by "group", "cluster" or "file"; as z-scores if `scaled`."""
    count = values.shape[1]
    scores = standardised(values) * np.sqrt(max(count - 1, 1))
    rows, samples = np.arange(len(values)), np.arange(count)
    if ordering == "group" and groups is not None:
        samples = np.argsort(np.where(groups.codes < 0, len(groups.names), groups.codes), kind="stable")
        means = scores @ (groups.membership / groups.sizes)
        rows = np.lexsort((-means.max(axis=1), means.argmax(axis=1)))
    samples = samples[evenly_spaced(count, MAX_SAMPLES)]
    if ordering == "cluster":
        samples = samples[cluster_order(scores[:, samples].T)]
        rows = cluster_order(scores[:, samples])
    shown = (scores if scaled else values)[np.ix_(rows, samples)]
    return Heatmap(shown, features[rows], samples, scaled)
