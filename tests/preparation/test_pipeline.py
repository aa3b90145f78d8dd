import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from cureda.errors import InputError
from cureda.matrix import BlockedMatrix
from cureda.preparation import STEPS, prepare
from cureda.table import Table
from tests.matrix.kinds import MemorySource

MANUAL = (Path(__file__).parents[2] / "docs" / "preparation.md").read_text("utf-8")


def test_steps_are_recorded_in_full_and_the_input_is_untouched():
    table = Table([[1.0, 1.0], [2.0, 5.0]], notes=["as read"])
    prepared = prepare(prepare(table, " Center-Rows, "), ["top-variance", "transpose"])
    assert prepared.steps == ("center-rows", "top-variance:2000", "transpose")
    assert prepared.notes[0] == "as read" and len(prepared.notes) == 3
    assert (table.steps, table.notes, table.values.tolist()) == ((), ["as read"], [[1, 1], [2, 5]])


def test_a_data_frame_keeps_its_labels():
    prepared = prepare(pd.DataFrame({"a": [1, 3], "b": [7, 0]}, index=["x", "y"]), ["log2"])
    assert (prepared.row_labels, prepared.col_labels) == (["x", "y"], ["a", "b"])
    assert prepared.values.tolist() == [[1, 3], [2, 0]]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["centre-rows"], "Did you mean center-rows"),
        (["cpm:3"], "takes no number"),
        (["top-variance:0"], "whole number above 0"),
        (["top-variance:1.5"], "as in top-variance:2000"),
        (["min-label-length:"], "whole number above 0"),
        (None, "must be a list"),
    ],
)
def test_a_bad_step_is_explained(steps, message):
    with pytest.raises(InputError, match=message):
        prepare([[1.0]], steps)


def test_an_empty_table_is_refused():
    with pytest.raises(InputError, match="empty"):
        prepare(np.zeros((0, 3)), ["center-rows"])


def test_a_sparse_table_far_too_large_to_densify_can_be_prepared():
    values = sp.random_array((200_000, 100_000), density=1e-6, format="csr", rng=0)
    prepared = prepare(values, "impute,cpm,log2,tfidf,top-variance:150000,center-cols,zscore-rows,unit-cols")
    assert prepared.matrix.is_sparse and prepared.matrix.nbytes < 20e6
    assert prepared.matrix.norm_fro == pytest.approx(np.sqrt(100_000))


def test_a_logarithm_of_a_centred_sparse_table_says_to_reorder_the_steps():
    with pytest.raises(InputError, match="before the centring step"):
        prepare(sp.eye_array(3), ["center-rows", "log2"])


class PicklingSource(MemorySource):
    """Sends each job on the journey that it would make to a worker."""

    def run(self, jobs):
        return super().run(pickle.loads(pickle.dumps(list(jobs))))


@pytest.mark.parametrize("name", [name for name in STEPS if f"`{name}" in MANUAL])
def test_each_step_can_travel_and_makes_at_most_the_documented_passes(name):
    values = np.random.default_rng(0).uniform(5, 6, (2001, 4))
    values[3, 1] = np.nan if name in ("impute", "drop-missing") else -1 if name == "clip-negative" else 5
    source = PicklingSource(values)
    labels = [f"term{i}" for i in range(2001)]
    prepared = prepare(Table(BlockedMatrix(source), labels), [name])
    documented = next(line for line in MANUAL.splitlines() if line.startswith("| `") and f"`{name}" in line)
    assert source.passes == int(documented.split("|")[-2].split()[-1])
    np.testing.assert_allclose(
        prepared.matrix.toarray(), prepare(Table(values, labels), [name]).values, atol=1e-12
    )
