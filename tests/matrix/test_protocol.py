"""Every operation of every kind of matrix, against NumPy."""

from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from cureda.errors import InputError
from cureda.matrix import as_matrix, base, sparse
from tests.matrix.kinds import KINDS

ALL_KINDS = KINDS | {
    "dask": lambda values: as_matrix(da.from_array(values, chunks=(4, 4))),
    "sparse dask": lambda values: as_matrix(da.from_array(values, chunks=(4, 4)).map_blocks(sp.csr_array)),
}
assert_close = partial(assert_allclose, rtol=1e-12, atol=1e-12)


def random(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def sample(shape):
    """Half zeros, but for a full first row and column."""
    values = random(*shape)
    values[1:, 1:] *= values[1:, 1:] > 0
    return values


@pytest.fixture(autouse=True)
def small_blocks_on_one_thread(monkeypatch):
    monkeypatch.setattr(base, "BLOCK_ENTRIES", 12)
    monkeypatch.setattr(sparse, "_RUN", 7)
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(params=ALL_KINDS)
def build(request):
    return ALL_KINDS[request.param]


@pytest.fixture(params=[((11, 5), False), ((1, 1), False), ((6, 9), True)], ids=str)
def pair(request, build):
    """A matrix and the array that it stands for."""
    shape, shifted = request.param
    matrix, array = build(sample(shape)), sample(shape)
    if shifted:
        matrix = matrix.shift("rows", random(shape[0])).shift("cols", random(shape[1]))
        array = array + random(shape[0])[:, None] + random(shape[1])
    return matrix, array


def test_products(pair):
    matrix, array = pair
    right, left = random(array.shape[1], 3), random(array.shape[0], 2)
    assert_close(matrix.matmat(right), array @ right)
    assert_close(matrix.rmatmat(left), array.T @ left)
    assert_close(matrix @ right[:, 0], array @ right[:, 0])
    assert_close(left.T @ matrix, left.T @ array)


def test_entries_in_any_order_with_repeats(pair):
    matrix, array = pair
    rows, cols = (np.array([size - 1, 0, size // 2, 0, -1]) for size in array.shape)
    assert matrix.shape == array.shape and matrix.T.shape == array.T.shape
    assert_close(matrix.rows(rows), array[rows])
    assert_close(matrix.cols(cols), array[:, cols])
    assert matrix.rows(rows[:0]).shape == (0, array.shape[1])
    assert_close(np.asarray(matrix.T), array.T)
    with pytest.raises(IndexError):
        matrix.rows(np.array([len(array)]))


def test_totals(pair):
    matrix, array = pair
    for per, axis in (("rows", 1), ("cols", 0)):
        matrix.sums(per)[:] = 0
        assert_close(matrix.sums(per), array.sum(axis))
        assert_close(matrix.squares(per), (array**2).sum(axis))
    assert_close(matrix.norm_fro, np.linalg.norm(array))


def test_a_product_is_added(pair):
    matrix, array = pair
    left, right = random(array.shape[0], 3), random(array.shape[1], 3)
    added, expected = matrix.add_product(left, right), array + left @ right.T
    assert_close(added.toarray(), expected)
    assert_close(added.squares("rows"), (expected**2).sum(1))
    assert_close(added.squares("cols"), (expected**2).sum(0))
    assert added.is_sparse == matrix.is_sparse


def test_squares_survive_a_product_that_cancels_the_entries(build):
    batches = np.eye(2)[[0, 0, 0, 1, 1]]
    means = np.array([[1e7, 0.0], [0.0, 3e7], [1.0, 1.0]])
    noise = random(5, 3) * (batches @ means.T > 0)
    matrix = build(batches @ means.T + noise).add_product(batches, -means)
    assert_allclose(matrix.squares("cols"), (noise**2).sum(0), rtol=1e-6)


def test_only_a_table_without_negative_or_missing_entries_is_plainly_nonnegative(build):
    array = np.abs(sample((5, 4)))
    assert build(array).is_plainly_nonnegative == build(array).in_memory
    assert not build(array).shift("rows", np.full(5, -1e-9)).is_plainly_nonnegative
    array[2, 2] = np.nan
    assert not build(array).is_plainly_nonnegative


def test_sums_of_a_function(build):
    array = sample((9, 6))
    array[4] = 0
    for per, axis in (("rows", 1), ("cols", 0)):
        assert_close(build(array).sums_of(np.abs, per), np.abs(array).sum(axis))
        assert_array_equal(build(array).sums_of(lambda values: values > 0, per), (array > 0).sum(axis))


def test_gram_and_triangle(pair):
    matrix, array = pair
    assert_close(matrix.gram(), array.T @ array)
    right = random(array.shape[1], 3)
    for triangle, product in ((matrix.triangle(), array), (matrix.triangle(right), array @ right)):
        assert triangle.shape == (min(product.shape), product.shape[1])
        assert_array_equal(triangle, np.triu(triangle))
        assert_close(triangle.T @ triangle, product.T @ product)


def test_map_rows_gives_each_job_its_own_rows_in_order(pair):
    matrix, array = pair
    spans, parts = zip(*matrix.map_rows(lambda span: partial(np.subtract, array[span])), strict=True)
    assert [span.start for span in spans] == [0, *(span.stop for span in spans[:-1])]
    assert_close(np.vstack(parts), np.zeros(array.shape))


@pytest.mark.parametrize("axis", ["rows", "cols"])
def test_edits_compose_and_keep_the_kind(pair, axis):
    matrix, array = pair
    oriented = array if axis == "rows" else array.T
    kept = np.arange(len(oriented))[::-3][::-1]
    factors, amounts, more = random(len(oriented)), random(len(kept)), random(len(kept), 2)[:, 0]
    edited = matrix.scale(axis, factors).take(axis, kept).shift(axis, amounts)
    edited = edited.shift(axis, more).take(axis, np.arange(len(kept))[-2:])
    expected = ((oriented * factors[:, None])[kept] + (amounts + more)[:, None])[-2:]
    assert_close(edited.along(axis).toarray(), expected)
    assert (edited.is_sparse, edited.in_memory) == (matrix.is_sparse, matrix.in_memory)
    assert_close(matrix.toarray(), array)


def test_entries_are_mapped_and_filled_without_touching_the_input(build):
    array = sample((7, 6))
    array[[0, 3, 6], [5, 2, 2]] = np.nan
    array.flags.writeable = False
    matrix = build(array)
    assert np.isnan(matrix.norm_fro)
    assert_close(matrix.map_entries(np.tanh).toarray(), np.tanh(array))
    for per, fills in (("rows", random(7)[:, None]), ("cols", random(6)[None, :])):
        assert_close(
            matrix.fill_missing(per, fills.ravel()).toarray(), np.where(np.isnan(array), fills, array)
        )


@pytest.mark.parametrize("kind", ["csr", "csc", "sparse row blocks", "sparse column blocks"])
def test_a_shifted_sparse_matrix_refuses_to_fill_in(kind):
    shifted = KINDS[kind](sample((7, 6))).shift("rows", np.ones(7))
    with pytest.raises(InputError, match="fill in every zero"):
        shifted.map_entries(np.tanh).toarray()


@pytest.mark.parametrize("overlap", [0, 0.5, 1e4, 1e9])
@pytest.mark.parametrize("smallest", [1, 1e-12, 0])
def test_the_triangle_of_an_image_keeps_its_small_singular_values(overlap, smallest):
    rng = np.random.default_rng(0)
    array = rng.standard_normal((200, 6)) + overlap * rng.standard_normal((200, 1))
    right = np.diag([1, 1, 1, 1e-3, 1e-6, smallest])
    found = as_matrix(array).triangle(right)
    expected = np.linalg.qr(array @ right, mode="r")
    assert np.all(np.abs(np.abs(found) - np.abs(expected)) <= 1e-14 * np.linalg.norm(expected, axis=0))
