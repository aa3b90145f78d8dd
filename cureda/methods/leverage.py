"""Methods that rank or sample by leverage scores, and uniform sampling as their baseline."""

import math

import numpy as np

from cureda.linalg.small import row_squares, singular_values
from cureda.linalg.ties import TIE, top_indices
from cureda.matrix import Floats, Indices
from cureda.methods.pivoting import strong_rows
from cureda.methods.task import AxisTask


def _scores(task: AxisTask, vectors: int | str | None) -> Floats:
    rank = task.svd.rank
    count = task.k if vectors is None else rank if isinstance(vectors, str) else vectors
    if count > rank:
        task.notes.append(f"The table has rank {rank}, so leverage scores use {rank} vectors, not {count}.")
    return task.svd.leverage(task.axis, count)


def _mixture(task: AxisTask, scores: Floats, beta: float) -> Floats:
    """β times the normalised scores plus 1 − β times the uniform distribution, on the open items."""
    scores, flat = task.masked(scores, 0.0), task.masked(np.ones(task.size), 0.0)
    flat /= flat.sum()
    return beta * (scores / scores.sum() if scores.any() else flat) + (1 - beta) * flat


def leverage(task: AxisTask, vectors: int | str | None = None) -> Indices:
    """The items with the largest squared row norms of the leading singular vectors."""
    scores = _scores(task, vectors)
    if task.size > 1 and scores.min() >= scores.max() * (1 - TIE):
        task.notes.append(
            f"With this many vectors all {task.size:,} {task.noun} have the same leverage score, so the "
            "first ones were taken. Use fewer vectors, as in leverage:2, to tell them apart."
        )
    return top_indices(task.masked(scores), task.count)


def _draw_distinct(task: AxisTask, probabilities: Floats) -> Indices:
    # Ranking by log p plus Gumbel noise equals drawing one by one without replacement.
    keys = np.log(np.maximum(probabilities, 1e-300)) + task.rng.gumbel(size=task.size)
    return top_indices(task.masked(keys), task.count)


def leverage_sampling(task: AxisTask, beta: float, vectors: int | str | None = None) -> Indices:
    """Exactly `count` distinct items, each drawn with probability proportional to its score."""
    return _draw_distinct(task, _mixture(task, _scores(task, vectors), beta))


def uniform(task: AxisTask) -> Indices:
    return _draw_distinct(task, np.ones(task.size))


def column_select(task: AxisTask, c: float | None = None, eps: float | None = None) -> Indices:
    """Mahoney and Drineas's ColumnSelect: keep item j with probability min(1, c πⱼ), largest π first.

    With `eps`, c = k ln k / ε² (and at least k / ε²). A draw that keeps nothing is made again.
    """
    if c is None:
        c = task.count if eps is None else task.k * max(math.log(task.k), 1.0) / eps**2
    chances = c * _mixture(task, _scores(task, None), 1.0)
    while not len(kept := np.flatnonzero(task.rng.random(task.size) < chances)):
        pass
    return kept[np.argsort(-chances[kept].round(12), kind="stable")]


def _default_samples(count: int) -> int:
    """Saibaba's ⌈3 r ln r⌉, which needs a floor for the smallest r."""
    return max(math.ceil(3 * count * math.log(count)), 2 * count)


def _draw_weighted(task: AxisTask, probabilities: Floats, samples: int) -> tuple[Indices, Floats]:
    """Saibaba's Algorithm 5. Repeats of an item merge into one weight, which leaves S Sᵀ unchanged."""
    repeats = task.rng.multinomial(samples, probabilities)
    drawn = np.flatnonzero((repeats > 0) & (probabilities > 0))
    return drawn, np.sqrt(repeats[drawn] / (samples * probabilities[drawn]))


def weighted_leverage(task: AxisTask, beta: float, samples: int | None = None) -> Indices:
    """Draws with replacement from β·leverage + (1 − β)·uniform, weighted so that E[S Sᵀ] = I."""
    probabilities = _mixture(task, _scores(task, None), beta)
    drawn, task.weights = _draw_weighted(task, probabilities, samples or _default_samples(task.count))
    return drawn


def hybrid(task: AxisTask, beta: float, f: float, samples: int | None = None) -> Indices:
    """Saibaba's Algorithm 6: a weighted leverage sample, cut to `count` by strong rank-revealing QR."""
    basis = task.basis(task.count)
    probabilities = _mixture(task, row_squares(basis), beta)
    samples = max(samples or _default_samples(task.count), task.count)
    while samples < 64 * max(task.size, _default_samples(task.count)):
        drawn, weights = _draw_weighted(task, probabilities, samples)
        if len(drawn) >= task.count and singular_values(basis[drawn])[-1] > 1e-8:
            return drawn[strong_rows(basis[drawn] * weights[:, None], f)]
        samples *= 2  # The sample missed a direction.
    return strong_rows(basis, f, task.blocked)
