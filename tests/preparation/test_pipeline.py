import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from cureda.errors import InputError
from cureda.matrix import BlockedMatrix
from cureda.preparation import STEPS, join_step, parse_steps, prepare, split_step, starting_step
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
        (["log2:0"], "a number above 0"),
        (["equal-depth:nan"], "a number above 0 or median"),
        (["min-count:1:2:3"], "too many values.*min-count:COUNT:SAMPLES"),
        (["keep-samples:tissue"], "one or more values, as in keep-samples:tissue:liver"),
        (["remove-batch"], "an annotation's name"),
        (["remove-batch:run"], "no annotation called 'run'.*sample sheet"),
        (["stop-words:klingon"], "klingon"),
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


@pytest.mark.parametrize("name", STEPS)
def test_each_step_can_travel_and_makes_at_most_the_documented_passes(name):
    values = np.random.default_rng(0).uniform(15, 16, (2001, 6))
    has_gap = name in ("impute", "drop-missing", "missing-as-zero")
    values[3, 1] = np.nan if has_gap else -1 if name == "clip-negative" else 15
    sheet = pd.DataFrame({"run": list("aaabbb"), "age": [3, 1, 4, 1, 5, 9]})
    table = Table(values, [f"term{i}" for i in range(2001)], col_meta=sheet)
    source, step = PicklingSource(values), starting_step(table, name)
    prepared = prepare(replace(table, values=BlockedMatrix(source)), [step])
    documented = next(line for line in MANUAL.splitlines() if re.match(rf"\| [^|]*`{name}[`:]", line))
    assert source.passes == int(documented.split("|")[-2].split()[-1])
    np.testing.assert_allclose(
        prepared.matrix.toarray(), prepare(table, [step]).values, rtol=1e-12, atol=1e-12
    )


NAMES = st.lists(st.sampled_from([*"aZ2C%,:= \n\xa0é|+", "%2C"]), min_size=1).map("".join)


@given(NAMES, st.lists(NAMES, min_size=1, max_size=3, unique=True))
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
def test_any_annotation_and_values_survive_a_list_joined_by_commas(name, values):
    given = {"annotation": name, "values": tuple(values)}
    text = join_step("keep-samples", given)
    assert parse_steps(f"log2,{text} , cpm") == ("log2", text, "cpm")
    assert split_step(text) == ("keep-samples", given)


def test_options_are_spelled_one_way():
    typed = "LOG2:1.0, log2:.50, Equal-Depth:1e4, equal-depth:Median, min-count:5, stop-words:German"
    assert parse_steps(typed) == (
        "log2",
        "log2:0.5",
        "equal-depth:10000",
        "equal-depth:median",
        "min-count:5:3",
        "stop-words:german",
    )
    assert parse_steps("Keep-Samples: Cell Type : 50%") == ("keep-samples:Cell Type:50%25",)
