import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors

from cureda.interpret.clustering import adjusted_rand_index, agreement, k_means
from cureda.interpret.grouping import Groups


def blobs(count, each, spread, seed=0):
    rng = np.random.default_rng(seed)
    codes = np.repeat(np.arange(count), each)
    return 3 * rng.standard_normal((count, 2))[codes] + spread * rng.standard_normal((len(codes), 2)), codes


@pytest.mark.parametrize("seed", range(5))
def test_adjusted_rand_index_matches_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    first = rng.integers(0, 4, 60)
    second = np.where(rng.random(60) < 0.2 * seed, first % 3, rng.integers(0, 3, 60))
    assert adjusted_rand_index(first, second) == pytest.approx(adjusted_rand_score(first, second))


@pytest.mark.parametrize("count", [2, 3, 5])
def test_k_means_is_as_tight_as_scikit_learn(count):
    points, _ = blobs(count, 30, 1.5, seed=count)
    clusters = k_means(points, count)
    inertia = sum(
        ((points[clusters == c] - points[clusters == c].mean(axis=0)) ** 2).sum() for c in range(count)
    )
    assert inertia <= 1.001 * KMeans(count, n_init=10, random_state=0).fit(points).inertia_


def test_very_many_points_are_all_given_a_cluster():
    points, codes = blobs(3, 40_000, 0.05)
    assert adjusted_rand_index(k_means(points, 3), codes) == 1


def test_two_groups_also_get_pearsons_correlation():
    points = np.array([[0.0], [0.1], [0.2], [5.0], [5.1], [5.2], [99.0]])
    match = agreement(points, Groups("g", ["a", "b"], np.array([0, 0, 1, 1, 1, 1, -1])))
    assert match.pearson == pytest.approx(np.corrcoef([0, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1])[0, 1])
    assert match.adjusted_rand == pytest.approx(adjusted_rand_score([0, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1]))


def test_identical_points_agree_with_nothing():
    match = agreement(np.ones((6, 2)), Groups("g", ["a", "b"], np.array([0, 0, 0, 1, 1, 1])))
    assert (match.adjusted_rand, match.pearson) == (0, 0)
    assert match.neighbours == pytest.approx(match.neighbours_by_chance) == 2 / 5


def test_the_share_of_same_group_neighbours_matches_scikit_learn():
    points, codes = blobs(3, 30, 2.0)
    nearest = NearestNeighbors(n_neighbors=1).fit(points).kneighbors()[1][:, 0]
    match = agreement(points, Groups("g", list("abc"), codes))
    assert match.neighbours == pytest.approx(np.mean(codes[nearest] == codes))
