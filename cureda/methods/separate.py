"""Features that tell the groups apart, and typical members of each group."""

import numpy as np

from cureda._support import progress
from cureda.linalg.ties import first_largest
from cureda.matrix import Floats, Indices, Matrix
from cureda.methods.labelling import Labelling
from cureda.methods.stable import NOISE, Covariation, Rebuilding, centred, largest_open
from cureda.methods.task import NO_INDICES, AxisTask, Picks

_CANDIDATES = 2000
_MEMBERS = 4000


class GroupMeans:
    """The centred table, features × samples, and the mean of each group that has members."""

    def __init__(self, matrix: Matrix, groups: Labelling) -> None:
        self.matrix = centred(matrix)
        self.members = [np.flatnonzero(groups.codes == code) for code in np.flatnonzero(groups.sizes)]
        averaging = np.zeros((matrix.shape[1], len(self.members)))
        for number, members in enumerate(self.members):
            averaging[members, number] = 1 / len(members)
        self.means = self.matrix.matmat(averaging)


class Separation:
    def __init__(self, table: GroupMeans, task: AxisTask) -> None:
        self.size = task.size
        self.items = largest_open(task, table.matrix.squares("rows"), _CANDIDATES)
        most = max(_MEMBERS // len(table.members), 20)
        rng = np.random.default_rng(0)
        drawn = [
            members if len(members) <= most else rng.permutation(members)[:most] for members in table.members
        ]
        values = table.matrix.take("rows", self.items).cols(np.concatenate(drawn)).T
        sizes = np.array([len(members) for members in drawn])
        means = table.means[self.items].T
        weights = np.sqrt(sizes) / np.sqrt(sizes).sum()
        own = np.repeat(np.arange(len(sizes)), sizes)
        self.deviations = (values - means[own]) * np.sqrt(weights / (sizes - 1))[own, None]
        variances = np.sum(self.deviations**2, axis=0)
        self.spreads = 2 * variances + np.median(variances) + 1e-12 * np.mean(means**2) + 1e-300
        first, second = np.triu_indices(len(sizes), 1)
        self.differences, self.distances = means[first] - means[second], np.zeros((len(first), 1))
        self.factors = np.empty((0, len(self.items)))

    def gains(self) -> Floats:
        gains = np.full(self.size, -1.0)
        doubts = np.exp((self.distances.min() - self.distances[:, 0]) / 8)
        gains[self.items] = -doubts @ np.expm1(self.differences**2 / (-8 * self.spreads))
        return gains

    def take(self, item: int) -> None:
        j = int(np.searchsorted(self.items, item))
        if j == len(self.items) or self.items[j] != item:
            return
        root = np.sqrt(self.spreads[j])
        factor = (self.deviations[:, j] @ self.deviations - self.factors[:, j] @ self.factors) / root
        step = self.differences[:, j, None] / root
        self.distances += step**2
        self.differences -= step * factor
        self.spreads -= factor**2
        self.factors = np.vstack([self.factors, factor])


def _features(table: GroupMeans, task: AxisTask, rebuild: float) -> Indices:
    aims: list[tuple[float, Separation | Rebuilding]] = []
    if rebuild < 1:
        aims.append((1 - rebuild, Separation(table, task)))
    if rebuild > 0:
        aims.append((rebuild, Rebuilding(Covariation(task), task, NOISE)))
    picks = list(task.pinned)
    for step in progress.track(
        range(len(picks) + task.count), f"Picking {task.noun}", len(picks) + task.count
    ):
        if step == len(picks):
            gains = np.array([task.masked(aim.gains(), -1.0) for _, aim in aims])
            gains[:, picks] = -1.0
            shares = np.maximum(gains, 0.0) / np.maximum(gains.max(axis=1, keepdims=True), 1e-300)
            scores = task.masked(np.array([weight for weight, _ in aims]) @ shares - (gains.max(axis=0) < 0))
            scores[picks] = -np.inf
            picks.append(first_largest(scores))
        for _, aim in aims:
            aim.take(picks[step])
    return np.array(picks[len(task.pinned) :], dtype=np.intp)


def _typical_samples(table: GroupMeans, task: AxisTask) -> Indices:
    """The groups take turns, largest first, to give the member that is nearest to their mean."""
    squares, products = table.matrix.squares("cols"), table.matrix.rmatmat(table.means)
    turns, places = np.full(task.size, np.inf), np.zeros(task.size)
    for number, members in enumerate(table.members):
        free = np.setdiff1d(members, task.blocked)
        distances = (squares[free] - 2 * products[free, number]) / max(squares.mean(), 1e-300)
        # Rounding lets equal distances, as in a group of two, go to the lower index.
        nearest = free[np.argsort(distances.astype(np.float32), kind="stable")]
        turns[nearest] = np.arange(len(free)) + np.isin(task.pinned, members).sum()
        places[free] = number - len(table.members) * len(members)
    order = np.lexsort((places, turns))
    return order[~np.isin(order, task.blocked)][: task.count]


def separate(rows: AxisTask, cols: AxisTask, rebuild: float) -> Picks:
    features, samples = (rows, cols) if rows.holds_features else (cols, rows)
    assert features.groups is not None
    groups, notes = features.groups.usable(samples.noun)
    features.notes += notes
    table = GroupMeans(features.matrix, groups)
    picks = (
        _features(table, features, rebuild) if features.count else NO_INDICES,
        _typical_samples(table, samples) if samples.count else NO_INDICES,
    )
    return picks if rows.holds_features else (picks[1], picks[0])
