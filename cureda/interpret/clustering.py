"""k-means, and the agreement of its clusters with known groups.

scikit-learn takes seconds to import, which is more than a view may take to draw.
"""

from dataclasses import dataclass

import numpy as np

from cureda.interpret.grouping import Groups
from cureda.matrix import Floats, Indices

_STARTS = 20
_ROUNDS = 100
_MOST_FITTED = 2000
"""Of more points than this, a random subset places the centres."""
_MOST_COMPARED = 1000


@dataclass(frozen=True)
class Agreement:
    adjusted_rand: float
    """1 if the clusters are the groups, and about 0 if they match by chance alone."""
    pearson: float | None
    """For two groups, the correlation of cluster with group, with the clusters named to make it positive."""
    neighbours: float
    """The share of samples whose nearest neighbour is of their own group.

    k-means splits a long cloud across its length, and so can miss groups that the eye sees at once.
    """
    neighbours_by_chance: float


def _offsets(points: Floats, centres: Floats) -> Floats:
    """Starts × clusters × points: squared distances, less each point's own squared norm."""
    return np.asarray((centres**2).sum(axis=2)[:, :, None] - 2 * centres @ points.T)


def _seed_centres(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """k-means++ for every start at once."""
    centres = np.empty((_STARTS, count, points.shape[1]))
    weights = np.ones((_STARTS, len(points)))
    for cluster in range(count):
        totals = np.cumsum(weights, axis=1)
        drawn = (totals < rng.random((_STARTS, 1)) * totals[:, -1:]).sum(axis=1)
        centres[:, cluster] = points[drawn]
        distances = ((points - centres[:, cluster, None]) ** 2).sum(axis=2)
        weights = np.minimum(weights, distances) if cluster else distances
    return centres


def k_means(points: Floats, count: int, seed: int = 0) -> Indices:
    """Each point's cluster, from the best of several runs of Lloyd's algorithm."""
    points = points - points.mean(axis=0)
    points /= np.abs(points).max() or 1
    rng = np.random.default_rng(seed)
    fitted = points if len(points) <= _MOST_FITTED else rng.choice(points, _MOST_FITTED, replace=False)
    centres = _seed_centres(fitted, count, rng)
    moving = np.arange(_STARTS)
    for _ in range(_ROUNDS):
        before = centres[moving]
        members = _offsets(fitted, before).argmin(axis=1)[:, None, :] == np.arange(count)[:, None]
        sizes = members.sum(axis=2, keepdims=True)
        centres[moving] = np.where(sizes > 0, members @ fitted / np.maximum(sizes, 1), before)
        moving = moving[(centres[moving] != before).any(axis=(1, 2))]
        if not len(moving):
            break
    best = _offsets(fitted, centres).min(axis=1).sum(axis=1).argmin()
    return np.asarray(_offsets(points, centres[best, None])[0].argmin(axis=0))


def adjusted_rand_index(first: Indices, second: Indices) -> float:
    def pairs(counts: Indices) -> float:
        return float((counts * (counts - 1.0)).sum() / 2)

    together = pairs(np.bincount(first * (second.max() + 1) + second))
    in_first, in_second = pairs(np.bincount(first)), pairs(np.bincount(second))
    expected = in_first * in_second / pairs(np.array([len(first)]))
    most = (in_first + in_second) / 2
    return 1.0 if most == expected else (together - expected) / (most - expected)


def same_group_neighbours(points: Floats, codes: Indices, seed: int = 0) -> float:
    """Equally near neighbours count alike. Of very many points, a random subset is used."""
    if len(points) > _MOST_COMPARED:
        kept = np.random.default_rng(seed).choice(len(points), _MOST_COMPARED, replace=False)
        points, codes = points[kept], codes[kept]
    points = points / (np.abs(points).max() or 1)
    distances = np.asarray(sum((along[:, None] - along) ** 2 for along in points.T))
    np.fill_diagonal(distances, np.inf)
    nearest = distances <= distances.min(axis=1, keepdims=True) + 1e-24
    return float(np.mean((nearest & (codes[:, None] == codes)).sum(axis=1) / nearest.sum(axis=1)))


def agreement(points: Floats, groups: Groups, seed: int = 0) -> Agreement:
    """Cluster the samples that have a group, blind to it, and score the match."""
    known = groups.codes >= 0
    codes = groups.codes[known]
    clusters = k_means(points[known], len(groups.names), seed)
    pearson = None
    if len(groups.names) == 2:
        pearson = abs(float(np.corrcoef(codes, clusters)[0, 1])) if np.ptp(clusters) else 0.0
    by_chance = float(groups.sizes @ (groups.sizes - 1.0) / (len(codes) * (len(codes) - 1.0)))
    neighbours = same_group_neighbours(points[known], codes, seed)
    return Agreement(adjusted_rand_index(codes, clusters), pearson, neighbours, by_chance)
